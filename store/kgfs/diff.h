/* Comparing two graphs. docs/history.md has the rules in full. */
#ifndef KGFS_DIFF_H
#define KGFS_DIFF_H

#include "write.h"

KG_BEGIN_DECLARATIONS

/* Gives `sink` the edges to remove from `from`, and those to add to it, that make it equal to `to`
 * but for the labels of blank nodes. Each edge comes once, those of one source come together, and
 * the same two snapshots always give the same edges in the same order.
 *
 * If either store has named graphs, an edge counts once for each graph, and every statement names
 * its graph, the unnamed one too. Views compare only their own graphs. Between two views, a blank
 * graph name means the same on both sides, and a blank node that other graphs of `from` use is
 * matched only where its whole group is unchanged.
 *
 * Blank nodes are matched by their structure. A matched one has its label in `from`, and any other
 * of `to` gets a label that `from` lacks. Equal graphs give no edges, unless matching reaches its
 * bound on work: there is then a notice, and the edges are still right, but more than needed.
 *
 * If only `from` is undirected, each edge of `to` counts in both directions. KG_BAD_INPUT if one
 * graph has RDF terms and the other plain labels, and neither is empty. What does not fit `budget`
 * goes to unnamed files in the folder `tmp`, or for NULL in the system's. */
KgStatus kg_diff(KgSnapshot *from, KgSnapshot *to, const char *tmp, KgEffectSink sink,
                 const KgWatch *watch, KgBudget *budget, KgError *error);

/* The same for the unions of their graphs: no statement names a graph. */
KgStatus kg_diff_edges(KgSnapshot *from, KgSnapshot *to, const char *tmp, KgEffectSink sink,
                       const KgWatch *watch, KgBudget *budget, KgError *error);

KG_END_DECLARATIONS

#endif
