/* kgfs sync: one update that makes a store equal to data files. */
#include "fs/cli/access.h"
#include "fs/cli/comparison.h"
#include "fs/cli/console.h"
#include "fs/cli/source.h"
#include "fs/cli/temporary_store.h"

#include <errno.h>
#include <unistd.h>

/* Only a mounted store can change between the comparison and the update. */
#define MOST_TRIES 10

typedef struct {
    const Call *call;
    const char *const *files;
    size_t count;
    KgSession *session;
    KgBudget *budget;
    KgSnapshot *current, *wanted;
    KgText folder; /* for temporary files */
    KgText name;   /* of the update */
    KgText read_options;
    SourceNote note;
    bool noted; /* the files are of a kind that a note can describe */
} Sync;

/* The store's own disk is known to hold a graph of this size. */
static KgStatus choose_folder(Sync *sync)
{
    const char *store = kg_info(sync->current)->path;
    size_t length = (size_t)(strrchr(store, '/') - store);
    TRY(text_append(&sync->folder, store, length ? length : 1));
    if (!call_has(sync->call, "tmp") && access(sync->folder.data, W_OK | X_OK) == 0)
        return KG_OK;
    text_truncate(&sync->folder, 0);
    return text_append_string(&sync->folder, temporary_folder(sync->call));
}

/* Some graphs' files say nothing of the whole store, unless the store was made from it. */
static KgStatus is_source(const Sync *sync, bool *found)
{
    SourceNote note;
    KgStatus status = note_read(kg_info(sync->current)->path, &note);
    *found = status == KG_OK && note_is_of_file(&note, sync->files[0]);
    note_free(&note);
    return status == KG_NOT_FOUND ? KG_OK : status;
}

/* The note is taken before the files are read, so that a change meanwhile counts as one. */
static KgStatus read_files(Sync *sync, KgError *error)
{
    const Call *call = sync->call;
    if (sync->count == 1 && !source_is_data(sync->files[0])) {
        KgStatus status = kg_snapshot_open_current(sync->files[0], &sync->wanted, error);
        if (status != KG_NOT_FOUND)
            return status;
        error_clear(error);
    }
    TRY(temporary_store_recall(call, sync->current, sync->files[0], &sync->read_options));
    KgStatus status = note_of_load(call, sync->files, sync->count, &sync->note, NULL);
    if (status == KG_NO_MEMORY)
        return status;
    sync->noted = status == KG_OK;
    if (sync->noted && comparison_is_confined(call))
        TRY(is_source(sync, &sync->noted));
    if (sync->noted)
        TRY(note_mark_synced(&sync->note, sync->read_options.length ? &sync->read_options
                                                                    : &sync->note.read_options));
    TemporaryStore store = {.files = sync->files,
                            .count = sync->count,
                            .folder = sync->folder.data,
                            .skipped = kg_info(sync->current)->path,
                            .like = sync->current,
                            .read_options = &sync->read_options};
    return temporary_store_open(call, &store, &sync->wanted, error);
}

static KgStatus take_edges(void *context, const KgStatement *batch, size_t count, KgError *error)
{
    for (size_t i = 0; i < count; i++)
        TRY(kg_update_quad(context, batch[i].remove ? KG_REMOVE : KG_ADD, batch[i].labels,
                           batch[i].graph, error));
    return KG_OK;
}

/* KG_BUSY if the graph has changed since it was compared. */
static KgStatus compare_and_apply(Sync *sync, KgError *error)
{
    KgUpdate *update;
    kg_snapshot_release(sync->current);
    sync->current = NULL;
    error_clear(error);
    TRY(kg_session_snapshot(sync->session, &sync->current, error));
    const KgInfo *current = kg_info(sync->current), *wanted = kg_info(sync->wanted);
    TRY(kg_update_of_edges(sync->name.data, (wanted->edges ? wanted : current)->settings->terms,
                           &update));
    kg_update_require_version(update, current->version);
    KgStatus status =
        comparison_run(&(Compared){sync->call, sync->current, sync->wanted, sync->wanted},
                       sync->folder.data, (KgEffectSink){take_edges, update}, sync->budget, error);
    if (status == KG_OK)
        return access_apply(sync->call, sync->session, update, sync->name.data, error);
    kg_update_free(update);
    return status;
}

static KgStatus synchronise(Sync *sync, KgError *error)
{
    const Call *call = sync->call;
    TRY(text_printf(&sync->name, "sync %s%s", sync->files[0],
                    sync->count > 1 ? " and others" : ""));
    TRY(source_budget(call, &sync->budget));
    TRY(access_session(call, &sync->session, error));
    TRY(kg_session_snapshot(sync->session, &sync->current, error));
    TRY(choose_folder(sync));
    TRY(read_files(sync, error));
    uint64_t edges[2];
    TRY(comparison_edges(&(Compared){call, sync->current, sync->wanted, sync->wanted}, edges,
                         error));
    /* A download or an export that fails often leaves an empty file. */
    if (edges[0] && !edges[1] && !call_has(call, "force"))
        return FAIL(error, KG_BAD_INPUT, "the input holds no edges; add --force to empty %s",
                    call_has(call, "graph") ? call_value(call, "graph") : call->operands[0]);
    KgStatus status = KG_BUSY;
    for (unsigned tries = 0; status == KG_BUSY && tries < MOST_TRIES; tries++)
        status = compare_and_apply(sync, error);
    if (status == KG_BUSY)
        return FAIL(error, status,
                    "%s was updated during each of %d comparisons, so it was not synced; try again "
                    "when its other writers pause",
                    call->operands[0], MOST_TRIES);
    TRY(status);
    const char *store = kg_info(sync->current)->path;
    if (sync->noted && !call_has(call, "dry-run") && !note_write(store, &sync->note))
        watch_notice(call->watch, "cannot write %s/source: %s; mount the store, not its file",
                     store, strerror(errno));
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    Sync sync = {.call = call, .files = call->operands + 1, .count = call->operand_count - 1};
    KgStatus status = synchronise(&sync, error);
    kg_snapshot_release(sync.current);
    kg_snapshot_release(sync.wanted);
    kg_session_close(sync.session);
    kg_budget_free(sync.budget);
    kg_text_free(&sync.folder);
    kg_text_free(&sync.name);
    kg_text_free(&sync.read_options);
    note_free(&sync.note);
    return status;
}

static const Option own[] = {
    {.name = "force", .help = "empty the store if the files hold no edges"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};

const Command sync_command = {
    .name = "sync",
    .operands = "STORE FILE...",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "make a store equal to a new release of its data",
    .details = "Adds what only the files have and removes what only STORE has, as one update that\n"
               "can be undone. Queries, history and model stay. A FILE may be a folder or - for\n"
               "standard input, and a single one may be another store. With --graph or\n"
               "--graph-per-file, only the files' graphs are changed.\n",
    .example = "kgfs sync people.kgfs people.ttl --dry-run\n"
               "kgfs sync people.kgfs people.ttl\n",
    .groups = {&own_options, &update_options, &input_options, &prefix_options, &resource_options},
    .run = run,
};
