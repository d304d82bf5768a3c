/* Minor compaction: merging several deltas into two. */
#include "loader/update/merge_deltas.h"

#include "loader/update/merge_delta_terms.h"
#include "store/graph/merge_iterator.h"
#include "store/graph/snapshot.h"

static KgStatus merge_graphs(Holders *holders, const KgEdge *edge, NetChanges *changes,
                             KgError *error)
{
    int64_t sum;
    holders_find(holders, edge);
    for (KgId graph; (graph = holders_next(holders, &sum)) != KG_ANY;)
        TRY(layer_quads_add(&changes->of[sum > 0 ? KG_ADD : KG_REMOVE], edge, graph, error));
    TRY(holders->fault);
    if (holders->count == 0)
        return KG_CORRUPT;
    return net_changes_end_edge(changes, edge, holders_was_in_union(holders),
                                holders_is_in_union(holders), error);
}

/* Gathers what the deltas, all told, add and remove. */
static KgStatus merge_edges(BuildContext *work, Layer *const *layers, size_t layer_count,
                            NetChanges *changes, KgError *error)
{
    MergeIterator iterator;
    Holders holders;
    uint64_t done = 0;
    TRY(merge_iterator_open(&iterator, layers, layer_count, ANY_SUM));
    merge_iterator_reset(&iterator, (KeyPrefix){.order = KG_SRD});
    KgStatus status = holders_open(&holders, layers, layer_count);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        count = merge_iterator_read(&iterator, edges, RUNS_BATCH);
        status = iterator.fault;
        for (size_t i = 0; status == KG_OK && i < count; i++)
            status = merge_graphs(&holders, &edges[i], changes, error);
        if (status == KG_OK)
            status = watch_progress(work->watch, "merging deltas", done += count, 0);
    }
    holders_close(&holders);
    merge_iterator_close(&iterator);
    return status == KG_OK ? net_changes_finish(changes, error) : status;
}

static bool has_graphs(Layer *const *layers, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (layers[i]->membership.meta.kind != MEMBERSHIP_UNNAMED)
            return true;
    return false;
}

KgStatus merge_deltas(BuildContext *work, KgSnapshot *snapshot, size_t first, NewLayers *layers,
                      KgError *error)
{
    Layer *const *deltas = snapshot->layers + first;
    size_t count = snapshot->layer_count - first;
    if (!(layers->builders[KG_ADD] =
              layer_builder_new(snapshot->manifest.settings.format, deltas[0]->dictionary.first)))
        return KG_NO_MEMORY;
    NetChanges changes;
    net_changes_start(&changes, work, snapshot->dictionary.limit, has_graphs(deltas, count));
    KgStatus status = merge_delta_terms(work, snapshot, first, layers->builders[KG_ADD], error);
    if (status == KG_OK)
        status = merge_edges(work, deltas, count, &changes, error);
    if (status == KG_OK)
        status = build_delta_streams(work, &changes, &snapshot->dictionary, true, layers, error);
    net_changes_free(&changes);
    return status;
}
