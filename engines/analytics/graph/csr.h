/* All the links of a graph as adjacency arrays, read from the store in one scan. */
#ifndef ENGINES_ANALYTICS_GRAPH_CSR_H
#define ENGINES_ANALYTICS_GRAPH_CSR_H

#include "engines/common/id_set.h"

/* Nodes are numbered from 0 by rising ID, alike in every direction. The neighbours of node n are
 * ends[starts[n]] up to ends[starts[n + 1]], rising. The memory is the workspace's. */
typedef struct {
    uint32_t nodes;
    KgId *ids;
    size_t *starts;
    uint32_t *ends;
    size_t run_work; /* nodes plus links in a NodeRun; 0 for just enough to pay for a thread */
} Csr;

typedef enum { LINKS_OUT, LINKS_IN } Direction;

/* The order in which the edges of a node's links in `direction` lie together. */
static inline KgOrder csr_order(Direction direction)
{
    return direction == LINKS_OUT ? KG_SDR : KG_DSR;
}

KgStatus csr_read(Workspace *work, Direction direction, Csr *links);

/* Quicker, but IDs that are no node of the graph may appear as nodes without links. */
KgStatus csr_read_loosely(Workspace *work, Direction direction, Csr *links);

/* Each link in both directions, without loops. */
KgStatus csr_read_undirected(Workspace *work, Csr *links);

void csr_drop(Workspace *work, Csr *links);

static inline size_t csr_degree(const Csr *links, uint32_t node)
{
    return links->starts[node + 1] - links->starts[node];
}

/* The number of the node `id`, or NO_NODE. */
uint32_t csr_find(const Csr *links, KgId id);

/* A run of nodes. Runs are of about equal work, and depend on the links alone. */
typedef struct {
    uint32_t first, end;
    size_t index;    /* below csr_run_count */
    unsigned worker; /* below the budget's threads */
} NodeRun;

/* A `run_work` for passes that do little with each link and are repeated many times. */
#define CSR_LONG_RUN ((size_t)1 << 19)

typedef void NodeRunTask(void *context, NodeRun run);

size_t csr_run_count(const Csr *links);

/* Does `task` for every run, in parallel. Progress is reported unless `phase` is NULL. */
KgStatus csr_each_run(const Workspace *work, const Csr *links, const char *phase, NodeRunTask *task,
                      void *context);

/* Searches breadth first. Fills `distances` for every node, with NO_NODE where there is no way, and
 * `queue` with the `*reached` nodes by distance. `queue` has room for one more than all nodes. */
KgStatus csr_search(const Workspace *work, const Csr *links, uint32_t start, uint32_t *distances,
                    uint32_t *queue, size_t *reached);

#endif
