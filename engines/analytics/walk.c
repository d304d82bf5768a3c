/* Random walks. A node's links are read from the store and kept, once its visits have cost as much
 * as that would. Until then, a step picks one of its edges by position. */
#include "engines/analytics/analytics.h"

#include "engines/analytics/graph/neighbours.h"

#define WALK_BATCH 256
#define EDGES_PER_VISIT 32 /* can be read in the time of one pick by position */

typedef struct {
    KgId relation, destination;
} Step;

typedef struct {
    uint64_t edges, visits;
    bool read;
    size_t first, count;
} Choices;

typedef struct {
    Analysis *analysis;
    Neighbours neighbours;
    IdSet visited;
    Choices *choices; /* by visited node: its part of `steps` */
    Step *steps;
    size_t choice_capacity, step_count, step_capacity;
} Walk;

static KgStatus read_choices(Walk *walk, KgId node, Choices *choices)
{
    Neighbours *neighbours = &walk->neighbours;
    choices->read = true;
    choices->first = walk->step_count;
    TRY(neighbours_start(neighbours, node));
    while (neighbours->more) {
        TRY(neighbours_next(neighbours));
        TRY(ANALYSIS_RESERVE(walk->analysis, walk->steps, walk->step_capacity,
                             walk->step_count + neighbours->count));
        for (size_t i = 0; i < neighbours->count; i++)
            walk->steps[walk->step_count++] =
                (Step){neighbours->batch[i].relation, neighbours->batch[i].destination};
    }
    choices->count = walk->step_count - choices->first;
    return KG_OK;
}

/* Takes the edge at `position` only if it is the first of a link, so that all links are equally
 * likely. */
static KgStatus try_edge(KgSnapshot *snapshot, KgPattern out, uint64_t position, Step *step)
{
    KgEdge edge, before = {.destination = KG_ANY};
    bool literal;
    TRY(kg_edge_at(snapshot, out, KG_SDR, position, &edge));
    if (position > 0)
        TRY(kg_edge_at(snapshot, out, KG_SDR, position - 1, &before));
    TRY(kg_is_literal(snapshot, edge.destination, &literal));
    if (!literal && before.destination != edge.destination)
        *step = (Step){edge.relation, edge.destination};
    return KG_OK;
}

/* The step's destination is KG_ANY if the node has no links. */
static KgStatus choose_step(Walk *walk, KgId node, Random *random, Step *step)
{
    Analysis *analysis = walk->analysis;
    KgPattern out = kg_edge(node, analysis->relation, KG_ANY);
    size_t known = walk->visited.count;
    uint32_t number;
    TRY(id_set_add(analysis, &walk->visited, node, &number));
    TRY(ANALYSIS_RESERVE(analysis, walk->choices, walk->choice_capacity, walk->visited.count));
    Choices *choices = &walk->choices[number];
    if (number == known) {
        *choices = (Choices){0};
        TRY(kg_count(analysis->snapshot, out, &choices->edges));
    }
    step->destination = KG_ANY;
    if (!choices->read && ++choices->visits * EDGES_PER_VISIT < choices->edges)
        TRY(try_edge(analysis->snapshot, out, random_below(random, choices->edges), step));
    if (step->destination != KG_ANY)
        return KG_OK;
    if (!choices->read)
        TRY(read_choices(walk, node, choices));
    if (choices->count > 0)
        *step = walk->steps[choices->first + random_below(random, choices->count)];
    return KG_OK;
}

static KgStatus wander(Walk *walk, KgId node, uint64_t steps, Random random, EdgeTaker taker)
{
    KgEdge batch[WALK_BATCH];
    size_t count = 0;
    for (uint64_t done = 0; done < steps; done++) {
        Step step;
        TRY(analysis_tick(walk->analysis, "walking", done, steps));
        TRY(choose_step(walk, node, &random, &step));
        if (step.destination == KG_ANY)
            break;
        batch[count++] = kg_edge(node, step.relation, step.destination);
        node = step.destination;
        if (count == WALK_BATCH) {
            TRY(taker.take(taker.context, batch, count));
            count = 0;
        }
    }
    return count ? taker.take(taker.context, batch, count) : KG_OK;
}

KgStatus analytics_walk(Analysis *analysis, KgId start, uint64_t steps, uint64_t seed,
                        EdgeTaker taker)
{
    Walk walk = {.analysis = analysis, .neighbours = {.analysis = analysis}};
    KgStatus status = wander(&walk, start, steps, (Random){hash_number(seed)}, taker);
    neighbours_close(&walk.neighbours);
    return status;
}
