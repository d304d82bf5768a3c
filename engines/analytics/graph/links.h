/* All the links of a graph as adjacency arrays, read from the store in one scan. */
#ifndef ENGINES_ANALYTICS_GRAPH_LINKS_H
#define ENGINES_ANALYTICS_GRAPH_LINKS_H

#include "engines/analytics/graph/id_set.h"

/* Nodes are numbered from 0 by rising ID, alike in every direction. The neighbours of node n are
 * ends[starts[n]] up to ends[starts[n + 1]], rising. The memory is the analysis's. */
typedef struct {
    uint32_t nodes;
    KgId *ids;
    size_t *starts;
    uint32_t *ends;
    size_t run_work; /* nodes plus links in a NodeRun; 0 for just enough to pay for a thread */
} Links;

typedef enum { LINKS_OUT, LINKS_IN } Direction;

/* The order in which the edges of a node's links in `direction` lie together. */
static inline KgOrder links_order(Direction direction)
{
    return direction == LINKS_OUT ? KG_SDR : KG_DSR;
}

KgStatus links_read(Analysis *analysis, Direction direction, Links *links);

/* Quicker, but IDs that are no node of the graph may appear as nodes without links. */
KgStatus links_read_loosely(Analysis *analysis, Direction direction, Links *links);

/* Each link in both directions, without loops. */
KgStatus links_read_undirected(Analysis *analysis, Links *links);

void links_drop(Analysis *analysis, Links *links);

static inline size_t links_degree(const Links *links, uint32_t node)
{
    return links->starts[node + 1] - links->starts[node];
}

/* The number of the node `id`, or NO_NODE. */
uint32_t links_find(const Links *links, KgId id);

/* A run of nodes. Runs are of about equal work, and depend on the links alone. */
typedef struct {
    uint32_t first, end;
    size_t index;    /* below links_run_count */
    unsigned worker; /* below Analysis.threads */
} NodeRun;

/* A `run_work` for passes that do little with each link and are repeated many times. */
#define LINKS_LONG_RUN ((size_t)1 << 19)

typedef void NodeRunTask(void *context, NodeRun run);

size_t links_run_count(const Links *links);

/* Does `task` for every run, in parallel. Progress is reported unless `phase` is NULL. */
KgStatus links_each_run(const Analysis *analysis, const Links *links, const char *phase,
                        NodeRunTask *task, void *context);

/* Searches breadth first. Fills `distances` for every node, with NO_NODE where there is no way, and
 * `queue` with the `*reached` nodes by distance. `queue` has room for one more than all nodes. */
KgStatus links_search(const Analysis *analysis, const Links *links, uint32_t start,
                      uint32_t *distances, uint32_t *queue, size_t *reached);

#endif
