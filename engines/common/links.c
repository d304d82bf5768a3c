/* Marking the nodes that stand for rows of a table of edges. */
#include "engines/common/links.h"

#include "store/term/term.h"

#define BATCH 512

static KgStatus mark_rows(Workspace *work, KgEdges *cursor)
{
    KgEdge batch[BATCH];
    for (size_t done = 0, count = BATCH; count == BATCH; done += count) {
        TRY(workspace_tick(work, "reading rows", done, 0));
        TRY(kg_edges_next(cursor, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            KgId node = batch[i].source;
            if (node / 64 >= work->edge_row_words)
                return KG_CORRUPT;
            work->edge_rows[node / 64] |= (uint64_t)1 << node % 64;
        }
    }
    return KG_OK;
}

KgStatus links_prepare(Workspace *work)
{
    const KgInfo *info = kg_info(work->snapshot);
    if (work->edge_rows || work->relation != KG_ANY || info->settings->terms != KG_TERMS_RDF)
        return KG_OK;
    KgPattern rows = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgStatus status = kg_id(work->snapshot, KG_NODES, SPAN(EDGE_ROW_CLASS), &rows.destination);
    if (status == KG_OK)
        status =
            kg_id(work->snapshot, KG_RELATIONS, SPAN("<" RDF_NAMESPACE "type>"), &rows.relation);
    if (status != KG_OK)
        return status == KG_NOT_FOUND ? KG_OK : status;
    work->edge_row_words = info->id_limit[KG_NODES] / 64 + 1;
    TRY(WORKSPACE_ARRAY(work, work->edge_rows, work->edge_row_words));
    KgEdges *cursor;
    TRY(kg_edges_open(work->snapshot, rows, KG_RDS, &cursor));
    status = mark_rows(work, cursor);
    kg_edges_close(cursor);
    return status;
}
