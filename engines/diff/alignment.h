/* One numbering for the terms of two graphs, so that their edges compare as numbers.
 *
 * A term of the old graph keeps its ID as its shared ID. A term of the new graph has the ID of the
 * old graph's term with its label, or if there is none, its own ID plus the old graph's limit.
 * Blank nodes are never aligned by label: each is new until alignment_match says otherwise. */
#ifndef ENGINES_DIFF_ALIGNMENT_H
#define ENGINES_DIFF_ALIGNMENT_H

#include "engines/diff/pairs.h"

typedef enum { SIDE_OLD, SIDE_NEW } Side;

typedef struct {
    KgSnapshot *graphs[2];  /* by Side, as are `labels` */
    KgLabels *labels[2][3]; /* a reader for each KgField, since each has its own run of IDs */
    const KgWatch *watch;
    Arrays arrays;
    bool mirrored; /* the new graph's edges count in both directions */

    KgId old_limits[2]; /* by KgSpace */
    KgId new_limits[2]; /* above the shared IDs of the new graph's terms */
    KgId *nodes;        /* shared IDs by the new graph's; NULL if that is encoded, and so sparse */
    Pairs relations;    /* the same, as sorted pairs */
    KgText fresh[3];    /* by KgField: the label last made for a new blank node */
} Alignment;

/* `arrays` is an empty set. Close it after a failure too. */
KgStatus alignment_open(Alignment *alignment, KgSnapshot *from, KgSnapshot *to, Arrays arrays,
                        const KgWatch *watch);
void alignment_close(Alignment *alignment);

/* Words the `status` of a read of one graph, and returns it. */
static inline KgStatus alignment_explain(const Alignment *alignment, Side side, KgStatus status)
{
    return status == KG_OK ? KG_OK
                           : error_never_ok(kg_snapshot_explain(alignment->graphs[side], status,
                                                                alignment->arrays.error));
}

/* Makes a blank node of the new graph the same as one of the old. */
static inline void alignment_match(Alignment *alignment, KgId old_node, KgId new_node)
{
    alignment->nodes[new_node] = old_node;
}

#define ALIGNMENT_BATCH 256

/* Reads the next edges of a cursor over one graph, in shared IDs; none at the end. `batch` has room
 * for 2 * ALIGNMENT_BATCH. Where the graph is mirrored, an edge may come twice. */
KgStatus alignment_read(Alignment *alignment, Side side, KgEdges *cursor, KgEdge *batch,
                        size_t *count);

/* The labels of an edge in shared IDs. They live until the next call. */
KgStatus alignment_labels(Alignment *alignment, KgEdge edge, KgSpan labels[3]);

#endif
