/* The links of one node at a time. */
#include "engines/analytics/graph/neighbours.h"

#include "engines/common/links.h"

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
    bool all = links_are_all_edges(neighbours->work);
    size_t read, kept = 0;
    TRY(kg_edges_next(neighbours->cursor, neighbours->batch, NEIGHBOURS_BATCH, &read));
    for (size_t i = 0; i < read; i++) {
        KgId other = neighbours_at(neighbours, i);
        bool is_link = other != neighbours->last;
        if (is_link && !all)
            TRY(links_test(neighbours->work, &neighbours->batch[i], &is_link));
        neighbours->last = other;
        if (kept != i)
            neighbours->batch[kept] = neighbours->batch[i];
        kept += is_link;
    }
    if (read == NEIGHBOURS_BATCH)
        TRY(watch_poll(neighbours->work->watch));
    neighbours->count = kept;
    neighbours->more = read == NEIGHBOURS_BATCH;
    return KG_OK;
}

void neighbours_close(Neighbours *neighbours)
{
    kg_edges_close(neighbours->cursor);
    neighbours->cursor = NULL;
}
