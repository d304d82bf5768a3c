/* Checking a delta against the layers before it. */
#include "store/check/checker.h"

#include "store/graph/merge_iterator.h"

/* Must not move. */
typedef struct {
    MergeIterator rows;
    Holders own, before, newest;
} DeltaCheck;

/* The layers that have an edge must take turns to add and remove it. */
static bool is_in_union(const Holders *holders)
{
    return holders->count > 0 && holders_is_in_union(holders);
}

static bool check_row(DeltaCheck *check, const KgEdge *edge, bool removes)
{
    int64_t sum;
    holders_find(&check->own, edge);
    holders_find(&check->before, edge);
    if (is_in_union(&check->before) != removes)
        return false;
    KgId held = holders_next(&check->before, &sum);
    for (KgId graph; (graph = holders_next(&check->own, &sum)) != KG_ANY;) {
        if (held < graph) {
            holders_seek(&check->before, graph);
            held = holders_next(&check->before, &sum);
        }
        if ((held == graph) != removes)
            return false;
    }
    bool has_graphs = holders_find(&check->newest, edge) > 0;
    return has_graphs == is_in_union(&check->newest);
}

static KgStatus check_rows(const Checker *checker, DeltaCheck *check)
{
    KgEdge edges[CHECKPOINT_ROWS];
    KgSnapshot *snapshot = checker->snapshot;
    TRY(holders_open(&check->own, &checker->layer, 1));
    TRY(holders_open(&check->before, snapshot->layers, checker->index));
    TRY(holders_open(&check->newest, snapshot->layers, snapshot->layer_count));
    merge_iterator_reset(&check->rows, (KeyPrefix){.order = KG_SRD});
    for (size_t count; (count = merge_iterator_read(&check->rows, edges, CHECKPOINT_ROWS)) > 0;) {
        TRY(check->rows.fault);
        for (size_t i = 0; i < count; i++) {
            bool sound = check_row(check, &edges[i], checker->layer->record.removes);
            TRY(check->own.fault);
            TRY(check->before.fault);
            TRY(check->newest.fault);
            if (!sound)
                return KG_CORRUPT;
        }
        TRY(watch_poll(checker->watch));
    }
    return check->rows.fault;
}

KgStatus check_delta(const Checker *checker, KgError *error)
{
    DeltaCheck check = {0};
    TRY(merge_iterator_open(&check.rows, &checker->layer, 1, ANY_SUM));
    KgStatus status = check_rows(checker, &check);
    merge_iterator_close(&check.rows);
    holders_close(&check.own);
    holders_close(&check.before);
    holders_close(&check.newest);
    if (status == KG_CORRUPT)
        return checker_fault(checker, layer_stream_sections(KG_SRD),
                             "has edges that disagree with the layers before it", error);
    return status;
}
