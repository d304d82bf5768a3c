/* Computed files: made once, only at open, and kept within bounds. */
#include "fs/tree/content/result_cache.h"
#include "store/base/parallel.h"
#include "tests/unit/fs/browse.h"

#include <stdatomic.h>
#include <unistd.h>

static atomic_uint runs;

/* Sleeps for `seed` microseconds, and writes `steps` bytes; but 0 fails. */
static KgStatus compute(const Entry *entry, const KgSink *out, const KgWatch *watch, KgError *error)
{
    (void)watch;
    runs++;
    usleep((useconds_t)entry->seed);
    for (uint64_t i = 0; i < entry->steps; i++)
        TRY(sink_write(out, &(char){(char)(i % 251)}, 1, error));
    return entry->steps ? KG_OK : FAIL(error, KG_BAD_INPUT, "nothing to do");
}

static const EntryOps computed_ops = {.compute = compute};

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

static Entry entry_of(void **state, uint64_t bytes)
{
    Browse *browse = *state;
    return (Entry){
        .ops = &computed_ops, .tree = browse->tree, .snapshot = browse->snapshot, .steps = bytes};
}

static uint64_t size_of(Entry entry)
{
    uint64_t size;
    assert_ok(content_size(&entry, NULL, &size, NULL));
    return size;
}

static KgStatus read_last_byte(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker, (void)index;
    const Entry *entry = context;
    Content *content;
    char bytes[2];
    size_t length = sizeof bytes;
    TRY(content_open(entry, NULL, &content, error));
    KgStatus status = content->read(content, entry->steps - 1, bytes, &length);
    content_close(content);
    TRY(status);
    return length == 1 && bytes[0] == (char)((entry->steps - 1) % 251) ? KG_OK : KG_CORRUPT;
}

static void many_openers_share_one_run(void **state)
{
    Entry entry = entry_of(state, 3 * MIB);
    entry.seed = 20000;
    assert_int_equal(size_of(entry), 0);
    assert_int_equal(runs, 0);
    assert_ok(parallel_run(8, 8, read_last_byte, &entry, NULL));
    assert_int_equal(runs, 1);
    assert_int_equal(size_of(entry), 3 * MIB);
}

static void failures_are_worded_and_not_remembered(void **state)
{
    Entry entry = entry_of(state, 0);
    KgError error;
    for (unsigned i = 1; i <= 2; i++) {
        assert_int_equal(read_last_byte(&entry, 0, 0, &error), KG_BAD_INPUT);
        assert_string_equal(error.message, "nothing to do");
        assert_int_equal(runs, i);
    }
}

static void idle_results_go_but_held_ones_stay(void **state)
{
    Entry held = entry_of(state, 1);
    Content *content;
    assert_ok(content_open(&held, NULL, &content, NULL));
    for (uint64_t bytes = 2; bytes < 1100; bytes++) {
        Entry entry = entry_of(state, bytes);
        assert_ok(read_last_byte(&entry, 0, 0, NULL));
    }
    assert_int_equal(size_of(entry_of(state, 2)), 0);
    assert_int_equal(size_of(entry_of(state, 1000)), 1000);
    result_cache_sweep(held.tree->cache, kg_info(held.snapshot)->version + 1);
    assert_int_equal(size_of(entry_of(state, 1000)), 0);
    assert_int_equal(size_of(held), 1);
    content_close(content);
    assert_int_equal(size_of(held), 0);
}

static KgStatus compute_anew(void *context)
{
    Entry *entry = context;
    entry->variant++;
    return read_last_byte(entry, 0, 0, NULL);
}

static void failed_allocations_give_errors(void **state)
{
    Entry entry = entry_of(state, 1000);
    with_failing_allocations(compute_anew, &entry);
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
