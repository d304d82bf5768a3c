/* Each way of finding an answer is chosen where it should be, and gives what a plainer query gives.
 * COALESCE around a term, or a subquery with a LIMIT, hides it from every rewrite. */
#include "store/base/budget.h"
#include "store/base/hash.h"
#include "tests/unit/engines/sparql/ask.h"

#include <time.h>

#define ITEMS 4000
#define ALL " LIMIT 99999999"

/* Items from `first` up to `end`. Each column has a few values of other types. */
static const char *describe_items(KgText *text, size_t first, size_t end)
{
    static const char *const odd[] = {"'n/a'",
                                      "1e3",
                                      "'NaN'^^xsd:double",
                                      ":none",
                                      "'017'^^xsd:int",
                                      "99999999999999999999999.5"};
    Random random = {first};
    text->length = 0;
    assert_ok(text_append_string(text, "@prefix : <http://example.org/> .\n"
                                       "@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"));
    for (size_t i = first; i < end; i++) {
        unsigned n = (unsigned)random_below(&random, 100000), zone = n % 14;
        assert_ok(
            text_printf(text,
                        ":i%zu a :T%zu ; :code 'c%u' ; :name 'n%u'@%s ; :rank %u ; :part :i%zu ;"
                        " :near :i%zu, :i%zu ; :shop :s%u ; :price %u.%02u ;"
                        " :made '%u-%s:00:00%c%02u:00'^^xsd:dateTime .\n",
                        i, i % 3, n % 3000, n, n % 5 ? "en" : "fr", n % 500, i / 3,
                        (i + 1 + n % 4) % end, (i + 1 + n % 7) % end, n % 40, n / 100, n % 100,
                        2000 + n % 20, n % 3 ? "12-31T23" : "01-01T00", "+-"[n / 7 % 2], zone));
        if (i % 97 == 0)
            assert_ok(text_printf(text, ":i%zu :price %s ; :rank %s ; :rare 'c%u' .\n", i,
                                  odd[i % COUNT_OF(odd)], odd[i / 2 % COUNT_OF(odd)], n % 2000));
    }
    return text->data;
}

/* The state is two snapshots: a new store, and one with updates pending. */
static int open_stores(void **state)
{
    static KgSnapshot *snapshots[2];
    KgText text = {0};
    const char *store = store_load("items.ttl", describe_items(&text, 0, ITEMS), NULL);
    snapshots[0] = store_open(store);
    store_update(store, KG_REMOVE, "old.ttl", describe_items(&text, 0, ITEMS / 20));
    store_update(store, KG_ADD, "new.ttl", describe_items(&text, ITEMS, ITEMS + 300));
    snapshots[1] = store_open(store);
    kg_text_free(&text);
    *state = snapshots;
    return 0;
}

static int close_stores(void **state)
{
    for (size_t i = 0; i < 2; i++)
        kg_snapshot_release(((KgSnapshot **)*state)[i]);
    return 0;
}

static KgText answer_of(KgSnapshot *snapshot, const char *query, unsigned threads)
{
    KgText answer = {0};
    KgError error;
    Question question = {span_of(query), .threads = threads};
    assert_done(ask_into(snapshot, question, KG_RESULT_TSV, &answer, &error), error);
    return answer;
}

/* The same for the same lines in any order. */
static uint64_t digest_of(KgText answer, size_t *lines)
{
    uint64_t digest = 0;
    *lines = 0;
    for (const char *line = answer.data, *end; (end = strchr(line, '\n')); line = end + 1, ++*lines)
        digest += hash_bytes(line, (size_t)(end - line), 0);
    kg_text_free(&answer);
    return digest;
}

/* Words of the first query's plan, that query, and a plainer one whose plan lacks them. */
typedef const char *const PlanCase[3];

static void check_cases(KgSnapshot **snapshots, const PlanCase *cases, size_t count)
{
    for (const PlanCase *each = cases; each < cases + count; each++) {
        assert_contains(ask_as(snapshots[0], KG_RESULT_PLAN, (*each)[1]), (*each)[0]);
        if (strstr(ask_as(snapshots[0], KG_RESULT_PLAN, (*each)[2]), (*each)[0]))
            fail_msg("%s is no plainer", (*each)[2]);
        for (size_t i = 0; i < 2; i++) {
            size_t lines, plain_lines;
            uint64_t digest = digest_of(answer_of(snapshots[i], (*each)[1], 3), &lines);
            if (digest != digest_of(answer_of(snapshots[i], (*each)[2], 1), &plain_lines) ||
                lines < 2)
                fail_msg("%s gives %zu lines, and should give %zu", (*each)[1], lines, plain_lines);
        }
    }
}

#define RANGE(pattern, test)                                                                       \
    {                                                                                              \
        "in range]", "SELECT * { " pattern " FILTER (" test ") }",                                 \
            "SELECT * { " pattern " FILTER (COALESCE(" test ")) }"                                 \
    }

static void filters_read_only_their_range(void **state)
{
    static PlanCase cases[] = {
        RANGE("?i :price ?p", "?p >= 100 && 110.5 > ?p"),
        RANGE("?i :price ?p ; :shop ?s", "?p > 9.9e2"),
        RANGE("?i :rank ?r", "?r = 17.0"),
        RANGE("?i :rank ?r", "?r <= 2 * 3 && ?r < 50"),
        RANGE("?i ?any ?r", "?r > 998"),
        RANGE("?i :made ?t", "?t < '2001-01-01'^^xsd:date"),
        RANGE("?i :made ?t", "YEAR(?t) = 2005"),
        RANGE("?i :made ?t", "2017 < YEAR(?t)"),
        RANGE("?i :made ?t", "YEAR(?t) <= 2001"),
        RANGE("?i :name ?n", "LANG(?n) = 'FR'"),
        RANGE("?i :name ?n", "STRSTARTS(?n, 'n12')"),
        RANGE("?i :name ?n", "REGEX(?n, '^n123?4')"),
        RANGE("?i :code ?c", "?c > 'c11' && ?c <= 'c12'"),
        RANGE("?i ?any ?o", "STR(?i) = 'http://example.org/i1234'"),
    };
    check_cases(*state, cases, COUNT_OF(cases));
}

#define EXTREMES(words, columns, pattern, modifiers)                                               \
    {                                                                                              \
        words, "SELECT " columns " { " pattern " } " modifiers,                                    \
            "SELECT " columns " { SELECT * { " pattern " }" ALL " } " modifiers                    \
    }

static void extremes_are_read_from_the_ends(void **state)
{
    static PlanCase cases[] = {
        EXTREMES("[greatest first]", "?i ?p", "?i :price ?p", "ORDER BY DESC(?p) ?i LIMIT 60"),
        EXTREMES("[least first]", "?i ?r", "?i :rank ?r ; a :T1",
                 "ORDER BY ?r ?i LIMIT 9 OFFSET 7"),
        EXTREMES("[least first]", "DISTINCT ?r", "?i :rank ?r FILTER (?r > 7)",
                 "ORDER BY ?r LIMIT 3"),
        EXTREMES("[greatest first]", "?i ?n", "?i :name ?n", "ORDER BY DESC(?n) ?i LIMIT 5"),
        EXTREMES("[least first]", "?i ?c", "?i :code ?c OPTIONAL { ?i :rare ?x }",
                 "ORDER BY ?i LIMIT 5"),
        EXTREMES("[from both ends]", "(MIN(?r) AS ?a) (MAX(?r) AS ?b)",
                 "?i :rank ?r FILTER (?r > 3 && ?r < 400 && !EXISTS { ?i a :T0 })", ""),
        EXTREMES(
            "store's counts",
            "?p (COUNT(DISTINCT ?s) AS ?a) (COUNT(DISTINCT ?o) AS ?b) (COUNT(DISTINCT ?p) AS ?c)",
            "?s ?p ?o", "GROUP BY ?p"),
        EXTREMES("store's counts", "?o (COUNT(DISTINCT ?s) AS ?n)", "?s :near ?o", "GROUP BY ?o"),
    };
    check_cases(*state, cases, COUNT_OF(cases));
}

#define HIDDEN(words, before, test, after)                                                         \
    {                                                                                              \
        words, "SELECT * { " before " FILTER (" test ") " after " }",                              \
            "SELECT * { " before " FILTER (COALESCE(" test ")) " after " }"                        \
    }

static void equalities_become_joins(void **state)
{
    static PlanCase cases[] = {
        HIDDEN("hash join on", "?a :rare ?x . ?b :code ?y", "?x = ?y", ""),
        HIDDEN("hash join on", "?a :rare [] ; :rank ?x . ?b :price ?y", "?x = ?y", ""),
        HIDDEN("hash join on", "?a :rare [] ; :rank ?x . ?b :rank ?y", "?x + 1.0 = ?y", ""),
        HIDDEN("hash join on", "?a :rare [] ; :rank ?x . ?b :rank ?y", "sameTerm(?x, ?y + 0)", ""),
        HIDDEN("hash join on", "?a :rare ?x OPTIONAL { ?b :code ?y", "?y = ?x", "}"),
        HIDDEN("hash join on", "?a :rare ?x FILTER NOT EXISTS { ?b :code ?y", "?y = ?x", "}"),
        HIDDEN("values ?s", "?i :shop ?s", "?s IN (:s3, :s4, :s3, :absent, 'x')", ""),
        HIDDEN("values ?c", "?i :code ?c", "?c = 'c7' || 'c8' = ?c", ""),
        HIDDEN("values ?s", "{ ?i :shop ?s } UNION { ?i :part ?s }", "?s = :s3", ""),
        HIDDEN("values ?s", "{ SELECT ?s (SUM(?r) AS ?n) { ?i :shop ?s ; :rank ?r } GROUP BY ?s }",
               "?s IN (:s3, :s9)", ""),
    };
    check_cases(*state, cases, COUNT_OF(cases));
}

static void joins_are_chosen_by_cost(void **state)
{
    static PlanCase cases[] = {
        {"intersect", "SELECT * { ?a :near ?b . ?a :near ?c . ?b :near ?c }",
         "SELECT * { ?a :near ?b . ?a :near ?c FILTER EXISTS { ?b :near ?c } }"},
        {"merge ?i :rank", "SELECT * { ?i a :T1 ; :rank ?r }",
         "SELECT * { ?i a :T1 { SELECT * { ?i :rank ?r }" ALL " } }"},
        {" hash  ?", "SELECT * { ?i :near ?k . ?k :near ?j . ?j :part ?p }",
         "SELECT * { { SELECT * { ?i :near ?k }" ALL " } { SELECT * { ?k :near ?j }" ALL
         " } { SELECT * { ?j :part ?p }" ALL " } }"},
        {"optional\n  hash join on ?s",
         "SELECT * { ?i :shop ?s OPTIONAL { ?j :shop ?s ; :rare ?x ; a :T0 } }",
         "SELECT ?i ?s ?j ?x { { ?i :shop ?s . ?j :shop ?s ; :rare ?x ; a :T0 } UNION "
         "{ ?i :shop ?s MINUS { ?j :shop ?s ; :rare ?x ; a :T0 } } }"},
        {"read  ?i :rare", "SELECT * { ?i :rank ?r OPTIONAL { ?i :code ?c } ?i :rare ?x }",
         "SELECT * { { SELECT * { ?i :rank ?r OPTIONAL { ?i :code ?c } } ORDER BY ?i } ?i :rare ?x "
         "}"},
    };
    check_cases(*state, cases, COUNT_OF(cases));
}

static void graphs_are_counted_without_a_scan(void **state)
{
    (void)state;
    static AskCase cases[] = {
        {"SELECT ?g (COUNT(?o) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g ORDER BY ?g",
         "<x:g>\t2\n<x:h>\t1\n"},
        {"SELECT DISTINCT ?g FROM NAMED <x:h> FROM NAMED <urn:kgfs:default> "
         "{ GRAPH ?g { ?s ?p ?o } } ORDER BY ?g",
         "<urn:kgfs:default>\n<x:h>\n"},
    };
    KgSnapshot *snapshot = store_open(store_load("graphs.nq",
                                                 "<x:a> <x:p> <x:b> <x:g> .\n"
                                                 "<x:a> <x:p> <x:c> <x:g> .\n"
                                                 "<x:a> <x:p> <x:b> <x:h> .\n"
                                                 "<x:a> <x:p> <x:d> .\n",
                                                 NULL));
    ask_each(snapshot, cases, COUNT_OF(cases));
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(ask_as(snapshot, KG_RESULT_PLAN, cases[i][0]), "from the store's counts");
    kg_snapshot_release(snapshot);
}

/* ---- Threads ---- */

#define MANY_ROWS "?a :shop ?s . ?b :shop ?s ; a :T1 . ?a a :T2 "

static void rows_keep_their_order_on_any_number_of_threads(void **state)
{
    static const char *const queries[] = {
        "SELECT ?a ?b { " MANY_ROWS "OPTIONAL { ?b :rare ?x } }",
        "SELECT DISTINCT ?r ?s { " MANY_ROWS ". ?b :rank ?r }",
        "SELECT * { { SELECT ?a ?b { " MANY_ROWS
        "} LIMIT 9000 OFFSET 20000 } ?a :near+ :i7 } LIMIT 99",
        "SELECT ?s (GROUP_CONCAT(?r) AS ?all) { " MANY_ROWS ". ?b :rank ?r } GROUP BY ?s",
        "SELECT * { { ?a :part+ ?b } UNION { ?a :part/:part ?b } }",
        "CONSTRUCT { [] :of ?a } { ?a :near/:near/:near [] }",
    };
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        KgSnapshot *snapshot = ((KgSnapshot **)*state)[i % 2];
        KgText one = answer_of(snapshot, queries[i], 1), many = answer_of(snapshot, queries[i], 4);
        assert_true(one.length > 100);
        assert_true(span_equal(text_span(&one), text_span(&many)));
        kg_text_free(&one);
        kg_text_free(&many);
    }
}

static bool count_poll(void *polls)
{
    ++*(atomic_size_t *)polls;
    return false;
}

static void all_threads_rest_while_a_cursor_waits(void **state)
{
    KgSnapshot *snapshot = *(KgSnapshot **)*state;
    atomic_size_t polls = 0;
    KgWatch watch = {.cancelled = count_poll, .context = &polls};
    KgBudget budget = {.memory = GIB, .threads = 4};
    KgQuery *query = NULL;
    KgRows *rows = NULL;
    assert_ok(kg_query_prepare(snapshot, SPAN("SELECT ?a { " MANY_ROWS ". ?c :shop ?s }"), "q",
                               NULL, NULL, &query, NULL));
    assert_ok(kg_rows_open(query, &watch, &budget, &rows, NULL));
    for (size_t i = 0, count; i < 16; i++) {
        assert_ok(kg_rows_next(rows, &count, NULL));
        size_t before = polls;
        nanosleep(&(struct timespec){.tv_nsec = 1000000}, NULL);
        assert_true(count > 0 && polls == before);
    }
    kg_rows_close(rows);
    kg_query_free(query);
    assert_int_equal(kg_budget_used(&budget), 0);
}

/* ---- What is told ---- */

static void an_analysis_has_the_real_rows(void **state)
{
    const char *analysis = ask_as(*(KgSnapshot **)*state, KG_RESULT_ANALYSIS,
                                  "SELECT ?i { ?i a :T0 FILTER EXISTS { ?i :rare [] } } LIMIT 5");
    const char *lines[] = {"?i rdf:type :T0  [1334 edges]", "filter EXISTS  (",
                           "limit 5  (5 rows, ", "answer  (5 rows, ", "planned in "};
    for (size_t i = 0; i < COUNT_OF(lines); i++) {
        assert_contains(analysis, lines[i]);
        analysis = strstr(analysis, lines[i]);
    }
}

static void keep_notice(void *text, const char *message)
{
    assert_ok(text_append_string(text, message));
}

static void an_empty_range_hides_no_type_error(void **state)
{
    static const struct {
        const char *query;
        bool told;
    } cases[] = {{"ASK { ?i :made ?t FILTER (?t > 2010) }", true},
                 {"ASK { ?i :shop ?s FILTER (LANG(?s) = 'en') }", true},
                 {"ASK { ?i :rank ?r FILTER (YEAR(?r) = 2010) }", true},
                 {"ASK { ?i :made ?t FILTER (YEAR(?t) = 1900) }", false},
                 {"ASK { ?i :name ?n FILTER (LANG(?n) = 'no such') }", false}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        KgText answer = {0}, notices = {0};
        KgWatch watch = {.notice = keep_notice, .context = &notices};
        assert_ok(ask_into(*(KgSnapshot **)*state,
                           (Question){span_of(cases[i].query), .watch = &watch}, KG_RESULT_TSV,
                           &answer, NULL));
        assert_string_equal(answer.data, "false\n");
        assert_int_equal(notices.length > 0, cases[i].told);
        kg_text_free(&answer);
        kg_text_free(&notices);
    }
}

static KgStatus ask_much(void *snapshot)
{
    KgText answer = {0};
    KgSpan query =
        SPAN("SELECT ?a ?y { ?a :rare ?x ; :near ?n . ?b :code ?y ; :price ?p ; :part ?q "
             "FILTER (?x = ?y && ?p > 500 && STRSTARTS(?y, 'c1')) "
             "FILTER NOT EXISTS { ?n :near/:near ?b } } ORDER BY ?p LIMIT 3");
    KgStatus status =
        ask_into(snapshot, (Question){query, .threads = 1}, KG_RESULT_TSV, &answer, NULL);
    kg_text_free(&answer);
    return status;
}

static void failed_allocations_are_errors(void **state)
{
    with_failing_allocations(ask_much, *(KgSnapshot **)*state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(filters_read_only_their_range),
        cmocka_unit_test(extremes_are_read_from_the_ends),
        cmocka_unit_test(equalities_become_joins),
        cmocka_unit_test(joins_are_chosen_by_cost),
        cmocka_unit_test(graphs_are_counted_without_a_scan),
        cmocka_unit_test(rows_keep_their_order_on_any_number_of_threads),
        cmocka_unit_test(all_threads_rest_while_a_cursor_waits),
        cmocka_unit_test(an_analysis_has_the_real_rows),
        cmocka_unit_test(an_empty_range_hides_no_type_error),
        cmocka_unit_test(failed_allocations_are_errors),
    };
    return cmocka_run_group_tests(tests, open_stores, close_stores);
}
