/* Finding terms: by their words, as relative IRIs, and as the nearest to one that is missing. */
#include "tests/unit/engines/sparql/ask.h"

#include <pthread.h>

static KgSnapshot *open_cities(void)
{
    return store_open(
        store_load("cities.ttl",
                   "@prefix : <http://example.org/> . @prefix rdfs: "
                   "<http://www.w3.org/2000/01/rdf-schema#> .\n"
                   ":york a :City ; rdfs:label 'York'@en ; :motto 'Let the banner fly' .\n"
                   ":ny a :City ; rdfs:label 'New York' ; :near :newark .\n"
                   ":newark a :Town ; :motto 'Next to New York' ; :seeks 'banner' .\n",
                   NULL));
}

static void queries_reach_the_text_index(void **state)
{
    (void)state;
    static AskCase cases[] = {
        {"SELECT ?n { ?n kgfs:search 'york' }", ":york\n:ny\n:newark\n"},
        {"SELECT ?n { ?n a :City ; <urn:kgfs:search> 'YORK new' }", ":ny\n"},
        {"SELECT ?n { ?n :motto ?t . ?t kgfs:searchText 'yor*' }", ":newark\n"},
        {"SELECT ?n { ?n kgfs:search ?w . :newark :seeks ?w ; a :Town . ?n a :City }", ":york\n"},
        {"SELECT ?w (COUNT(*) AS ?c) { VALUES ?w { 'new' 'fly' 'none' :york } ?n kgfs:search ?w } "
         "GROUP BY ?w ORDER BY DESC(?c)",
         "new\t2\nfly\t1\n"},
        {"SELECT ?n { ?n a :City FILTER NOT EXISTS { ?n kgfs:search 'new' } }", ":york\n"},
        {"ASK { :york kgfs:search 'banner' }", "true\n"},
        {"ASK { :ny kgfs:search 'banner' }", "false\n"},
        {"ASK { ?n kgfs:search ?w }", "!q: a search needs words, but ?w is unbound"},
    };
    KgSnapshot *snapshot = open_cities();
    ask_each(snapshot, cases, COUNT_OF(cases));
    assert_string_equal(ask_as(snapshot, KG_RESULT_PLAN, "SELECT * { ?n kgfs:search 'a' }"),
                        "search ?n <urn:kgfs:search> \"a\"\nselect ?n\n");
    kg_snapshot_release(snapshot);

    static AskCase plain = {"SELECT ?to { ?n kgfs:search 'york' ; <near> ?to }", "Newark\n"};
    snapshot = store_open(store_load("plain.tsv", "New York\tnear\tNewark\n", NULL));
    ask_each(snapshot, &plain, 1);
    kg_snapshot_release(snapshot);
}

static void *search_once(void *snapshot)
{
    return (void *)ask_as(snapshot, KG_RESULT_TSV, "SELECT ?n { ?n kgfs:search 'fly' }");
}

static void building_the_index_fits_the_promised_stack(void **state)
{
    (void)state;
    KgSnapshot *snapshot = open_cities();
    pthread_t thread;
    pthread_attr_t attributes;
    void *answer;
    assert_int_equal(pthread_attr_init(&attributes), 0);
    assert_int_equal(pthread_attr_setstacksize(&attributes, 256 * KIB), 0);
    assert_int_equal(pthread_create(&thread, &attributes, search_once, snapshot), 0);
    assert_int_equal(pthread_join(thread, &answer), 0);
    assert_string_equal(answer, "?n\n:york\n");
    pthread_attr_destroy(&attributes);
    kg_snapshot_release(snapshot);
}

static void keep_notice(void *notices, const char *message)
{
    assert_ok(text_printf(notices, "%s\n", message));
}

static void assert_notices(KgSnapshot *snapshot, const char *query, const char *wanted)
{
    KgText notices = {0}, answer = {0};
    KgWatch watch = {.notice = keep_notice, .context = &notices};
    assert_ok(ask_into(snapshot, (Question){span_of(query), .watch = &watch}, KG_RESULT_TSV,
                       &answer, NULL));
    assert_string_equal(text_span(&notices).data, wanted);
    kg_text_free(&notices);
    kg_text_free(&answer);
}

#define LACKS(term) "q: the graph has no " term "\n"
#define NEAR(term, nearest) LACKS(term "; the nearest that it has is " nearest)

static void a_missing_term_gets_a_notice_with_the_nearest(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"ASK { ?s rdfs:lable ?a, ?b }", NEAR("rdfs:lable", "rdfs:label")},
        {"ASK { ?s :label ?o }", NEAR(":label", "rdfs:label")},
        {"ASK { ?s a :city }", NEAR(":city", ":City")},
        {"ASK { ?s rdfs:label 'York' }", NEAR("\"York\"", "\"York\"@en")},
        {"ASK { :yrok :near|:neer+ ?o }", NEAR(":yrok", ":york") NEAR(":neer", ":near")},
        {"ASK { FILTER EXISTS { { SELECT * { ?s :population ?o } } } }", LACKS(":population")},
        {"ASK FROM :none FROM kgfs:default { GRAPH :york {} GRAPH :none {} }",
         "q: there is no graph :none\nq: there is no graph :york\n"},
        {"DESCRIBE :newarc", NEAR(":newarc", ":newark")},
        {"ASK { ?s :motto 'a\\nb' }", LACKS("\"a\\nb\"")},
        {"CONSTRUCT { ?s :new :thing } { ?s a :City FILTER (?s != :other) }", ""},
    };
    KgSnapshot *snapshot = open_cities();
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_notices(snapshot, cases[i][0], cases[i][1]);
    assert_contains(ask_as(snapshot, KG_RESULT_PLAN, cases[0][0]),
                    "note: the graph has no rdfs:lable; the nearest that it has is rdfs:label\n");
    kg_snapshot_release(snapshot);
}

/* There are more nodes than are scanned, so one of the two ends is found by its lookup alone. */
static void one_typing_error_is_found_among_many_terms(void **state)
{
    (void)state;
    KgText text = {0};
    assert_ok(text_append_string(&text, "Aachen\tr\tx\n"));
    for (size_t i = 0; i < 10000; i++)
        assert_ok(text_printf(&text, "M%zu\tr\tx\n", i));
    assert_ok(text_append_string(&text, "Zagreb\tr\tx\n"));
    KgSnapshot *snapshot = store_open(store_load("many.tsv", text.data, NULL));
    assert_notices(snapshot, "ASK { <Achen> ?r ?a . <Zagerb> ?r ?b . <zagreb> ?r ?c }",
                   NEAR("Achen", "Aachen") NEAR("Zagerb", "Zagreb") NEAR("zagreb", "Zagreb"));
    kg_snapshot_release(snapshot);
    kg_text_free(&text);
}

static void relative_iris_stay_as_they_are_where_the_store_has_them(void **state)
{
    (void)state;
    const char *store = store_load("table.nt", "", "format=nt");
    KgWriter *writer = NULL;
    KgError error;
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    KgChange *change = NULL;
    KgOutcome outcome;
    KgSpan first[] = {SPAN("<p1>"), SPAN("<knows>"), SPAN("<p2>")};
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    assert_done(kg_change_labels(change, KG_ADD, first, &error), error);
    assert_ok(kg_change_commit(change, 0, &outcome, NULL));
    for (int rules = 0; rules < 2; rules++) {
        assert_ok(kg_change_begin(writer, NULL, &change, NULL));
        assert_done(rules ? kg_change_infer(change,
                                            SPAN("edge(?y, <knownBy>, <p4>) :- "
                                                 "edge(<p1>, <knows>, ?y) ."),
                                            "r", NULL, &error)
                          : kg_change_sparql(change,
                                             SPAN("INSERT { <p1> <knows> ?new } WHERE "
                                                  "{ BIND (IRI('p3') AS ?new) }"),
                                             "u", NULL, &error),
                    error);
        assert_ok(kg_change_commit(change, 0, &outcome, NULL));
    }
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    static AskCase query = {"SELECT ?y { ?y <knownBy> <p4> } ORDER BY ?y", "<p2>\n<p3>\n"};
    ask_each(snapshot, &query, 1);
    kg_snapshot_release(snapshot);
    kg_writer_close(writer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(queries_reach_the_text_index),
        cmocka_unit_test(building_the_index_fits_the_promised_stack),
        cmocka_unit_test(a_missing_term_gets_a_notice_with_the_nearest),
        cmocka_unit_test(one_typing_error_is_found_among_many_terms),
        cmocka_unit_test(relative_iris_stay_as_they_are_where_the_store_has_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
