/* Loading from the command line. A store called FILE.kgfs gets a note of what FILE was like. */
#include "fs/cli/source.h"

#include "fs/cli/console.h"
#include "fs/cli/shell_words.h"
#include "fs/cli/temporary_store.h"
#include "fs/service/mounts.h"
#include "store/base/clock.h"

#include <libgen.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#define SUFFIX ".kgfs"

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
    (void)note_write(store, note); /* a store without a note is judged by its age */
    console_say("Loaded %s edge%s, %s node%s and %s relation%s into %s (%s) in %.1f s",
                console_count(info->edges).text, console_plural(info->edges),
                console_count(info->nodes).text, console_plural(info->nodes),
                console_count(info->relations).text, console_plural(info->relations), store,
                console_size(info->bytes_total).text, seconds_now() - start);
    if (info->graphs)
        console_say("Kept %s named graph%s, listed in graphs/%s", console_count(info->graphs).text,
                    console_plural(info->graphs),
                    call_has(call, "graph") || call_has(call, "graph-per-file")
                        ? ""
                        : "; --drop-graphs loads without them");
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
    bool noted = note_of_load(call, files, count, &note, NULL) == KG_OK;
    status = load(call, store, files, count, NULL, error);
    if (status == KG_OK && noted && is_named_after(store, files[0]))
        (void)note_write(store, &note);
    note_free(&note);
    return status;
}

/* The files that a mount names, and their store. */
typedef struct {
    const Call *call;
    const char *const *files;
    size_t count;
    const char *store;
    SourceNote now, then; /* of the call, and from the store */
} Source;

/* A sync keeps the store's settings, so it cannot give it these. */
static bool lacks_settings(const Call *call, const KgSettings *settings)
{
    return (call_has(call, "undirected") && !settings->undirected) ||
           (call_has(call, "encoded") && !settings->encoded);
}

/* Appends the command after which this mount would use the store. It reads the files with the
 * mount's options, or if there are none, with those of the store's note. */
static KgStatus append_sync_command(const Source *source, KgText *command)
{
    const SourceNote *now = &source->now, *then = &source->then;
    TRY(text_append_string(command, "kgfs sync"));
    TRY(shell_append_path(command, source->store));
    for (size_t i = 0; i < source->count; i++)
        TRY(shell_append_path(command, source->files[i]));
    return shell_append_options(command, now->read_options.length ? &now->read_options
                                                                  : &then->read_options);
}

static KgStatus refuse(const Source *source, const KgInfo *info, const char *why,
                       const char *obstacle, KgError *error)
{
    const SourceNote *then = &source->then;
    const char *file = source->files[0], *store = source->store;
    if (lacks_settings(source->call, info->settings))
        return FAIL(error, KG_EXISTS,
                    "%s %s, but %s %s; mount that to keep it, or add --force to load the file anew",
                    file, why, store, obstacle);
    KgText command = {0};
    bool forgotten = then->options && !then->file.length && !source->now.options;
    KgStatus status = append_sync_command(source, &command);
    if (status == KG_OK) {
        status = FAIL(error, KG_EXISTS,
                      "%s %s, but %s %s; mount that to keep it, add --force to load the file anew, "
                      "or keep its queries and history and make it equal to the %s%s: %s",
                      file, why, store, obstacle, source->count > 1 ? "files" : "file",
                      forgotten ? ", adding the input options that it was loaded with" : "",
                      command.data);
        if (!span_ends(span_of(error->message), text_span(&command)))
            error_set(error, status,
                      "%s %s, but its store %s; add --force to load anew, or run kgfs sync on the "
                      "store with these files and input options",
                      file, why, obstacle);
    }
    kg_text_free(&command);
    return status;
}

/* Says why the store of `info` must be loaded again, or leaves `*why` NULL. */
static KgStatus check_note(Source *source, const KgInfo *info, const char **why, KgError *error)
{
    SourceNote *now = &source->now, *then = &source->then;
    KgStatus status = note_read(info->path, then);
    if (status != KG_NOT_FOUND)
        TRY(status);
    bool noted = status == KG_OK, synced = noted && then->serial == NOTE_SYNCED;
    if (!noted && !is_named_after(source->store, source->files[0]))
        return FAIL(error, KG_EXISTS,
                    "the store %s was not made by mounting %s; mount it as it is, or add --force "
                    "to replace it",
                    source->store, source->files[0]);
    if (synced) /* the two hashes are then of the same options */
        TRY(note_mark_synced(now, &now->read_options));
    if (noted ? !note_same_files(now, then) : now->seconds > info->time)
        *why = synced && !note_is_of_file(then, source->files[0]) ? "is not the file last synced"
                                                                  : "has changed";
    else if ((now->options && !(noted && now->options == then->options)) ||
             lacks_settings(source->call, info->settings))
        *why = "was loaded with other options";
    if (!*why)
        return KG_OK;
    const char *obstacle = !noted                           ? "was not made from it alone"
                           : info->serial != then->serial   ? "has been written to since"
                           : then->options && !now->options ? "was loaded with options"
                                                            : NULL;
    return obstacle ? refuse(source, info, *why, obstacle, error) : KG_OK;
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

static KgStatus provide(Source *source, KgError *error)
{
    const Call *call = source->call;
    const char *file = source->files[0], *store = source->store, *why = NULL;
    const char *others = source->count > 1 ? " and the other files" : "";
    KgSnapshot *snapshot;
    TRY(note_of_load(call, source->files, source->count, &source->now, error));
    KgStatus status =
        call_has(call, "force") ? KG_NOT_FOUND : kg_snapshot_open(store, &snapshot, error);
    if (status == KG_NOT_FOUND) {
        error_clear(error);
        console_say("Loading %s%s into %s", file, others, store);
        status = load(call, store, source->files, source->count, &source->now, error);
        if (status != KG_OK && !may_write_beside(store))
            error_set(error, status, "%s; put the store elsewhere with --store", error->message);
        return status;
    }
    TRY(status);
    status = check_note(source, kg_info(snapshot), &why, error);
    kg_snapshot_release(snapshot);
    TRY(status);
    if (!why) {
        console_say("Using %s, loaded from %s%s earlier", store, file, others);
        return KG_OK;
    }
    console_say("Loading %s%s into %s again, because it %s", file, others, store, why);
    TRY(kg_options_set(call->options, "force", NULL, error));
    TRY(kg_options_set(call->options, "keep-rejected", NULL, error));
    return load(call, store, source->files, source->count, &source->now, error);
}

KgStatus source_provide(const Call *call, const char *const *files, size_t count, const char *store,
                        KgError *error)
{
    Source source = {.call = call, .files = files, .count = count, .store = store};
    KgStatus status = provide(&source, error);
    note_free(&source.now);
    note_free(&source.then);
    return status;
}

bool source_is_data(const char *operand)
{
    struct stat status;
    return strcmp(operand, "-") == 0 || (stat(operand, &status) == 0 && !S_ISDIR(status.st_mode));
}

KgStatus source_open(const Call *call, const char *operand, KgSnapshot **out, KgError *error)
{
    char store[PATH_MAX];
    SourceNote now, then = {0};
    if (!source_is_data(operand))
        return kg_snapshot_open_current(operand, out, error);
    snprintf(store, sizeof store, "%s" SUFFIX, operand);
    bool current = note_of_load(call, &operand, 1, &now, NULL) == KG_OK &&
                   note_read(store, &then) == KG_OK && note_same_files(&now, &then);
    note_free(&now);
    note_free(&then);
    TemporaryStore temporary = {&operand, 1, temporary_folder(call), .skipped = operand};
    if (!current)
        return temporary_store_open(call, &temporary, out, error);
    TRY(kg_snapshot_open_current(store, out, error));
    if (kg_info(*out)->receipt)
        console_say("Using %s, with the updates that it has had since %s was loaded", store,
                    operand);
    return KG_OK;
}

KgStatus source_budget(const Call *call, KgBudget **out)
{
    uint64_t memory = 0;
    if (call_has(call, "memory")) /* parsing the call has checked it */
        (void)span_to_size(span_of(call_value(call, "memory")), &memory);
    return kg_budget_new(NULL, (size_t)memory, 0, out);
}
