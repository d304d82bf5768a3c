/* Distances and shortest paths. Both start from the store's own tables, so that a question about a
 * corner of the graph costs no more than that corner. */
#include "engines/analytics/algorithms.h"

#include "engines/analytics/graph/neighbours.h"
#include "engines/common/links.h"

/* Reading all links is cheaper than going on, once the nodes found pass this share of the edges. */
#define LOCAL_SHARE 256
#define LEAST_LOCAL 256

#define PATH_BATCH 256

/* A breadth-first search. Nodes are numbered as they are found, so the set is also the queue. */
typedef struct {
    Workspace *work;
    Neighbours neighbours;
    IdSet found;
    uint32_t *parents; /* by node; the start is its own */
    size_t capacity;
    size_t next; /* the first node whose links have not been followed */
} BreadthFirst;

static KgStatus search_add(BreadthFirst *search, KgId id)
{
    size_t count = search->found.count;
    uint32_t number;
    TRY(WORKSPACE_RESERVE(search->work, search->parents, search->capacity, count + 1));
    TRY(id_set_add(search->work, &search->found, id, &number));
    if (number == count)
        search->parents[number] = (uint32_t)search->next;
    return KG_OK;
}

static KgStatus search_begin(BreadthFirst *search, Workspace *work, Direction direction, KgId start)
{
    search->work = work;
    search->neighbours.work = work;
    search->neighbours.direction = direction;
    TRY(links_prepare(work));
    return search_add(search, start);
}

/* Follows the links of the next node. If one leads to a node that `goal` has found, stops there and
 * sets `*meeting`. */
static KgStatus search_step(BreadthFirst *search, const IdSet *goal, KgId *meeting)
{
    Neighbours *neighbours = &search->neighbours;
    TRY(workspace_tick(search->work, "searching", search->next, 0));
    TRY(neighbours_start(neighbours, search->found.ids[search->next]));
    while (neighbours->more) {
        TRY(neighbours_next(neighbours));
        for (size_t i = 0; i < neighbours->count; i++) {
            KgId id = neighbours_at(neighbours, i);
            TRY(search_add(search, id));
            if (goal && id_set_find(goal, id) != NO_NODE) {
                *meeting = id;
                return KG_OK;
            }
        }
    }
    search->next++;
    return KG_OK;
}

/* Lists the `count` nodes by distance, without those at NO_NODE. `ids` rise. */
static KgStatus order_distances(Workspace *work, const KgId *ids, const uint32_t *distances,
                                size_t count, uint32_t farthest, NodeNumbers *result)
{
    uint32_t *starts, *ordered;
    KgId *nodes;
    TRY(WORKSPACE_ARRAY(work, starts, (size_t)farthest + 2));
    for (size_t i = 0; i < count; i++)
        if (distances[i] != NO_NODE)
            starts[distances[i] + 1]++;
    for (size_t distance = 0; distance <= farthest; distance++)
        starts[distance + 1] += starts[distance];
    size_t reached = starts[(size_t)farthest + 1];
    TRY(WORKSPACE_ARRAY(work, nodes, reached));
    TRY(WORKSPACE_ARRAY(work, ordered, reached));
    for (size_t i = 0; i < count; i++)
        if (distances[i] != NO_NODE) {
            uint32_t place = starts[distances[i]]++;
            nodes[place] = ids[i];
            ordered[place] = distances[i];
        }
    *result = (NodeNumbers){reached, nodes, ordered};
    return KG_OK;
}

static KgStatus local_distances(BreadthFirst *search, NodeNumbers *result)
{
    size_t count = search->found.count;
    uint32_t *order, *keys, *distances = search->parents;
    KgId *ids;
    for (size_t node = 1; node < count; node++)
        distances[node] = distances[search->parents[node]] + 1;
    TRY(workspace_sort(search->work, search->found.ids, count, &order));
    TRY(WORKSPACE_ARRAY(search->work, ids, count));
    TRY(WORKSPACE_ARRAY(search->work, keys, count));
    for (size_t i = 0; i < count; i++) {
        ids[i] = search->found.ids[order[i]];
        keys[i] = distances[order[i]];
    }
    return order_distances(search->work, ids, keys, count, distances[count - 1], result);
}

static KgStatus global_distances(Workspace *work, KgId start, NodeNumbers *result)
{
    Csr links;
    uint32_t *distances, *queue;
    size_t reached;
    TRY(csr_read_loosely(work, LINKS_OUT, &links));
    uint32_t first = csr_find(&links, start);
    if (first == NO_NODE)
        return KG_CORRUPT; /* its links have just been followed */
    TRY(WORKSPACE_ARRAY(work, distances, links.nodes));
    TRY(WORKSPACE_ARRAY(work, queue, (size_t)links.nodes + 1));
    TRY(csr_search(work, &links, first, distances, queue, &reached));
    return order_distances(work, links.ids, distances, links.nodes, distances[queue[reached - 1]],
                           result);
}

KgStatus analytics_distances(Workspace *work, KgId start, NodeNumbers *distances)
{
    uint64_t edges;
    TRY(kg_count(work->snapshot, kg_edge(KG_ANY, work->relation, KG_ANY), &edges));
    BreadthFirst search = {0};
    KgStatus status = search_begin(&search, work, LINKS_OUT, start);
    while (status == KG_OK && search.next < search.found.count &&
           search.found.count < GREATER(edges / LOCAL_SHARE, LEAST_LOCAL))
        status = search_step(&search, NULL, NULL);
    neighbours_close(&search.neighbours);
    TRY(status);
    return search.next == search.found.count ? local_distances(&search, distances)
                                             : global_distances(work, start, distances);
}

/* Grows the side with the smaller frontier, a whole level at a time, until the two touch. No node
 * was in both before that level, so the first that is lies on a shortest path. */
static KgStatus meet(BreadthFirst sides[2], KgId *meeting)
{
    while (*meeting == KG_ANY) {
        size_t forward = sides[0].found.count - sides[0].next;
        size_t backward = sides[1].found.count - sides[1].next;
        if (forward == 0 || backward == 0)
            break;
        BreadthFirst *side = &sides[backward < forward], *other = &sides[backward >= forward];
        for (size_t end = side->found.count; side->next < end && *meeting == KG_ANY;)
            TRY(search_step(side, &other->found, meeting));
    }
    return KG_OK;
}

/* Lists the nodes from `meeting` back to the start of the search. */
static KgStatus trace(const BreadthFirst *search, KgId meeting, KgId **nodes, size_t *count,
                      size_t *capacity)
{
    for (uint32_t node = id_set_find(&search->found, meeting);; node = search->parents[node]) {
        TRY(WORKSPACE_RESERVE(search->work, *nodes, *capacity, *count + 1));
        (*nodes)[(*count)++] = search->found.ids[node];
        if (node == 0)
            return KG_OK;
    }
}

static KgStatus give_path(const BreadthFirst sides[2], KgId meeting, KgEdgeSink sink)
{
    const Workspace *work = sides[0].work;
    KgId *nodes = NULL;
    size_t count = 0, capacity = 0;
    TRY(trace(&sides[0], meeting, &nodes, &count, &capacity));
    for (size_t i = 0; i < count / 2; i++) {
        KgId early = nodes[i];
        nodes[i] = nodes[count - 1 - i];
        nodes[count - 1 - i] = early;
    }
    count--; /* the meeting node comes again */
    TRY(trace(&sides[1], meeting, &nodes, &count, &capacity));
    for (size_t first = 0; first + 1 < count; first += PATH_BATCH) {
        KgEdge batch[PATH_BATCH];
        size_t size = LESSER(PATH_BATCH, count - 1 - first);
        TRY(watch_poll(work->watch));
        for (size_t i = 0; i < size; i++) {
            KgPattern link = kg_edge(nodes[first + i], work->relation, nodes[first + i + 1]);
            TRY(kg_edge_at(work->snapshot, link, KG_SDR, 0, &batch[i]));
        }
        TRY(sink.take(sink.context, batch, size, work->error));
    }
    return KG_OK;
}

KgStatus analytics_path(Workspace *work, KgId from, KgId to, KgEdgeSink sink)
{
    BreadthFirst sides[2] = {0};
    KgId meeting = from == to ? from : KG_ANY;
    TRY(search_begin(&sides[0], work, LINKS_OUT, from));
    TRY(search_begin(&sides[1], work, LINKS_IN, to));
    KgStatus status = meet(sides, &meeting);
    neighbours_close(&sides[0].neighbours);
    neighbours_close(&sides[1].neighbours);
    TRY(status);
    return meeting == KG_ANY ? KG_OK : give_path(sides, meeting, sink);
}
