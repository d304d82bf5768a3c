/* Random walks. A node's links are read from the store and kept, once its visits have cost as much
 * as that would. Until then, a step picks one of its edges by position. */
#include "engines/analytics/algorithms.h"

#include "engines/analytics/graph/neighbours.h"
#include "engines/common/links.h"

#define WALK_BATCH 256
#define EDGES_PER_VISIT 32 /* can be read in the time of one pick by position */

typedef struct {
    KgId relation, destination;
} WalkStep;

typedef struct {
    uint64_t edges, visits;
    bool read;
    size_t first, count;
} Choices;

typedef struct {
    Workspace *work;
    Neighbours neighbours;
    IdSet visited;
    Choices *choices; /* by visited node: its part of `steps` */
    WalkStep *steps;
    size_t choice_capacity, step_count, step_capacity;
} RandomWalk;

static KgStatus read_choices(RandomWalk *walk, KgId node, Choices *choices)
{
    Neighbours *neighbours = &walk->neighbours;
    choices->read = true;
    choices->first = walk->step_count;
    TRY(neighbours_start(neighbours, node));
    while (neighbours->more) {
        TRY(neighbours_next(neighbours));
        TRY(WORKSPACE_RESERVE(walk->work, walk->steps, walk->step_capacity,
                              walk->step_count + neighbours->count));
        for (size_t i = 0; i < neighbours->count; i++)
            walk->steps[walk->step_count++] =
                (WalkStep){neighbours->batch[i].relation, neighbours->batch[i].destination};
    }
    choices->count = walk->step_count - choices->first;
    return KG_OK;
}

/* Takes the edge at `position` only if it is the first of a link, so that all links are equally
 * likely. */
static KgStatus try_edge(const Workspace *work, KgPattern out, uint64_t position, WalkStep *step)
{
    KgEdge edge, before = {.destination = KG_ANY};
    bool is_link;
    TRY(kg_edge_at(work->snapshot, out, KG_SDR, position, &edge));
    if (position > 0)
        TRY(kg_edge_at(work->snapshot, out, KG_SDR, position - 1, &before));
    TRY(links_test(work, &edge, &is_link));
    if (is_link && before.destination != edge.destination)
        *step = (WalkStep){edge.relation, edge.destination};
    return KG_OK;
}

/* The step's destination is KG_ANY if the node has no links. */
static KgStatus choose_step(RandomWalk *walk, KgId node, Random *random, WalkStep *step)
{
    Workspace *work = walk->work;
    KgPattern out = kg_edge(node, work->relation, KG_ANY);
    size_t known = walk->visited.count;
    uint32_t number;
    TRY(id_set_add(work, &walk->visited, node, &number));
    TRY(WORKSPACE_RESERVE(work, walk->choices, walk->choice_capacity, walk->visited.count));
    Choices *choices = &walk->choices[number];
    if (number == known) {
        *choices = (Choices){0};
        TRY(kg_count(work->snapshot, out, &choices->edges));
    }
    step->destination = KG_ANY;
    if (!choices->read && ++choices->visits * EDGES_PER_VISIT < choices->edges)
        TRY(try_edge(work, out, random_below(random, choices->edges), step));
    if (step->destination != KG_ANY)
        return KG_OK;
    if (!choices->read)
        TRY(read_choices(walk, node, choices));
    if (choices->count > 0)
        *step = walk->steps[choices->first + random_below(random, choices->count)];
    return KG_OK;
}

static KgStatus take_steps(RandomWalk *walk, KgId node, uint64_t steps, Random random,
                           KgEdgeSink sink)
{
    const Workspace *work = walk->work;
    KgEdge batch[WALK_BATCH];
    size_t count = 0;
    for (uint64_t done = 0; done < steps; done++) {
        WalkStep step;
        TRY(workspace_tick(work, "walking", done, steps));
        TRY(choose_step(walk, node, &random, &step));
        if (step.destination == KG_ANY)
            break;
        batch[count++] = kg_edge(node, step.relation, step.destination);
        node = step.destination;
        if (count == WALK_BATCH) {
            TRY(sink.take(sink.context, batch, count, work->error));
            count = 0;
        }
    }
    return count ? sink.take(sink.context, batch, count, work->error) : KG_OK;
}

KgStatus analytics_walk(Workspace *work, KgId start, uint64_t steps, uint64_t seed, KgEdgeSink sink)
{
    RandomWalk walk = {.work = work, .neighbours = {.work = work}};
    TRY(links_prepare(work));
    KgStatus status = take_steps(&walk, start, steps, (Random){hash_number(seed)}, sink);
    neighbours_close(&walk.neighbours);
    return status;
}
