/* Graph algorithms.
 *
 * Caveats first:
 *  - They see links: a link joins two nodes that one or more edges join. Edges that end in a
 *    literal are left out, and the nodes are the ends of the links. Unless one relation is chosen,
 *    so are the edges from the nodes that hold a table's edge properties.
 *  - An analysis belongs to one thread at a time. A result that it hands out lives until the next
 *    call on it.
 *  - Most algorithms hold all links in memory. If the budget does not allow that, they end with
 *    KG_LIMIT. Without a budget they may use all the memory and cores that the process may.
 *  - No result depends on the number of threads. */
#ifndef KGFS_ANALYTICS_H
#define KGFS_ANALYTICS_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

/* The graph that algorithms run on, their watch and budget, and the last result. */
typedef struct KgAnalysis KgAnalysis;

/* Takes the edges of `relation`, or all for KG_ANY. Cheap; it keeps `snapshot` alive. `watch` and
 * `budget` must outlive it. */
KgStatus kg_analysis_new(KgSnapshot *snapshot, KgId relation, const KgWatch *watch,
                         KgBudget *budget, KgAnalysis **out);
void kg_analysis_free(KgAnalysis *analysis);

/* In these two, `nodes` rises unless the call says otherwise, and each has a value beside it. */
typedef struct {
    size_t count;
    const KgId *nodes;
    const double *scores;
} KgNodeScores;

typedef struct {
    size_t count;
    const KgId *nodes;
    const uint64_t *numbers;
} KgNodeNumbers;

/* ---- Along the direction of links --------------------------------------------------------- */

/* With damping 0.85. The scores sum to 1; a node without out-links spreads its own over all. */
KgStatus kg_pagerank(KgAnalysis *analysis, const KgNodeScores **ranks, KgError *error);

/* HITS. Each kind is scaled so that its highest is 1. A notice tells if they are only approximate.
 */
KgStatus kg_hubs_and_authorities(KgAnalysis *analysis, const KgNodeScores **hubs,
                                 const KgNodeScores **authorities, KgError *error);

/* Components and communities are numbered from 0 by falling size, then by their lowest ID. */
KgStatus kg_strong_components(KgAnalysis *analysis, const KgNodeNumbers **components,
                              KgError *error);

/* The nodes that `start` reaches, itself included, by distance and then by ID. */
KgStatus kg_distances(KgAnalysis *analysis, KgId start, const KgNodeNumbers **distances,
                      KgError *error);

/* Takes the edges of a path or a walk, in order, some at a time. They live only during the call. A
 * link shows as its edge with the lowest relation ID. A failure ends the work. */
typedef struct {
    KgStatus (*take)(void *context, const KgEdge *edges, size_t count, KgError *error);
    void *context;
} KgEdgeSink;

/* One shortest path; nothing if there is none, or if the two nodes are the same. */
KgStatus kg_shortest_path(KgAnalysis *analysis, KgId from, KgId to, const KgEdgeSink *sink,
                          KgError *error);

/* Follows a random out-link `steps` times, or until there is none. */
KgStatus kg_random_walk(KgAnalysis *analysis, KgId start, uint64_t steps, uint64_t seed,
                        const KgEdgeSink *sink, KgError *error);

/* ---- Without direction, and without loops ------------------------------------------------- */

KgStatus kg_weak_components(KgAnalysis *analysis, const KgNodeNumbers **components, KgError *error);

/* By Louvain's method, with a fixed seed. */
KgStatus kg_communities(KgAnalysis *analysis, const KgNodeNumbers **communities, double *modularity,
                        KgError *error);

KgStatus kg_triangles(KgAnalysis *analysis, uint64_t *triangles, KgError *error);

/* The mean local coefficient. A node with fewer than two neighbours counts as 0. */
KgStatus kg_clustering(KgAnalysis *analysis, double *mean, KgError *error);

/* Exact, of weak component 0. */
KgStatus kg_diameter(KgAnalysis *analysis, uint64_t *diameter, KgError *error);

KG_END_DECLARATIONS

#endif
