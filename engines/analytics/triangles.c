/* Triangles and clustering. Each link is kept at its end of lower degree only, so a triangle is
 * found once and no list is long. */
#include "engines/analytics/algorithms.h"

#include "engines/analytics/graph/csr.h"

#include <stdatomic.h>

typedef struct {
    Csr all, upward;
    size_t longest;        /* of the upward lists */
    uint8_t *marks;        /* by worker and node: whether the node in hand links to it */
    uint32_t *closers;     /* by worker: room for the longest list */
    atomic_ullong *around; /* by node: its triangles; NULL unless they are wanted */
    atomic_ullong total;
} TriangleCount;

static KgStatus orient(Workspace *work, TriangleCount *counting)
{
    const Csr *all = &counting->all;
    Csr *upward = &counting->upward;
    uint32_t *degrees;
    *upward = (Csr){.nodes = all->nodes};
    TRY(WORKSPACE_ARRAY(work, degrees, all->nodes));
    TRY(WORKSPACE_ARRAY(work, upward->starts, (size_t)all->nodes + 1));
    upward->ends = all->ends; /* shortened in place */
    for (uint32_t node = 0; node < all->nodes; node++)
        degrees[node] = (uint32_t)csr_degree(all, node);
    size_t count = 0;
    for (uint32_t node = 0; node < all->nodes; node++) {
        TRY(workspace_tick(work, "ordering links", node, all->nodes));
        uint64_t rank = (uint64_t)degrees[node] << 32 | node;
        for (size_t at = all->starts[node], end = all->starts[node + 1]; at < end; at++) {
            uint32_t other = all->ends[at];
            upward->ends[count] = other;
            count += ((uint64_t)degrees[other] << 32 | other) > rank;
        }
        upward->starts[node + 1] = count;
        counting->longest = GREATER(counting->longest, csr_degree(upward, node));
    }
    workspace_drop(work, degrees);
    return KG_OK;
}

static void credit(const TriangleCount *counting, uint32_t node, uint64_t triangles)
{
    if (triangles)
        atomic_fetch_add_explicit(&counting->around[node], triangles, memory_order_relaxed);
}

/* The marked nodes that `middle` links to. */
static size_t count_closers(const Csr *links, const uint8_t *marks, uint32_t middle)
{
    size_t count = 0;
    for (size_t at = links->starts[middle]; at < links->starts[middle + 1]; at++)
        count += marks[links->ends[at]] != 0;
    return count;
}

/* As count_closers, and counts the triangle in the mark of each. A mark that is about to overflow
 * passes its count on. */
static size_t credit_closers(const TriangleCount *counting, uint8_t *marks, uint32_t *closers,
                             uint32_t middle)
{
    const Csr *links = &counting->upward;
    size_t count = 0;
    for (size_t at = links->starts[middle], end = links->starts[middle + 1]; at < end; at++) {
        closers[count] = links->ends[at];
        count += marks[links->ends[at]] != 0;
    }
    for (size_t i = 0; i < count; i++)
        if (++marks[closers[i]] == UINT8_MAX) {
            credit(counting, closers[i], UINT8_MAX - 1);
            marks[closers[i]] = 1;
        }
    credit(counting, middle, count);
    return count;
}

static void count_run(void *context, NodeRun run)
{
    TriangleCount *counting = context;
    const Csr *links = &counting->upward;
    const uint32_t *ends = links->ends;
    uint8_t *marks = counting->marks + (size_t)run.worker * links->nodes;
    uint32_t *closers = counting->closers + run.worker * counting->longest;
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
            found += counting->around ? credit_closers(counting, marks, closers, ends[at])
                                      : count_closers(links, marks, ends[at]);
        }
        for (size_t at = first; at < end; at++) {
            if (counting->around)
                credit(counting, ends[at], marks[ends[at]] - 1U);
            marks[ends[at]] = 0;
        }
        if (counting->around)
            credit(counting, node, found);
        total += found;
    }
    counting->total += total;
}

static KgStatus count_triangles(Workspace *work, bool by_node, TriangleCount *counting)
{
    TRY(csr_read_undirected(work, &counting->all));
    TRY(orient(work, counting));
    size_t nodes = counting->all.nodes;
    size_t workers = LESSER(work->budget.threads, csr_run_count(&counting->upward));
    TRY(WORKSPACE_ARRAY(work, counting->marks, workers * nodes));
    TRY(WORKSPACE_ARRAY(work, counting->closers, workers * counting->longest));
    if (by_node)
        TRY(WORKSPACE_ARRAY(work, counting->around, nodes));
    return csr_each_run(work, &counting->upward, "counting triangles", count_run, counting);
}

KgStatus analytics_triangles(Workspace *work, uint64_t *triangles)
{
    TriangleCount counting = {0};
    TRY(count_triangles(work, false, &counting));
    *triangles = counting.total;
    return KG_OK;
}

KgStatus analytics_clustering(Workspace *work, double *mean)
{
    TriangleCount counting = {0};
    TRY(count_triangles(work, true, &counting));
    double sum = 0;
    for (uint32_t node = 0; node < counting.all.nodes; node++) {
        double degree = (double)csr_degree(&counting.all, node);
        if (degree > 1)
            sum += 2 * (double)counting.around[node] / (degree * (degree - 1));
    }
    *mean = counting.all.nodes ? sum / counting.all.nodes : 0;
    return KG_OK;
}
