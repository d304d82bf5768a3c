/* Several layers' streams, read as one.
 *
 * A delta adds only edges that the layers before it lack, and removes only edges that they hold. So
 * an edge is there when its rows' signs sum to 1, and any count is a signed sum over the layers. */
#ifndef STORE_GRAPH_MERGE_ITERATOR_H
#define STORE_GRAPH_MERGE_ITERATOR_H

#include "store/layer/layer.h"

/* Where a pattern's matches lie: in the stream that has its fixed fields first. */
typedef struct {
    KgOrder order;
    unsigned bound; /* the number of fixed fields */
    Key key;        /* those fields, then zeros */
} Plan;

static inline bool pattern_fixes(KgId field)
{
    return field < KG_VARIABLE(2);
}

/* The stream has the free fields in the sequence of `order`. */
Plan plan_make(const KgPattern *pattern, KgOrder order);

/* The plan's key with the free fields of `target`. */
Key plan_target(const Plan *plan, const KgEdge *target);

/* One layer's part. */
typedef struct {
    StreamReader reader;
    int64_t sign;
    Range range;
    uint64_t position; /* of the next row to give */
    KgEdge *buffer;    /* holds `buffered` rows from that one on, starting at `at` */
    size_t at, buffered, appetite;
    uint64_t clear_end; /* rows before it precede those left in all other sources */
    Key group;          /* the group at `position`, if that is before `group_end` */
    uint64_t group_end;
} Source;

/* Must not move once open. The first failure stays in `fault` until the next reset. */
typedef struct {
    Layer *const *layers;
    size_t layer_count;
    int64_t wanted; /* the sum of signs of the edges to give */
    Plan plan;
    KgStatus fault;
    Source *sources; /* the first `count` are of the layers that have matches, oldest first */
    size_t count, started;
    Source only; /* spares a lone layer an allocation */
} MergeIterator;

KgStatus merge_iterator_open(MergeIterator *iterator, Layer *const *layers, size_t count,
                             int64_t wanted);
void merge_iterator_close(MergeIterator *iterator);

void merge_iterator_reset(MergeIterator *iterator, Plan plan);

/* The signed sum of the matches. */
int64_t merge_iterator_total(const MergeIterator *iterator);

/* Returns less than `capacity` only at the end or after a failure. */
size_t merge_iterator_read(MergeIterator *iterator, KgEdge *edges, size_t capacity);

/* Moves to the first row that is not before `target`. */
void merge_iterator_seek(MergeIterator *iterator, Key target);

/* Moves to the match at `position`, or to the end. The first layer must be the base. */
void merge_iterator_jump(MergeIterator *iterator, uint64_t position);

/* Gives the next `depth` (1 or 2) leading fields that some source has, and the signed sum of their
 * rows, which may be 0. False at the end. */
bool merge_iterator_next_group(MergeIterator *iterator, unsigned depth, Key *key, int64_t *rows);

#endif
