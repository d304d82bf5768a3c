/* Tables, their indexes and their budget. */
#include "engines/join/table.h"
#include "store/base/hash.h"
#include "tests/unit/support/support.h"

static void adding_numbers_each_distinct_row_once(void **state)
{
    (void)state;
    static size_t numbers[40][40];
    JoinTable table = {.width = 2};
    Random random = {1};
    for (int i = 0; i < 5000; i++) {
        KgId row[] = {random_below(&random, 40), random_below(&random, 40)};
        size_t *known = &numbers[row[0]][row[1]];
        size_t number;
        if (!*known)
            *known = table.count + 1;
        assert_ok(join_table_add(&table, row, &number));
        assert_int_equal(number + 1, *known);
        assert_memory_equal(join_table_row(&table, number), row, sizeof row);
    }
    join_table_free(&table);
}

static void an_index_catches_up_and_chains_newest_first(void **state)
{
    (void)state;
    JoinTable table = {.width = 2};
    JoinIndex *index;
    for (KgId i = 0; i < 1000; i++) {
        assert_ok(join_table_append(&table, (KgId[]){i, i % 7}, 1));
        if (i % 333 == 0)
            assert_ok(join_table_index(&table, (uint32_t[]){1}, 1, &index));
    }
    size_t wanted = 997;
    for (size_t at = join_index_first(&table, index, (KgId[]){3}); at != JOIN_NO_ROW;
         at = join_index_next(index, at), wanted -= 7)
        assert_int_equal(at, wanted);
    assert_int_equal(wanted + 7, 3);
    assert_int_equal(join_index_first(&table, index, (KgId[]){7}), JOIN_NO_ROW);
    join_table_free(&table);
}

static void a_cleared_table_has_forgotten_its_rows(void **state)
{
    (void)state;
    JoinTable table = {.width = 1};
    for (KgId size = 1; size < 2000; size *= 4) {
        for (KgId i = 0; i < size; i++) {
            size_t number;
            assert_ok(join_table_add(&table, (KgId[]){size - i}, &number));
            assert_int_equal(number, i);
        }
        join_table_clear(&table);
    }
    join_table_free(&table);
}

static void the_budget_stops_growth_and_gets_everything_back(void **state)
{
    (void)state;
    KgBudget budget = {.memory = 10000};
    JoinTable table = {.width = 1, .budget = &budget};
    KgStatus status = KG_OK;
    size_t number;
    for (KgId i = 0; status == KG_OK; i++)
        status = join_table_add(&table, &i, &number);
    assert_int_equal(status, KG_LIMIT);
    assert_in_range(table.count, 100, 10000 / sizeof(KgId));
    join_table_free(&table);
    assert_int_equal(budget.used, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(adding_numbers_each_distinct_row_once),
        cmocka_unit_test(an_index_catches_up_and_chains_newest_first),
        cmocka_unit_test(a_cleared_table_has_forgotten_its_rows),
        cmocka_unit_test(the_budget_stops_growth_and_gets_everything_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
