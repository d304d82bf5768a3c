/* Running a plan: its steps are nested loops, kept on a stack so that they can pause between
 * batches. */
#include "engines/join/join.h"

#include "engines/join/source.h"

#include <assert.h>

#define MOST_LISTED 64

typedef struct {
    const JoinPlanStep *plan;
    JoinAtom atom;       /* of its first part; only `negated` and the test may be used */
    JoinSource *sources; /* by part */
    KgId least;          /* an intersection's next candidate... */
    bool listed;         /* ...unless it was short enough to be worked out at once */
    KgId *values;
    size_t value_count, next_value;
    unsigned share, shares; /* if `shares` is not 0, its matches are split among that many */
    uint64_t seen;          /* matches so far, of all shares */
} JoinStep;

struct Join {
    Arena arena; /* which holds the join itself */
    JoinPlan plan;
    JoinState state;
    size_t width;
    JoinStep *steps;
    size_t open; /* steps that may have more to give, counted from the first */
    const KgId *seeds;
    size_t seed_count;
    size_t charged; /* for the arena */
};

static KgStatus init_steps(Join *join, const JoinQuery *query)
{
    join->state.row = arena_alloc(&join->arena, query->width * sizeof(KgId));
    join->steps = arena_alloc(&join->arena, join->plan.step_count * sizeof *join->steps);
    if (!join->state.row || !join->steps)
        return KG_NO_MEMORY;
    for (size_t depth = 0; depth < join->plan.step_count; depth++) {
        JoinStep *step = &join->steps[depth];
        step->plan = &join->plan.steps[depth];
        step->atom = query->atoms[step->plan->parts[0].atom];
        step->sources = arena_alloc(&join->arena, step->plan->part_count * sizeof(JoinSource));
        if (step->plan->kind == JOIN_INTERSECT)
            step->values = arena_alloc(&join->arena, MOST_LISTED * sizeof *step->values);
        if (!step->sources || (step->plan->kind == JOIN_INTERSECT && !step->values))
            return KG_NO_MEMORY;
        for (size_t i = 0; i < step->plan->part_count; i++)
            TRY(join_source_init(&step->sources[i], query, &join->plan, depth,
                                 &step->plan->parts[i], &join->arena));
    }
    return KG_OK;
}

KgStatus join_new(const JoinQuery *query, Join **out)
{
    if (query->atom_count > JOIN_MOST_ATOMS)
        return KG_LIMIT;
    Arena arena = {0};
    Join *join = arena_alloc(&arena, sizeof *join);
    if (!join)
        return KG_NO_MEMORY;
    join->arena = arena;
    join->width = query->width;
    join->state = (JoinState){.terms = {.snapshot = query->snapshot},
                              .separate_ids = kg_info(query->snapshot)->settings->separate_ids,
                              .budget = query->budget,
                              .watch = query->watch};
    KgStatus status = join_plan(query, &join->state.terms, &join->arena, &join->plan);
    if (status == KG_OK)
        status = init_steps(join, query);
    /* A plan is small and bounded, so it is counted but not refused. */
    join->charged = budget_take_some(query->budget, join->arena.bytes, join->arena.bytes);
    if (status != KG_OK)
        join_free(join);
    else
        *out = join;
    return status;
}

void join_free(Join *join)
{
    if (!join)
        return;
    for (size_t depth = 0; join->steps && depth < join->plan.step_count; depth++)
        for (size_t i = 0; join->steps[depth].sources && i < join->plan.steps[depth].part_count;
             i++)
            join_source_free(&join->steps[depth].sources[i], &join->state);
    join_terms_free(&join->state.terms);
    budget_give(join->state.budget, join->charged);
    Arena arena = join->arena;
    arena_free(&arena);
}

double join_cost(const Join *join)
{
    return join->plan.cost;
}

void join_partition(Join *join, unsigned share, unsigned shares)
{
    assert(share < shares);
    JoinStep *step = join->steps;
    while (step + 1 < join->steps + join->plan.step_count && step->plan->kind == JOIN_CHECK)
        step++;
    if (join->plan.step_count > 0) {
        step->share = share;
        step->shares = shares;
    }
}

void join_start(Join *join, const KgId *seeds, size_t count)
{
    join->seeds = seeds;
    join->seed_count = seeds ? count : 1;
    join->open = 0;
}

/* Keeps the values that `list` has. Their binary searches go in step and without branches, so that
 * the processor overlaps them. */
static size_t keep_listed(KgId *values, size_t count, const JoinList *list)
{
    const KgEdge *edges[MOST_LISTED];
    KgField field = list->field;
    for (size_t i = 0; i < count; i++)
        edges[i] = list->edges;
    for (size_t left = list->count; left > 1; left -= left / 2)
        for (size_t i = 0; i < count; i++)
            edges[i] += left / 2 & -(size_t)(edges[i][left / 2].at[field] <= values[i]);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        KgId value = values[i];
        values[kept] = value;
        kept += edges[i]->at[field] == value;
    }
    return kept;
}

/* Intersects lists that lie whole in their windows, which is the common case and needs no seeks. */
static bool intersect_lists(JoinStep *step)
{
    JoinList lists[4];
    size_t count = step->plan->part_count;
    size_t shortest = 0;
    if (count > COUNT_OF(lists) || count == 0)
        return false;
    for (size_t i = 0; i < count; i++) {
        if (!join_source_list(&step->sources[i], &lists[i]))
            return false;
        shortest = lists[i].count < lists[shortest].count ? i : shortest;
    }
    const JoinList *list = &lists[shortest];
    if (list->count > MOST_LISTED)
        return false;
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        step->values[kept] = list->edges[i].at[list->field];
        kept += i == 0 || step->values[kept] != step->values[kept - 1];
    }
    for (size_t i = 0; i < count; i++)
        kept = i == shortest ? kept : keep_listed(step->values, kept, &lists[i]);
    step->value_count = kept;
    step->next_value = 0;
    return true;
}

/* Leapfrog intersection. Each source holds rising values. In turn, each seeks to its first value
 * that is not below the candidate, and that value becomes the candidate. When every source in a row
 * has left it unchanged, all of them have it. A seek skips any number of values, so the work
 * follows the shortest source and not the longest.
 *
 * With A = 1 4 7 9, B = 4 8 9 and C = 2 3 9, from 0:
 *     A to 1, B to 4, C to 9, A to 9, B to 9: a match, and the next call starts from 10.
 * A's 4 and 7 and B's 8 are never read. */
static KgStatus intersect(JoinStep *step, JoinState *state, bool *found)
{
    if (step->listed) {
        *found = step->next_value < step->value_count;
        if (*found)
            state->row[step->plan->variable] = step->values[step->next_value++];
        return join_state_tick(state);
    }
    size_t count = step->plan->part_count;
    KgId value = step->least;
    for (size_t i = 0, agreed = 0; agreed < count && value < KG_ID_LIMIT;) {
        KgId before = value;
        TRY(join_state_tick(state));
        TRY(join_source_seek(&step->sources[i], &value));
        assert(value >= before);
        agreed = value == before ? agreed + 1 : 1;
        i = i + 1 < count ? i + 1 : 0;
    }
    *found = value < KG_ID_LIMIT;
    state->row[step->plan->variable] = value;
    step->least = value + 1;
    return KG_OK;
}

/* Finds the step's first match for the row. */
static KgStatus step_first(JoinStep *step, JoinState *state, bool *found)
{
    if (step->atom.test)
        return step->atom.test(step->atom.test_context, state->row, found);
    for (size_t i = 0; i < step->plan->part_count; i++)
        TRY(join_source_open(&step->sources[i], state));
    if (step->plan->kind == JOIN_INTERSECT) {
        step->least = 0;
        step->listed = intersect_lists(step);
        return intersect(step, state, found);
    }
    TRY(join_source_next(step->sources, state, found));
    *found = *found != step->atom.negated;
    return KG_OK;
}

static KgStatus step_next(JoinStep *step, JoinState *state, bool *found)
{
    *found = false;
    if (step->plan->kind == JOIN_INTERSECT)
        return intersect(step, state, found);
    /* A table may hold a row twice, so even a check may match again. */
    bool once =
        step->plan->kind == JOIN_CHECK && (step->atom.negated || !step->sources->rows.table);
    return once ? KG_OK : join_source_next(step->sources, state, found);
}

/* Skips the matches that belong to other shares. Shares take turns match by match at first, as
 * there may be few, and then 256 at a time, as neighbouring matches read the same pages. */
static KgStatus keep_share(JoinStep *step, JoinState *state, bool *found)
{
    while (*found) {
        uint64_t turn = step->seen < 1024 ? step->seen : step->seen / 256;
        step->seen++;
        if (turn % step->shares == step->share)
            break;
        TRY(step_next(step, state, found));
    }
    return KG_OK;
}

static bool take_seed(Join *join)
{
    if (join->seed_count == 0)
        return false;
    join->seed_count--;
    for (size_t i = 0; join->seeds && i < join->width; i++)
        join->state.row[i] = *join->seeds++;
    return true;
}

KgStatus join_next(Join *join, KgId *rows, size_t capacity, size_t *count)
{
    JoinState *state = &join->state;
    for (*count = 0; *count < capacity;) {
        bool found = true;
        if (join->open > 0) {
            JoinStep *step = &join->steps[join->open - 1];
            TRY(step_next(step, state, &found));
            if (step->shares)
                TRY(keep_share(step, state, &found));
            join->open -= !found;
        } else if (take_seed(join)) {
            TRY(join_state_tick(state));
        } else {
            break;
        }
        while (found && join->open < join->plan.step_count) {
            JoinStep *step = &join->steps[join->open];
            TRY(step_first(step, state, &found));
            if (step->shares)
                TRY(keep_share(step, state, &found));
            join->open += found;
        }
        for (size_t i = 0; found && i < join->width; i++)
            *rows++ = state->row[i];
        *count += found;
    }
    return KG_OK;
}
