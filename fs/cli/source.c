/* Loading from the command line. A store called FILE.kgfs gets a note of what FILE was like. */
#include "fs/cli/source.h"

#include "fs/cli/console.h"
#include "fs/service/mounts.h"
#include "store/base/clock.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUFFIX ".kgfs"
#define NOTE_LAYOUT 1
#define FIRST_SERIAL 1 /* of a store that has just been loaded */

/* The file `source` in the store: these numbers, in decimal, a line each. */
typedef union {
    struct {
        uint64_t layout;
        uint64_t size, seconds, nanoseconds; /* of FILE; the sums, of several */
        uint64_t options;                    /* a hash of the load's; 0 for none */
        uint64_t serial;                     /* of the store when it was new */
    };
    uint64_t numbers[6];
} SourceNote;

bool source_is_load_option(const Given *given)
{
    return given->group->library && given->group != &resource_options &&
           strcmp(given->option->name, "force") != 0;
}

static uint64_t hash_string(const char *string, uint64_t seed)
{
    return hash_bytes(string, strlen(string), seed);
}

/* The order of options counts only after --for. Several files count as options, by their names. */
static KgStatus note_of(const Call *call, const char *const *files, size_t count, SourceNote *note,
                        KgError *error)
{
    uint64_t scope = 0;
    *note = (SourceNote){{NOTE_LAYOUT, 0, 0, 0, 0, FIRST_SERIAL}};
    for (size_t i = 0; i < count; i++) {
        struct stat file;
        if (stat(files[i], &file) != 0)
            return FAIL_ERRNO(error, "cannot open %s", files[i]);
        if (!S_ISREG(file.st_mode))
            return FAIL(error, KG_BAD_USAGE, "%s is not a file; use kgfs load first", files[i]);
        note->size += (uint64_t)file.st_size;
        note->seconds += (uint64_t)file.st_mtim.tv_sec;
        note->nanoseconds += (uint64_t)file.st_mtim.tv_nsec;
        if (count > 1)
            note->options +=
                hash_string(strrchr(files[i], '/') ? strrchr(files[i], '/') + 1 : files[i], i);
    }
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        if (!source_is_load_option(given))
            continue;
        uint64_t hash =
            hash_string(given->value ? given->value : "", hash_string(given->option->name, scope));
        note->options += hash;
        scope = strcmp(given->option->name, "for") == 0 ? hash : scope;
    }
    return KG_OK;
}

static bool note_path(const char *store, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/source", store) < PATH_MAX;
}

static bool note_read(const char *store, SourceNote *note)
{
    char path[PATH_MAX], line[32];
    FILE *file = note_path(store, path) ? fopen(path, "re") : NULL;
    size_t count = 0;
    while (file && count < COUNT_OF(note->numbers) && fgets(line, sizeof line, file) &&
           span_to_number((KgSpan){line, strcspn(line, "\n")}, &note->numbers[count]))
        count++;
    if (file)
        fclose(file);
    return count == COUNT_OF(note->numbers) && note->layout == NOTE_LAYOUT;
}

/* NULL removes it. A store without a note is judged by its age, so a failure loses little. */
static void note_write(const char *store, const SourceNote *note)
{
    char path[PATH_MAX];
    if (!note_path(store, path) || (unlink(path) != 0 && errno != ENOENT) || !note)
        return;
    FILE *file = fopen(path, "we");
    for (size_t i = 0; file && i < COUNT_OF(note->numbers); i++)
        fprintf(file, "%llu\n", (unsigned long long)note->numbers[i]);
    if (file)
        fclose(file);
}

static bool is_named_after(const char *store, const char *file)
{
    char beside[PATH_MAX];
    struct stat a, b;
    return snprintf(beside, sizeof beside, "%s" SUFFIX, file) < PATH_MAX && stat(beside, &a) == 0 &&
           stat(store, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

static const Option search[] = {
    {.name = "search", .help = "make the index for search/ now, and not at first use"},
    {0},
};

const OptionGroup search_options = {"Search", search, false};

KgStatus source_index(const Call *call, KgSnapshot *snapshot, KgError *error)
{
    return call_has(call, "search") ? kg_search_prepare(snapshot, NULL, call->watch, NULL, error)
                                    : KG_OK;
}

/* `note`, unless NULL, was taken before the load, so that a change during it counts as one. */
static KgStatus load(const Call *call, const char *store, const char *const *files, size_t count,
                     const SourceNote *note, KgError *error)
{
    char point[PATH_MAX];
    KgSnapshot *snapshot;
    double start = seconds_now();
    KgStatus status = kg_load(store, files, count, call->options, call->watch, error);
    if (status == KG_BUSY && mount_of_store(store, point))
        return FAIL(error, status, "%s is mounted; first run: kgfs unmount %s", store, point);
    TRY(status);
    status = kg_snapshot_open(store, &snapshot, error);
    if (status != KG_OK)
        return FAIL(error, status, "%s was made, but could not be opened: %s", store,
                    error->message);

    const KgInfo *info = kg_info(snapshot);
    note_write(store, note);
    console_say("Loaded %s edge%s, %s node%s and %s relation%s into %s (%s) in %.1f s",
                console_count(info->edges).text, console_plural(info->edges),
                console_count(info->nodes).text, console_plural(info->nodes),
                console_count(info->relations).text, console_plural(info->relations), store,
                console_size(info->bytes_total).text, seconds_now() - start);
    status = source_index(call, snapshot, error);
    kg_snapshot_release(snapshot);
    return status;
}

KgStatus source_load(const Call *call, const char *store, const char *const *files, size_t count,
                     KgError *error)
{
    SourceNote note;
    KgText mounted = {0};
    KgStatus status = kg_store_locate(store, &mounted, error);
    bool is_mount = status == KG_OK && strcmp(mounted.data, store) != 0;
    kg_text_free(&mounted);
    TRY(status);
    if (is_mount)
        return FAIL(error, KG_BUSY,
                    "%s is a mount; kgfs add puts files into its graph, and kgfs sync makes the "
                    "graph equal to them",
                    store);
    bool noted = note_of(call, files, count, &note, NULL) == KG_OK;
    TRY(load(call, store, files, count, NULL, error));
    if (noted && is_named_after(store, files[0]))
        note_write(store, &note);
    return KG_OK;
}

/* Says why the store of `info` must be loaded again, or leaves `*why` NULL. */
static KgStatus check_note(const SourceNote *now, const char *file, const char *store,
                           const KgInfo *info, const char **why, KgError *error)
{
    SourceNote then;
    bool noted = note_read(info->path, &then);
    if (!noted && !is_named_after(store, file))
        return FAIL(error, KG_EXISTS,
                    "the store %s was not made by mounting %s; mount it as it is, or add --force "
                    "to replace it",
                    store, file);
    if (noted ? now->size != then.size || now->seconds != then.seconds ||
                    now->nanoseconds != then.nanoseconds
              : now->seconds > info->time)
        *why = "has changed";
    else if (now->options && !(noted && now->options == then.options))
        *why = "was loaded with other options";
    if (!*why)
        return KG_OK;
    const char *obstacle = !noted                          ? "was not made from it alone"
                           : info->serial != then.serial   ? "has been written to since"
                           : then.options && !now->options ? "was loaded with options"
                                                           : NULL;
    if (obstacle)
        return FAIL(error, KG_EXISTS,
                    "%s %s, but %s %s; mount that to keep it, bring it up to date with kgfs sync, "
                    "which keeps its queries and history, or add --force to load the file anew",
                    file, *why, store, obstacle);
    return KG_OK;
}

static bool may_write_beside(const char *file)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", file);
    return access(dirname(path), W_OK) == 0;
}

KgStatus source_store_path(const Call *call, const char *operand, KgText *store)
{
    struct stat status;
    if (stat(operand, &status) != 0 || !S_ISREG(status.st_mode))
        return text_append_string(store, operand);
    return call_has(call, "store") ? text_append_string(store, call_value(call, "store"))
                                   : text_printf(store, "%s" SUFFIX, operand);
}

KgStatus source_provide(const Call *call, const char *const *files, size_t count, const char *store,
                        KgError *error)
{
    const char *file = files[0], *others = count > 1 ? " and the other files" : "", *why = NULL;
    SourceNote note;
    KgSnapshot *snapshot;
    TRY(note_of(call, files, count, &note, error));
    KgStatus status =
        call_has(call, "force") ? KG_NOT_FOUND : kg_snapshot_open(store, &snapshot, error);
    if (status == KG_NOT_FOUND) {
        error_clear(error);
        console_say("Loading %s%s into %s", file, others, store);
        status = load(call, store, files, count, &note, error);
        if (status != KG_OK && !may_write_beside(store))
            error_set(error, status, "%s; put the store elsewhere with --store", error->message);
        return status;
    }
    TRY(status);
    status = check_note(&note, file, store, kg_info(snapshot), &why, error);
    kg_snapshot_release(snapshot);
    TRY(status);
    if (!why) {
        console_say("Using %s, loaded from %s%s earlier", store, file, others);
        return KG_OK;
    }
    console_say("Loading %s%s into %s again, because it %s", file, others, store, why);
    TRY(kg_options_set(call->options, "force", NULL, error));
    TRY(kg_options_set(call->options, "keep-rejected", NULL, error));
    return load(call, store, files, count, &note, error);
}

static void remove_entry(void *context, int folder, const char *name)
{
    (void)context;
    (void)unlinkat(folder, name, 0);
}

/* A snapshot needs no names for its files once it is open. */
static KgStatus open_temporary(const Call *call, const char *file, KgSnapshot **out, KgError *error)
{
    char store[PATH_MAX];
    snprintf(store, sizeof store, "%s/kgfs-XXXXXX", file_temporary_folder());
    if (!mkdtemp(store))
        return FAIL_ERRNO(error, "cannot make a temporary store in %s", file_temporary_folder());
    KgStatus status = kg_load(store, &file, 1, call->options, call->watch, error);
    if (status == KG_OK)
        status = kg_snapshot_open(store, out, error);
    int folder = open(store, O_PATH | O_CLOEXEC);
    (void)file_each(folder, remove_entry, NULL);
    file_close(folder);
    (void)rmdir(store);
    return status;
}

KgStatus source_open(const Call *call, const char *operand, KgSnapshot **out, KgError *error)
{
    char store[PATH_MAX];
    SourceNote note, then;
    struct stat status;
    if (stat(operand, &status) != 0 || S_ISDIR(status.st_mode))
        return kg_snapshot_open_current(operand, out, error);
    snprintf(store, sizeof store, "%s" SUFFIX, operand);
    if (note_of(call, &operand, 1, &note, NULL) == KG_OK && note_read(store, &then) &&
        memcmp(&note, &then, offsetof(SourceNote, options)) == 0)
        return kg_snapshot_open_current(store, out, error);
    return open_temporary(call, operand, out, error);
}
