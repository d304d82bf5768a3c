/* Listing and counting a store's graphs. */
#ifndef STORE_GRAPH_NAMED_GRAPHS_H
#define STORE_GRAPH_NAMED_GRAPHS_H

#include "store/graph/snapshot.h"

/* The rows that `graph` has in one layer. */
uint64_t graph_rows_in(const Layer *layer, KgId graph, KgStatus *fault);

/* As term_counts_update, for the named graphs. */
KgStatus graph_count_update(KgSnapshot *snapshot, size_t counted, uint64_t *graphs);

#endif
