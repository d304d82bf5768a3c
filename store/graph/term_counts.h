/* Counting the nodes, literals, relations and named graphs that have edges. */
#ifndef STORE_GRAPH_TERM_COUNTS_H
#define STORE_GRAPH_TERM_COUNTS_H

#include "store/graph/snapshot.h"

/* Sets those four counts in `manifest` for the snapshot's graph. On entry they must be right for
 * its first `counted` layers; the work follows the size of the others. */
KgStatus term_counts_update(KgSnapshot *snapshot, size_t counted, Manifest *manifest);

#endif
