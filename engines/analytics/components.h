/* Dividing nodes into groups, for the algorithms that build on that. */
#ifndef ENGINES_ANALYTICS_COMPONENTS_H
#define ENGINES_ANALYTICS_COMPONENTS_H

#include "engines/analytics/algorithms.h"
#include "engines/analytics/graph/csr.h"

/* `groups` gives each node any number below links->nodes. Renumbers them from 0 by falling size and
 * then by their first node, and makes them the result. */
KgStatus components_number(Workspace *work, const Csr *links, uint32_t *groups,
                           NodeNumbers *result);

KgStatus components_weak(Workspace *work, const Csr *links, NodeNumbers *result);

#endif
