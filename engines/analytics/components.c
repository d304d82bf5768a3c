/* Weak components by union-find, and strong ones by Tarjan's search on a stack of its own. */
#include "engines/analytics/components.h"

KgStatus components_number(Workspace *work, const Csr *links, uint32_t *groups, NodeNumbers *result)
{
    uint32_t *numbers, *order, count = 0;
    uint64_t *outsiders; /* by group: the fewer, the larger it is */
    TRY(WORKSPACE_ARRAY(work, numbers, links->nodes));
    for (uint32_t node = 0; node < links->nodes; node++) {
        if (!numbers[groups[node]])
            numbers[groups[node]] = ++count;
        groups[node] = numbers[groups[node]] - 1;
    }
    TRY(WORKSPACE_ARRAY(work, outsiders, count));
    for (uint32_t node = 0; node < links->nodes; node++)
        outsiders[groups[node]]--;
    TRY(workspace_sort(work, outsiders, count, &order));
    for (uint32_t place = 0; place < count; place++)
        numbers[order[place]] = place;
    for (uint32_t node = 0; node < links->nodes; node++)
        groups[node] = numbers[groups[node]];
    workspace_drop(work, numbers);
    workspace_drop(work, outsiders);
    workspace_drop(work, order);
    *result = (NodeNumbers){links->nodes, links->ids, groups};
    return KG_OK;
}

static inline uint32_t find_root(uint32_t *parents, uint32_t node)
{
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

KgStatus components_weak(Workspace *work, const Csr *links, NodeNumbers *result)
{
    uint32_t *parents; /* never above the node itself */
    TRY(WORKSPACE_ARRAY(work, parents, links->nodes));
    for (uint32_t node = 0; node < links->nodes; node++)
        parents[node] = node;
    for (uint32_t node = 0; node < links->nodes; node++) {
        TRY(workspace_tick(work, "weak components", node, links->nodes));
        uint32_t root = find_root(parents, node);
        for (size_t at = links->starts[node]; at < links->starts[node + 1]; at++) {
            uint32_t end = links->ends[at];
            if (parents[end] == root)
                continue;
            uint32_t other = find_root(parents, end), lower = LESSER(root, other);
            parents[end] = parents[other] = parents[root] = lower;
            root = lower;
        }
    }
    for (uint32_t node = 0; node < links->nodes; node++)
        parents[node] = parents[parents[node]];
    return components_number(work, links, parents, result);
}

KgStatus analytics_weak_components(Workspace *work, NodeNumbers *components)
{
    Csr links;
    TRY(csr_read(work, LINKS_OUT, &links));
    return components_weak(work, &links, components);
}

typedef struct {
    uint32_t node;
    uint32_t followed; /* of its links */
    uint32_t low;      /* the earliest open node that it is known to reach */
} TarjanFrame;

typedef struct {
    Csr links;
    uint32_t *times; /* when a node was first seen, from 1; NO_NODE once it has its component */
    uint32_t *open, *groups;
    TarjanFrame *frames;
    uint32_t time, open_count, depth;
} Tarjan;

static void enter(Tarjan *search, uint32_t node)
{
    search->times[node] = ++search->time;
    search->open[search->open_count++] = node;
    search->frames[search->depth++] = (TarjanFrame){node, 0, search->time};
}

static void leave(Tarjan *search)
{
    TarjanFrame frame = search->frames[--search->depth];
    if (frame.low < search->times[frame.node]) {
        TarjanFrame *parent = &search->frames[search->depth - 1];
        parent->low = LESSER(parent->low, frame.low);
        return;
    }
    uint32_t member;
    do {
        member = search->open[--search->open_count];
        search->times[member] = NO_NODE;
        search->groups[member] = frame.node;
    } while (member != frame.node);
}

/* Follows the links of the deepest node up to one that leads to a new node; NO_NODE if none does.
 */
static uint32_t advance(Tarjan *search)
{
    TarjanFrame *frame = &search->frames[search->depth - 1];
    const uint32_t *ends = search->links.ends + search->links.starts[frame->node];
    uint32_t degree = (uint32_t)csr_degree(&search->links, frame->node);
    uint32_t at = frame->followed, low = frame->low;
    for (; at < degree && search->times[ends[at]]; at++)
        low = LESSER(low, search->times[ends[at]]);
    frame->followed = at + 1;
    frame->low = low;
    return at < degree ? ends[at] : NO_NODE;
}

KgStatus analytics_strong_components(Workspace *work, NodeNumbers *components)
{
    Tarjan search = {0};
    TRY(csr_read(work, LINKS_OUT, &search.links));
    uint32_t nodes = search.links.nodes;
    TRY(WORKSPACE_ARRAY(work, search.times, nodes));
    TRY(WORKSPACE_ARRAY(work, search.open, nodes));
    TRY(WORKSPACE_ARRAY(work, search.groups, nodes));
    TRY(WORKSPACE_ARRAY(work, search.frames, nodes));
    for (uint32_t root = 0; root < nodes; root++) {
        if (search.times[root])
            continue;
        do {
            uint32_t next = search.depth ? advance(&search) : root;
            if (next == NO_NODE) {
                leave(&search);
            } else {
                TRY(workspace_tick(work, "strong components", search.time, nodes));
                enter(&search, next);
            }
        } while (search.depth);
    }
    workspace_drop(work, search.frames);
    return components_number(work, &search.links, search.groups, components);
}
