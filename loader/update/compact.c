/* Compaction: when a merge or a rebuild is due, and how they share the writer with changes. */
#include "loader/update/compact.h"

#include "loader/options.h"
#include "loader/update/merge_deltas.h"
#include "loader/update/next_manifest.h"
#include "loader/update/rebuild.h"

#include <assert.h>

/* A merge is due past MOST_DELTAS. It takes the newest LEAST_MERGED, and each older one that is at
 * most MERGE_RATIO times all those together, so that an edge is rewritten only a few times. */
#define MOST_DELTAS 8
#define LEAST_MERGED 6
#define MERGE_RATIO 4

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
        live += info->nodes + info->literals + info->graphs;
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
    KgSnapshot *snapshot = writer_newest(writer, &pinned);
    bool due = is_due(snapshot, pinned, chore);
    kg_snapshot_release(snapshot);
    return due;
}

size_t compact_first_to_merge(const KgSnapshot *snapshot, size_t pinned)
{
    size_t first = snapshot->layer_count;
    if (!is_due(snapshot, pinned, KG_CHORE_MERGE))
        return first;
    for (uint64_t merged = 0; first > pinned; first--) {
        const Layer *layer = snapshot->layers[first - 1];
        uint64_t weight = layer->edges + dictionary_size(&layer->dictionary);
        if (snapshot->layer_count - first >= LEAST_MERGED && weight > MERGE_RATIO * merged)
            break;
        merged += weight;
    }
    return first;
}

static KgStatus commit_merge(KgWriter *writer, const KgSnapshot *snapshot, size_t first,
                             NewLayers *layers, const KgWatch *watch, KgError *error)
{
    size_t end = snapshot->layer_count;
    NextManifest next;
    KgStatus status = next_manifest_begin(&next, writer, watch);
    /* While the merge lock is held, others only append layers. */
    assert(status != KG_OK || next.origin->layers[end - 1] == snapshot->layers[end - 1]);
    if (status == KG_OK)
        status = next_manifest_splice(&next, first, end, layers,
                                      snapshot->layers[end - 1]->record.time, error);
    if (status == KG_OK)
        status = next_manifest_commit(&next, error);
    next_manifest_end(&next);
    return status;
}

/* Merges all deltas that are not pinned, or else only what is due. */
static KgStatus merge(KgWriter *writer, bool all, const KgOptions *options, const KgWatch *watch,
                      KgError *error)
{
    TRY(fair_lock_take(&writer->merge_lock, watch));
    size_t pinned;
    KgSnapshot *snapshot = writer_newest(writer, &pinned);
    KgStatus status = KG_OK;
    if (all ? snapshot->layer_count - pinned > 1 : is_due(snapshot, pinned, KG_CHORE_MERGE)) {
        size_t first = all ? pinned : compact_first_to_merge(snapshot, pinned);
        NewLayers layers = {0};
        BuildContext work;
        writer_open_context(writer, options, watch, &work);
        status =
            writer_explain(snapshot, merge_deltas(&work, snapshot, first, &layers, error), error);
        if (status == KG_OK)
            status = commit_merge(writer, snapshot, first, &layers, watch, error);
        new_layers_free(&layers);
        build_context_close(&work);
    }
    kg_snapshot_release(snapshot);
    fair_lock_release(&writer->merge_lock);
    return status;
}

static KgStatus compact(KgWriter *writer, KgCompaction which, const KgOptions *options,
                        const KgWatch *watch, KgError *error)
{
    if ((unsigned)which > KG_COMPACT_REBUILD_IF_DUE)
        return FAIL(error, KG_BAD_USAGE, "there is no compaction of kind %u", (unsigned)which);
    TRY(resources_check(&options->resources, error));
    if (which == KG_COMPACT_MERGE_IF_DUE) /* which may run beside a rebuild */
        return merge(writer, false, options, watch, error);
    KgStatus status = KG_OK;
    TRY(fair_lock_take(&writer->rebuild_lock, watch));
    if (which == KG_COMPACT_MERGE)
        status = merge(writer, true, options, watch, error);
    else if (which == KG_COMPACT_REBUILD || kg_chore_due(writer, KG_CHORE_REBUILD))
        status = rebuild_run(writer, options, which == KG_COMPACT_REBUILD, watch, error);
    fair_lock_release(&writer->rebuild_lock);
    return status;
}

KgStatus kg_compact(KgWriter *writer, KgCompaction which, const KgOptions *options,
                    const KgWatch *watch, KgError *error)
{
    error_clear(error);
    return error_finish(error, compact(writer, which, options_or_defaults(options), watch, error));
}

KgStatus kg_merge(KgWriter *writer, const KgWatch *watch, KgError *error)
{
    return kg_compact(writer, KG_COMPACT_MERGE, NULL, watch, error);
}

KgStatus kg_rebuild(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                    KgError *error)
{
    return kg_compact(writer, KG_COMPACT_REBUILD, options, watch, error);
}

KgStatus kg_chore_run(KgWriter *writer, KgChore chore, const KgWatch *watch, KgError *error)
{
    return kg_compact(writer,
                      chore == KG_CHORE_MERGE ? KG_COMPACT_MERGE_IF_DUE : KG_COMPACT_REBUILD_IF_DUE,
                      NULL, watch, error);
}
