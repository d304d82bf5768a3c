/* Minor compaction: merging several deltas into two. */
#include "loader/update/merge_deltas.h"

#include "loader/update/merge_delta_terms.h"
#include "store/graph/merge_iterator.h"
#include "store/graph/snapshot.h"

typedef struct {
    BuildContext *work;
    Layer *const *layers;
    size_t count;
} DeltaMerge;

/* Gathers the edges that the deltas, all told, add or remove. */
static KgStatus merge_edges(const DeltaMerge *merge, KgAction action, Runs *runs, KgError *error)
{
    MergeIterator iterator;
    TRY(merge_iterator_open(&iterator, merge->layers, merge->count, action == KG_ADD ? 1 : -1));
    merge_iterator_reset(&iterator, (KeyPrefix){.order = KG_SRD});
    KgStatus status = KG_OK;
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        count = merge_iterator_read(&iterator, edges, RUNS_BATCH);
        status =
            iterator.fault == KG_OK ? runs_add(runs, edges, NULL, count, error) : iterator.fault;
        if (status == KG_OK)
            status = watch_progress(merge->work->watch, "merging deltas", runs_edges(runs), 0);
    }
    merge_iterator_close(&iterator);
    return status == KG_OK ? runs_finish(runs, error) : status;
}

KgStatus merge_deltas(BuildContext *work, KgSnapshot *snapshot, size_t first, NewLayers *layers,
                      KgError *error)
{
    DeltaMerge merge = {work, snapshot->layers + first, snapshot->layer_count - first};
    if (!(layers->builders[KG_ADD] = layer_builder_new(snapshot->manifest.settings.format,
                                                       merge.layers[0]->dictionary.first)))
        return KG_NO_MEMORY;
    NetChanges changes = net_changes_make(work, snapshot->dictionary.limit);
    KgStatus status = merge_delta_terms(work, snapshot, first, layers->builders[KG_ADD], error);
    for (KgAction action = KG_ADD; status == KG_OK && action <= KG_REMOVE; action++)
        status = merge_edges(&merge, action, &changes.of[action], error);
    if (status == KG_OK)
        status = build_delta_streams(work, &changes, &snapshot->dictionary, true, layers, error);
    net_changes_free(&changes);
    return status;
}
