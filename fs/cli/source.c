/* Loading from the command line. A store called FILE.kgfs gets a note of what FILE was like. */
#include "fs/cli/source.h"

#include "fs/cli/console.h"
#include "fs/mount/points.h"
#include "fs/tree/wait.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <errno.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUFFIX ".kgfs"
#define NOTE_LAYOUT 1

/* The file `source` in the store: these numbers, in decimal, a line each. */
typedef union {
    struct {
        uint64_t layout;
        uint64_t size, seconds, nanoseconds; /* of FILE */
        uint64_t options;                    /* a hash of the load's; 0 for none */
        uint64_t serial;                     /* of the store when it was new */
    };
    uint64_t numbers[6];
} Note;

bool source_is_load_option(const Given *given)
{
    return given->group->library && given->group != &resource_options &&
           strcmp(given->option->name, "force") != 0;
}

static Note note_of(const Call *call, const struct stat *file)
{
    Note note = {{NOTE_LAYOUT, (uint64_t)file->st_size, (uint64_t)file->st_mtim.tv_sec,
                  (uint64_t)file->st_mtim.tv_nsec, 0, 0}};
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        KgSpan name = span_of(given->option->name);
        KgSpan value = span_of(given->value ? given->value : "");
        if (source_is_load_option(given))
            note.options +=
                hash_bytes(value.data, value.length, hash_bytes(name.data, name.length, 0));
    }
    return note;
}

static bool note_path(const char *store, char path[PATH_MAX])
{
    return snprintf(path, PATH_MAX, "%s/source", store) < PATH_MAX;
}

static bool note_read(const char *store, Note *note)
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
static void note_write(const char *store, const Note *note)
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

KgStatus source_load(const Call *call, const char *store, const char *const *files, size_t count,
                     KgError *error)
{
    char point[PATH_MAX];
    struct stat before = {0}; /* so that a change during the load counts as one */
    KgSnapshot *snapshot;
    double start = seconds_now();
    bool single = count == 1 && stat(files[0], &before) == 0;
    KgStatus status = kg_load(store, files, count, call->options, call->watch, error);
    if (status == KG_BUSY && point_of_store(store, point))
        return FAIL(error, status, "%s is mounted; first run: kgfs unmount %s", store, point);
    TRY(status);
    status = kg_snapshot_open(store, &snapshot, error);
    if (status != KG_OK)
        return FAIL(error, status, "%s was made, but could not be opened: %s", store,
                    error->message);

    const KgInfo *info = kg_info(snapshot);
    Note note = note_of(call, &before);
    note.serial = info->serial;
    note_write(store, single && is_named_after(store, files[0]) ? &note : NULL);
    console_say("Loaded %s edge%s, %s node%s and %s relation%s into %s (%s) in %.1f s",
                console_count(info->edges).text, console_plural(info->edges),
                console_count(info->nodes).text, console_plural(info->nodes),
                console_count(info->relations).text, console_plural(info->relations), store,
                console_size(info->bytes_total).text, seconds_now() - start);
    kg_snapshot_release(snapshot);
    return KG_OK;
}

/* Says why `store` must be loaded again, or leaves `*why` NULL. */
static KgStatus judge(const Call *call, const char *file, const struct stat *status,
                      const KgInfo *info, const char **why, KgError *error)
{
    Note now = note_of(call, status), then;
    bool noted = note_read(info->path, &then);
    if (noted ? now.size != then.size || now.seconds != then.seconds ||
                    now.nanoseconds != then.nanoseconds
              : now.seconds > info->time)
        *why = "has changed";
    else if (now.options && !(noted && now.options == then.options))
        *why = "was loaded with other options";
    if (!*why)
        return KG_OK;
    const char *obstacle = !noted                         ? "was not made from it alone"
                           : info->serial != then.serial  ? "has been written to since"
                           : then.options && !now.options ? "was loaded with options"
                                                          : NULL;
    if (obstacle)
        return FAIL(error, KG_EXISTS,
                    "%s %s, but %s" SUFFIX " %s; mount that to keep it, or add --force to load "
                    "the file anew",
                    file, *why, file, obstacle);
    return KG_OK;
}

static bool may_write_beside(const char *file)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s", file);
    return access(dirname(path), W_OK) == 0;
}

KgStatus source_provide(const Call *call, const char *file, KgText *store, KgError *error)
{
    struct stat status, existing;
    TRY(text_printf(store, "%s" SUFFIX, file));
    if (stat(file, &status) != 0)
        return FAIL_ERRNO(error, "cannot open %s", file);
    if (call_has(call, "force") || stat(store->data, &existing) != 0) {
        console_say("Loading %s into %s", file, store->data);
        KgStatus loaded = source_load(call, store->data, &file, 1, error);
        if (loaded != KG_OK && !may_write_beside(file))
            error_set(error, loaded, "%s; make the store elsewhere with kgfs load, and mount that",
                      error->message);
        return loaded;
    }
    KgSnapshot *snapshot;
    const char *why = NULL;
    TRY(kg_snapshot_open(store->data, &snapshot, error));
    KgStatus verdict = judge(call, file, &status, kg_info(snapshot), &why, error);
    kg_snapshot_release(snapshot);
    TRY(verdict);
    if (!why) {
        console_say("Using %s, loaded from %s earlier", store->data, file);
        return KG_OK;
    }
    console_say("Loading %s into %s again, because it %s", file, store->data, why);
    TRY(kg_options_set(call->options, "force", NULL, error));
    return source_load(call, store->data, &file, 1, error);
}
