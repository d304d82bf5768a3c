/* Backups: what they hold, what they refuse, and faults and writers while they are made. */
#include "store/base/file.h"
#include "store/kgfs/backup.h"
#include "tests/unit/support/disk.h"
#include "tests/unit/support/folders.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define LINE(number, outcome) #number "\tT\tname\t" outcome "\t0\t0\t\n"
#define LOG_UP_TO_2 LINE(1, "applied") LINE(2, "rejected")

/* Adds the edge that update `number` stands for. */
static KgStatus add_edge(KgWriter *writer, uint64_t number)
{
    KgChange *change;
    char node[24];
    snprintf(node, sizeof node, "%llu", (unsigned long long)number);
    TRY(kg_change_begin(writer, NULL, &change, NULL));
    (void)kg_change_labels(change, KG_ADD, (KgSpan[]){SPAN("a"), SPAN("b"), span_of(node)}, NULL);
    return kg_change_commit(change, number, NULL, NULL);
}

static void update(const char *store, uint64_t number)
{
    KgWriter *writer;
    assert_ok(kg_writer_open(store, NULL, &writer, NULL));
    assert_ok(add_edge(writer, number));
    assert_ok(kg_attach(writer, "query", &SPAN("ASK {}"), NULL));
    kg_writer_close(writer);
}

static const char *used_store(void)
{
    static const char *const names[] = {"source",
                                        "updates/daemon",
                                        "updates/draft-5/bytes",
                                        "updates/applying-3/bytes",
                                        "updates/history-1",
                                        "updates/rejected-2/bytes"};
    const char *store = store_load("a.tsv", "a\tb\tc\n", "upsilon=9");
    update(store, 1);
    for (size_t i = 0; i < COUNT_OF(names); i++)
        write_in(store, names[i], "content");
    write_in(store, "updates/log", LOG_UP_TO_2 "3\ttorn");
    return store;
}

/* Checks a store whose every update added one edge, and returns the last one's number. */
static uint64_t version_of(const char *path)
{
    KgError error;
    assert_done(kg_check(path, NULL, &error), error);
    KgSnapshot *snapshot = store_open(path);
    uint64_t receipt = kg_info(snapshot)->receipt;
    assert_int_equal(kg_info(snapshot)->edges, 1 + receipt);
    kg_snapshot_release(snapshot);
    return receipt;
}

static ino_t inode_of(const char *folder, const char *name)
{
    struct stat about;
    assert_int_equal(stat(path_in(folder, name), &about), 0);
    return about.st_ino;
}

static void assert_same_times(const char *store, const char *copy)
{
    KgSnapshot *original = store_open(store), *copied = store_open(copy);
    assert_int_equal(kg_info(copied)->time_ns, kg_info(original)->time_ns);
    assert_int_equal(kg_attachment_time(copied, "query"), kg_attachment_time(original, "query"));
    kg_snapshot_release(original);
    kg_snapshot_release(copied);
}

static void log_later_updates(void *store, const char *phase, uint64_t done, uint64_t total)
{
    (void)phase, (void)done, (void)total;
    write_in(store, "updates/log", LOG_UP_TO_2 LINE(3, "applied") LINE(4, "rejected"));
    write_in(store, "updates/rejected-4/bytes", "late");
}

static void a_backup_holds_one_version_and_its_files(void **state)
{
    (void)state;
    const char *store = used_store(), *copy = scratch_path("whole");
    KgError error;
    for (unsigned busy = 0; busy < 2; busy++) {
        KgWatch watch = {.progress = busy ? log_later_updates : NULL, .context = (void *)store};
        assert_done(kg_backup(store, copy, &watch, &error), error);
        assert_string_equal(files_in(copy),
                            "attachment-3 backup layer-1 layer-2 manifest source "
                            "updates/history-1 updates/log updates/rejected-2/bytes ");
        assert_string_equal(read_in(copy, "updates/log"), LOG_UP_TO_2);
    }
    assert_int_equal(version_of(copy), 1);
    assert_same_times(store, copy);
    assert_int_equal(inode_of(copy, "layer-1"), inode_of(store, "layer-1"));
    assert_int_not_equal(inode_of(copy, "updates/history-1"), inode_of(store, "updates/history-1"));
}

typedef struct {
    const char *store, *copy;
    bool other_disk, had_copy;
    long countdown;
    ino_t synced[256];
    size_t syncs;
} Trial;

/* Each file and folder is a link to one that was synced before, or was synced itself. */
static void assert_synced(void *context, int folder, const char *name)
{
    const Trial *trial = context;
    struct stat about;
    assert_int_equal(fstatat(folder, name, &about, 0), 0);
    size_t at = 0;
    while (at < trial->syncs && trial->synced[at] != about.st_ino)
        at++;
    assert_true(at < trial->syncs || (S_ISREG(about.st_mode) && about.st_nlink > 1));
    int inner = openat(folder, name, O_RDONLY | O_DIRECTORY);
    assert_true(inner < 0 || file_each(inner, assert_synced, context));
    file_close(inner);
}

static int watch_disk(void *context, DiskCall call, int file)
{
    Trial *trial = context;
    struct stat about;
    if (trial->had_copy) /* what a crash would leave now */
        assert_in_range(version_of(trial->copy), 1, 2);
    if (call == DISK_SYNC && fstat(file, &about) == 0 && trial->syncs < COUNT_OF(trial->synced))
        trial->synced[trial->syncs++] = about.st_ino;
    if (call == DISK_LINK && trial->other_disk)
        return EXDEV;
    return call != DISK_UNLINK && --trial->countdown == 0 ? ENOSPC : 0;
}

static KgStatus back_up(Trial *trial)
{
    trial->syncs = 0;
    disk_watch(watch_disk, trial);
    KgStatus status = kg_backup(trial->store, trial->copy, NULL, NULL);
    disk_watch(NULL, NULL);
    return status;
}

static KgStatus back_up_quietly(void *context)
{
    return kg_backup(((Trial *)context)->store, ((Trial *)context)->copy, NULL, NULL);
}

static void a_failed_backup_leaves_all_as_it_was(void **state)
{
    (void)state;
    const char *parent = scratch_path("parent");
    Trial trial = {.copy = path_in(parent, "copy"), .other_disk = true};
    for (unsigned variant = 0; variant < 3; variant++) { /* nothing, an empty folder, a backup */
        remove_tree(parent);
        assert_int_equal(mkdir(parent, 0700), 0);
        trial.store = used_store();
        assert_true(variant != 1 || mkdir(trial.copy, 0700) == 0);
        assert_true(variant != 2 || back_up(&trial) == KG_OK);
        trial.had_copy = variant == 2;
        update(trial.store, 2);
        uint64_t before = digest_of(parent);
        long nth = 1;
        for (KgStatus status; trial.countdown = nth, (status = back_up(&trial)) != KG_OK; nth++) {
            assert_int_equal(status, KG_NO_SPACE);
            assert_int_equal(digest_of(parent), before);
        }
        assert_true(nth > 20 && trial.countdown > 0);
        assert_int_equal(version_of(trial.copy), 2);
        assert_same_times(trial.store, trial.copy);
        int folder = open(parent, O_RDONLY);
        assert_synced(&trial, folder, "copy");
        close(folder);
        trial.countdown = 0;
    }
    with_failing_allocations(back_up_quietly, &trial);
    assert_int_equal(version_of(trial.copy), 2);
}

static void damage(const char *folder, const char *name)
{
    int file = open(path_in(folder, name), O_WRONLY);
    assert_true(file_write_at(file, "?", 1, 9));
    close(file);
}

static void only_sound_files_are_taken_over(void **state)
{
    (void)state;
    Trial trial = {.store = used_store(), .copy = scratch_path("again"), .other_disk = true};
    assert_ok(back_up(&trial));
    ino_t base = inode_of(trial.copy, "layer-1");
    assert_int_not_equal(base, inode_of(trial.store, "layer-1"));
    damage(trial.copy, "layer-2");
    update(trial.store, 2);
    assert_ok(back_up_quietly(&trial));
    assert_int_equal(inode_of(trial.copy, "layer-1"), base);
    assert_int_equal(version_of(trial.copy), 2);

    update(trial.store, 3);
    damage(trial.store, "layer-1");
    assert_int_equal(back_up_quietly(&trial), KG_CORRUPT);
    assert_int_equal(version_of(trial.copy), 2);
}

static void assert_refused(const char *store, const char *copy, const char *words)
{
    KgError error;
    uint64_t before = digest_of(scratch_path("."));
    assert_int_equal(kg_backup(store, copy, NULL, &error), KG_EXISTS);
    assert_contains(error.message, words);
    assert_int_equal(digest_of(scratch_path(".")), before);
}

static void only_an_unchanged_backup_is_replaced(void **state)
{
    (void)state;
    const char *store = used_store(), *copy = scratch_path("restored");
    assert_ok(kg_backup(store, copy, NULL, NULL));
    assert_refused(copy, store, "not a backup"); /* the arguments, swapped */
    assert_refused(copy, copy, "the store itself");
    assert_refused(store, scratch_write("notes", SPAN("mine")), "not a store");
    update(copy, 2);
    assert_refused(store, copy, "changed since");
    assert_int_equal(kg_backup(scratch_path("absent"), copy, NULL, NULL), KG_NOT_FOUND);
}

typedef struct {
    FILE *pipe;
    size_t room;
} Receiver;

static KgStatus receive(void *context, KgSpan bytes, KgError *error)
{
    Receiver *receiver = context;
    if (bytes.length > receiver->room)
        return FAIL(error, KG_NO_SPACE, "the tape is full");
    receiver->room -= bytes.length;
    return !receiver->pipe || fwrite(bytes.data, bytes.length, 1, receiver->pipe) ? KG_OK : KG_IO;
}

static void tar_unpacks_the_same_store(void **state)
{
    (void)state;
    const char *store = used_store(), *copy = scratch_path("beside"),
               *unpacked = scratch_path("unpacked");
    KgError error;
    assert_true(mkdir(unpacked, 0700) == 0 && setenv("UNPACKED", unpacked, 1) == 0);
    Receiver receiver = {popen("tar -x -C \"$UNPACKED\"", "w"),
                         SIZE_MAX}; /* NOLINT(cert-env33-c) */
    assert_done(kg_backup_tar(store, (KgSink){receive, &receiver}, NULL, &error), error);
    assert_int_equal(pclose(receiver.pipe), 0);
    assert_ok(kg_backup(store, copy, NULL, NULL));
    assert_int_equal(unlink(path_in(copy, "backup")), 0);
    assert_int_equal(digest_of(unpacked), digest_of(copy));
    assert_same_times(store, unpacked);
    for (size_t whole = SIZE_MAX - receiver.room, room = 0; room < whole; room += 5000) {
        assert_int_equal(
            kg_backup_tar(store, (KgSink){receive, &(Receiver){NULL, room}}, NULL, &error),
            KG_NO_SPACE);
        assert_string_equal(error.message, "the tape is full");
    }
}

typedef struct {
    KgWriter *writer;
    atomic_bool stop;
    atomic_ulong done;
    KgStatus status;
} BusyWriter;

static void *keep_writing(void *context)
{
    BusyWriter *busy = context;
    for (uint64_t number = 1; !busy->stop && busy->status == KG_OK; busy->done = number++)
        if ((busy->status = add_edge(busy->writer, number)) == KG_OK)
            busy->status = kg_compact(
                busy->writer, number % 7 ? KG_COMPACT_MERGE : KG_COMPACT_REBUILD, NULL, NULL, NULL);
    busy->stop = true;
    return NULL;
}

static void backups_under_a_busy_writer_are_each_some_version(void **state)
{
    (void)state;
    const char *store = store_load("a.tsv", "a\tb\tc\n", NULL), *copy = scratch_path("busy");
    BusyWriter busy = {0};
    pthread_t thread;
    KgError error;
    assert_ok(kg_writer_open(store, NULL, &busy.writer, NULL));
    assert_int_equal(pthread_create(&thread, NULL, keep_writing, &busy), 0);
    for (unsigned i = 0; (i < 100 || busy.done < 30) && !busy.stop; i++) {
        uint64_t least = busy.done;
        assert_done(kg_backup(store, copy, NULL, &error), error);
        uint64_t version = version_of(copy);
        assert_in_range(version, least, busy.done + 1);
    }
    busy.stop = true;
    pthread_join(thread, NULL);
    assert_ok(busy.status);
    kg_writer_close(busy.writer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_backup_holds_one_version_and_its_files),
        cmocka_unit_test(a_failed_backup_leaves_all_as_it_was),
        cmocka_unit_test(only_sound_files_are_taken_over),
        cmocka_unit_test(only_an_unchanged_backup_is_replaced),
        cmocka_unit_test(tar_unpacks_the_same_store),
        cmocka_unit_test(backups_under_a_busy_writer_are_each_some_version),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
