/* One numbering for the terms of two graphs, so that their edges compare as numbers.
 *
 * A term of the old graph keeps its ID as its shared ID. A term of the new graph has the ID of the
 * old graph's term with its label, or if there is none, its own ID plus the old graph's limit.
 * Blank nodes are never aligned by label: each is new until alignment_match says otherwise.
 * The names of graphs are aligned as nodes are, except that those of two views count by label. */
#ifndef ENGINES_DIFF_ALIGNMENT_H
#define ENGINES_DIFF_ALIGNMENT_H

#include "engines/diff/pairs.h"

typedef enum { SIDE_OLD, SIDE_NEW } Side;

typedef struct {
    KgSnapshot *graphs[2];  /* by Side, as are `labels` */
    KgLabels *labels[2][4]; /* a reader for each KgField and for graphs, since each has its own run
                               of IDs */
    const KgWatch *watch;
    Arrays arrays;
    bool mirrored; /* the new graph's edges count in both directions */
    bool by_graph; /* an edge counts once for each named graph that holds it */

    KgId old_limits[2]; /* by KgSpace */
    KgId new_limits[2]; /* above the shared IDs of the new graph's terms */
    KgId *nodes;        /* shared IDs by the new graph's; NULL if that is encoded, and so sparse */
    Pairs relations;    /* the same, as sorted pairs */
    KgText fresh[4];    /* as `labels`: the label last made for a new blank node */
} Alignment;

/* `arrays` is an empty set. Close it after a failure too. */
KgStatus alignment_open(Alignment *alignment, KgSnapshot *from, KgSnapshot *to, bool by_graph,
                        Arrays arrays, const KgWatch *watch);
void alignment_close(Alignment *alignment);

/* Words the `status` of a read of one graph, and returns it. */
static inline KgStatus alignment_explain(const Alignment *alignment, Side side, KgStatus status)
{
    return status == KG_OK ? KG_OK
                           : error_never_ok(kg_snapshot_explain(alignment->graphs[side], status,
                                                                alignment->arrays.error));
}

/* Whether `graph` is among those of a view. False for a whole store. */
bool view_has_graph(const KgSnapshot *snapshot, KgId graph);

/* Whether a blank node names a graph of the side's view, and so is known by its label. */
static inline bool alignment_is_pinned(const Alignment *alignment, Side side, KgId id)
{
    return kg_snapshot_whole(alignment->graphs[!side]) != alignment->graphs[!side] &&
           view_has_graph(alignment->graphs[side], id);
}

/* Makes a blank node of the new graph the same as one of the old. */
static inline void alignment_match(Alignment *alignment, KgId old_node, KgId new_node)
{
    alignment->nodes[new_node] = old_node;
}

#define ALIGNMENT_BATCH 256

/* The shared ID of the unnamed graph, which follows all others as its own does. */
static inline KgId alignment_unnamed(const Alignment *alignment)
{
    return alignment->new_limits[KG_NODES];
}

/* Reads the edges of one side in shared IDs. Start from {alignment, side}. */
typedef struct {
    Alignment *alignment;
    Side side;
    KgEdges *edges;
    KgQuads *quads;
} AlignedCursor;

/* Without `by_graph`, all `graphs` are 0. */
typedef struct {
    KgEdge edges[2 * ALIGNMENT_BATCH];
    KgId graphs[2 * ALIGNMENT_BATCH];
    size_t count;
} AlignedBatch;

/* Points the cursor at `pattern`, in the side's own IDs. `snapshot` is the side's, or a view of
 * it, and the same until the cursor is closed. */
KgStatus aligned_start(AlignedCursor *cursor, KgSnapshot *snapshot, KgPattern pattern,
                       KgOrder order);
void aligned_close(AlignedCursor *cursor);

/* Reads the next edges: fewer than ALIGNMENT_BATCH only at the end. Where the side is mirrored, an
 * edge may come twice. */
KgStatus aligned_read(AlignedCursor *cursor, AlignedBatch *batch);

/* Sets the labels of an edge and its graph, given in shared IDs. They live until the next call. */
KgStatus alignment_labels(Alignment *alignment, KgEdge edge, KgId graph, KgStatement *statement);

#endif
