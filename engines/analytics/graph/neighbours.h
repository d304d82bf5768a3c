/* The links of one node at a time, straight from the store: for questions about a small part. */
#ifndef ENGINES_ANALYTICS_GRAPH_NEIGHBOURS_H
#define ENGINES_ANALYTICS_GRAPH_NEIGHBOURS_H

#include "engines/analytics/graph/csr.h"

#define NEIGHBOURS_BATCH 128

/* Start from {.work = ..., .direction = ...}, after links_prepare. */
typedef struct {
    const Workspace *work;
    Direction direction;
    KgEdges *cursor;
    KgId last;
    bool more;                      /* neighbours_next has more to give */
    KgEdge batch[NEIGHBOURS_BATCH]; /* for each link, its edge with the lowest relation ID */
    size_t count;
} Neighbours;

/* Turns to the links of `node`. */
KgStatus neighbours_start(Neighbours *neighbours, KgId node);

/* Fills `batch`, by rising neighbour. It may be left empty though there is more. */
KgStatus neighbours_next(Neighbours *neighbours);

/* The neighbour that batch[index] leads to. */
static inline KgId neighbours_at(const Neighbours *neighbours, size_t index)
{
    const KgEdge *edge = &neighbours->batch[index];
    return neighbours->direction == LINKS_OUT ? edge->destination : edge->source;
}

void neighbours_close(Neighbours *neighbours);

#endif
