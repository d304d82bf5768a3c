/* The algorithms behind kgfs/analytics.h, which says what each computes. Their results are arrays
 * of the workspace, and their failures are bare statuses. */
#ifndef ENGINES_ANALYTICS_ALGORITHMS_H
#define ENGINES_ANALYTICS_ALGORITHMS_H

#include "engines/common/workspace.h"

/* As KgNodeNumbers, in the width that the algorithms work in. */
typedef struct {
    size_t count;
    const KgId *nodes;
    const uint32_t *numbers;
} NodeNumbers;

KgStatus analytics_pagerank(Workspace *work, KgNodeScores *ranks);

/* `*converged` is false if the scores were still moving at the last iteration allowed. */
KgStatus analytics_hits(Workspace *work, KgNodeScores *hubs, KgNodeScores *authorities,
                        bool *converged);

KgStatus analytics_weak_components(Workspace *work, NodeNumbers *components);
KgStatus analytics_strong_components(Workspace *work, NodeNumbers *components);
KgStatus analytics_communities(Workspace *work, NodeNumbers *communities, double *modularity);
KgStatus analytics_triangles(Workspace *work, uint64_t *triangles);
KgStatus analytics_clustering(Workspace *work, double *mean);
KgStatus analytics_diameter(Workspace *work, uint64_t *diameter);
KgStatus analytics_distances(Workspace *work, KgId start, NodeNumbers *distances);
KgStatus analytics_path(Workspace *work, KgId from, KgId to, KgEdgeSink sink);
KgStatus analytics_walk(Workspace *work, KgId start, uint64_t steps, uint64_t seed,
                        KgEdgeSink sink);

#endif
