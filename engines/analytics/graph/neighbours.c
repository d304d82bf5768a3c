/* The links of one node at a time. */
#include "engines/analytics/graph/neighbours.h"

KgStatus neighbours_start(Neighbours *neighbours, KgId node)
{
    const Workspace *work = neighbours->work;
    KgOrder order = csr_order(neighbours->direction);
    KgPattern pattern = neighbours->direction == LINKS_OUT ? kg_edge(node, work->relation, KG_ANY)
                                                           : kg_edge(KG_ANY, work->relation, node);
    neighbours->last = KG_ANY;
    neighbours->more = true;
    return neighbours->cursor ? kg_edges_reset(neighbours->cursor, pattern, order)
                              : kg_edges_open(work->snapshot, pattern, order, &neighbours->cursor);
}

KgStatus neighbours_next(Neighbours *neighbours)
{
    KgSnapshot *snapshot = neighbours->work->snapshot;
    bool has_literals = kg_info(snapshot)->literals > 0;
    size_t read, kept = 0;
    TRY(kg_edges_next(neighbours->cursor, neighbours->batch, NEIGHBOURS_BATCH, &read));
    for (size_t i = 0; i < read; i++) {
        KgId other = neighbours_at(neighbours, i);
        bool skipped = other == neighbours->last;
        if (!skipped && has_literals)
            TRY(kg_is_literal(snapshot, neighbours->batch[i].destination, &skipped));
        neighbours->last = other;
        if (kept != i)
            neighbours->batch[kept] = neighbours->batch[i];
        kept += !skipped;
    }
    neighbours->count = kept;
    neighbours->more = read == NEIGHBOURS_BATCH;
    return KG_OK;
}

void neighbours_close(Neighbours *neighbours)
{
    kg_edges_close(neighbours->cursor);
    neighbours->cursor = NULL;
}
