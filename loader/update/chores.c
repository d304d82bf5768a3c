/* Merging and rebuilding: when they are due, and how they share the writer with changes. */
#include "loader/update/fold.h"
#include "loader/update/rebuild.h"
#include "loader/update/revision.h"

/* A merge is due past MOST_DELTAS. It folds the newest LEAST_FOLDED, and each older one that is at
 * most FOLD_RATIO times all those together, so that an edge is rewritten only a few times. */
#define MOST_DELTAS 8
#define LEAST_FOLDED 6
#define FOLD_RATIO 4

/* A rebuild is due when the deltas' edges, or the terms that have no edge left, are more than this
 * and than half the base's edges. */
#define REBUILD_EDGES 1000000

/* At least this many terms have no edge left. Merges keep them, so they pile up where edges come
 * and go although the deltas stay small. */
static uint64_t dead_terms(const KgSnapshot *snapshot)
{
    const KgInfo *info = &snapshot->info;
    uint64_t terms = 0, live = info->relations;
    if (!info->settings->encoded)
        live += info->nodes + info->literals;
    for (size_t i = 0; i < snapshot->layer_count; i++)
        terms += dictionary_size(&snapshot->layers[i]->dictionary);
    return terms - LESSER(terms, live);
}

static bool is_due(const KgSnapshot *snapshot, size_t pinned, KgChore chore)
{
    if (chore == KG_CHORE_MERGE)
        return snapshot->layer_count - pinned > MOST_DELTAS;
    uint64_t most = GREATER(REBUILD_EDGES, snapshot->layers[0]->edges / 2);
    return snapshot->info.deltas_added + snapshot->info.deltas_removed > most ||
           dead_terms(snapshot) > most;
}

bool kg_chore_due(KgWriter *writer, KgChore chore)
{
    size_t pinned;
    KgSnapshot *snapshot = writer_look(writer, &pinned);
    bool due = is_due(snapshot, pinned, chore);
    kg_snapshot_release(snapshot);
    return due;
}

/* The oldest layer that a due merge folds. */
static size_t first_to_fold(const KgSnapshot *snapshot, size_t pinned)
{
    size_t first = snapshot->layer_count;
    for (uint64_t folded = 0; first > pinned; first--) {
        const Layer *layer = snapshot->layers[first - 1];
        uint64_t weight = layer->edges + dictionary_size(&layer->dictionary);
        if (snapshot->layer_count - first >= LEAST_FOLDED && weight > FOLD_RATIO * folded)
            break;
        folded += weight;
    }
    return first;
}

static KgStatus commit_merge(KgWriter *writer, const KgSnapshot *snapshot, size_t first,
                             Layers *layers, const KgWatch *watch, KgError *error)
{
    size_t end = snapshot->layer_count;
    Revision revision;
    TRY(writer_enter(writer, GATE_COMMIT, watch));
    KgStatus status = revision_begin(&revision, writer);
    if (status == KG_OK)
        status = revision_splice(&revision, first, end, layers,
                                 snapshot->layers[end - 1]->record.time, error);
    if (status == KG_OK)
        status = revision_commit(&revision, error);
    revision_end(&revision);
    writer_leave(writer, GATE_COMMIT);
    return status;
}

/* Folds all deltas that are not pinned, or else only what is due. */
static KgStatus merge(KgWriter *writer, bool all, const KgWatch *watch, KgError *error)
{
    TRY(writer_enter(writer, GATE_MERGE, watch));
    size_t pinned;
    KgSnapshot *snapshot = writer_look(writer, &pinned);
    KgStatus status = KG_OK;
    if (all ? snapshot->layer_count - pinned > 1 : is_due(snapshot, pinned, KG_CHORE_MERGE)) {
        size_t first = all ? pinned : first_to_fold(snapshot, pinned);
        Layers layers = {0};
        Workshop shop;
        workshop_open(&shop, writer->resources, writer->path, watch);
        status =
            writer_explain(snapshot, fold_deltas(&shop, snapshot, first, &layers, error), error);
        if (status == KG_OK)
            status = commit_merge(writer, snapshot, first, &layers, watch, error);
        layers_free(&layers);
        workshop_close(&shop);
    }
    kg_snapshot_release(snapshot);
    writer_leave(writer, GATE_MERGE);
    return status;
}

KgStatus kg_merge(KgWriter *writer, const KgWatch *watch, KgError *error)
{
    error_clear(error);
    KgStatus status = writer_enter(writer, GATE_REBUILD, watch);
    if (status == KG_OK) {
        status = merge(writer, true, watch, error);
        writer_leave(writer, GATE_REBUILD);
    }
    return error_finish(error, status);
}

static KgStatus rebuild(KgWriter *writer, bool always, const KgOptions *options,
                        const KgWatch *watch, KgError *error)
{
    TRY(writer_enter(writer, GATE_REBUILD, watch));
    KgStatus status = KG_OK;
    if (always || kg_chore_due(writer, KG_CHORE_REBUILD))
        status = rebuild_run(writer, options, watch, error);
    writer_leave(writer, GATE_REBUILD);
    return status;
}

KgStatus kg_rebuild(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                    KgError *error)
{
    error_clear(error);
    return error_finish(error, rebuild(writer, true, options, watch, error));
}

KgStatus kg_chore_run(KgWriter *writer, KgChore chore, const KgWatch *watch, KgError *error)
{
    error_clear(error);
    return error_finish(error, chore == KG_CHORE_MERGE
                                   ? merge(writer, false, watch, error)
                                   : rebuild(writer, false, NULL, watch, error));
}
