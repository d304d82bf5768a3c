/* Colour refinement: dividing blank nodes into cells until any two nodes of a cell have, for each
 * kind of link, equally many links into each cell. An isomorphism can only match nodes of one cell.
 *
 * It is Hopcroft's method. When a cell is cut in two, only the smaller part is queued to split
 * others, so the work is O(links * log nodes) even for a long list of equal items. A cell is a
 * range of `members` on each side, and is cut at its end, so cuts can be undone in reverse order.
 */
#ifndef ENGINES_DIFF_PARTITION_H
#define ENGINES_DIFF_PARTITION_H

#include "engines/diff/blank_graph.h"

typedef struct {
    uint32_t start[2], size[2]; /* by Side */
    uint32_t parent;            /* the cell that it was cut from */
    bool queued;
} PartitionCell;

typedef struct {
    const BlankGraph *graph;
    uint32_t *members[2];
    uint32_t *places, *cell_of; /* by node */
    PartitionCell *cells;
    uint32_t cell_count;
    bool unbalanced; /* some cut has left a cell with more nodes of one graph than of the other */
    uint64_t steps;  /* nodes and links visited */

    uint32_t *queue;
    uint32_t queue_count;
    uint64_t *sums; /* by node: of its links into the splitting cell; else 0 */
    Pair *marked;   /* the nodes to cut off: a key, their cell and their number */
    uint32_t marked_count;
} Partition;

KgStatus partition_open(Partition *partition, const BlankGraph *graph, Arrays *arrays);

/* Starts anew, without nodes. */
void partition_clear(Partition *partition);

/* Adds a node, before any refinement. All its blank neighbours must be added too. Nodes of one
 * colour must have equally many links of each kind. */
void partition_add(Partition *partition, uint32_t node, uint64_t colour);

/* Gives two nodes of one cell a cell of their own, at the next refinement. */
void partition_single_out(Partition *partition, uint32_t a, uint32_t b);

/* Refines to the end, or with `while_balanced` only until it is unbalanced. */
KgStatus partition_refine(Partition *partition, bool while_balanced);

/* Goes back to when it had `cell_count` cells, and was refined and balanced. */
void partition_undo(Partition *partition, uint32_t cell_count);

#endif
