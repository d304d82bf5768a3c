/* The six permutations of an edge's fields. */
#ifndef STORE_STREAM_ORDER_H
#define STORE_STREAM_ORDER_H

#include "store/kgfs.h"

extern const KgField order_fields[KG_ORDERS][3];

/* The order with the same key and the other two fields swapped. */
static inline KgOrder order_twin(KgOrder order)
{
    return (KgOrder)(order ^ 1U);
}

/* The paper's T' streams, whose small tables can be reconstructed from their twins. */
static inline bool order_is_prunable(KgOrder order)
{
    return order == KG_SDR || order == KG_RDS || order == KG_DRS;
}

/* An edge's fields in the sequence of some order. */
typedef struct {
    KgId at[3];
} EdgeKey;

static inline EdgeKey key_of(const KgEdge *edge, const KgField fields[3])
{
    return (EdgeKey){{edge->at[fields[0]], edge->at[fields[1]], edge->at[fields[2]]}};
}

static inline int key_compare(EdgeKey a, EdgeKey b)
{
    unsigned place = a.at[0] != b.at[0] ? 0 : a.at[1] != b.at[1] ? 1 : 2;
    return (a.at[place] > b.at[place]) - (a.at[place] < b.at[place]);
}

#endif
