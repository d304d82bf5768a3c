/* Working on adjacency arrays: sharing them among threads, searching them, dropping directions. */
#include "engines/analytics/graph/csr.h"

#include "store/base/parallel.h"

#include <string.h>

#define LEAST_RUN_WORK ((size_t)1 << 17)

void csr_drop(Workspace *work, Csr *links)
{
    workspace_drop(work, links->ids);
    workspace_drop(work, links->starts);
    workspace_drop(work, links->ends);
    *links = (Csr){0};
}

uint32_t csr_find(const Csr *links, KgId id)
{
    uint32_t low = 0, high = links->nodes;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (links->ids[middle] < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low < links->nodes && links->ids[low] == id ? low : NO_NODE;
}

size_t csr_run_count(const Csr *links)
{
    return (links->starts[links->nodes] + links->nodes) / GREATER(links->run_work, LEAST_RUN_WORK) +
           1;
}

/* The first node with at least `before` nodes and links before it. */
static uint32_t node_after(const Csr *links, size_t before)
{
    uint32_t low = 0, high = links->nodes;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (links->starts[middle] + middle < before)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

typedef struct {
    const KgWatch *watch;
    const Csr *links;
    const char *phase;
    NodeRunTask *task;
    void *context;
} NodeRuns;

static KgStatus do_run(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    const NodeRuns *runs = context;
    const Csr *links = runs->links;
    size_t each = (links->starts[links->nodes] + links->nodes) / csr_run_count(links) + 1;
    NodeRun run = {node_after(links, index * each), node_after(links, (index + 1) * each), index,
                   worker};
    TRY(runs->phase ? watch_progress(runs->watch, runs->phase, run.first, links->nodes)
                    : watch_poll(runs->watch));
    runs->task(runs->context, run);
    return KG_OK;
}

KgStatus csr_each_run(const Workspace *work, const Csr *links, const char *phase, NodeRunTask *task,
                      void *context)
{
    NodeRuns runs = {work->watch, links, phase, task, context};
    return parallel_run(work->budget.threads, csr_run_count(links), do_run, &runs, NULL);
}

KgStatus csr_search(const Workspace *work, const Csr *links, uint32_t start, uint32_t *distances,
                    uint32_t *queue, size_t *reached)
{
    const uint32_t *ends = links->ends;
    memset(distances, 0xFF, links->nodes * sizeof *distances);
    distances[start] = 0;
    queue[0] = start;
    size_t count = 1;
    for (size_t next = 0; next < count && count < links->nodes; next++) {
        if (next % 16384 == 0)
            TRY(watch_poll(work->watch));
        if (next + 16 < count) {
            __builtin_prefetch(&links->starts[queue[next + 16]]);
            __builtin_prefetch(&ends[links->starts[queue[next + 8]]]);
        }
        uint32_t node = queue[next], further = distances[node] + 1;
        /* No branch here: whether a neighbour is new cannot be predicted. */
        for (size_t at = links->starts[node], end = links->starts[node + 1]; at < end; at++) {
            uint32_t other = ends[at], known = distances[other];
            distances[other] = LESSER(known, further);
            queue[count] = other;
            count += known == NO_NODE;
        }
    }
    *reached = count;
    return KG_OK;
}

typedef struct {
    Csr out, in;
    Csr *both;
    uint32_t *degrees;
} CsrUnion;

/* Each run writes from where it would start if no link were in both lists. */
static void unite_run(void *context, NodeRun run)
{
    const CsrUnion *all = context;
    const uint32_t *out = all->out.ends, *in = all->in.ends;
    size_t i = all->out.starts[run.first], j = all->in.starts[run.first];
    uint32_t *to = all->both->ends + i + j;
    for (uint32_t node = run.first; node < run.end; node++) {
        size_t out_end = all->out.starts[node + 1], in_end = all->in.starts[node + 1];
        const uint32_t *first = to;
        all->both->starts[node] = (size_t)(to - all->both->ends);
        while (i < out_end && j < in_end) {
            uint32_t a = out[i], b = in[j];
            *to = LESSER(a, b);
            to += *to != node;
            i += a <= b;
            j += b <= a;
        }
        /* A loop is in both lists, so none is left. */
        while (i < out_end)
            *to++ = out[i++];
        while (j < in_end)
            *to++ = in[j++];
        all->degrees[node] = (uint32_t)(to - first);
    }
}

KgStatus csr_read_undirected(Workspace *work, Csr *links)
{
    CsrUnion all = {.both = links};
    TRY(csr_read(work, LINKS_OUT, &all.out));
    TRY(csr_read(work, LINKS_IN, &all.in));
    uint32_t nodes = all.out.nodes;
    if (nodes != all.in.nodes)
        return KG_CORRUPT;
    *links = (Csr){.nodes = nodes, .ids = all.out.ids};
    TRY(WORKSPACE_ARRAY(work, links->starts, (size_t)nodes + 1));
    TRY(WORKSPACE_ARRAY(work, links->ends, all.out.starts[nodes] + all.in.starts[nodes]));
    TRY(WORKSPACE_ARRAY(work, all.degrees, nodes));
    TRY(csr_each_run(work, &all.out, "joining directions", unite_run, &all));
    size_t count = 0;
    for (uint32_t node = 0; node < nodes; node++) {
        if (links->starts[node] != count)
            memmove(links->ends + count, links->ends + links->starts[node],
                    all.degrees[node] * sizeof *links->ends);
        links->starts[node] = count;
        count += all.degrees[node];
    }
    links->starts[nodes] = count;
    all.out.ids = NULL;
    csr_drop(work, &all.out);
    csr_drop(work, &all.in);
    workspace_drop(work, all.degrees);
    return KG_OK;
}
