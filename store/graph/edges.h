/* The cursor behind edg, for the primitives that are built on it. */
#ifndef STORE_GRAPH_EDGES_H
#define STORE_GRAPH_EDGES_H

#include "store/graph/merge_iterator.h"
#include "store/graph/snapshot.h"

/* The pairs of fields that a repeated variable requires to be equal. */
enum { SOURCE_IS_RELATION = 1, SOURCE_IS_DESTINATION = 2, RELATION_IS_DESTINATION = 4 };

#define RELATION_NODES 8

/* Must not move once started. */
struct KgEdges {
    KgSnapshot *snapshot;
    unsigned ties;
    /* With separate IDs: recent relations, each followed by the node of the same label or KG_ANY.
     */
    KgId relation_nodes[RELATION_NODES][2];
    MergeIterator iterator;
};

/* A lookup allocates one. Past this size glibc's cache for each thread cannot serve it. */
_Static_assert(sizeof(struct KgEdges) <= 1032, "a cursor is quick to allocate");

/* Starts a cursor that does not retain `snapshot`. It needs edges_end only after a success. */
KgStatus edges_start(KgEdges *edges, KgSnapshot *snapshot, KgPattern pattern, KgOrder order);
void edges_end(KgEdges *edges);

#endif
