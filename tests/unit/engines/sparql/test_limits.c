/* No query outgrows its memory or its stack, or outlasts a wish to stop it. */
#include "tests/unit/engines/sparql/ask.h"

#include <pthread.h>
#include <time.h>

/* 12^5 solutions, and 12^15. */
#define MANY "?a ?b ?c . ?d ?e ?f . ?g ?h ?i . ?j ?k ?l . ?m ?n ?o . "
#define ENDLESS                                                                                    \
    MANY "[] ?p [] . [] ?q [] . [] ?r [] . [] ?s [] . [] ?t [] . "                                 \
         "[] ?u [] . [] ?v [] . [] ?w [] . [] ?x [] . [] ?y [] . "

typedef struct {
    KgSnapshot *snapshot;
    Question request;
    KgResultFormat format;
    KgStatus status;
    KgError error;
} Job;

static KgStatus run_job(void *context)
{
    Job *job = context;
    KgText answer = {0};
    job->status = ask_into(job->snapshot, job->request, job->format, &answer, &job->error);
    kg_text_free(&answer);
    return job->status;
}

static void *run_on_thread(void *job)
{
    run_job(job);
    return NULL;
}

/* Runs `start`, `count` times `open`, `middle`, as often `close`, and '}', on the promised stack.
 */
static KgStatus run_repeated(KgSnapshot *snapshot, const char *const parts[4], size_t count)
{
    KgText text = {0};
    for (size_t part = 0; part < 4; part++)
        for (size_t i = 0; i < (part % 2 ? count : 1); i++)
            assert_ok(text_append_string(&text, parts[part]));
    assert_ok(text_append_string(&text, " }"));
    Job job = {snapshot, .request = {.text = text_span(&text)}};
    pthread_t thread;
    pthread_attr_t attributes;
    assert_int_equal(pthread_attr_init(&attributes), 0);
    assert_int_equal(pthread_attr_setstacksize(&attributes, 256 * KIB), 0);
    assert_int_equal(pthread_create(&thread, &attributes, run_on_thread, &job), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    pthread_attr_destroy(&attributes);
    kg_text_free(&text);
    return job.status;
}

static void size_and_nesting_work_up_to_their_limits(void **state)
{
    static const struct {
        const char *parts[4];
        size_t allowed, refused;
    } cases[] = {
        {{"ASK {", "{", "", "}"}, 63, 64},
        {{"ASK { FILTER", "(1||1&&1=1+1*-STR", "(1)", ")"}, 62, 63},
        {{"ASK {", "FILTER NOT EXISTS {", "", "}"}, 63, 64},
        {{"ASK {", "SELECT * {", "", "} ORDER BY ?a"}, 63, 64},
        {{"ASK { ?s ?p ", "[ ?p ", "1", "]"}, 63, 64},
        {{"ASK { ?s ", "(", ":knows ", ")?"}, 0, 64},
        {{"ASK {", ":ada :knows :bob .", "", ""}, 2047, 2048},
        {{"ASK {", "?s :knows ?o .", "", ""}, 31, 2048},
        {{"ASK {", "FILTER NOT EXISTS {", "", "}"}, 15, 64},
        {{"ASK {", "?s :knows ?o .", "", ""}, 2047, 2048},
        {{"ASK {", "OPTIONAL { ?s :knows ?o }", "", ""}, 682, 683},
        {{"ASK {", "VALUES ?a { 1 }", "", ""}, 2047, 2048},
        {{"ASK { :ada (", ":knows/", ":knows)+ ?o", ""}, 1020, 1024},
        {{"ASK { :ada ", ":knows|", ":knows ?o", ""}, 1020, 100000},
        {{"ASK {", "[] ?p 9 .", "", ""}, 511, 512},
        {{"ASK { FILTER (", "1+", "1)", ""}, 100000, 600000},
        {{"ASK { VALUES ?v {", "1 ", "}", ""}, 100000, 600000},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (cases[i].allowed && run_repeated(*state, cases[i].parts, cases[i].allowed) != KG_OK)
            fail_msg("case %zu fails within the limits", i);
        if (run_repeated(*state, cases[i].parts, cases[i].refused) != KG_LIMIT)
            fail_msg("case %zu passes the limits", i);
    }
}

#define TENFOLD(from, to) "BIND (REPLACE(?" from ", '.+', '$0$0$0$0$0$0$0$0$0$0') AS ?" to ") "

/* Rows can spill to disk, but one value cannot. */
static void memory_is_limited(void **state)
{
    static const char *const queries[] = {
        "SELECT (GROUP_CONCAT(?b) AS ?z) {" MANY "}",
        "ASK { BIND ('0123456789' AS ?a)" TENFOLD("a", "b") TENFOLD("b", "c")
            TENFOLD("c", "d") "FILTER REGEX(?d, '^(.|x)*$') }",
        "ASK { BIND ('0123456789' AS ?a)" TENFOLD("a", "b") TENFOLD("b", "c") TENFOLD("c", "d")
            TENFOLD("d", "e") TENFOLD("e", "f") TENFOLD("f", "g") "}",
    };
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        Job job = {*state, .request = {.text = span_of(queries[i]), .memory = MIB}};
        assert_int_equal(run_job(&job), KG_LIMIT);
        assert_contains(job.error.message, "q: the query needs more than its 1 MiB of memory");
    }
}

static void limit_stops_early_and_bounds_a_sort(void **state)
{
    static AskCase cases[] = {
        {"SELECT ?z {" ENDLESS "} LIMIT 2", "\n\n"},
        {"ASK { FILTER EXISTS {" ENDLESS "} }", "true\n"},
    };
    ask_each(*state, cases, COUNT_OF(cases));
    KgText answer = {0};
    KgError error;
    Question request = {
        SPAN("SELECT ?a ?o {" MANY "} ORDER BY DESC(?a) DESC(?o) LIMIT 2 OFFSET 1727"),
        .memory = MIB};
    assert_done(ask_into(*state, request, KG_RESULT_TXT, &answer, &error), error);
    assert_string_equal(answer.data, "?a\t?o\n:knows\tknows\n:knows\tBob\n");
    kg_text_free(&answer);
}

typedef struct {
    pthread_t caller;
    atomic_int polls_elsewhere;
    bool wait; /* the caller, for a while, until another thread has polled */
} Threads;

static bool note_thread(void *context)
{
    Threads *threads = context;
    threads->polls_elsewhere += !pthread_equal(pthread_self(), threads->caller);
    if (threads->wait && threads->polls_elsewhere == 0)
        nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    return false;
}

static void a_long_join_uses_the_threads_of_its_budget(void **state)
{
    (void)state;
    KgText edges = {0};
    for (size_t i = 0; i < (size_t)400 * 30; i++)
        assert_ok(text_printf(&edges, "n%zu\tr\tm%zu\n", i / 30, i % 30));
    KgSnapshot *snapshot = store_open(store_load("star.tsv", edges.data, NULL));
    KgSpan star = SPAN("SELECT (COUNT(*) AS ?n) { ?s <r> ?a, ?b }");
    for (unsigned allowed = 1; allowed <= 3; allowed += 2) {
        Threads threads = {pthread_self(), .wait = allowed > 1};
        KgWatch watch = {.cancelled = note_thread, .context = &threads};
        KgText answer = {0};
        assert_ok(ask_into(snapshot, (Question){star, .watch = &watch, .threads = allowed},
                           KG_RESULT_TXT, &answer, NULL));
        assert_string_equal(answer.data, "?n\n360000\n");
        assert_int_equal(threads.polls_elsewhere > 0, allowed > 1);
        kg_text_free(&answer);
    }
    kg_snapshot_release(snapshot);
    kg_text_free(&edges);
}

static bool count_poll(void *polls)
{
    ++*(int *)polls;
    return false;
}

/* Polls come at a steady rate, so they measure work: 1,728 rows on each side, and not their square.
 */
static void a_group_that_ignores_the_row_is_run_once(void **state)
{
    static const char *const queries[] = {
        "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i OPTIONAL {} "
        "{ ?j ?k ?l . ?m ?p ?o . ?q ?r ?s BIND (STRLEN(STR(?k)) AS ?a) } }",
        "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i "
        "MINUS { { ?j ?k ?l . ?m ?p ?o . ?q ?r ?s } UNION { ?a :age 9 } } }",
    };
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        int polls = 0;
        KgWatch watch = {.cancelled = count_poll, .context = &polls};
        assert_ok(
            run_job(&(Job){*state, .request = {.text = span_of(queries[i]), .watch = &watch}}));
        assert_in_range(polls, 1, 100);
    }
    assert_string_equal(ask_as(*state, KG_RESULT_TXT, queries[1]), "?n\n1296\n");
}

static bool after_three_polls(void *polls)
{
    return ++*(int *)polls > 3;
}

static void long_work_can_be_cancelled(void **state)
{
    static const char *const queries[] = {
        "SELECT (COUNT(*) AS ?z) {" ENDLESS "}",
        ("ASK { ?a ?b ?c . ?a ?d ?e . ?a ?f ?g . ?a ?h ?i . ?a ?j ?k . ?a ?l ?m . ?a ?n ?o . "
         "FILTER (COALESCE(?c, ?e, ?g, ?i, ?k, ?m, ?o) = 5) }"),
        "ASK { FILTER REGEX('aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!', '^(a|aa)+$') }",
    };
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        int polls = 0;
        KgWatch watch = {.cancelled = after_three_polls, .context = &polls};
        Job job = {*state, .request = {.text = span_of(queries[i]), .watch = &watch}};
        assert_int_equal(run_job(&job), KG_CANCELLED);
        assert_int_equal(polls, 4);
    }
    assert_contains(ask_as(*state, KG_RESULT_TSV, queries[2]), "backtracks too much");
}

static void failed_allocations_are_errors(void **state)
{
    static const char *const queries[] = {
        "PREFIX e: <http://example.org/> SELECT DISTINCT ?s (GROUP_CONCAT(DISTINCT ?n) AS ?all) "
        "(MAX(?a + 1) AS ?most) { ?s e:age ?a ; :knows+/!:age ?o OPTIONAL { ?o :name ?n } "
        "{ SELECT ?s { ?s ?p [] } } UNION { VALUES ?s { :ada 'x' } } MINUS { ?s :age 9 } "
        "FILTER (EXISTS { ?s ?q ?s } || REGEX(UCASE(CONCAT(STR(?s), 'a\\n')), 'A')) } "
        "GROUP BY ?s ORDER BY DESC(?most) LIMIT 5",
        "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p",
        "CONSTRUCT { [] :says (?n) } { ?s :name ?m BIND (REPLACE(?m, 'a', 'b') AS ?n) }",
        "DESCRIBE :ada",
    };
    static const KgResultFormat formats[] = {KG_RESULT_TSV, KG_RESULT_PLAN, KG_RESULT_XML,
                                             KG_RESULT_JSON};
    for (size_t i = 0; i < COUNT_OF(queries); i++)
        for (size_t format = 0; format < (i == 0 ? COUNT_OF(formats) : 1); format++)
            with_failing_allocations(
                run_job, &(Job){*state, {.text = span_of(queries[i])}, .format = formats[format]});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(size_and_nesting_work_up_to_their_limits),
        cmocka_unit_test(memory_is_limited),
        cmocka_unit_test(limit_stops_early_and_bounds_a_sort),
        cmocka_unit_test(a_long_join_uses_the_threads_of_its_budget),
        cmocka_unit_test(a_group_that_ignores_the_row_is_run_once),
        cmocka_unit_test(long_work_can_be_cancelled),
        cmocka_unit_test(failed_allocations_are_errors),
    };
    return cmocka_run_group_tests(tests, people_open, people_close);
}
