/* What the next writer makes of each state that a crash or a failing disk can leave. */
#include "store/base/file.h"
#include "tests/unit/fs/browse.h"
#include "tests/unit/support/disk.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* A writer's service that runs no threads. */
static KgStatus open_service(const char *store, Service **out)
{
    static const TreeOptions options;
    KgWriter *writer;
    TRY(kg_writer_open(store, NULL, &writer, NULL));
    return service_open(kg_writer_snapshot(writer), writer, &(ServiceSettings){.tree = &options},
                        out, NULL);
}

static Service *service_of(const char *store)
{
    Service *service = NULL;
    assert_ok(open_service(store, &service));
    assert(service);
    return service;
}

static UpdateFile write_file(int store, const char *name, const char *content)
{
    UpdateFile file = update_file_draft(store);
    int bytes;
    assert_true(update_file_create(&file, name, &bytes));
    assert_true(file_write(bytes, content, strlen(content)));
    close(bytes);
    return file;
}

#define MOST_FILES 3

typedef struct {
    KgUpdate *updates[MOST_FILES];
    size_t count;
} Files;

/* Adds a file as the mount would. One that cannot be made stays a draft. */
static KgStatus add_file(Files *files, Service *service, const char *name, const char *content)
{
    UpdateFile file = write_file(service->store.file, name, content);
    KgUpdate *update = update_new(KG_INBOX_ADD, SOURCE_FILE, name);
    if (!update)
        return KG_NO_MEMORY;
    files->updates[files->count++] = update;
    update->has_file = true;
    update->file = file;
    job_init(&update->job, NULL, QUEUE_UPDATES, "add", name, (JobRequest){0}, &service->budget);
    update->job.small = true;
    return update_take_bytes(update, update_file_open(&file));
}

static void free_files(Files *files)
{
    for (size_t i = 0; i < files->count; i++)
        kg_update_free(files->updates[i]);
}

/* Runs a writer from its start to its end. Unless `name` is NULL it applies a file of that name. */
static KgStatus run_writer(const char *store, const char *name)
{
    Service *service;
    Files files = {0};
    TRY(open_service(store, &service));
    KgStatus status = name ? add_file(&files, service, name, "a\tr\tfirst\n") : KG_OK;
    if (name && status == KG_OK) {
        committer_apply(&service->committer, files.updates, 1);
        status = files.updates[0]->job.error.status;
    }
    free_files(&files);
    service_close(service);
    return status;
}

typedef struct {
    const char *path;
    int folder;
} Store;

static int make_store(void **state)
{
    static Store store;
    store.path = store_load("g.tsv", "a\tr\tb\n", NULL);
    store.folder = open(store.path, O_RDONLY | O_DIRECTORY);
    assert_ok(run_writer(store.path, "first"));
    *state = &store;
    return 0;
}

static int close_store(void **state)
{
    return close(((Store *)*state)->folder);
}

static void append_to(const Store *store, const char *name, KgSpan bytes)
{
    int file = openat(store->folder, name, O_WRONLY | O_APPEND);
    assert_true(file_write(file, bytes.data, bytes.length));
    close(file);
}

static KgStatus count_file(void *count, uint64_t number)
{
    (void)number;
    ++*(size_t *)count;
    return KG_OK;
}

/* Recovers twice, to show that once is enough. Gives the log's lines after the first, without their
 * times and messages, and the rejected files. */
static void recover(const char *path, KgText *brief)
{
    assert_ok(run_writer(path, NULL));
    assert_ok(run_writer(path, NULL));
    Browse browse = browse_open(path);
    for (const char *line = browse_read(&browse, "updates/log");
         *(line = strchr(line, '\n') + 1);) {
        char number[8], name[16], verdict[16], added[8];
        assert_int_equal(sscanf(line, "%7s %*s %15s %15s %7s", number, name, verdict, added), 4);
        assert_ok(text_printf(brief, "%s %s %s %s;", number, name, verdict, added));
    }
    assert_ok(text_printf(brief, "%s", browse_read(&browse, "updates/rejected")));
    size_t left = 0;
    OpenFolder folder = browse.service->store;
    assert_ok(
        updates_folder_each(folder, update_file_prefix(UPDATE_DRAFT), count_file, &left, NULL));
    assert_ok(
        updates_folder_each(folder, update_file_prefix(UPDATE_APPLYING), count_file, &left, NULL));
    assert_int_equal(left, 0);
    browse_close(&browse);
}

static void expect(const Store *store, const char *expected)
{
    KgText brief = {0};
    recover(store->path, &brief);
    assert_string_equal(text_span(&brief).data, expected);
    kg_text_free(&brief);
}

static UpdateFile numbered(const Store *store)
{
    UpdateFile file = write_file(store->folder, "x", "a\tr\tc\n");
    assert_true(update_file_move(&file, UPDATE_APPLYING, 2));
    return file;
}

/* As the first release did: with a receipt, and no record in the history. */
static void commit_without_history(const Store *store, const UpdateFile *file)
{
    KgWriter *writer;
    KgChange *change;
    int bytes = update_file_open(file);
    assert_ok(kg_writer_open(store->path, NULL, &writer, NULL));
    assert_ok(kg_change_begin(writer, NULL, &change, NULL));
    assert_ok(kg_change_read(change, KG_ADD, descriptor_path(bytes).text, "x", NULL, NULL));
    assert_ok(kg_change_commit(change, file->number, &(KgOutcome){0}, NULL));
    kg_writer_close(writer);
    close(bytes);
}

static void a_crash_before_the_commit_keeps_the_files(void **state)
{
    const Store *store = *state;
    numbered(store);
    write_file(store->folder, "draft", "a\tr\td\n");
    write_file(store->folder, "empty", "");
    expect(store, "2 x rejected 0;3 draft rejected 0;2-x\n3-draft\n");
}

static void a_crash_after_the_commit_logs_it(void **state)
{
    UpdateFile file = numbered(*state);
    commit_without_history(*state, &file);
    append_to(*state, "updates/log", SPAN("2\t2030-01-01T00:00:00Z\tx\tappl"));
    expect(*state, "2 x applied 1;");
}

static void a_crash_after_the_log_adds_no_line(void **state)
{
    UpdateFile file = numbered(*state);
    commit_without_history(*state, &file);
    append_to(*state, "updates/log", SPAN("2\t2030-01-01T00:00:00Z\tx\tapplied\t1\t0\t\n"));
    expect(*state, "2 x applied 1;");
}

static void a_crash_after_a_rejection_keeps_the_file(void **state)
{
    numbered(*state);
    append_to(*state, "updates/log", SPAN("2\t2030-01-01T00:00:00Z\tx\trejected\t0\t0\tbad\n"));
    expect(*state, "2 x rejected 0;2-x\n");
}

static void a_torn_end_of_the_log_is_never_shown(void **state)
{
    static const char zeros[20000];
    const Store *store = *state;
    append_to(store, "updates/log", (KgSpan){zeros, sizeof zeros});
    append_to(store, "updates/log", SPAN("\0\t\t\tapplied\t1\t0\t\n9\tshort\n9"));
    Browse browse = browse_open(store->path);
    assert_true(span_ends(span_of(browse_read(&browse, "updates/log")),
                          SPAN("\tfirst\tapplied\t1\t0\t\n")));
    assert_int_equal(browse.text.length, strlen(browse.text.data));
    browse_close(&browse);
    assert_ok(run_writer(store->path, "again"));
    expect(store, "2 again applied 0;");
}

/* The log is not synced after each update, so a loss of power may cut it anywhere. */
static void the_history_restores_a_log_that_is_cut_short(void **state)
{
    const Store *store = *state;
    assert_ok(run_writer(store->path, "two"));
    assert_ok(run_writer(store->path, "three"));
    int log = openat(store->folder, "updates/log", O_WRONLY);
    for (off_t length = lseek(log, 0, SEEK_END); length > 0;) {
        length = GREATER(length - 17, 0);
        assert_int_equal(ftruncate(log, length), 0);
        expect(store, "2 two applied 0;3 three applied 0;");
    }
    close(log);
}

static void a_torn_end_of_the_history_is_written_over(void **state)
{
    static const char zeros[300];
    const Store *store = *state;
    append_to(store, "updates/" HISTORY_PREFIX "1", (KgSpan){zeros, sizeof zeros});
    assert_ok(run_writer(store->path, "two"));
    Browse browse = browse_open(store->path);
    assert_string_equal(browse_read(&browse, "updates/applied"), "1.rdfp\n2.rdfp\n");
    browse_close(&browse);
}

static void add_group(Files *files, Service *service, const char *middle)
{
    assert_ok(add_file(files, service, "x", "a\tr\tc\n"));
    assert_ok(add_file(files, service, "y", middle));
    assert_ok(add_file(files, service, "z", "a\tr\tc\na\tr\td\na\tr\te\n"));
}

static void a_bad_member_of_a_group_fails_alone(void **state)
{
    const Store *store = *state;
    Service *service = service_of(store->path);
    Files files = {0};
    add_group(&files, service, "a\tr\td\nbad\n");
    committer_apply(&service->committer, files.updates, files.count);
    free_files(&files);
    service_close(service);
    expect(store, "2 x applied 1;3 y rejected 0;4 z applied 2;3-y\n");
}

static size_t occurrences(const char *text, const char *part)
{
    size_t count = 0;
    for (; (text = strstr(text, part)); text++)
        count++;
    return count;
}

/* Each of the group's files is applied or kept, and the log, the history and the graph agree. */
static void expect_one_outcome_each(const char *path)
{
    static const char *const names[] = {"x", "y", "z"};
    static const uint64_t adds[][3] = {{0, 0, 3}, {1, 0, 2}, {0, 1, 2}, {1, 1, 1}};
    KgText brief = {0};
    char part[32];
    bool applied[MOST_FILES];
    recover(path, &brief);
    for (size_t i = 0; i < MOST_FILES; i++) {
        snprintf(part, sizeof part, " %s ", names[i]);
        assert_int_equal(occurrences(brief.data, part), 1);
        snprintf(part, sizeof part, " %s applied", names[i]);
        applied[i] = occurrences(brief.data, part);
        snprintf(part, sizeof part, "-%s\n", names[i]);
        assert_int_equal(occurrences(brief.data, part), !applied[i]);
    }
    const uint64_t *added = adds[applied[0] + 2 * applied[1]];
    Browse browse = browse_open(path);
    assert_int_equal(kg_info(browse.snapshot)->edges,
                     2 + added[0] + added[1] + (applied[2] ? added[2] : 0));
    assert_int_equal(occurrences(browse_read(&browse, "updates/applied"), "\n"),
                     1 + occurrences(brief.data, " applied "));
    browse_close(&browse);
    kg_text_free(&brief);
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
        Files files = {0};
        make_store(state);
        Trial trial = {((Store *)*state)->path, nth};
        Service *service = service_of(trial.store);
        add_group(&files, service, "a\tr\td\n");
        disk_watch(kill_and_fail, &trial);
        committer_apply(&service->committer, files.updates, files.count);
        free_files(&files);
        disk_watch(NULL, NULL);
        service_close(service);
        close_store(state);
        expect_one_outcome_each(trial.store);
        if (trial.countdown > 0) {
            assert_true(nth > 12);
            return;
        }
        expect_one_outcome_each(scratch_path("killed"));
        remove_tree(scratch_path("killed"));
    }
}

static KgStatus apply_one(void *store)
{
    return run_writer(((Store *)store)->path, "x");
}

static void failed_allocations_give_errors(void **state)
{
    with_failing_allocations(apply_one, *state);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, make_store, close_store)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_crash_before_the_commit_keeps_the_files),
        TEST(a_crash_after_the_commit_logs_it),
        TEST(a_crash_after_the_log_adds_no_line),
        TEST(a_crash_after_a_rejection_keeps_the_file),
        TEST(a_torn_end_of_the_log_is_never_shown),
        TEST(the_history_restores_a_log_that_is_cut_short),
        TEST(a_torn_end_of_the_history_is_written_over),
        TEST(a_bad_member_of_a_group_fails_alone),
        cmocka_unit_test(a_fault_at_any_step_leaves_one_outcome),
        TEST(failed_allocations_give_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
