/* Proving that nodes are close to each other by their distances from a few hubs. */
#ifndef ENGINES_ANALYTICS_LANDMARKS_H
#define ENGINES_ANALYTICS_LANDMARKS_H

#include "engines/analytics/graph/csr.h"

/* Distances are held in bytes, and two must add up in one. */
#define LANDMARKS_MOST_DISTANCE 127

/* `nodes` lists `*count` nodes of one component of an undirected graph. Removes some of those that
 * are within `distance` of all the others, and keeps the rest in their order. `distance` is below
 * LANDMARKS_MOST_DISTANCE. */
KgStatus landmarks_drop_close(Workspace *work, const Csr *links, uint32_t distance, uint32_t *nodes,
                              size_t *count);

#endif
