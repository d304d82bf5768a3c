/* Which edges analytics and embeddings see.
 *
 * An edge that ends in a literal is no link. Nor, in the graph as a whole, is one from a node of
 * EDGE_ROW_CLASS: such a node only holds the other cells of a table's row, and the row's own edge
 * stands beside it. So a table gives the same results with those cells as without them. */
#ifndef ENGINES_COMMON_LINKS_H
#define ENGINES_COMMON_LINKS_H

#include "engines/common/workspace.h"

/* Finds the nodes of that class, unless that is done. It must come before the other calls. */
KgStatus links_prepare(Workspace *work);

static inline bool links_are_all_edges(const Workspace *work)
{
    return !work->edge_rows && kg_info(work->snapshot)->literals == 0;
}

static inline bool links_is_edge_row(const Workspace *work, KgId node)
{
    return work->edge_rows && node / 64 < work->edge_row_words &&
           work->edge_rows[node / 64] >> node % 64 & 1;
}

/* Threads may call it at once. */
static inline KgStatus links_test(const Workspace *work, const KgEdge *edge, bool *is_link)
{
    bool literal = false;
    KgStatus status = kg_is_literal(work->snapshot, edge->destination, &literal);
    *is_link = !literal && !links_is_edge_row(work, edge->source);
    return status;
}

#endif
