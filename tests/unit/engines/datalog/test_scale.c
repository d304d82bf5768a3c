/* Work that is large enough for threads, and the ways in which it may have to stop. */
#include "tests/unit/engines/datalog/inferring.h"

#include "engines/datalog/fact_set.h"
#include "engines/join/terms.h"

#include <stdlib.h>

#define CLOSURE "edge(?x, edge, ?z) :- edge(?x, edge, ?y), edge(?y, edge, ?z) ."

/* 0 to 1, 1 to 2, and so on. */
static const char *load_chain(unsigned links)
{
    KgText text = {0};
    for (unsigned i = 0; i < links; i++)
        assert_ok(text_printf(&text, "%u %u\n", i, i + 1));
    const char *store = store_load("chain.txt", text.data, NULL);
    kg_text_free(&text);
    return store;
}

static void test_any_number_of_threads_finds_all(void **state)
{
    (void)state;
    static const char *const options[] = {"threads=1", "threads=2", "threads=7"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        assert_int_equal(infer_with(load_chain(150), CLOSURE, options[i], NULL).added,
                         150 * 149 / 2);
        /* Each of these has one derivation, so a match that no share took would be missed. */
        assert_int_equal(
            infer_with(load_chain(9000),
                       "go . two(?x, ?z) :- go, edge(?x, edge, ?y), edge(?y, edge, ?z) ."
                       "edge(?x, four, ?z) :- two(?x, ?y), two(?y, ?z) .",
                       options[i], NULL)
                .added,
            9000 - 3);
    }
}

static void test_deep_recursion(void **state)
{
    (void)state;
    Inference result =
        infer(load_chain(20000), "even(0) . odd(?y) :- even(?x), edge(?x, edge, ?y) ."
                                 "even(?y) :- odd(?x), edge(?x, edge, ?y) ."
                                 "edge(?x, is, odd) :- edge(?x, edge, _), ~even(?x) .");
    assert_int_equal(result.added, 10000);
}

static void test_facts_of_one_round_join_each_other(void **state)
{
    (void)state;
    Inference result = infer(load_chain(9), "both(0) . both(?x) :- left(?x), right(?x) ."
                                            "left(?y) :- both(?x), edge(?x, edge, ?y) ."
                                            "right(?y) :- both(?x), edge(?x, edge, ?y) ."
                                            "edge(?x, is, reached) :- both(?x) .");
    assert_int_equal(result.added, 10);
}

static void test_many_strata_and_facts(void **state)
{
    (void)state;
    KgText rules = {0};
    for (unsigned i = 2000; i > 0; i--)
        assert_ok(text_printf(&rules, "p%u :- ~p%u . n(%u) .\n", i, i - 1, i));
    assert_ok(text_append_string(&rules, "p0 . edge(?n, is, kept) :- n(?n), p2000, ~p1999 ."));
    assert_int_equal(infer(load_chain(1), rules.data).added, 2000);
    kg_text_free(&rules);
}

static void test_memory_limit(void **state)
{
    (void)state;
    const char *store = load_chain(300);
    Inference result = infer_with(store, CLOSURE, "memory=512K", NULL);
    assert_int_equal(result.status, KG_LIMIT);
    assert_contains(result.error.message, "facts, the reasoning needs more than its");
}

static bool is_fifth_poll(void *polls)
{
    return ++*(atomic_uint *)polls >= 5;
}

static void test_an_endless_join_stops_when_asked(void **state)
{
    (void)state;
    atomic_uint polls = 0;
    KgWatch watch = {.cancelled = is_fifth_poll, .context = &polls};
    Inference result = infer_with(
        load_chain(3000), "s :- edge(_, _, _), edge(_, _, _), edge(_, _, _), edge(_, _, _) .", NULL,
        &watch);
    assert_int_equal(result.status, KG_CANCELLED);
}

static void note_progress(void *most, const char *phase, uint64_t done, uint64_t total)
{
    (void)phase, (void)total;
    *(uint64_t *)most = done;
}

static void test_progress_counts_facts(void **state)
{
    (void)state;
    uint64_t last = 0;
    KgWatch watch = {.progress = note_progress, .context = &last};
    infer_with(load_chain(20), CLOSURE, "threads=1", &watch);
    assert_int_equal(last, 20 * 19 / 2);
}

static KgStatus infer_and_abandon(void *writer)
{
    KgSpan rules =
        SPAN("@prefix n: <urn:new:> . far(?x, ?y) :- edge(?x, ex:p, ?y) ."
             "far(?x, ?z) :- far(?x, ?y), edge(?y, ex:p, ?z), ?x != ?z ."
             "edge(?y, n:far, ?x) :- far(?x, ?y), ~edge(?x, ex:p, ?y), ~far(?x, 'a'@en) ."
             "edge(?y, n:farther, ?r) :- edge(?y, ?r, _) .");
    KgChange *change;
    TRY(kg_change_begin(writer, NULL, &change, NULL));
    KgStatus status = kg_change_infer(change, rules, "r", NULL, NULL);
    kg_change_abandon(change);
    return status;
}

static void test_failed_allocations(void **state)
{
    (void)state;
    const char *store = store_load(
        "graph.ttl", "@prefix ex: <urn:x:> . ex:a ex:p ex:b . ex:b ex:p ex:c, 1 .", "ids=separate");
    KgWriter *writer = NULL;
    KgOptions *options = options_of("threads=1");
    assert_ok(kg_writer_open(store, options, &writer, NULL));
    with_failing_allocations(infer_and_abandon, writer);
    kg_writer_close(writer);
    kg_options_free(options);
}

/* The set packs its rows, and no store in a test has IDs that reach the upper bits. */
static void test_fact_set_keeps_every_bit(void **state)
{
    (void)state;
    enum { BITS = 42, WIDEST = 5 };
    static FactScratch scratch;
    assert_true(JOIN_FOREIGN + KG_RULES_MOST_BYTES < (KgId)1 << BITS);
    for (size_t width = 0; width <= WIDEST; width++) {
        KgBudget budget = {.memory = MIB};
        FactSet *set = NULL;
        assert_ok(fact_set_new(width, &budget, &set));
        for (int pass = 0; pass < 2; pass++) {
            KgId rows[(WIDEST * BITS + 2) * WIDEST] = {0};
            size_t count = width * BITS + 2;
            for (size_t row = 0; row < width * BITS; row++)
                rows[row * width + row / BITS] = (KgId)1 << row % BITS;
            assert_ok(fact_set_add(set, rows, &count, &scratch));
            assert_int_equal(count, pass ? 0 : width * BITS + 1);
        }
        fact_set_free(set);
        assert_int_equal(budget.used, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_any_number_of_threads_finds_all),
        cmocka_unit_test(test_deep_recursion),
        cmocka_unit_test(test_facts_of_one_round_join_each_other),
        cmocka_unit_test(test_many_strata_and_facts),
        cmocka_unit_test(test_memory_limit),
        cmocka_unit_test(test_an_endless_join_stops_when_asked),
        cmocka_unit_test(test_progress_counts_facts),
        cmocka_unit_test(test_failed_allocations),
        cmocka_unit_test(test_fact_set_keeps_every_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
