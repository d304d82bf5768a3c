/* An error, and then a crash, at each write, sync, link, rename and unlink of each kind of commit.
 */
#include "store/base/file.h"
#include "store/base/intern.h"
#include "tests/unit/model/model.h"
#include "tests/unit/support/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define MOST_FILES 64
#define GIANT_BYTES 1300000

typedef enum { WORK_UPDATE, WORK_MERGE, WORK_REBUILD, WORK_ATTACH, WORKS } Work;

typedef struct {
    char names[MOST_FILES][40];
    ino_t inodes[MOST_FILES];
    size_t count;
} Listing;

/* What a power cut would spare: each file as of its last sync, and the folder as of its own. */
typedef struct {
    Listing listing;
    ino_t inodes[MOST_FILES];
    int pins[MOST_FILES]; /* kept open, so that no inode is used twice */
    KgText contents[MOST_FILES];
    size_t count;
} DurableState;

typedef struct {
    Model before, after;
    const char *original, *path;
    int folder;
    Work work;
    bool no_exchange; /* as on NFS */
    long countdown;
    DurableState durable;
    Intern seen; /* the states of the disk that were examined */
} Trial;

static void list_entry(void *context, int folder, const char *name)
{
    Listing *listing = context;
    struct stat about = {0};
    assert_true(listing->count < MOST_FILES && fstatat(folder, name, &about, 0) == 0);
    snprintf(listing->names[listing->count], sizeof *listing->names, "%s", name);
    listing->inodes[listing->count++] = about.st_ino;
}

static Listing list(int folder)
{
    Listing listing = {0};
    assert_true(file_each(folder, list_entry, &listing));
    return listing;
}

static void durable_keep(DurableState *durable, int file)
{
    char path[40];
    struct stat about;
    size_t at = 0;
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    assert_int_equal(fstat(file, &about), 0);
    while (at < durable->count && durable->inodes[at] != about.st_ino)
        at++;
    if (at == durable->count) {
        assert_true(++durable->count <= MOST_FILES);
        durable->inodes[at] = about.st_ino;
        durable->pins[at] = open(path, O_RDONLY);
    }
    durable->contents[at].length = 0;
    assert_true(lseek(durable->pins[at], 0, SEEK_SET) == 0 &&
                file_read_all(durable->pins[at], GIB, &durable->contents[at]));
}

static DurableState durable_of(const char *path)
{
    int folder = open(path, O_RDONLY);
    DurableState durable = {.listing = list(folder)};
    for (size_t i = 0; i < durable.listing.count; i++) {
        int file = openat(folder, durable.listing.names[i], O_RDONLY);
        durable_keep(&durable, file);
        close(file);
    }
    close(folder);
    return durable;
}

static void durable_free(DurableState *durable)
{
    for (size_t i = 0; i < durable->count; i++) {
        close(durable->pins[i]);
        kg_text_free(&durable->contents[i]);
    }
}

/* Writes the listed files whose names start with `start`. One that was never synced is empty. */
static void restore(const DurableState *durable, const Listing *listing, const char *start,
                    const char *path)
{
    assert_true(mkdir(path, 0700) == 0 || errno == EEXIST);
    int folder = open(path, O_RDONLY);
    for (size_t i = 0; i < listing->count; i++) {
        if (!span_starts(span_of(listing->names[i]), span_of(start)))
            continue;
        int file = openat(folder, listing->names[i], O_WRONLY | O_CREAT | O_TRUNC, 0600);
        for (size_t at = 0; at < durable->count; at++)
            if (durable->inodes[at] == listing->inodes[i])
                assert_true(
                    file_write(file, durable->contents[at].data, durable->contents[at].length));
        close(file);
    }
    close(folder);
}

/* Checks that the store is whole and as before or as after, and that a writer tidies it up. Returns
 * whether it is as after. */
static bool examine(const Trial *trial, const char *path)
{
    KgWriter *writer;
    KgError error;
    KgSnapshot *original = store_open(trial->original), *snapshot = store_open(path);
    bool landed = kg_info(snapshot)->serial > kg_info(original)->serial;
    assert_done(kg_check(path, NULL, &error), error);
    assert_true(model_equals(landed && trial->work == WORK_UPDATE ? &trial->after : &trial->before,
                             snapshot));
    assert_int_equal(kg_info(snapshot)->receipt, landed && trial->work == WORK_UPDATE ? 7 : 0);
    assert_int_equal(kg_info(snapshot)->format,
                     landed && trial->work == WORK_REBUILD ? KG_FORMAT : kg_info(original)->format);
    assert_done(kg_writer_open(path, NULL, &writer, &error), error);
    kg_writer_close(writer);
    DurableState tidy = durable_of(path);
    uint64_t bytes = 0;
    for (size_t i = 0; i < tidy.count; i++)
        bytes += tidy.contents[i].length;
    assert_int_equal(bytes, kg_info(snapshot)->bytes_total);
    durable_free(&tidy);
    kg_snapshot_release(snapshot);
    kg_snapshot_release(original);
    return landed;
}

/* Cuts the power. Of the folder's unsynced changes, those to names that start with `start` reach
 * the disk all the same; with NULL, none does. */
static bool crash(Trial *trial, const char *start)
{
    static const char *image;
    Listing now = list(trial->folder);
    image = image ? image : scratch_path("image");
    if (!start || *start)
        restore(&trial->durable, &trial->durable.listing, "", image);
    if (start)
        restore(&trial->durable, &now, start, image);
    bool landed = examine(trial, image);
    remove_tree(image);
    return landed;
}

static void note_sync(Trial *trial, int file)
{
    struct stat about;
    assert_int_equal(fstat(file, &about), 0);
    if (S_ISDIR(about.st_mode))
        trial->durable.listing = list(trial->folder);
    else
        durable_keep(&trial->durable, file);
}

/* Tells apart what `restore` would write. */
static uint64_t fingerprint(const DurableState *durable, const Listing *listing, const char *start)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < listing->count; i++) {
        uint64_t seed = listing->inodes[i];
        for (size_t at = 0; at < durable->count; at++)
            seed +=
                durable->inodes[at] == listing->inodes[i] ? durable->contents[at].length << 32 : 0;
        if (span_starts(span_of(listing->names[i]), span_of(start)))
            sum += hash_bytes(listing->names[i], strlen(listing->names[i]), seed);
    }
    return sum;
}

static int crash_everywhere(void *context, DiskCall call, int file)
{
    Trial *trial = context;
    static const char *const starts[] = {NULL, "manifest", ""};
    Listing now = list(trial->folder);
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        uint64_t state[3] = {i < 2 ? fingerprint(&trial->durable, &trial->durable.listing, "") : 0,
                             i > 0 ? fingerprint(&trial->durable, &now, starts[i]) : 0, i};
        size_t known = trial->seen.count, number;
        assert_ok(intern_add(&trial->seen, (KgSpan){(const char *)state, sizeof state}, &number));
        if (number == known)
            crash(trial, starts[i]);
    }
    if (call == DISK_SYNC)
        note_sync(trial, file);
    return call == DISK_EXCHANGE && trial->no_exchange ? EINVAL : 0;
}

static int fail_once(void *context, DiskCall call, int file)
{
    (void)file;
    return --((Trial *)context)->countdown != 0 ? 0 : call == DISK_WRITE ? ENOSPC : EIO;
}

/* Changes `from` into `to`. */
static KgStatus update(KgWriter *writer, const Model *from, const Model *to, uint64_t receipt,
                       KgError *error)
{
    KgChange *change;
    TRY(kg_change_begin(writer, NULL, &change, error));
    for (size_t i = 0; i < from->count + to->count; i++) {
        const Model *model = i < from->count ? from : to;
        KgEdge edge = i < from->count ? from->edges[i] : to->edges[i - from->count];
        KgSpan labels[3] = {model->labels[edge.source], model->labels[edge.relation],
                            model->labels[edge.destination]};
        if (kg_change_labels(change, i < from->count ? KG_REMOVE : KG_ADD, labels, error) != KG_OK)
            break;
    }
    return kg_change_commit(change, receipt, NULL, error);
}

static KgStatus work(Trial *trial, KgWriter *writer, KgError *error)
{
    if (trial->work == WORK_UPDATE)
        return update(writer, &trial->before, &trial->after, 7, error);
    if (trial->work == WORK_ATTACH)
        return kg_attach(writer, "note", &SPAN("new"), error);
    return trial->work == WORK_MERGE ? kg_merge(writer, NULL, error)
                                     : kg_rebuild(writer, NULL, NULL, error);
}

/* Gives the model a label so long that its section gets a file of its own. */
static void add_giant(Model *model, char letter)
{
    char *label = arena_alloc(&model->arena, GIANT_BYTES + 1);
    Random random = {(uint64_t)letter};
    for (size_t i = 0; i < GIANT_BYTES; i++) /* which cannot be compressed */
        label[i] = (char)('#' + random_below(&random, 57));
    label[0] = label[GIANT_BYTES - 1] = '"';
    model->labels[model->label_count - 1] = (KgSpan){label, GIANT_BYTES};
    for (size_t i = model->count; i-- > 0;)
        if (model->edges[i].source == model->label_count - 1 ||
            model->edges[i].destination == model->label_count - 1)
            model_apply(model, KG_REMOVE, model->edges[i]);
    model_apply(model, KG_ADD, kg_edge(0, 0, model->label_count - 1));
}

/* A store with a base, two deltas and an attachment. Of one of format 1, a rebuild is the
 * migration. */
static Trial trial_make(bool giants, unsigned format)
{
    Model first = model_make(WORLD_RDF, 1, 40, 30);
    Trial trial = {.before = model_make(WORLD_RDF, 2, 40, 30),
                   .after = model_make(WORLD_RDF, 3, 40, 30),
                   .original = model_load(&first, format == 1 ? "store-format=1" : ""),
                   .path = scratch_path("copy")};
    KgWriter *writer;
    KgError error;
    if (giants) {
        add_giant(&trial.before, 'b');
        add_giant(&trial.after, 'a');
    }
    assert_done(kg_writer_open(trial.original, NULL, &writer, &error), error);
    assert_done(update(writer, &first, &trial.before, 0, &error), error);
    assert_done(kg_attach(writer, "note", &SPAN("old"), &error), error);
    kg_writer_close(writer);
    model_free(&first);
    return trial;
}

static KgWriter *trial_start(Trial *trial)
{
    DurableState original = durable_of(trial->original);
    KgWriter *writer;
    KgError error;
    restore(&original, &original.listing, "", trial->path);
    durable_free(&original);
    trial->durable = durable_of(trial->path);
    trial->folder = open(trial->path, O_RDONLY);
    assert_done(kg_writer_open(trial->path, NULL, &writer, &error), error);
    return writer;
}

static void trial_end(Trial *trial)
{
    durable_free(&trial->durable);
    close(trial->folder);
    remove_tree(trial->path);
}

static void a_crash_leaves_before_or_after(void **state)
{
    (void)state;
    for (unsigned variant = 0; variant < 2; variant++) {
        Trial trial = trial_make(variant == 0, 1 + variant);
        trial.no_exchange = variant == 1;
        for (trial.work = 0; trial.work < WORKS; trial.work++) {
            KgWriter *writer = trial_start(&trial);
            KgError error;
            disk_watch(crash_everywhere, &trial);
            KgStatus status = work(&trial, writer, &error);
            disk_watch(NULL, NULL);
            assert_done(status, error);
            assert_true(crash(&trial, NULL) && trial.seen.count > 10);
            intern_free(&trial.seen);
            kg_writer_close(writer);
            trial_end(&trial);
        }
        model_free(&trial.before);
        model_free(&trial.after);
    }
}

static void fail_each_call(unsigned format, Work first, Work last)
{
    Trial trial = trial_make(true, format);
    for (trial.work = first; trial.work <= last; trial.work++)
        for (long nth = 1; nth == 1 || trial.countdown <= 0; nth++) {
            KgWriter *writer = trial_start(&trial);
            KgError error;
            trial.countdown = nth;
            disk_watch(fail_once, &trial);
            KgStatus status = work(&trial, writer, &error);
            disk_watch(NULL, NULL);
            if (status != KG_OK) {
                assert_true(status == KG_NO_SPACE || status == KG_IO);
                assert_contains(error.message, "copy");
                assert_int_equal(list(trial.folder).count, trial.durable.listing.count);
            }
            if (status != KG_OK && nth % 2) /* the same writer can try again */
                assert_done(status = work(&trial, writer, &error), error);
            kg_writer_close(writer);
            assert_int_equal(examine(&trial, trial.path), status == KG_OK);
            trial_end(&trial);
        }
    model_free(&trial.before);
    model_free(&trial.after);
}

static void an_error_changes_nothing(void **state)
{
    (void)state;
    fail_each_call(2, WORK_UPDATE, WORK_ATTACH);
    fail_each_call(1, WORK_REBUILD, WORK_REBUILD);
}

/* What a reader opens between the rename and the writer's last sync must already be durable. */
static int die_before_last_sync(void *context, DiskCall call, int file)
{
    Trial *trial = context;
    bool renamed = trial->countdown > 0;
    trial->countdown += call == DISK_EXCHANGE;
    if (call == DISK_SYNC && !renamed)
        note_sync(trial, file);
    return renamed ? EIO : 0;
}

static int follow_syncs(void *context, DiskCall call, int file)
{
    if (call == DISK_SYNC)
        note_sync(context, file);
    return 0;
}

static void what_a_reader_saw_survives(void **state)
{
    (void)state;
    Trial trial = trial_make(false, 2);
    KgWriter *writer = trial_start(&trial);
    KgError error;
    disk_watch(die_before_last_sync, &trial);
    assert_int_equal(work(&trial, writer, &error), KG_IO);
    disk_watch(NULL, NULL);
    kg_writer_close(writer);
    assert_false(crash(&trial, NULL));
    disk_watch(follow_syncs, &trial);
    KgSnapshot *seen = store_open(trial.path);
    disk_watch(NULL, NULL);
    assert_true(model_equals(&trial.after, seen));
    assert_true(crash(&trial, NULL));
    kg_snapshot_release(seen);
    trial_end(&trial);
    model_free(&trial.before);
    model_free(&trial.after);
}

static KgStatus work_afresh(void *context)
{
    Trial *trial = context;
    KgWriter *writer;
    TRY(kg_writer_open(trial->original, NULL, &writer, NULL));
    KgStatus status = work(trial, writer, NULL);
    kg_writer_close(writer);
    return status;
}

static void a_lack_of_memory_is_an_error(void **state)
{
    (void)state;
    Trial trial = trial_make(false, 2);
    KgError error;
    for (trial.work = 0; trial.work < WORKS; trial.work++) {
        with_failing_allocations(work_afresh, &trial);
        KgSnapshot *snapshot = store_open(trial.original);
        assert_true(model_equals(&trial.after, snapshot));
        assert_done(kg_check(trial.original, NULL, &error), error);
        kg_snapshot_release(snapshot);
    }
    model_free(&trial.before);
    model_free(&trial.after);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_crash_leaves_before_or_after),
        cmocka_unit_test(an_error_changes_nothing),
        cmocka_unit_test(what_a_reader_saw_survives),
        cmocka_unit_test(a_lack_of_memory_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
