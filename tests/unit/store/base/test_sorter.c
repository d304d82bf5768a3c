/* The external sort against qsort. */
#include "store/base/sort/sorter.h"
#include "tests/unit/model/model.h"

#include <stdlib.h>

#define COUNT 20000

static void it_sorts_any_width_in_several_passes(void **state)
{
    (void)state;
    static const KgId limits[][2] = {{300, 2}, {KG_ID_LIMIT, 9}, {KG_ID_LIMIT, KG_ID_LIMIT}};
    KgEdge *edges = test_calloc(COUNT, sizeof *edges);
    Random random = {1};
    SortContext context;
    sort_context_open(&context, NULL, 16 * KIB, 0, 2, file_folder_by_path(scratch_path("")), NULL);
    for (unsigned words = 1; words <= 3; words++) {
        const KgId *limit = limits[words - 1];
        KgOrder order = (KgOrder)(2 * words - 1);
        Packing packing = packing_make(order, limit, 0);
        Sorter sorter;
        Merger merger;
        assert_int_equal(packing.words, words);
        for (size_t i = 0; i < COUNT; i++)
            for (KgField field = 0; field < 3; field++)
                edges[i].at[field] =
                    random_below(&random, limit[kg_space_of(field)]) >> (i % 3 * 19);
        assert_ok(sorter_open(&sorter, &context, packing, 3, COUNT, 16 * KIB));
        assert_ok(sorter_add(&sorter, edges, NULL, COUNT, NULL));
        assert_true(sorter.runs->count > 8); /* which takes three passes, two runs at a time */
        assert_ok(sorter_finish(&sorter, NULL));
        assert_in_range(sorter.runs->count, 1, 2);

        edges_sort(edges, COUNT, order);
        assert_ok(merger_open_all(&merger, sorter.runs, 8 * KIB, NULL));
        for (size_t done = 0, count = 1; count > 0; done += count) {
            KgEdge batch[RUNS_BATCH];
            assert_ok(merger_next(&merger, batch, NULL, &count, NULL));
            assert_true(count > 0 ? done + count <= COUNT : done == COUNT);
            assert_true(memcmp(batch, edges + done, count * sizeof *batch) == 0);
        }
        merger_close(&merger);
        sorter_free(&sorter);
    }
    assert_in_range(context.io.started, 1, 2);
    assert_int_equal(kg_budget_used(&context.budget), 0);
    sort_context_close(&context);
    test_free(edges);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(it_sorts_any_width_in_several_passes)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
