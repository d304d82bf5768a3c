/* Budgets: a tree of counters that threads share. */
#include "store/base/budget.h"
#include "store/base/parallel.h"
#include "tests/unit/support/support.h"

static void bytes_are_taken_from_all_levels_or_none(void **state)
{
    (void)state;
    KgBudget root, first, second;
    budget_init(&root, NULL, 100, 3);
    budget_init(&first, &root, 500, 0);
    budget_init(&second, &root, 50, 1);
    assert_true(first.memory == 100 && first.threads == 3 && second.threads == 1);
    assert_int_equal(budget_take(&second, 51), KG_LIMIT);
    assert_ok(budget_take(&first, 70));
    assert_int_equal(budget_take(&second, 31), KG_LIMIT);
    assert_int_equal(budget_take(&second, SIZE_MAX), KG_LIMIT);
    assert_true(second.used == 0 && root.used == 70);
    assert_ok(budget_take(&second, 30));
    budget_close(&first);
    assert_int_equal(kg_budget_used(&root), 30);
}

static void elastic_work_gets_what_is_free_but_its_least(void **state)
{
    (void)state;
    KgBudget root, job;
    budget_init(&root, NULL, 100, 1);
    budget_init(&job, &root, 0, 0);
    assert_ok(budget_take(&root, 40));
    assert_int_equal(budget_take_some(&job, 5, 20), 20);
    assert_int_equal(budget_take_some(&job, 5, 90), 40);
    assert_int_equal(budget_take_some(&job, 5, 90), 5);
    assert_int_equal(budget_take_some(&job, 0, 90), 0);
    assert_true(root.used == 105 && job.used == 65);
    assert_int_equal(budget_take(&root, 1), KG_LIMIT);
    budget_give(&job, 6);
    assert_ok(budget_take(&root, 1));
}

static KgStatus take_and_give(void *root, unsigned worker, size_t index, KgError *error)
{
    (void)worker, (void)error;
    KgBudget job;
    bool within = true;
    budget_init(&job, root, 0, 0);
    for (size_t i = 0; i < 20000; i++) {
        size_t taken = (i + index) % 2                  ? budget_take_some(&job, 0, 70)
                       : budget_take(&job, 60) == KG_OK ? 60
                                                        : 0;
        within &= kg_budget_used(root) <= 100 && job.used == taken;
        budget_give(&job, taken);
    }
    return within ? KG_OK : KG_LIMIT;
}

static void threads_never_overdraw(void **state)
{
    (void)state;
    KgBudget root;
    budget_init(&root, NULL, 100, 4);
    assert_ok(parallel_run(4, 4, take_and_give, &root, NULL));
    assert_int_equal(root.used, 0);
}

static void a_refusal_says_whose_memory_is_short(void **state)
{
    (void)state;
    KgBudget root, job;
    KgError error;
    budget_init(&root, NULL, 64 * MIB, 1);
    budget_init(&job, &root, 32 * MIB, 0);
    assert_int_equal(budget_explain(&job, "the query", &error), KG_LIMIT);
    assert_contains(error.message, "its 32 MiB");
    assert_ok(budget_take(&root, 40 * MIB));
    assert_int_equal(budget_explain(&job, "the query", &error), KG_LIMIT);
    assert_contains(error.message, "other jobs leave of the 64 MiB");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bytes_are_taken_from_all_levels_or_none),
        cmocka_unit_test(elastic_work_gets_what_is_free_but_its_least),
        cmocka_unit_test(threads_never_overdraw),
        cmocka_unit_test(a_refusal_says_whose_memory_is_short),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
