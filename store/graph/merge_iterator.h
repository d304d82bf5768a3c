/* The streams of several layers, read as one.
 *
 * A delta adds only edges that the layers before it lack, and removes only edges that they hold. So
 * an edge is there when the signs of its rows sum to 1, and any count is a signed sum over the
 * layers, which needs no scan.
 *
 *     base      +  a b c d e
 *     delta 1   -      c
 *     delta 2   +      c     f      gives a b c d e f, and 5 - 1 + 2 counts them
 *
 * Deltas are small, so rows are not compared one by one. The cursor with the least row finds its
 * run: the rows before the least row of any other cursor, here a and b, and later d and e. A run is
 * copied out whole. Only a row that heads several cursors, as c does, has its signs summed.
 *
 * Where the base has most of the rows, the runs are found more simply: the deltas' next rows are
 * kept as numbers, and the base is copied out up to the least of them.
 *
 * To jump to position n, the base's row at about that place is tried, and the guess is corrected by
 * the matches before it. If that does not soon come close, a binary search over the deltas' rows
 * finds the last one with at most n matches before it. From there to the goal only the base has
 * rows, so the rest is an addition.
 *
 * In a view of some graphs, a cursor sees only the selected rows of its stream, and its positions
 * count those. */
#ifndef STORE_GRAPH_MERGE_ITERATOR_H
#define STORE_GRAPH_MERGE_ITERATOR_H

#include "store/graph/named/view.h"

/* Where a pattern's matches lie: in the stream that has its fixed fields first. */
typedef struct {
    KgOrder order;
    unsigned bound; /* the number of fixed fields */
    EdgeKey key;    /* those fields, then zeros */
} KeyPrefix;

static inline bool pattern_fixes(KgId field)
{
    return field < KG_VARIABLE(2);
}

/* The stream has the free fields in the sequence of `order`. */
KeyPrefix key_prefix_of(const KgPattern *pattern, KgOrder order);

/* The prefix with the free fields of `target`. */
EdgeKey key_prefix_extend(const KeyPrefix *prefix, const KgEdge *target);

/* One layer's part. */
typedef struct {
    StreamReader reader;
    ViewSelection *selection; /* NULL for all rows */
    SelectionReader selected;
    int64_t sign;
    RowRange range;
    uint64_t position; /* of the next row to give */
    KgEdge *buffer;    /* holds `buffered` rows from that one on, starting at `at` */
    size_t at, buffered;
    size_t readahead; /* the rows to read when the buffer is empty */
    uint64_t run_end; /* the rows before it precede all that other cursors have left */
    EdgeKey group;    /* the group at `position`, if that is before `group_end` */
    uint64_t group_end;
} LayerCursor;

/* As stream_range and stream_read, in the cursor's positions. */
RowRange cursor_range(LayerCursor *cursor, EdgeKey key, unsigned depth);

static inline void cursor_read(LayerCursor *cursor, uint64_t position, size_t count, KgEdge *edges)
{
    if (cursor->selection)
        selection_read(&cursor->selected, &cursor->reader, position, count, edges);
    else
        stream_read(&cursor->reader, position, count, edges);
}

/* All that the cursor could see. */
static inline uint64_t cursor_rows(const LayerCursor *cursor)
{
    return cursor->selection ? selection_count(&cursor->selection->selection)
                             : cursor->reader.stream->meta.rows;
}

#define ANY_SUM 0 /* for `wanted`: each edge that some layer has */

/* Must not move once open. The first failure stays in `fault` until the next reset. */
typedef struct {
    Layer *const *layers;
    size_t layer_count;
    View *view;     /* NULL for the union */
    int64_t wanted; /* the sum of signs of the edges to give: -1 for net removals */
    KeyPrefix prefix;
    EdgeKey passed; /* with several cursors: all the rows that they have passed are before it */
    KgStatus fault;
    LayerCursor *cursors; /* the first `count` are of the layers that have matches, oldest first */
    size_t count, started;
    LayerCursor only; /* spares a lone layer an allocation */
} MergeIterator;

KgStatus merge_iterator_open(MergeIterator *iterator, Layer *const *layers, size_t count,
                             int64_t wanted);

/* Opens one over the edges of `snapshot`, which may be a view. */
KgStatus merge_iterator_open_snapshot(MergeIterator *iterator, KgSnapshot *snapshot);
void merge_iterator_close(MergeIterator *iterator);

void merge_iterator_reset(MergeIterator *iterator, KeyPrefix prefix);

/* The signed sum of the matches. */
int64_t merge_iterator_total(const MergeIterator *iterator);

/* Returns less than `capacity` only at the end or after a failure. */
size_t merge_iterator_read(MergeIterator *iterator, KgEdge *edges, size_t capacity);

/* Moves to the first row that is not before `target`. */
void merge_iterator_seek(MergeIterator *iterator, EdgeKey target);

/* The matches before the cursors' positions. */
uint64_t merge_iterator_position(const MergeIterator *iterator);

/* Moves to the match at `position`, or to the end. The first layer must be the base. */
void merge_iterator_jump(MergeIterator *iterator, uint64_t position);

/* Gives the next `depth` (1 or 2) leading fields that some cursor has, and the signed sum of their
 * rows, which may be 0. False at the end. */
bool merge_iterator_next_group(MergeIterator *iterator, unsigned depth, EdgeKey *key,
                               int64_t *rows);

#endif
