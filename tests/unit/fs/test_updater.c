/* What the next writer makes of each state that a crash can leave. */
#include "fs/tree/updates/updater.h"
#include "store/base/file.h"
#include "tests/unit/fs/browse.h"
#include "tests/unit/support/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    const char *store;
    char shelf[PATH_MAX / 2];
    KgWriter *writer;
} Fixture;

static Parcel drop(const Fixture *fixture, const char *name, const char *content)
{
    Parcel parcel;
    int file;
    assert_true(parcel_create(fixture->shelf, name, &parcel, &file));
    assert_true(file_write(file, content, strlen(content)));
    close(file);
    return parcel;
}

/* Runs a writer from its start to its end. Unless `name` is NULL it applies a file of that name. */
static KgStatus run_writer(const Fixture *fixture, const char *name)
{
    Journal *journal;
    Updater *updater = NULL;
    KgOutcome outcome;
    KgError error;
    TRY(journal_new(fixture->store, &journal));
    KgStatus status = updater_new(fixture->writer, journal, &updater, &error);
    if (status == KG_OK && name) {
        Parcel parcel = drop(fixture, name, "a\tr\tfirst\n");
        status = updater_apply(updater, &(Update){.name = name}, &parcel, &outcome, &error);
    }
    updater_free(updater);
    journal_free(journal);
    return status;
}

static int open_store(void **state)
{
    static Fixture fixture;
    fixture.store = store_load("g.tsv", "a\tr\tb\n", NULL);
    snprintf(fixture.shelf, sizeof fixture.shelf, "%s/updates", fixture.store);
    assert_ok(kg_writer_open(fixture.store, NULL, &fixture.writer, NULL));
    assert_ok(run_writer(&fixture, "first"));
    *state = &fixture;
    return 0;
}

static int close_store(void **state)
{
    kg_writer_close(((Fixture *)*state)->writer);
    return 0;
}

static void commit(const Fixture *fixture, const Parcel *parcel)
{
    KgChange *change;
    KgOutcome outcome;
    char path[PATH_MAX];
    assert_true(parcel_path(parcel, path));
    assert_ok(kg_change_begin(fixture->writer, NULL, &change, NULL));
    assert_ok(kg_change_read(change, KG_ADD, path, "x", NULL, NULL));
    assert_ok(kg_change_commit(change, parcel->number, &outcome, NULL));
}

static void append_to_log(const Fixture *fixture, KgSpan bytes)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/log", fixture->shelf);
    int file = open(path, O_WRONLY | O_APPEND);
    assert_true(file_write(file, bytes.data, bytes.length));
    close(file);
}

/* Recovers twice, to show that once is enough. `log` is its lines after the first, without their
 * times and messages. */
static void expect(const Fixture *fixture, const char *log, const char *rejected, size_t parcels)
{
    assert_ok(run_writer(fixture, NULL));
    assert_ok(run_writer(fixture, NULL));
    Browse browse = browse_open(fixture->store);
    KgText brief = {0};
    for (const char *line = browse_read(&browse, "updates/log");
         *(line = strchr(line, '\n') + 1);) {
        char number[8], name[16], verdict[16], added[8];
        assert_int_equal(sscanf(line, "%7s %*s %15s %15s %7s", number, name, verdict, added), 4);
        assert_ok(text_printf(&brief, "%s %s %s %s;", number, name, verdict, added));
    }
    assert_string_equal(text_span(&brief).data, log);
    assert_string_equal(browse_read(&browse, "updates/rejected"), rejected);
    Parcel *left;
    size_t count;
    assert_ok(parcel_list(fixture->shelf, &left, &count, NULL));
    assert_int_equal(count, parcels);
    free(left);
    kg_text_free(&brief);
    browse_close(&browse);
}

static Parcel numbered(const Fixture *fixture)
{
    Parcel parcel = drop(fixture, "x", "a\tr\tc\n");
    assert_true(parcel_move(&parcel, PARCEL_APPLYING, 2));
    return parcel;
}

static void a_crash_before_the_commit_keeps_the_files(void **state)
{
    numbered(*state);
    drop(*state, "draft", "a\tr\td\n");
    drop(*state, "empty", "");
    expect(*state, "2 x rejected 0;3 draft rejected 0;", "2-x\n3-draft\n", 2);
}

static void a_crash_after_the_commit_logs_it(void **state)
{
    Parcel parcel = numbered(*state);
    commit(*state, &parcel);
    append_to_log(*state, SPAN("2\t2030-01-01T00:00:00Z\tx\tappl"));
    expect(*state, "2 x applied 1;", "", 0);
}

static void a_crash_after_the_log_adds_no_line(void **state)
{
    Parcel parcel = numbered(*state);
    commit(*state, &parcel);
    append_to_log(*state, SPAN("2\t2030-01-01T00:00:00Z\tx\tapplied\t1\t0\t\n"));
    expect(*state, "2 x applied 1;", "", 0);
}

static void a_crash_after_a_rejection_keeps_the_file(void **state)
{
    numbered(*state);
    append_to_log(*state, SPAN("2\t2030-01-01T00:00:00Z\tx\trejected\t0\t0\tbad\n"));
    expect(*state, "2 x rejected 0;", "2-x\n", 1);
}

static void a_torn_end_of_the_log_is_never_shown(void **state)
{
    static const char zeros[20000];
    const Fixture *fixture = *state;
    append_to_log(fixture, (KgSpan){zeros, sizeof zeros});
    append_to_log(fixture, SPAN("\0\t\t\tapplied\t1\t0\t\n9\tshort\n9"));
    Browse browse = browse_open(fixture->store);
    assert_true(span_ends(span_of(browse_read(&browse, "updates/log")),
                          SPAN("\tfirst\tapplied\t1\t0\t\n")));
    assert_int_equal(browse.text.length, strlen(browse.text.data));
    browse_close(&browse);
    assert_ok(run_writer(fixture, "again"));
    expect(fixture, "2 again applied 0;", "", 0);
}

/* Recovers the store: update 2 is then either applied or kept, and the log says which. */
static void expect_one_outcome(const char *store)
{
    Fixture fixture = {.store = store};
    snprintf(fixture.shelf, sizeof fixture.shelf, "%s/updates", store);
    assert_ok(kg_writer_open(store, NULL, &fixture.writer, NULL));
    KgSnapshot *snapshot = kg_writer_snapshot(fixture.writer);
    if (kg_info(snapshot)->edges == 3)
        expect(&fixture, "2 x applied 1;", "", 0);
    else
        expect(&fixture, "2 x rejected 0;", "2-x\n", 1);
    kg_snapshot_release(snapshot);
    kg_writer_close(fixture.writer);
}

typedef struct {
    const char *store;
    long countdown;
} Trial;

/* The copy is what kill -9 would leave just now. The call then fails. */
static int kill_and_fail(void *context, DiskCall call, int file)
{
    (void)file;
    Trial *trial = context;
    char command[PATH_MAX];
    if (--trial->countdown != 0)
        return 0;
    snprintf(command, sizeof command, "cp -r '%s' '%s'", trial->store, scratch_path("killed"));
    assert_int_equal(system(command), 0);
    return call == DISK_WRITE ? ENOSPC : EIO;
}

static void a_fault_at_any_step_leaves_one_outcome(void **state)
{
    for (long nth = 1;; nth++) {
        Journal *journal;
        Updater *updater;
        KgOutcome outcome;
        KgError error;
        open_store(state);
        const Fixture *fixture = *state;
        Trial trial = {fixture->store, nth};
        assert_ok(journal_new(fixture->store, &journal));
        assert_ok(updater_new(fixture->writer, journal, &updater, &error));
        Parcel parcel = drop(fixture, "x", "a\tr\tc\n");
        disk_watch(kill_and_fail, &trial);
        updater_apply(updater, &(Update){.name = "x"}, &parcel, &outcome, &error);
        disk_watch(NULL, NULL);
        updater_free(updater);
        journal_free(journal);
        close_store(state);
        expect_one_outcome(trial.store);
        if (trial.countdown > 0) {
            assert_true(nth > 8);
            return;
        }
        expect_one_outcome(scratch_path("killed"));
        remove_tree(scratch_path("killed"));
    }
}

static KgStatus apply_one(void *fixture)
{
    return run_writer(fixture, "x");
}

static void failed_allocations_give_errors(void **state)
{
    with_failing_allocations(apply_one, *state);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_store, close_store)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_crash_before_the_commit_keeps_the_files),
        TEST(a_crash_after_the_commit_logs_it),
        TEST(a_crash_after_the_log_adds_no_line),
        TEST(a_crash_after_a_rejection_keeps_the_file),
        TEST(a_torn_end_of_the_log_is_never_shown),
        cmocka_unit_test(a_fault_at_any_step_leaves_one_outcome),
        TEST(failed_allocations_give_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
