/* Named graphs: which graphs hold an edge, and one graph as a snapshot of its own.
 *
 * Caveats first:
 *  - Every other call reads the union of all graphs, each edge once.
 *  - A graph exists while it has edges. Its name is a term among the nodes' IDs, but is no node
 *    unless an edge has it. In an RDF store it is an IRI or a blank node.
 *  - A store of format 1 has only the unnamed graph. */
#ifndef KGFS_NAMED_GRAPHS_H
#define KGFS_NAMED_GRAPHS_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

/* ---- Names -------------------------------------------------------------------------------- */

/* The unnamed graph's ID, which comes after all others and is no term's, and its reserved label.
 * That is the same in RDF and plain stores. */
#define KG_UNNAMED_GRAPH KG_ID_LIMIT
#define KG_UNNAMED_GRAPH_LABEL "<urn:kgfs:default>"

/* As kg_id and kg_label for a node, but they know the unnamed graph too. A graph that has an ID
 * may have no edges. */
KgStatus kg_graph_id(KgSnapshot *snapshot, KgSpan label, KgId *graph);
KgStatus kg_graph_label(KgSnapshot *snapshot, KgId graph, KgText *text);

typedef struct {
    KgId id;
    uint64_t edges;
} KgGraph;

/* Fills `batch` with the graphs that have edges, in rising order from ID `*next`, and moves `*next`
 * past them. `*count` is less than `capacity` only at the end. KgInfo.graphs counts the named ones.
 */
KgStatus kg_graphs(KgSnapshot *snapshot, KgId *next, KgGraph *batch, size_t capacity,
                   size_t *count);

/* ---- Views -------------------------------------------------------------------------------- */

/* Opens the union of `graphs`, in any order and perhaps none, as a snapshot for every call that
 * reads. It has the IDs, prefixes and attachments of `snapshot`, which it keeps alive. An ID that
 * is no graph's adds nothing. If `snapshot` is a view itself, the graphs are still the store's.
 *
 * A view of one graph opens in logarithmic time. One of several graphs, or of a small one, sorts
 * its edges' positions in memory when an order is first read.
 *
 * In its KgInfo, `edges` and `graphs` are its own, and the other figures the whole store's.
 * kg_snapshot_refresh gives the whole store. */
KgStatus kg_snapshot_view(KgSnapshot *snapshot, const KgId *graphs, size_t count, KgSnapshot **out);

/* The whole store's snapshot, which is `snapshot` itself unless that is a view. It lives as long as
 * `snapshot`. */
KgSnapshot *kg_snapshot_whole(KgSnapshot *snapshot);

/* The graphs of a view, in rising order, which live as long as it does. NULL for a whole store. */
const KgId *kg_view_graphs(const KgSnapshot *snapshot, size_t *count);

typedef struct {
    uint64_t nodes, literals, relations; /* as in KgInfo */
} KgTermCounts;

/* A whole store knows these at once. A view counts them, and remembers. */
KgStatus kg_count_terms(KgSnapshot *snapshot, const KgWatch *watch, KgTermCounts *counts,
                        KgError *error);

/* ---- Quads -------------------------------------------------------------------------------- */

typedef struct {
    KgEdge edge;
    KgId graph;
} KgQuad;

typedef struct KgQuads KgQuads;

/* Opens a cursor that gives each match of `pattern` once for every graph of `snapshot` that holds
 * it, sorted by `order` and then by graph. With all three fields fixed, it tells which graphs hold
 * an edge. A scan in the order srd is the quickest. The cursor keeps `snapshot` alive. */
KgStatus kg_quads_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, KgQuads **out);
KgStatus kg_quads_reset(KgQuads *quads, KgPattern pattern, KgOrder order);

/* As kg_edges_seek: to the first quad of that match. */
KgStatus kg_quads_seek(KgQuads *quads, KgEdge target);

/* Fills `batch` with up to `capacity` quads; `*count` is less than that only at the end. */
KgStatus kg_quads_next(KgQuads *quads, KgQuad *batch, size_t capacity, size_t *count);
void kg_quads_close(KgQuads *quads);

KG_END_DECLARATIONS

#endif
