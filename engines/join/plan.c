/* The planner: a greedy search over the order of a join's steps.
 *
 * For each atom it knows the exact number of matches, and about how many distinct values it has for
 * each variable. With a variable bound, an atom's matches are divided by the larger of its own
 * distinct values and those that the rows so far have: the smaller set is assumed to lie within the
 * larger. A plan grows by the step with the lowest score, which is its own cost plus a lookup for
 * each row that it passes on. Steps that bind nothing come first, since they only drop rows. A
 * greedy choice is worst at the start, so a costly plan is built again from every other first atom,
 * and the cheapest is kept.
 *
 * Example:   A  ?x type Professor    100 edges
 *            B  ?x teaches ?c      3,000 edges, 1,000 values of ?x
 *            C  ?c type Course     2,000 edges
 * A first gives 100 rows. B then has 3,000 / 1,000 = 3 matches for each, and the rows arrive sorted
 * by ?x, so B is merged and not looked up: 300 rows. C has no variable left, and is a check.
 * Starting from C would carry 2,000 rows into B, and is given up as soon as it costs more than
 * that. */
#include "engines/join/plan.h"

#include "store/base/error.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* Rough costs, in nanoseconds. */
#define COST_LOOKUP 150.0
#define COST_SEEK 40.0
#define COST_ROW 6.0

/* Beyond this many atoms only one first step is tried. */
#define MOST_STARTS 12

/* A merge pays while it skips fewer edges than this for each row. */
#define MERGE_REACH 256.0

typedef struct {
    uint32_t variable;
    double distinct; /* values that the atom has for it */
    bool sorted;     /* the store can give them in rising order */
} VariableUse;

typedef struct {
    VariableUse *uses; /* one for each of its variables */
    size_t use_count;
    double rows;
    bool filter; /* negated or a test: it binds nothing */
    bool stored; /* all its matches are in the store */
    KgPattern pattern;
    uint64_t edges;
} AtomStats;

/* A plan so far, and what its rows are like. */
typedef struct {
    JoinPlan plan;
    JoinPlanPart *parts;
    size_t part_count;
    double *domain; /* by bound variable: its distinct values */
    bool *done;     /* by atom */
    double rows, cost;
    uint32_t sorted_by; /* the variable that the rows are sorted by, or JOIN_NEVER */
} PartialPlan;

typedef struct {
    const JoinQuery *query;
    AtomStats *stats;
    bool *bindable; /* by variable */
    PartialPlan *partial;
} Planner;

typedef struct {
    JoinStepKind kind;
    uint32_t atom;
    uint32_t variable;
    double fanout, cost; /* for each row that enters */
} StepChoice;

/* ---- What is known of the atoms ---- */

static VariableUse *find_use(const AtomStats *stats, uint32_t variable)
{
    for (size_t i = 0; i < stats->use_count; i++)
        if (stats->uses[i].variable == variable)
            return &stats->uses[i];
    return NULL;
}

KgStatus join_count_distinct(KgSnapshot *snapshot, KgPattern pattern, uint64_t edges, KgField field,
                             uint64_t *count)
{
    const KgInfo *info = kg_info(snapshot);
    KgField next = (KgField)((field + 1) % 3);
    KgField last = (KgField)((field + 2) % 3);
    bool has_next = pattern.at[next] != KG_ANY;
    bool has_last = pattern.at[last] != KG_ANY;
    *count = edges;
    if (edges <= 1 || (has_next && has_last))
        return KG_OK;
    if (!has_next && !has_last) {
        *count = LESSER(field == KG_RELATION ? info->relations : info->nodes, edges);
        return KG_OK;
    }
    return kg_groups_estimate(snapshot, pattern, kg_order_of(has_next ? next : last, field), 2,
                              count);
}

static KgStatus gather_edge_stats(const JoinQuery *query, JoinTerms *terms, const KgId *edge,
                                  const uint32_t *mentions, AtomStats *stats)
{
    bool possible = true;
    for (unsigned field = 0; field < 3; field++) {
        KgId *id = &stats->pattern.at[field];
        *id = join_is_variable(edge[field]) ? KG_ANY : edge[field];
        if (*id != KG_ANY && field == KG_RELATION)
            TRY(join_relation_of_term(terms, *id, id));
        possible &= *id == KG_ANY || *id < KG_ID_LIMIT;
    }
    if (possible)
        TRY(kg_count(query->snapshot, stats->pattern, &stats->edges));
    stats->rows += (double)stats->edges;
    bool separate = kg_info(query->snapshot)->settings->separate_ids;
    for (unsigned field = 0; field < 3; field++) {
        if (!join_is_variable(edge[field]))
            continue;
        uint32_t variable = join_variable_of(edge[field]);
        uint64_t distinct = stats->edges;
        if (mentions[variable] > 1)
            TRY(join_count_distinct(query->snapshot, stats->pattern, stats->edges, (KgField)field,
                                    &distinct));
        VariableUse *use = find_use(stats, variable);
        bool sorted = !use && !(separate && field == KG_RELATION);
        use = use ? use : &stats->uses[stats->use_count++];
        *use = (VariableUse){variable, (double)GREATER(distinct, 1), sorted};
    }
    return KG_OK;
}

static size_t column_count(const JoinAtom *atom)
{
    return atom->test ? atom->test_width : atom->table ? atom->table->width : 0;
}

static void count_mentions(const KgId *arguments, size_t count, uint32_t *mentions)
{
    for (size_t i = 0; i < count; i++)
        if (join_is_variable(arguments[i]))
            mentions[join_variable_of(arguments[i])]++;
}

static KgStatus gather_stats(Planner *planner, JoinTerms *terms, Arena *arena)
{
    const JoinQuery *query = planner->query;
    uint32_t *mentions = arena_alloc(arena, query->width * sizeof *mentions);
    if (!mentions)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < query->width; i++)
        mentions[i] = planner->bindable[i] = query->seeded && query->seeded[i];
    for (const JoinAtom *atom = query->atoms; atom < query->atoms + query->atom_count; atom++)
        count_mentions(atom->edge ? atom->edge : atom->columns, atom->edge ? 3 : column_count(atom),
                       mentions);
    for (size_t i = 0; i < query->atom_count; i++) {
        const JoinAtom *atom = &query->atoms[i];
        AtomStats *stats = &planner->stats[i];
        stats->uses = arena_alloc(arena, (3 + column_count(atom)) * sizeof *stats->uses);
        if (!stats->uses)
            return KG_NO_MEMORY;
        stats->rows = atom->table ? (double)(atom->end - atom->first) : 0;
        stats->filter = atom->negated || atom->test;
        stats->stored = atom->edge && stats->rows == 0;
        if (atom->edge)
            TRY(gather_edge_stats(query, terms, atom->edge, mentions, stats));
        for (size_t j = 0; j < column_count(atom); j++) {
            uint32_t variable = join_variable_of(atom->columns[j]);
            if (join_is_variable(atom->columns[j]) && !find_use(stats, variable))
                stats->uses[stats->use_count++] =
                    (VariableUse){variable, fmax(stats->rows, 1), false};
        }
        for (size_t j = 0; j < stats->use_count; j++) {
            planner->bindable[stats->uses[j].variable] |= !stats->filter;
            if (stats->rows > (double)stats->edges && stats->edges)
                stats->uses[j].distinct *= stats->rows / (double)stats->edges;
        }
    }
    return KG_OK;
}

/* ---- Estimating a step ---- */

static bool is_bound(const PartialPlan *partial, uint32_t variable)
{
    return partial->plan.bound_after[variable] != JOIN_NEVER;
}

static size_t free_count(const Planner *planner, const AtomStats *stats)
{
    size_t count = 0;
    for (const VariableUse *use = stats->uses; use < stats->uses + stats->use_count; use++)
        count += !is_bound(planner->partial, use->variable) && planner->bindable[use->variable];
    return count;
}

/* The matches that the atom has for one row. */
static double fanout_of(const PartialPlan *partial, const AtomStats *stats)
{
    double rows = stats->rows;
    for (const VariableUse *use = stats->uses; use < stats->uses + stats->use_count; use++)
        if (is_bound(partial, use->variable))
            rows /= GREATER(use->distinct, partial->domain[use->variable]);
    return rows;
}

static JoinMethod method_of(const Planner *planner, uint32_t atom, JoinStepKind kind)
{
    const PartialPlan *partial = planner->partial;
    const AtomStats *stats = &planner->stats[atom];
    if (planner->query->atoms[atom].test)
        return JOIN_TEST;
    if (free_count(planner, stats) == stats->use_count)
        return JOIN_READ;
    if (!stats->edges && !stats->stored)
        return JOIN_HASH;
    const VariableUse *lead = find_use(stats, partial->sorted_by);
    if (lead && lead->sorted && partial->rows * MERGE_REACH > (double)stats->edges)
        return JOIN_MERGE;
    double ids = (double)kg_info(planner->query->snapshot)->id_limit[KG_NODES];
    bool pays =
        join_memory_pays(partial->rows, (double)stats->edges, stats->use_count == 1 ? ids : 0);
    return pays && kind != JOIN_INTERSECT ? JOIN_HASH : JOIN_INDEX;
}

static double access_cost(const Planner *planner, uint32_t atom, JoinStepKind kind)
{
    JoinMethod method = method_of(planner, atom, kind);
    if (method == JOIN_HASH && planner->stats[atom].use_count == 1)
        return COST_ROW;
    return method == JOIN_INDEX || method == JOIN_TEST ? COST_LOOKUP : COST_SEEK;
}

/* Whether `atom` takes part when `choice` intersects. Those that the variable completes go
 * together, and so do those of a star, which it is the first to reach. A long list that would be
 * sought anew for each row is left to a check, which can turn it into a bitmap. */
static bool takes_part(const Planner *planner, const StepChoice *choice, uint32_t atom)
{
    const AtomStats *stats = &planner->stats[atom];
    const VariableUse *use = find_use(stats, choice->variable);
    if (!use || !use->sorted || !stats->stored || stats->filter || planner->partial->done[atom])
        return false;
    bool completes = free_count(planner, &planner->stats[choice->atom]) == 1;
    if (completes != (free_count(planner, stats) == 1))
        return false;
    return stats->use_count > 1 || planner->partial->rows <= 1 || atom == choice->atom;
}

/* False if fewer than two atoms would take part. */
static bool estimate_intersection(const Planner *planner, StepChoice *choice)
{
    size_t count = 0;
    double shortest = INFINITY;
    double domain = INFINITY;
    choice->fanout = 1;
    choice->cost = 0;
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++) {
        if (!takes_part(planner, choice, atom))
            continue;
        const AtomStats *stats = &planner->stats[atom];
        double distinct = find_use(stats, choice->variable)->distinct;
        double values = fmin(fanout_of(planner->partial, stats), distinct);
        choice->fanout *= values / distinct;
        choice->cost += access_cost(planner, atom, JOIN_INTERSECT);
        domain = fmin(domain, distinct);
        shortest = fmin(shortest, values);
        count++;
    }
    choice->fanout *= domain;
    choice->cost += shortest * (double)count * COST_ROW;
    return count > 1;
}

/* Of an atom's free variables, the one that most other atoms wait for. */
static uint32_t busiest_variable(const Planner *planner, const AtomStats *stats)
{
    uint32_t best = JOIN_NEVER;
    size_t most = 0;
    for (const VariableUse *use = stats->uses; use < stats->uses + stats->use_count; use++) {
        if (is_bound(planner->partial, use->variable) || !use->sorted)
            continue;
        size_t count = 0;
        for (size_t atom = 0; atom < planner->query->atom_count; atom++)
            count += find_use(&planner->stats[atom], use->variable) != NULL;
        if (count > most) {
            most = count;
            best = use->variable;
        }
    }
    return best;
}

/* What the atoms that `choice` completes will leave of its rows. */
static double selectivity(const Planner *planner, const StepChoice *choice)
{
    double share = 1;
    const AtomStats *chosen = &planner->stats[choice->atom];
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++) {
        const AtomStats *stats = &planner->stats[atom];
        if (stats->use_count != 1 || stats->filter || atom == choice->atom ||
            planner->partial->done[atom])
            continue;
        const VariableUse *use = find_use(chosen, stats->uses[0].variable);
        bool left = choice->kind == JOIN_SCAN || (use && use->variable == choice->variable &&
                                                  !takes_part(planner, choice, atom));
        if (use && left)
            share *= fmin(1, stats->rows / use->distinct);
    }
    return share;
}

/* A step's own cost, and a lookup for each row that it passes on. */
static double score_of(const Planner *planner, const StepChoice *choice)
{
    return choice->cost + choice->fanout * selectivity(planner, choice) * COST_LOOKUP;
}

/* The best step that `atom` can lead, and its score. Checks come before all else. */
static double best_step_of(const Planner *planner, uint32_t atom, StepChoice *best)
{
    const AtomStats *stats = &planner->stats[atom];
    size_t free = free_count(planner, stats);
    if (free && stats->filter)
        return INFINITY;
    double fanout = stats->filter ? 0.5 : fanout_of(planner->partial, stats);
    *best = (StepChoice){free ? JOIN_SCAN : JOIN_CHECK, atom, JOIN_NEVER, fanout, 0};
    best->cost = access_cost(planner, atom, best->kind);
    if (!free)
        return -1 / best->cost - (1 - fmin(fanout, 1)) / best->cost;
    best->cost += fanout * COST_ROW;
    double score = score_of(planner, best);
    for (const VariableUse *use = stats->uses; use < stats->uses + stats->use_count; use++) {
        StepChoice choice = {JOIN_INTERSECT, atom, use->variable, 0, 0};
        if (is_bound(planner->partial, use->variable) || !takes_part(planner, &choice, atom) ||
            !estimate_intersection(planner, &choice))
            continue;
        /* A star's atoms are still to be scanned, so it must save more than its own cost. */
        double rival = score_of(planner, &choice) * (free == 1 ? 1 : 2);
        if (rival < score || free == 1) {
            score = rival;
            *best = choice;
        }
    }
    return score;
}

/* ---- Building plans ---- */

static void add_part(Planner *planner, const StepChoice *choice, uint32_t atom)
{
    PartialPlan *partial = planner->partial;
    const AtomStats *stats = &planner->stats[atom];
    partial->parts[partial->part_count++] =
        (JoinPlanPart){atom, method_of(planner, atom, choice->kind), stats->pattern, stats->edges};
}

static void take_step(Planner *planner, const StepChoice *choice)
{
    PartialPlan *partial = planner->partial;
    assert(partial->plan.step_count < 3 * planner->query->atom_count);
    JoinPlanStep *step = &partial->plan.steps[partial->plan.step_count++];
    size_t first = partial->part_count;
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++)
        if (choice->kind == JOIN_INTERSECT ? takes_part(planner, choice, atom)
                                           : atom == choice->atom)
            add_part(planner, choice, atom);
    *step = (JoinPlanStep){choice->kind, choice->variable, partial->parts + first,
                           partial->part_count - first, 0};
    if (choice->kind == JOIN_SCAN)
        step->variable = busiest_variable(planner, &planner->stats[choice->atom]);
    if (choice->kind != JOIN_CHECK && partial->rows <= 1 && partial->sorted_by == JOIN_NEVER &&
        planner->stats[choice->atom].stored)
        partial->sorted_by = step->variable;
    partial->cost += GREATER(partial->rows, 1e-3) * choice->cost;
    step->rows = partial->rows = LESSER(partial->rows * choice->fanout, 1e100);
    for (const JoinPlanPart *part = step->parts; part < step->parts + step->part_count; part++) {
        const AtomStats *stats = &planner->stats[part->atom];
        for (size_t i = 0; i < stats->use_count && !stats->filter; i++) {
            uint32_t variable = stats->uses[i].variable;
            if (choice->kind == JOIN_INTERSECT && variable != choice->variable)
                continue;
            if (!is_bound(partial, variable))
                partial->plan.bound_after[variable] = (uint32_t)partial->plan.step_count;
            partial->domain[variable] = LESSER(partial->domain[variable], stats->uses[i].distinct);
        }
        partial->done[part->atom] = free_count(planner, stats) == 0;
    }
}

/* Builds the plan whose first step that binds anything is led by atom `start`, or by the best one
 * if that is JOIN_NEVER. Gives up once it costs `bound`. */
static void build_plan(Planner *planner, uint32_t start, double bound)
{
    const JoinQuery *query = planner->query;
    PartialPlan *partial = planner->partial;
    partial->plan.step_count = partial->part_count = 0;
    partial->rows = (double)GREATER(query->seed_count, 1);
    partial->cost = 0;
    partial->sorted_by = JOIN_NEVER;
    memset(partial->done, 0, query->atom_count * sizeof *partial->done);
    for (size_t i = 0; i < query->width; i++) {
        bool seeded = query->seeded && query->seeded[i];
        partial->plan.bound_after[i] = seeded ? 0 : JOIN_NEVER;
        partial->domain[i] = seeded ? 1 : INFINITY;
    }
    while (partial->cost < bound) {
        StepChoice best = {0};
        double least = INFINITY;
        for (uint32_t atom = 0; atom < query->atom_count; atom++) {
            bool waits = start != JOIN_NEVER && atom != start && !partial->done[start] &&
                         free_count(planner, &planner->stats[atom]);
            StepChoice choice = {0};
            double score =
                partial->done[atom] || waits ? INFINITY : best_step_of(planner, atom, &choice);
            if (score < least) {
                least = score;
                best = choice;
            }
        }
        if (least == INFINITY)
            return;
        take_step(planner, &best);
        if (best.kind != JOIN_CHECK)
            start = JOIN_NEVER;
    }
}

static bool partial_init(PartialPlan *partial, const JoinQuery *query, Arena *arena)
{
    /* An atom takes part in a step for each of its edge's fields at most. */
    size_t most = 3 * query->atom_count;
    *partial = (PartialPlan){0};
    partial->plan.steps = arena_alloc(arena, most * sizeof *partial->plan.steps);
    partial->plan.bound_after = arena_alloc(arena, query->width * sizeof(uint32_t));
    partial->parts = arena_alloc(arena, most * sizeof *partial->parts);
    partial->domain = arena_alloc(arena, query->width * sizeof *partial->domain);
    partial->done = arena_alloc(arena, query->atom_count * sizeof *partial->done);
    return partial->plan.steps && partial->plan.bound_after && partial->parts && partial->domain &&
           partial->done;
}

KgStatus join_plan(const JoinQuery *query, JoinTerms *terms, Arena *arena, JoinPlan *plan)
{
    PartialPlan partials[2];
    Planner planner = {query, arena_alloc(arena, query->atom_count * sizeof(AtomStats)),
                       arena_alloc(arena, query->width * sizeof(bool)), &partials[0]};
    if (!planner.stats || !planner.bindable || !partial_init(&partials[0], query, arena))
        return KG_NO_MEMORY;
    TRY(gather_stats(&planner, terms, arena));
    build_plan(&planner, JOIN_NEVER, INFINITY);
    PartialPlan *best = &partials[0];
    /* Building takes microseconds, which a plan that is cheap already would not win back. */
    bool worth_more = best->cost > 200 * COST_LOOKUP && query->atom_count > 1;
    if (worth_more && query->atom_count <= MOST_STARTS) {
        if (!partial_init(&partials[1], query, arena))
            return KG_NO_MEMORY;
        for (uint32_t start = 0; start < query->atom_count; start++) {
            if (planner.stats[start].filter)
                continue;
            planner.partial = best == &partials[0] ? &partials[1] : &partials[0];
            build_plan(&planner, start, best->cost);
            if (planner.partial->cost < best->cost)
                best = planner.partial;
        }
    }
    for (size_t atom = 0; atom < query->atom_count; atom++)
        assert(best->done[atom]);
    *plan = best->plan;
    plan->cost = best->cost;
    return KG_OK;
}
