/* Communities by the Louvain method: move nodes while modularity rises, merge each community into a
 * node, and start again. Only nodes whose neighbours have moved are looked at a second time. */
#include "engines/analytics/components.h"

#define SEED 1

/* A level's graph. Links inside a merged node count only in its strength. */
typedef struct {
    Csr links;           /* without IDs, and not sorted */
    uint64_t *weights;   /* by link; NULL if all are 1 */
    uint64_t *strengths; /* by node: the sum of the degrees of what it stands for */
} LouvainLevel;

/* The arrays have room for the first level. */
typedef struct {
    Workspace *work;
    LouvainLevel level;
    double ends; /* twice the links of the first level */
    Random random;
    uint32_t *communities; /* by node of the level */
    uint64_t *totals;      /* by community: the sum of its strengths */
    uint64_t *ties;        /* by community: the weight of the links in hand that lead to it */
    uint32_t *tied;        /* the communities where that is not 0 */
    size_t tied_count;
    uint32_t *queue;
    bool *queued;
} Louvain;

static void add_ties(Louvain *louvain, uint32_t node)
{
    const Csr *links = &louvain->level.links;
    const uint64_t *weights = louvain->level.weights;
    size_t count = louvain->tied_count;
    for (size_t at = links->starts[node], end = links->starts[node + 1]; at < end; at++) {
        uint32_t community = louvain->communities[links->ends[at]];
        louvain->tied[count] = community;
        count += louvain->ties[community] == 0;
        louvain->ties[community] += weights ? weights[at] : 1;
    }
    louvain->tied_count = count;
}

/* Moves `node` to the community where modularity gains most, and tells whether that is another. */
static bool move_node(Louvain *louvain, uint32_t node)
{
    uint32_t home = louvain->communities[node], best = home;
    uint64_t strength = louvain->level.strengths[node];
    double share = (double)strength / louvain->ends;
    add_ties(louvain, node);
    louvain->totals[home] -= strength;
    /* The margin keeps rounding from moving a node to and fro for ever. */
    double most = (double)louvain->ties[home] - share * (double)louvain->totals[home] +
                  1e-12 * (double)strength;
    for (size_t i = 0; i < louvain->tied_count; i++) {
        uint32_t other = louvain->tied[i];
        double gain = (double)louvain->ties[other] - share * (double)louvain->totals[other];
        if (gain > most) {
            most = gain;
            best = other;
        }
        louvain->ties[other] = 0;
    }
    louvain->tied_count = 0;
    louvain->totals[best] += strength;
    louvain->communities[node] = best;
    return best != home;
}

static KgStatus move_nodes(Louvain *louvain)
{
    const Csr *links = &louvain->level.links;
    uint32_t nodes = links->nodes, *queue = louvain->queue;
    for (uint32_t node = 0; node < nodes; node++) {
        uint64_t place = random_below(&louvain->random, (uint64_t)node + 1);
        queue[node] = queue[place];
        queue[place] = node;
        louvain->queued[node] = true;
        louvain->communities[node] = node;
        louvain->totals[node] = louvain->level.strengths[node];
    }
    size_t head = 0, tail = 0, waiting = nodes; /* the queue is a ring */
    for (uint64_t visits = 0; waiting > 0; visits++) {
        TRY(workspace_tick(louvain->work, "communities", visits, 0));
        if (head + 16 < nodes && waiting > 16) {
            __builtin_prefetch(&links->starts[queue[head + 16]]);
            __builtin_prefetch(&links->ends[links->starts[queue[head + 8]]]);
        }
        uint32_t node = queue[head];
        head = head + 1 < nodes ? head + 1 : 0;
        waiting--;
        louvain->queued[node] = false;
        if (!move_node(louvain, node))
            continue;
        for (size_t at = links->starts[node]; at < links->starts[node + 1]; at++) {
            uint32_t other = links->ends[at];
            if (louvain->queued[other] || louvain->communities[other] == louvain->communities[node])
                continue;
            louvain->queued[other] = true;
            queue[tail] = other;
            tail = tail + 1 < nodes ? tail + 1 : 0;
            waiting++;
        }
    }
    return KG_OK;
}

/* Numbers the communities from 0, and returns how many there are. */
static uint32_t renumber_communities(Louvain *louvain)
{
    uint32_t nodes = louvain->level.links.nodes, count = 0, *numbers = louvain->queue;
    for (uint32_t node = 0; node < nodes; node++)
        numbers[node] = NO_NODE;
    for (uint32_t node = 0; node < nodes; node++) {
        uint32_t *number = &numbers[louvain->communities[node]];
        if (*number == NO_NODE)
            *number = count++;
        louvain->communities[node] = *number;
    }
    return count;
}

/* Replaces the level with the graph of its `count` communities. */
static KgStatus merge_level(Louvain *louvain, uint32_t count)
{
    Workspace *work = louvain->work;
    LouvainLevel *old = &louvain->level, merged = {.links.nodes = count};
    size_t room = LESSER(old->links.starts[old->links.nodes], (size_t)count * count), used = 0;
    uint32_t *firsts, *nexts = louvain->queue; /* a list of each community's nodes, plus 1 */
    TRY(WORKSPACE_ARRAY(work, firsts, count));
    TRY(WORKSPACE_ARRAY(work, merged.links.starts, (size_t)count + 1));
    TRY(WORKSPACE_ARRAY(work, merged.links.ends, room));
    TRY(WORKSPACE_ARRAY(work, merged.weights, room));
    TRY(WORKSPACE_ARRAY(work, merged.strengths, count));
    for (uint32_t node = old->links.nodes; node-- > 0;) {
        nexts[node] = firsts[louvain->communities[node]];
        firsts[louvain->communities[node]] = node + 1;
    }
    for (uint32_t community = 0; community < count; community++) {
        TRY(workspace_tick(work, "merging communities", community, count));
        for (uint32_t member = firsts[community]; member; member = nexts[member - 1]) {
            merged.strengths[community] += old->strengths[member - 1];
            add_ties(louvain, member - 1);
        }
        for (size_t i = 0; i < louvain->tied_count; i++) {
            uint32_t other = louvain->tied[i];
            if (other != community) {
                merged.links.ends[used] = other;
                merged.weights[used++] = louvain->ties[other];
            }
            louvain->ties[other] = 0;
        }
        louvain->tied_count = 0;
        merged.links.starts[community + 1] = used;
    }
    workspace_drop(work, firsts);
    workspace_drop(work, old->weights);
    workspace_drop(work, old->strengths);
    csr_drop(work, &old->links);
    *old = merged;
    return KG_OK;
}

/* With each node of the level as a community. */
static double level_modularity(const Louvain *louvain)
{
    const LouvainLevel *level = &louvain->level;
    double between = 0, expected = 0;
    for (size_t at = 0; at < level->links.starts[level->links.nodes]; at++)
        between += level->weights ? (double)level->weights[at] : 1;
    for (uint32_t node = 0; node < level->links.nodes; node++)
        expected += (double)level->strengths[node] * (double)level->strengths[node];
    return 1 - between / louvain->ends - expected / (louvain->ends * louvain->ends);
}

static KgStatus prepare(Louvain *louvain, const Csr *links)
{
    Workspace *work = louvain->work;
    louvain->level.links = *links;
    louvain->level.links.ids = NULL; /* they outlive the level */
    louvain->ends = (double)links->starts[links->nodes];
    TRY(WORKSPACE_ARRAY(work, louvain->level.strengths, links->nodes));
    TRY(WORKSPACE_ARRAY(work, louvain->communities, links->nodes));
    TRY(WORKSPACE_ARRAY(work, louvain->totals, links->nodes));
    TRY(WORKSPACE_ARRAY(work, louvain->ties, links->nodes));
    TRY(WORKSPACE_ARRAY(work, louvain->tied, (size_t)links->nodes + 1));
    TRY(WORKSPACE_ARRAY(work, louvain->queue, links->nodes));
    TRY(WORKSPACE_ARRAY(work, louvain->queued, links->nodes));
    for (uint32_t node = 0; node < links->nodes; node++)
        louvain->level.strengths[node] = csr_degree(links, node);
    return KG_OK;
}

KgStatus analytics_communities(Workspace *work, NodeNumbers *communities, double *modularity)
{
    Louvain louvain = {.work = work, .random = {SEED}};
    Csr links;
    uint32_t *groups; /* by node of the graph: its node in the level */
    TRY(csr_read_undirected(work, &links));
    TRY(prepare(&louvain, &links));
    TRY(WORKSPACE_ARRAY(work, groups, links.nodes));
    for (uint32_t node = 0; node < links.nodes; node++)
        groups[node] = node;
    while (louvain.ends > 0) {
        TRY(move_nodes(&louvain));
        uint32_t count = renumber_communities(&louvain);
        if (count == louvain.level.links.nodes)
            break;
        for (uint32_t node = 0; node < links.nodes; node++)
            groups[node] = louvain.communities[groups[node]];
        TRY(merge_level(&louvain, count));
    }
    *modularity = louvain.ends > 0 ? level_modularity(&louvain) : 0;
    return components_number(work, &links, groups, communities);
}
