/* Triangles and clustering. Each link is kept at its end of lower degree only, so a triangle is
 * found once and no list is long. */
#include "engines/analytics/analytics.h"

#include "engines/analytics/graph/links.h"

#include <stdatomic.h>

typedef struct {
    Links all, upward;
    size_t longest;        /* of the upward lists */
    uint8_t *marks;        /* by worker and node: whether the node in hand links to it */
    uint32_t *closers;     /* by worker: room for the longest list */
    atomic_ullong *around; /* by node: its triangles; NULL unless they are wanted */
    atomic_ullong total;
} Census;

static KgStatus orient(Analysis *analysis, Census *census)
{
    const Links *all = &census->all;
    Links *upward = &census->upward;
    uint32_t *degrees;
    *upward = (Links){.nodes = all->nodes};
    TRY(ANALYSIS_ARRAY(analysis, degrees, all->nodes));
    TRY(ANALYSIS_ARRAY(analysis, upward->starts, (size_t)all->nodes + 1));
    upward->ends = all->ends; /* shortened in place */
    for (uint32_t node = 0; node < all->nodes; node++)
        degrees[node] = (uint32_t)links_degree(all, node);
    size_t count = 0;
    for (uint32_t node = 0; node < all->nodes; node++) {
        TRY(analysis_tick(analysis, "ordering links", node, all->nodes));
        uint64_t rank = (uint64_t)degrees[node] << 32 | node;
        for (size_t at = all->starts[node], end = all->starts[node + 1]; at < end; at++) {
            uint32_t other = all->ends[at];
            upward->ends[count] = other;
            count += ((uint64_t)degrees[other] << 32 | other) > rank;
        }
        upward->starts[node + 1] = count;
        census->longest = GREATER(census->longest, links_degree(upward, node));
    }
    analysis_drop(analysis, degrees);
    return KG_OK;
}

static void credit(const Census *census, uint32_t node, uint64_t triangles)
{
    if (triangles)
        atomic_fetch_add_explicit(&census->around[node], triangles, memory_order_relaxed);
}

/* The marked nodes that `middle` links to. */
static size_t count_closers(const Links *links, const uint8_t *marks, uint32_t middle)
{
    size_t count = 0;
    for (size_t at = links->starts[middle]; at < links->starts[middle + 1]; at++)
        count += marks[links->ends[at]] != 0;
    return count;
}

/* As count_closers, and counts the triangle in the mark of each. A mark that is about to overflow
 * passes its count on. */
static size_t tally_closers(const Census *census, uint8_t *marks, uint32_t *closers,
                            uint32_t middle)
{
    const Links *links = &census->upward;
    size_t count = 0;
    for (size_t at = links->starts[middle], end = links->starts[middle + 1]; at < end; at++) {
        closers[count] = links->ends[at];
        count += marks[links->ends[at]] != 0;
    }
    for (size_t i = 0; i < count; i++)
        if (++marks[closers[i]] == UINT8_MAX) {
            credit(census, closers[i], UINT8_MAX - 1);
            marks[closers[i]] = 1;
        }
    credit(census, middle, count);
    return count;
}

static void count_run(void *context, NodeRun run)
{
    Census *census = context;
    const Links *links = &census->upward;
    const uint32_t *ends = links->ends;
    uint8_t *marks = census->marks + (size_t)run.worker * links->nodes;
    uint32_t *closers = census->closers + run.worker * census->longest;
    uint64_t total = 0;
    for (uint32_t node = run.first; node < run.end; node++) {
        size_t first = links->starts[node], end = links->starts[node + 1];
        uint64_t found = 0;
        for (size_t at = first; at < end; at++)
            marks[ends[at]] = 1;
        for (size_t at = first; at < end; at++) {
            if (at + 16 < links->starts[run.end]) {
                __builtin_prefetch(&links->starts[ends[at + 16]]);
                __builtin_prefetch(&ends[links->starts[ends[at + 8]]]);
            }
            found += census->around ? tally_closers(census, marks, closers, ends[at])
                                    : count_closers(links, marks, ends[at]);
        }
        for (size_t at = first; at < end; at++) {
            if (census->around)
                credit(census, ends[at], marks[ends[at]] - 1U);
            marks[ends[at]] = 0;
        }
        if (census->around)
            credit(census, node, found);
        total += found;
    }
    census->total += total;
}

static KgStatus take_census(Analysis *analysis, bool by_node, Census *census)
{
    TRY(links_read_undirected(analysis, &census->all));
    TRY(orient(analysis, census));
    size_t nodes = census->all.nodes;
    size_t workers = LESSER(analysis->threads, links_run_count(&census->upward));
    TRY(ANALYSIS_ARRAY(analysis, census->marks, workers * nodes));
    TRY(ANALYSIS_ARRAY(analysis, census->closers, workers * census->longest));
    if (by_node)
        TRY(ANALYSIS_ARRAY(analysis, census->around, nodes));
    return links_each_run(analysis, &census->upward, "counting triangles", count_run, census);
}

KgStatus analytics_triangles(Analysis *analysis, uint64_t *triangles)
{
    Census census = {0};
    TRY(take_census(analysis, false, &census));
    *triangles = census.total;
    return KG_OK;
}

KgStatus analytics_clustering(Analysis *analysis, double *mean)
{
    Census census = {0};
    TRY(take_census(analysis, true, &census));
    double sum = 0;
    for (uint32_t node = 0; node < census.all.nodes; node++) {
        double degree = (double)links_degree(&census.all, node);
        if (degree > 1)
            sum += 2 * (double)census.around[node] / (degree * (degree - 1));
    }
    *mean = census.all.nodes ? sum / census.all.nodes : 0;
    return KG_OK;
}
