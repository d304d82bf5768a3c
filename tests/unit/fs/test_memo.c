/* Computed files: made once, only at open, and kept within bounds. */
#include "fs/tree/content/memo.h"
#include "store/base/parallel.h"
#include "tests/unit/fs/browse.h"

#include <stdatomic.h>
#include <unistd.h>

static atomic_uint runs;

/* Writes numbers[0] bytes; but 0 fails. */
static KgStatus compute(const Place *place, Spool *out, const KgWatch *watch, KgError *error)
{
    (void)watch;
    runs++;
    usleep((useconds_t)place->numbers[1]);
    for (uint64_t i = 0; i < place->numbers[0]; i++)
        TRY(spool_append(out, &(char){(char)(i % 251)}, 1, error));
    return place->numbers[0] ? KG_OK : FAIL(error, KG_BAD_INPUT, "nothing to do");
}

static const Kind computed_kind = {.compute = compute};

static int open_tree(void **state)
{
    static Browse browse;
    browse = browse_open(store_load("g.txt", "1 2\n", NULL));
    runs = 0;
    *state = &browse;
    return 0;
}

static int close_tree(void **state)
{
    browse_close(*state);
    return 0;
}

static Place place_of(void **state, uint64_t bytes)
{
    Browse *browse = *state;
    return (Place){.kind = &computed_kind,
                   .tree = browse->tree,
                   .snapshot = browse->snapshot,
                   .numbers = {bytes}};
}

static uint64_t size_of(Place place)
{
    uint64_t size;
    assert_ok(content_size(&place, NULL, &size, NULL));
    return size;
}

static KgStatus read_last_byte(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker, (void)index;
    const Place *place = context;
    Content *content;
    char bytes[2];
    size_t length = sizeof bytes;
    TRY(content_open(place, NULL, &content, error));
    KgStatus status = content->read(content, place->numbers[0] - 1, bytes, &length);
    content_close(content);
    TRY(status);
    return length == 1 && bytes[0] == (char)((place->numbers[0] - 1) % 251) ? KG_OK : KG_CORRUPT;
}

static void many_openers_share_one_run(void **state)
{
    Place place = place_of(state, 3 * MIB);
    place.numbers[1] = 20000;
    assert_int_equal(size_of(place), 0);
    assert_int_equal(runs, 0);
    assert_ok(parallel_run(8, 8, read_last_byte, &place, NULL));
    assert_int_equal(runs, 1);
    assert_int_equal(size_of(place), 3 * MIB);
}

static void failures_are_worded_and_not_remembered(void **state)
{
    Place place = place_of(state, 0);
    KgError error;
    for (unsigned i = 1; i <= 2; i++) {
        assert_int_equal(read_last_byte(&place, 0, 0, &error), KG_BAD_INPUT);
        assert_string_equal(error.message, "nothing to do");
        assert_int_equal(runs, i);
    }
}

static void idle_results_go_but_held_ones_stay(void **state)
{
    Place held = place_of(state, 1);
    Content *content;
    assert_ok(content_open(&held, NULL, &content, NULL));
    for (uint64_t bytes = 2; bytes < 1100; bytes++) {
        Place place = place_of(state, bytes);
        assert_ok(read_last_byte(&place, 0, 0, NULL));
    }
    assert_int_equal(size_of(place_of(state, 2)), 0);
    assert_int_equal(size_of(place_of(state, 1000)), 1000);
    memo_sweep(held.tree->memo, kg_info(held.snapshot)->version + 1);
    assert_int_equal(size_of(place_of(state, 1000)), 0);
    assert_int_equal(size_of(held), 1);
    content_close(content);
    assert_int_equal(size_of(held), 0);
}

static KgStatus compute_anew(void *context)
{
    Place *place = context;
    place->variant++;
    return read_last_byte(place, 0, 0, NULL);
}

static void failed_allocations_give_errors(void **state)
{
    Place place = place_of(state, 1000);
    with_failing_allocations(compute_anew, &place);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(many_openers_share_one_run, open_tree, close_tree),
        cmocka_unit_test_setup_teardown(failures_are_worded_and_not_remembered, open_tree,
                                        close_tree),
        cmocka_unit_test_setup_teardown(idle_results_go_but_held_ones_stay, open_tree, close_tree),
        cmocka_unit_test_setup_teardown(failed_allocations_give_errors, open_tree, close_tree),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
