/* The public face of the algorithms: each call frees the last result, runs one algorithm, keeps
 * only the arrays of its result, and words its failure. */
#include "engines/analytics/algorithms.h"

#include <stdlib.h>

struct KgAnalysis {
    Workspace work;
    KgNodeScores scores[2];
    KgNodeNumbers numbers;
};

KgStatus kg_analysis_new(KgSnapshot *snapshot, KgId relation, const KgWatch *watch,
                         KgBudget *budget, KgAnalysis **out)
{
    if (!(*out = calloc(1, sizeof **out)))
        return KG_NO_MEMORY;
    (*out)->work = workspace_make(kg_snapshot_retain(snapshot), relation, watch, budget);
    return KG_OK;
}

void kg_analysis_free(KgAnalysis *analysis)
{
    if (!analysis)
        return;
    workspace_clear(&analysis->work);
    kg_snapshot_release(analysis->work.snapshot);
    free(analysis);
}

static Workspace *begin(KgAnalysis *analysis, KgError *error)
{
    error_clear(error);
    workspace_clear(&analysis->work);
    analysis->work.error = error;
    analysis->scores[0] = analysis->scores[1] = (KgNodeScores){0};
    analysis->numbers = (KgNodeNumbers){0};
    return &analysis->work;
}

static KgStatus end(KgAnalysis *analysis, KgStatus status)
{
    Workspace *work = &analysis->work;
    const void *kept[] = {analysis->scores[0].nodes, analysis->scores[0].scores,
                          analysis->scores[1].scores, analysis->numbers.nodes,
                          analysis->numbers.numbers};
    workspace_describe_error(work, "the algorithm", status, work->error);
    workspace_keep(work, kept, status == KG_OK ? COUNT_OF(kept) : 0);
    return status;
}

static KgStatus end_with_numbers(KgAnalysis *analysis, KgStatus status, const NodeNumbers *found,
                                 const KgNodeNumbers **out)
{
    uint64_t *wide = NULL;
    if (status == KG_OK)
        status = WORKSPACE_ARRAY(&analysis->work, wide, found->count);
    if (status == KG_OK) {
        for (size_t i = 0; i < found->count; i++)
            wide[i] = found->numbers[i];
        analysis->numbers = (KgNodeNumbers){found->count, found->nodes, wide};
        *out = &analysis->numbers;
    }
    return end(analysis, status);
}

KgStatus kg_pagerank(KgAnalysis *analysis, const KgNodeScores **ranks, KgError *error)
{
    *ranks = analysis->scores;
    return end(analysis, analytics_pagerank(begin(analysis, error), analysis->scores));
}

KgStatus kg_hubs_and_authorities(KgAnalysis *analysis, const KgNodeScores **hubs,
                                 const KgNodeScores **authorities, KgError *error)
{
    bool converged = false;
    KgNodeScores *scores = analysis->scores;
    KgStatus status = analytics_hits(begin(analysis, error), &scores[0], &scores[1], &converged);
    if (status == KG_OK && !converged)
        watch_notice(analysis->work.watch,
                     "HITS converges too slowly on this graph; its scores are approximate");
    *hubs = &scores[0];
    *authorities = &scores[1];
    return end(analysis, status);
}

KgStatus kg_strong_components(KgAnalysis *analysis, const KgNodeNumbers **components,
                              KgError *error)
{
    NodeNumbers found;
    KgStatus status = analytics_strong_components(begin(analysis, error), &found);
    return end_with_numbers(analysis, status, &found, components);
}

KgStatus kg_weak_components(KgAnalysis *analysis, const KgNodeNumbers **components, KgError *error)
{
    NodeNumbers found;
    KgStatus status = analytics_weak_components(begin(analysis, error), &found);
    return end_with_numbers(analysis, status, &found, components);
}

KgStatus kg_communities(KgAnalysis *analysis, const KgNodeNumbers **communities, double *modularity,
                        KgError *error)
{
    NodeNumbers found;
    KgStatus status = analytics_communities(begin(analysis, error), &found, modularity);
    return end_with_numbers(analysis, status, &found, communities);
}

/* In a pattern, a number past the IDs would stand for any node. */
static KgStatus check_node(KgId node, KgError *error)
{
    return node < KG_ID_LIMIT ? KG_OK
                              : FAIL(error, KG_BAD_USAGE, "%llu is no ID; find a node's with kg_id",
                                     (unsigned long long)node);
}

KgStatus kg_distances(KgAnalysis *analysis, KgId start, const KgNodeNumbers **distances,
                      KgError *error)
{
    NodeNumbers found;
    TRY(check_node(start, error));
    KgStatus status = analytics_distances(begin(analysis, error), start, &found);
    return end_with_numbers(analysis, status, &found, distances);
}

KgStatus kg_shortest_path(KgAnalysis *analysis, KgId from, KgId to, const KgEdgeSink *sink,
                          KgError *error)
{
    TRY(check_node(GREATER(from, to), error));
    return end(analysis, analytics_path(begin(analysis, error), from, to, *sink));
}

KgStatus kg_random_walk(KgAnalysis *analysis, KgId start, uint64_t steps, uint64_t seed,
                        const KgEdgeSink *sink, KgError *error)
{
    TRY(check_node(start, error));
    return end(analysis, analytics_walk(begin(analysis, error), start, steps, seed, *sink));
}

KgStatus kg_triangles(KgAnalysis *analysis, uint64_t *triangles, KgError *error)
{
    return end(analysis, analytics_triangles(begin(analysis, error), triangles));
}

KgStatus kg_clustering(KgAnalysis *analysis, double *mean, KgError *error)
{
    return end(analysis, analytics_clustering(begin(analysis, error), mean));
}

KgStatus kg_diameter(KgAnalysis *analysis, uint64_t *diameter, KgError *error)
{
    return end(analysis, analytics_diameter(begin(analysis, error), diameter));
}
