/* A change's steps, budget and time, and what may go on while it is open. The steps' effects are
 * compared with a model in test_sequences.c. */
#include "store/base/budget.h"
#include "store/base/file.h"
#include "tests/unit/support/disk.h"
#include "tests/unit/support/folders.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/inotify.h>
#include <unistd.h>

typedef struct {
    const char *path;
    KgWriter *writer;
} Store;

static Store store_of(const char *edges, const char *words)
{
    KgOptions *options = options_of(words);
    Store store = {.path = store_load("a.nt", edges, NULL)};
    assert_ok(kg_writer_open(store.path, options, &store.writer, NULL));
    kg_options_free(options);
    return store;
}

static KgChange *begin(Store store, const KgOptions *options, const KgWatch *watch)
{
    KgChange *change;
    assert_ok(kg_change_open(store.writer, options, watch, &change, NULL));
    return change;
}

static void give(KgChange *change, KgAction action, unsigned first, unsigned end)
{
    for (unsigned i = first; i < end; i++) {
        char node[64];
        snprintf(node, sizeof node, "<urn:a-name-that-takes-some-room:%u>", i);
        assert_ok(kg_change_labels(
            change, action, (KgSpan[]){span_of(node), SPAN("<urn:p>"), SPAN("<urn:o>")}, NULL));
    }
}

static void commit_edges(Store store, KgAction action, unsigned first, unsigned end)
{
    KgChange *change = begin(store, NULL, NULL);
    give(change, action, first, end);
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
}

static KgInfo info_at(const char *path)
{
    KgSnapshot *snapshot = store_open(path);
    KgInfo info = *kg_info(snapshot);
    kg_snapshot_release(snapshot);
    return info;
}

static void a_writer_stays_with_its_folder(void **state)
{
    (void)state;
    static char large[2 * MIB];
    Store store = store_of("", "memory=16K");
    const char *moved = scratch_path("moved"), *other = store_load("b.nt", "", NULL);
    const char *patch = scratch_write("b.rdfp", SPAN("A <urn:a> <urn:b> <urn:c> .\n"));
    assert_true(rename(store.path, moved) == 0 && rename(other, store.path) == 0);
    int events = inotify_init1(IN_NONBLOCK);
    assert_true(inotify_add_watch(events, store.path, IN_ALL_EVENTS) >= 0);
    commit_edges(store, KG_ADD, 0, 2000);
    KgChange *change = begin(store, NULL, NULL);
    assert_ok(kg_change_read(change, KG_PATCH, patch, NULL, NULL, NULL));
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    assert_ok(kg_attach(store.writer, "large", &(KgSpan){large, sizeof large}, NULL));
    assert_ok(kg_merge(store.writer, NULL, NULL));
    assert_ok(kg_rebuild(store.writer, NULL, NULL, NULL));
    assert_int_equal(read(events, large, sizeof large), -1); /* not even a file without a name */
    assert_true(file_is_at(kg_writer_folder(store.writer), moved));
    assert_int_equal(info_at(moved).edges, 2001);
    close(events);
    kg_writer_close(store.writer);
}

static bool always(void *context)
{
    (void)context;
    return true;
}

static bool once_it_waits(void *polls)
{
    return ++*(atomic_int *)polls > 0;
}

static void start_counting(void *polls, const char *phase, uint64_t done, uint64_t total)
{
    (void)done, (void)total;
    *(atomic_int *)polls = strcmp(phase, "syncing") == 0 ? -2 : -1000000;
}

static void attachments_and_merges_pass_an_open_change(void **state)
{
    (void)state;
    Store store = store_of("", NULL);
    KgChange *second;
    KgSpan bytes;
    atomic_int polls = -1000000;
    commit_edges(store, KG_ADD, 0, 5);
    commit_edges(store, KG_REMOVE, 0, 5);
    commit_edges(store, KG_ADD, 3, 8);
    KgChange *change = begin(store, NULL, NULL);
    give(change, KG_ADD, 0, 10);
    give(change, KG_REMOVE, 4, 5);
    assert_ok(kg_change_prepare(change, NULL));
    assert_ok(kg_attach(store.writer, "query", &SPAN("ASK {}"), NULL));
    assert_ok(kg_merge(store.writer, NULL, NULL));
    assert_int_equal(kg_change_begin(store.writer, &(KgWatch){.cancelled = always}, &second, NULL),
                     KG_CANCELLED);
    KgWatch watch = {once_it_waits, start_counting, NULL, &polls};
    assert_int_equal(kg_rebuild(store.writer, NULL, &watch, NULL), KG_CANCELLED);
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    KgSnapshot *snapshot = store_open(store.path);
    assert_int_equal(kg_info(snapshot)->edges, 9);
    assert_int_equal(kg_info(snapshot)->deltas, 3);
    assert_ok(kg_attachment(snapshot, "query", &bytes, NULL));
    assert_ok(kg_check(store.path, NULL, NULL));
    kg_snapshot_release(snapshot);
    kg_writer_close(store.writer);
}

static KgStatus refuse(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    (void)context, (void)batch, (void)count;
    return FAIL(error, KG_LIMIT, "too many");
}

static void a_prepared_change_can_be_looked_at_but_not_extended(void **state)
{
    (void)state;
    Store store = store_of("", NULL);
    uint64_t before = digest_of(store.path);
    KgError error;
    for (unsigned ending = 0; ending < 3; ending++) {
        KgChange *change = begin(store, NULL, NULL);
        give(change, KG_ADD, 0, 3);
        assert_int_equal(kg_change_effect(change, 0, (KgEffectSink){refuse, NULL}, &error),
                         KG_LIMIT);
        assert_string_equal(error.message, "too many");
        assert_int_equal(kg_change_effect(change, 1, (KgEffectSink){refuse, NULL}, NULL),
                         KG_BAD_USAGE);
        assert_int_equal(kg_change_outcome(change, 0).added, 3);
        assert_int_equal(kg_change_outcome(change, 1).added, 0);
        assert_int_equal(digest_of(store.path), before);
        if (ending == 1)
            assert_int_equal(kg_change_step(change, NULL), KG_BAD_USAGE);
        if (ending == 0)
            kg_change_abandon(change);
        else
            assert_int_equal(kg_change_commit(change, 0, NULL, NULL),
                             ending == 1 ? KG_BAD_USAGE : KG_OK);
    }
    assert_int_equal(info_at(store.path).edges, 3);
    kg_writer_close(store.writer);
}

static void each_step_has_its_own_blank_nodes(void **state)
{
    (void)state;
    const char *file = scratch_write("blank.nt", SPAN("_:x <urn:b> <urn:c> .\n"));
    Store store = store_of("", NULL);
    KgOptions *options = options_of("shared-blanks");
    KgChange *change = begin(store, NULL, NULL);
    for (unsigned step = 0; step < 4; step++) {
        assert_ok(kg_change_read(change, KG_ADD, file, NULL, options, NULL));
        assert_ok(kg_change_read(change, KG_ADD, file, NULL, options, NULL));
        assert_ok(kg_change_step(change, NULL));
    }
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    assert_int_equal(info_at(store.path).edges, 4);
    kg_options_free(options);
    kg_writer_close(store.writer);
}

static void a_caller_says_its_kind_of_terms(void **state)
{
    (void)state;
    Store store = store_of("", NULL);
    KgError error;
    KgChange *change = begin(store, NULL, NULL);
    assert_int_equal(kg_change_kind(change), KG_TERMS_RDF);
    assert_ok(kg_change_terms(change, KG_TERMS_PLAIN, NULL));
    assert_int_equal(kg_change_kind(change), KG_TERMS_PLAIN);
    assert_ok(kg_change_labels(change, KG_ADD, (KgSpan[]){SPAN("a"), SPAN("b"), SPAN("c")}, NULL));
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    change = begin(store, NULL, NULL);
    assert_int_equal(kg_change_terms(change, KG_TERMS_RDF, &error), KG_BAD_INPUT);
    assert_contains(error.message, "the store holds plain labels");
    kg_change_abandon(change);
    kg_writer_close(store.writer);
}

static void an_update_may_use_given_prefixes(void **state)
{
    (void)state;
    Store store = store_of("<urn:a> <urn:b> <urn:c> .\n", NULL);
    KgOptions *options = options_of("prefix=u=urn:");
    KgChange *change = begin(store, NULL, NULL);
    assert_ok(kg_change_read(change, KG_REMOVE, scratch_write("u.ttl", SPAN("u:a u:b u:c .")), NULL,
                             options, NULL));
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    assert_int_equal(info_at(store.path).edges, 0);
    kg_options_free(options);
    kg_writer_close(store.writer);
}

typedef struct {
    KgBudget budget;
    atomic_size_t most;
} Meter;

static bool note_use(void *context)
{
    Meter *meter = context;
    size_t used = kg_budget_used(&meter->budget);
    if (used > meter->most)
        meter->most = used;
    return false;
}

/* The most that a change of so many edges, and then a rebuild, add to the `taken` of a budget. */
static size_t peak_of(size_t limit, size_t taken, unsigned edges)
{
    Store store = store_of("", NULL);
    Meter meter = {0};
    KgWatch watch = {.cancelled = note_use, .context = &meter};
    KgOptions *options = options_of(NULL);
    budget_init(&meter.budget, NULL, limit, 1);
    assert_ok(budget_take(&meter.budget, taken));
    kg_options_set_budget(options, &meter.budget);
    KgChange *change = begin(store, options, &watch);
    assert_int_equal(kg_budget_used(&meter.budget), taken);
    assert_ok(budget_take(kg_change_budget(change), limit - taken));
    assert_int_equal(kg_budget_used(&meter.budget), limit);
    budget_give(kg_change_budget(change), limit - taken);
    give(change, KG_ADD, 0, edges);
    note_use(&meter);
    assert_ok(kg_change_commit(change, 0, NULL, NULL));
    assert_ok(kg_compact(store.writer, KG_COMPACT_REBUILD, options, &watch, NULL));
    assert_int_equal(kg_budget_used(&meter.budget), taken);
    assert_int_equal(info_at(store.path).edges, edges);
    kg_options_free(options);
    kg_writer_close(store.writer);
    return meter.most - taken;
}

static void sorting_takes_what_it_can_use_and_is_free(void **state)
{
    (void)state;
    assert_in_range(peak_of(64 * GIB, 0, 1), 1, 16 * KIB);
    assert_in_range(peak_of(64 * GIB, 0, 60000), 6 * MIB, 16 * MIB);
    assert_in_range(peak_of(4 * MIB, 0, 60000), MIB, 2 * MIB);
    assert_in_range(peak_of(64 * MIB, 64 * MIB, 60000), MIB, 5 * MIB);
}

static int note_sync(void *time, DiskCall call, int file)
{
    (void)file;
    if (call == DISK_SYNC)
        *(uint64_t *)time = file_clock();
    return 0;
}

static void times_follow_the_syncs_and_outlive_a_careless_copy(void **state)
{
    (void)state;
    Store store = store_of("", NULL);
    uint64_t synced = 0;
    disk_watch(note_sync, &synced);
    commit_edges(store, KG_ADD, 0, 1);
    KgInfo changed = info_at(store.path);
    assert_in_range(changed.time_ns, synced, file_clock());
    assert_ok(kg_attach(store.writer, "query", &SPAN("ASK {}"), NULL));
    disk_watch(NULL, NULL);
    KgSnapshot *written = kg_writer_snapshot(store.writer), *reopened = store_open(store.path);
    assert_in_range(kg_attachment_time(written, "query"), synced, file_clock());
    assert_int_equal(kg_attachment_time(reopened, "query"), kg_attachment_time(written, "query"));
    assert_int_equal(kg_attachment_time(written, "other"), 0);
    assert_int_equal(kg_info(written)->time_ns, changed.time_ns);
    assert_int_equal(kg_info(reopened)->time_ns, changed.time_ns);
    kg_snapshot_release(written);
    kg_snapshot_release(reopened);
    for (uint64_t wrong = 1; wrong < 3 * changed.time_ns; wrong += 2 * changed.time_ns) {
        assert_true(file_set_time(kg_writer_folder(store.writer), "layer-2", wrong));
        assert_in_range(info_at(store.path).time_ns, (changed.time - 1) * FILE_SECOND,
                        changed.time_ns);
    }
    kg_writer_close(store.writer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_writer_stays_with_its_folder),
        cmocka_unit_test(attachments_and_merges_pass_an_open_change),
        cmocka_unit_test(a_prepared_change_can_be_looked_at_but_not_extended),
        cmocka_unit_test(each_step_has_its_own_blank_nodes),
        cmocka_unit_test(a_caller_says_its_kind_of_terms),
        cmocka_unit_test(an_update_may_use_given_prefixes),
        cmocka_unit_test(sorting_takes_what_it_can_use_and_is_free),
        cmocka_unit_test(times_follow_the_syncs_and_outlive_a_careless_copy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
