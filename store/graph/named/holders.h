/* The graphs that hold an edge, over several layers. As for edges, an edge is in a graph when the
 * signs of the layers that have the pair sum to 1. */
#ifndef STORE_GRAPH_NAMED_HOLDERS_H
#define STORE_GRAPH_NAMED_HOLDERS_H

#include "store/layer/layer.h"

/* One layer's part. */
typedef struct {
    const Layer *layer;
    StreamReader srd;
    GraphDirectory directory;
    RisingReader list;
    IndexRange left; /* of the list */
    uint64_t base;   /* the list's number for the row and graph 0 */
    KgId graph;      /* the next; KG_ANY at the end */
} HolderCursor;

/* Must not move once open. The first failure stays in `fault`. */
typedef struct {
    HolderCursor *cursors, **found; /* by layer; and those that have the edge, oldest first */
    size_t layer_count, count;
    KgStatus fault;
} Holders;

/* Close it after a failure too. */
KgStatus holders_open(Holders *holders, Layer *const *layers, size_t count);
void holders_close(Holders *holders);

/* Goes to the first graph of `edge`, and returns the signed sum of its graphs. Rising edges are the
 * cheapest. */
int64_t holders_find(Holders *holders, const KgEdge *edge);

/* Gives the next graph whose sum is not 0, and that sum. KG_ANY at the end or after a failure. */
KgId holders_next(Holders *holders, int64_t *sum);

/* Skips the graphs before `graph`. */
void holders_seek(Holders *holders, KgId graph);

/* Whether the edge was in the union before these layers, and is after them. Only if one has it. */
static inline bool holders_was_in_union(const Holders *holders)
{
    return holders->found[0]->layer->record.removes;
}

static inline bool holders_is_in_union(const Holders *holders)
{
    return !holders->found[holders->count - 1]->layer->record.removes;
}

#endif
