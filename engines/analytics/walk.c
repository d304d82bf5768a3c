/* Random walks. A node's links are read from the store at its first visit, and kept. */
#include "engines/analytics/analytics.h"

#include "engines/analytics/graph/neighbours.h"

#define WALK_BATCH 256

typedef struct {
    KgId relation, destination;
} Step;

typedef struct {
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

static KgStatus find_choices(Walk *walk, KgId node, Choices *choices)
{
    Neighbours *neighbours = &walk->neighbours;
    size_t known = walk->visited.count, first = walk->step_count;
    uint32_t number;
    TRY(id_set_add(walk->analysis, &walk->visited, node, &number));
    if (number == known) {
        TRY(ANALYSIS_RESERVE(walk->analysis, walk->choices, walk->choice_capacity, known + 1));
        TRY(neighbours_start(neighbours, node));
        while (neighbours->more) {
            TRY(neighbours_next(neighbours));
            TRY(ANALYSIS_RESERVE(walk->analysis, walk->steps, walk->step_capacity,
                                 walk->step_count + neighbours->count));
            for (size_t i = 0; i < neighbours->count; i++)
                walk->steps[walk->step_count++] =
                    (Step){neighbours->batch[i].relation, neighbours->batch[i].destination};
        }
        walk->choices[number] = (Choices){first, walk->step_count - first};
    }
    *choices = walk->choices[number];
    return KG_OK;
}

static KgStatus wander(Walk *walk, KgId node, uint64_t steps, Random random, EdgeTaker taker)
{
    KgEdge batch[WALK_BATCH];
    size_t count = 0;
    for (uint64_t done = 0; done < steps; done++) {
        Choices choices;
        TRY(analysis_tick(walk->analysis, "walking", done, steps));
        TRY(find_choices(walk, node, &choices));
        if (choices.count == 0)
            break;
        Step step = walk->steps[choices.first + random_below(&random, choices.count)];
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
