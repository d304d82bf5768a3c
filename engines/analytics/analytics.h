/* Graph algorithms on a snapshot.
 *
 * They see links: a link joins two nodes that one or more edges join, and edges that end in a
 * literal are left out. The nodes are the ends of the links. No result depends on the number of
 * threads. Failures are bare statuses, for kg_snapshot_explain to word. */
#ifndef ENGINES_ANALYTICS_ANALYTICS_H
#define ENGINES_ANALYTICS_ANALYTICS_H

#include "engines/analytics/graph/analysis.h"

/* In these results `nodes` rises by ID unless the function says otherwise, and every array lives
 * until analysis_free. */
typedef struct {
    size_t count;
    const KgId *nodes;
    const double *scores;
} NodeScores;

typedef struct {
    size_t count;
    const KgId *nodes;
    const uint32_t *numbers;
} NodeNumbers;

/* With damping 0.85. The scores sum to 1; a node without out-links spreads its own over all. */
KgStatus analytics_pagerank(Analysis *analysis, NodeScores *ranks);

/* Each kind is scaled so that its highest is 1. KG_OK with `*settled` false means that the scores
 * were still moving at the last iteration allowed. */
KgStatus analytics_hits(Analysis *analysis, NodeScores *hubs, NodeScores *authorities,
                        bool *settled);

/* Components and communities are numbered from 0 by falling size, then by their lowest ID. */
KgStatus analytics_weak_components(Analysis *analysis, NodeNumbers *components);
KgStatus analytics_strong_components(Analysis *analysis, NodeNumbers *components);

/* These four take links as undirected, and leave loops out. */
KgStatus analytics_communities(Analysis *analysis, NodeNumbers *communities, double *modularity);
KgStatus analytics_triangles(Analysis *analysis, uint64_t *triangles);

/* The mean local coefficient. A node with fewer than two neighbours counts as 0. */
KgStatus analytics_clustering(Analysis *analysis, double *mean);

/* Of weak component 0. */
KgStatus analytics_diameter(Analysis *analysis, uint64_t *diameter);

/* The nodes that `start` reaches, itself included, by distance and then by ID. */
KgStatus analytics_distances(Analysis *analysis, KgId start, NodeNumbers *distances);

/* Takes the edges of a path or a walk, in order, some at a time. A link shows as its edge with the
 * lowest relation ID. */
typedef struct {
    KgStatus (*take)(void *context, const KgEdge *edges, size_t count);
    void *context;
} EdgeTaker;

/* One shortest path along out-links; nothing if there is none. */
KgStatus analytics_path(Analysis *analysis, KgId from, KgId to, EdgeTaker taker);

/* Follows a random out-link `steps` times, or until there is none. */
KgStatus analytics_walk(Analysis *analysis, KgId start, uint64_t steps, uint64_t seed,
                        EdgeTaker taker);

#endif
