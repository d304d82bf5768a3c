/* Matching isomorphic components of blank nodes.
 *
 * One colour refinement of both graphs sorts the components into classes. Two components of a class
 * are nearly always isomorphic, but which node is which may be open, as in two cycles. So a search
 * singles out an old node with each new node of its cell in turn, and refines again. It goes back
 * when a cell is unbalanced, and has an isomorphism when each cell has one node of each graph.
 *
 * That search can take exponential time. Each old component may use STEPS_FOR_A_LINK for each of
 * its links, and beyond that draws on SPARE_STEPS, which all share. */
#include "engines/diff/matching.h"
#include "engines/diff/partition.h"

#define STEPS_FOR_A_LINK 256
#define SPARE_STEPS 100000000

/* A choice that the search may come back to. */
typedef struct {
    uint32_t place;      /* of its cell, among the old members; all before it are matched */
    uint32_t cell_count; /* before it was made */
    uint32_t old_node;
    uint32_t first_tried;
    uint32_t next; /* the other new nodes are tried in rising order, from this one */
} Choice;

typedef struct {
    BlankGraph *graph;
    Arrays arrays;
    Partition partition;
    uint32_t *colours; /* by node: its cell after the refinement of both graphs */
    uint32_t *nodes;   /* component by component */
    uint32_t *starts;  /* of each component in `nodes`, and of one past the last */
    Pairs components;  /* a hash of the colours, and the number; sorted, so the old ones lead */
    Choice *choices;
    size_t choice_count, choice_capacity;
    uint64_t spare_steps, step_limit;
    bool gave_up;
} EqualMatcher;

static KgStatus colour_nodes(EqualMatcher *matcher)
{
    const BlankGraph *graph = matcher->graph;
    partition_clear(&matcher->partition);
    for (uint32_t node = 0; node < graph->count; node++) {
        uint64_t colour = 0;
        for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node);
             link++)
            colour += link_hash(link->key, LESSER(link->value, LINK_BLANK));
        partition_add(&matcher->partition, node, colour);
    }
    TRY(partition_refine(&matcher->partition, false));
    TRY(ARRAYS_NEW(&matcher->arrays, matcher->colours, graph->count));
    for (uint32_t node = 0; node < graph->count; node++)
        matcher->colours[node] = matcher->partition.cell_of[node];
    return KG_OK;
}

/* By breadth-first search, with `nodes` as the queue. */
static KgStatus find_components(EqualMatcher *matcher)
{
    const BlankGraph *graph = matcher->graph;
    uint32_t found = 0, count = 0;
    bool *seen;
    TRY(ARRAYS_NEW(&matcher->arrays, seen, graph->count));
    TRY(ARRAYS_NEW(&matcher->arrays, matcher->nodes, graph->count));
    TRY(ARRAYS_NEW(&matcher->arrays, matcher->starts, graph->count + 1));
    for (uint32_t root = 0; root < graph->count; root++) {
        if (seen[root])
            continue;
        uint64_t hash = 0;
        seen[matcher->nodes[found++] = root] = true;
        for (uint32_t at = matcher->starts[count]; at < found; at++) {
            uint32_t node = matcher->nodes[at];
            hash += link_hash(0, matcher->colours[node]);
            for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node);
                 link++)
                if (link_node(*link) != NO_NODE && !seen[link_node(*link)])
                    seen[matcher->nodes[found++] = link_node(*link)] = true;
        }
        TRY(pairs_add(&matcher->components, &matcher->arrays, (Pair){hash, count}));
        matcher->starts[++count] = found;
    }
    pairs_sort(matcher->components.items, count);
    return KG_OK;
}

static const PartitionCell *cell_at(const Partition *partition, uint32_t place)
{
    return &partition->cells[partition->cell_of[partition->members[SIDE_OLD][place]]];
}

static uint32_t first_member(const Partition *partition, const PartitionCell *cell, Side side)
{
    return partition->members[side][cell->start[side]];
}

static KgStatus choose(EqualMatcher *matcher, uint32_t place)
{
    Partition *partition = &matcher->partition;
    const PartitionCell *cell = cell_at(partition, place);
    Choice choice = {place, partition->cell_count, first_member(partition, cell, SIDE_OLD),
                     first_member(partition, cell, SIDE_NEW), 0};
    TRY(ARRAYS_RESERVE(&matcher->arrays, matcher->choices, matcher->choice_capacity,
                       matcher->choice_count + 1));
    matcher->choices[matcher->choice_count++] = choice;
    partition_single_out(partition, choice.old_node, choice.first_tried);
    return KG_OK;
}

/* Takes the next option of the latest choice that has one left. False if none has. */
static bool choose_again(EqualMatcher *matcher, uint32_t *place)
{
    Partition *partition = &matcher->partition;
    for (; matcher->choice_count > 0; matcher->choice_count--) {
        Choice *choice = &matcher->choices[matcher->choice_count - 1];
        partition_undo(partition, choice->cell_count);
        const PartitionCell *cell = cell_at(partition, choice->place);
        const uint32_t *members = partition->members[SIDE_NEW] + cell->start[SIDE_NEW];
        uint32_t least = NO_NODE;
        for (uint32_t i = 0; i < cell->size[SIDE_NEW]; i++)
            if (members[i] >= choice->next && members[i] != choice->first_tried)
                least = LESSER(least, members[i]);
        partition->steps += cell->size[SIDE_NEW];
        if (least != NO_NODE) {
            choice->next = least + 1;
            *place = choice->place;
            partition_single_out(partition, choice->old_node, least);
            return true;
        }
    }
    return false;
}

/* Searches the partition, which holds two components of `size` nodes each. */
static KgStatus search(EqualMatcher *matcher, uint32_t size, bool *found)
{
    Partition *partition = &matcher->partition;
    matcher->choice_count = 0;
    for (uint32_t place = 0;;) {
        TRY(watch_poll(matcher->graph->watch));
        TRY(partition_refine(partition, true));
        if (partition->unbalanced) {
            if (partition->steps > matcher->step_limit || !choose_again(matcher, &place))
                return KG_OK;
            continue;
        }
        for (; place < size && cell_at(partition, place)->size[SIDE_OLD] == 1; place++)
            partition->steps++;
        if ((*found = place == size))
            return KG_OK;
        TRY(choose(matcher, place));
    }
}

static KgStatus match_if_isomorphic(EqualMatcher *matcher, const uint32_t components[2],
                                    bool *found)
{
    Partition *partition = &matcher->partition;
    const uint32_t *starts = matcher->starts;
    uint32_t size = starts[components[SIDE_OLD] + 1] - starts[components[SIDE_OLD]];
    if (size != starts[components[SIDE_NEW] + 1] - starts[components[SIDE_NEW]])
        return KG_OK;
    partition_clear(partition);
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        for (uint32_t at = starts[components[side]]; at < starts[components[side] + 1]; at++)
            partition_add(partition, matcher->nodes[at], matcher->colours[matcher->nodes[at]]);
    TRY(search(matcher, size, found));
    for (uint32_t place = 0; *found && place < size; place++)
        blank_match(matcher->graph, partition->members[SIDE_OLD][place],
                    first_member(partition, cell_at(partition, place), SIDE_NEW));
    return KG_OK;
}

/* Looks for a component's equal among the `*count` candidates, and takes it out of them. */
static KgStatus match_component(EqualMatcher *matcher, uint32_t component, Pair *candidates,
                                size_t *count)
{
    const uint64_t *steps = &matcher->partition.steps;
    uint64_t own_limit = *steps;
    bool found = false;
    for (uint32_t at = matcher->starts[component]; at < matcher->starts[component + 1]; at++)
        own_limit += STEPS_FOR_A_LINK * blank_degree(matcher->graph, matcher->nodes[at]);
    matcher->step_limit = own_limit + matcher->spare_steps;
    for (size_t i = *count; !found && i-- > 0 && *steps <= matcher->step_limit;) {
        TRY(match_if_isomorphic(matcher, (uint32_t[]){component, pair_low(candidates[i])}, &found));
        if (found)
            candidates[i] = candidates[--*count];
    }
    matcher->gave_up |= !found && *steps > matcher->step_limit;
    if (*steps > own_limit)
        matcher->spare_steps -= LESSER(*steps - own_limit, matcher->spare_steps);
    return KG_OK;
}

static KgStatus match_classes(EqualMatcher *matcher)
{
    Pair *components = matcher->components.items;
    size_t count = matcher->components.count;
    for (size_t first = 0, end = 0; first < count; first = end) {
        size_t first_new = first;
        for (; end < count && components[end].key == components[first].key; end++)
            first_new += matcher->starts[components[end].value] < matcher->graph->old_count;
        for (size_t i = first, left = end - first_new; i < first_new && left > 0; i++)
            TRY(match_component(matcher, pair_low(components[i]), components + first_new, &left));
    }
    return KG_OK;
}

static KgStatus match(EqualMatcher *matcher)
{
    TRY(partition_open(&matcher->partition, matcher->graph, &matcher->arrays));
    TRY(colour_nodes(matcher));
    TRY(find_components(matcher));
    TRY(match_classes(matcher));
    if (matcher->gave_up)
        watch_notice(matcher->graph->watch,
                     "some blank nodes are too much alike to be matched within the bound on work; "
                     "the patch is right, but may change edges that are the same in both graphs");
    return KG_OK;
}

KgStatus match_equal_components(BlankGraph *graph)
{
    EqualMatcher matcher = {graph, arrays_like(&graph->arrays), .spare_steps = SPARE_STEPS};
    KgStatus status = match(&matcher);
    arrays_free(&matcher.arrays);
    return status;
}
