/* Colour refinement that can be undone. */
#include "engines/diff/partition.h"

#include <assert.h>

#define POLL_INTERVAL 4096

KgStatus partition_open(Partition *partition, const BlankGraph *graph, Arrays *arrays)
{
    *partition = (Partition){.graph = graph};
    TRY(ARRAYS_NEW(arrays, partition->members[SIDE_OLD], graph->old_count));
    TRY(ARRAYS_NEW(arrays, partition->members[SIDE_NEW], graph->count - graph->old_count));
    TRY(ARRAYS_NEW(arrays, partition->places, graph->count));
    TRY(ARRAYS_NEW(arrays, partition->cell_of, graph->count));
    TRY(ARRAYS_NEW(arrays, partition->cells, graph->count));
    TRY(ARRAYS_NEW(arrays, partition->queue, graph->count));
    TRY(ARRAYS_NEW(arrays, partition->sums, graph->count));
    return ARRAYS_NEW(arrays, partition->marked, graph->count);
}

void partition_clear(Partition *partition)
{
    assert(partition->queue_count == 0 && partition->marked_count == 0);
    partition->cells[0] = (PartitionCell){0};
    partition->cell_count = 1;
    partition->unbalanced = false;
}

static void mark(Partition *partition, uint32_t node, uint64_t key)
{
    partition->marked[partition->marked_count++] =
        (Pair){key, pair_halves(partition->cell_of[node], node)};
}

void partition_add(Partition *partition, uint32_t node, uint64_t colour)
{
    Side side = blank_side(partition->graph, node);
    assert(partition->cell_count == 1);
    partition->places[node] = partition->cells[0].size[side]++;
    partition->members[side][partition->places[node]] = node;
    partition->cell_of[node] = 0;
    mark(partition, node, colour);
}

void partition_single_out(Partition *partition, uint32_t a, uint32_t b)
{
    assert(partition->cell_of[a] == partition->cell_of[b]);
    mark(partition, a, 0);
    mark(partition, b, 0);
}

static uint32_t size_of(const PartitionCell *cell)
{
    return cell->size[SIDE_OLD] + cell->size[SIDE_NEW];
}

/* Moves marked nodes of one cell into a new one, unless they are all of it. */
static void cut(Partition *partition, const Pair *marked, uint32_t count)
{
    uint32_t parent = pair_high(*marked), number = partition->cell_count;
    PartitionCell *rest = &partition->cells[parent], part = {.parent = parent};
    if (count == size_of(rest))
        return;
    for (uint32_t i = 0; i < count; i++) {
        uint32_t node = pair_low(marked[i]);
        Side side = blank_side(partition->graph, node);
        uint32_t *members = partition->members[side], last = rest->start[side] + --rest->size[side];
        members[partition->places[node]] = members[last];
        partition->places[members[last]] = partition->places[node];
        members[last] = node;
        partition->places[node] = last;
        partition->cell_of[node] = number;
        part.size[side]++;
    }
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        part.start[side] = rest->start[side] + rest->size[side];
    partition->unbalanced |= part.size[SIDE_OLD] != part.size[SIDE_NEW];
    partition->cells[partition->cell_count++] = part;
    uint32_t splitter = rest->queued || count <= size_of(rest) ? number : parent;
    partition->cells[splitter].queued = true;
    partition->queue[partition->queue_count++] = splitter;
}

static void cut_marked(Partition *partition)
{
    const Pair *marked = partition->marked;
    uint32_t count = partition->marked_count;
    pairs_sort(partition->marked, count);
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && marked[end].key == marked[first].key &&
               pair_high(marked[end]) == pair_high(marked[first]))
            end++;
        cut(partition, marked + first, end - first);
    }
    partition->steps += count;
    partition->marked_count = 0;
}

static void add_to_neighbours(Partition *partition, uint32_t node)
{
    const BlankGraph *graph = partition->graph;
    for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node); link++) {
        uint32_t other = link_node(*link);
        if (other == NO_NODE)
            continue;
        if (!partition->sums[other])
            mark(partition, other, 0);
        /* Bit 0 stays set, so a sum that has begun is never 0. */
        partition->sums[other] = (partition->sums[other] + (link_hash(link->key, 0) << 1)) | 1;
    }
    partition->steps += blank_degree(graph, node);
}

/* Marks the neighbours of a cell, by the kinds of their links into it. */
static void mark_neighbours(Partition *partition, const PartitionCell *cell)
{
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        for (uint32_t i = 0; i < cell->size[side]; i++)
            add_to_neighbours(partition, partition->members[side][cell->start[side] + i]);
    for (uint32_t i = 0; i < partition->marked_count; i++) {
        uint64_t *sum = &partition->sums[pair_low(partition->marked[i])];
        partition->marked[i].key = *sum;
        *sum = 0;
    }
}

KgStatus partition_refine(Partition *partition, bool while_balanced)
{
    cut_marked(partition);
    for (uint64_t turn = 1; partition->queue_count > 0; turn++) {
        PartitionCell *cell = &partition->cells[partition->queue[--partition->queue_count]];
        cell->queued = false;
        if (while_balanced && partition->unbalanced)
            continue;
        if (turn % POLL_INTERVAL == 0)
            TRY(watch_poll(partition->graph->watch));
        mark_neighbours(partition, cell);
        cut_marked(partition);
    }
    return KG_OK;
}

void partition_undo(Partition *partition, uint32_t cell_count)
{
    while (partition->cell_count > cell_count) {
        const PartitionCell *cell = &partition->cells[--partition->cell_count];
        for (Side side = SIDE_OLD; side <= SIDE_NEW; side++) {
            for (uint32_t i = 0; i < cell->size[side]; i++)
                partition->cell_of[partition->members[side][cell->start[side] + i]] = cell->parent;
            partition->cells[cell->parent].size[side] += cell->size[side];
        }
    }
    partition->unbalanced = false;
}
