/* Matching the blank nodes of two graphs, in two stages.
 *
 * Any one-to-one matching gives a right patch, since the edges are compared exactly afterwards. So
 * a collision of hashes, a bound on work or a poor guess can only make the patch longer. */
#ifndef ENGINES_DIFF_MATCHING_H
#define ENGINES_DIFF_MATCHING_H

#include "engines/diff/blank_graph.h"

/* Matches the components that are isomorphic. A component is a largest set of blank nodes that
 * edges between blank nodes connect. */
KgStatus match_equal_components(BlankGraph *graph);

/* Matches nodes that are left over, so as to keep many of their edges. */
KgStatus match_similar_nodes(BlankGraph *graph);

#endif
