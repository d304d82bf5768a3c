/* The planner. From each promising first step it adds the cheapest next step until none is left,
 * and keeps the cheapest whole. Sizes are the store's exact counts; of two sets of values for one
 * variable, the smaller is taken to lie within the larger. */
#include "engines/join/plan.h"

#include "store/base/error.h"
#include "store/base/hash.h"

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

/* Counting distinct values takes a pass over the deltas, so beside large ones they are sampled. */
#define MOST_COUNTED_CHANGES 512
#define SAMPLES 8

typedef struct {
    uint32_t variable;
    double distinct; /* values that the atom has for it */
    bool sorted;     /* the store can give them in rising order */
} Use;

typedef struct {
    Use *uses; /* one for each of its variables */
    size_t use_count;
    double rows;
    bool filter; /* negated or a test: it binds nothing */
    bool stored; /* all its matches are in the store */
    KgPattern pattern;
    uint64_t edges;
} Facts;

/* A plan in the making. */
typedef struct {
    JoinPlan plan;
    JoinPlanPart *parts;
    size_t part_count;
    double *domain; /* by bound variable: its distinct values */
    bool *done;     /* by atom */
    double rows, cost;
    uint32_t leader; /* the variable that the rows are sorted by, or JOIN_NEVER */
} Draft;

typedef struct {
    const JoinQuery *query;
    Facts *facts;
    bool *bindable; /* by variable */
    Draft *draft;
} Planner;

typedef struct {
    JoinStepKind kind;
    uint32_t atom;
    uint32_t variable;
    double fanout, cost; /* for each row that enters */
} Move;

/* ---- What is known of the atoms ---- */

static Use *find_use(const Facts *facts, uint32_t variable)
{
    for (size_t i = 0; i < facts->use_count; i++)
        if (facts->uses[i].variable == variable)
            return &facts->uses[i];
    return NULL;
}

/* The values of the order's second field. An edge stands for one n-th of a value that n share. */
static KgStatus sample_distinct(KgSnapshot *snapshot, const Facts *facts, KgOrder order,
                                uint64_t *count)
{
    KgField field = kg_order_field(order, 1);
    double share = 0;
    for (uint64_t i = 0; i < SAMPLES; i++) {
        KgPattern pattern = facts->pattern;
        KgEdge edge;
        uint64_t sharers;
        TRY(kg_edge_at(snapshot, pattern, order, facts->edges * (2 * i + 1) / (2 * SAMPLES),
                       &edge));
        pattern.at[field] = edge.at[field];
        TRY(kg_count(snapshot, pattern, &sharers));
        share += 1 / (double)GREATER(sharers, 1);
    }
    *count = (uint64_t)ceil((double)facts->edges * share / SAMPLES);
    return KG_OK;
}

static KgStatus count_distinct(KgSnapshot *snapshot, const Facts *facts, KgField field,
                               uint64_t *count)
{
    const KgInfo *info = kg_info(snapshot);
    KgField next = (KgField)((field + 1) % 3);
    KgField last = (KgField)((field + 2) % 3);
    bool has_next = facts->pattern.at[next] != KG_ANY;
    bool has_last = facts->pattern.at[last] != KG_ANY;
    *count = facts->edges;
    if (facts->edges <= 1 || (has_next && has_last))
        return KG_OK;
    if (!has_next && !has_last) {
        *count = field == KG_RELATION ? info->relations : info->nodes;
        return KG_OK;
    }
    KgOrder order = kg_order_of(has_next ? next : last, field);
    if (info->deltas_added + info->deltas_removed > MOST_COUNTED_CHANGES)
        return sample_distinct(snapshot, facts, order, count);
    return kg_groups_count(snapshot, facts->pattern, order, 2, count);
}

static KgStatus recall_distinct(const JoinQuery *query, const Facts *facts, KgField field,
                                uint64_t *count)
{
    if (!query->counts || !facts->edges)
        return count_distinct(query->snapshot, facts, field, count);
    KgPattern key = facts->pattern;
    key.at[field] = KG_VARIABLE(0);
    struct JoinCount *slot =
        &query->counts->slots[hash_bytes(&key, sizeof key, 0) % COUNT_OF(query->counts->slots)];
    if (memcmp(slot->pattern.at, key.at, sizeof key.at) != 0) {
        TRY(count_distinct(query->snapshot, facts, field, count));
        *slot = (struct JoinCount){key, *count};
    }
    *count = slot->distinct;
    return KG_OK;
}

static KgStatus study_edge(const JoinQuery *query, JoinTerms *terms, const KgId *edge,
                           const uint32_t *mentions, Facts *facts)
{
    bool possible = true;
    for (unsigned field = 0; field < 3; field++) {
        KgId *id = &facts->pattern.at[field];
        *id = join_is_variable(edge[field]) ? KG_ANY : edge[field];
        if (*id != KG_ANY && field == KG_RELATION)
            TRY(join_relation_of_term(terms, *id, id));
        possible &= *id == KG_ANY || *id < KG_ID_LIMIT;
    }
    if (possible)
        TRY(kg_count(query->snapshot, facts->pattern, &facts->edges));
    facts->rows += (double)facts->edges;
    bool separate = kg_info(query->snapshot)->settings->separate_ids;
    for (unsigned field = 0; field < 3; field++) {
        if (!join_is_variable(edge[field]))
            continue;
        uint32_t variable = join_variable_of(edge[field]);
        uint64_t distinct = facts->edges;
        if (mentions[variable] > 1)
            TRY(recall_distinct(query, facts, (KgField)field, &distinct));
        Use *use = find_use(facts, variable);
        bool sorted = !use && !(separate && field == KG_RELATION);
        use = use ? use : &facts->uses[facts->use_count++];
        *use = (Use){variable, (double)GREATER(distinct, 1), sorted};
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

static KgStatus study_atoms(Planner *planner, JoinTerms *terms, Arena *arena)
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
        Facts *facts = &planner->facts[i];
        facts->uses = arena_alloc(arena, (3 + column_count(atom)) * sizeof *facts->uses);
        if (!facts->uses)
            return KG_NO_MEMORY;
        facts->rows = atom->table ? (double)(atom->end - atom->first) : 0;
        facts->filter = atom->negated || atom->test;
        facts->stored = atom->edge && facts->rows == 0;
        if (atom->edge)
            TRY(study_edge(query, terms, atom->edge, mentions, facts));
        for (size_t j = 0; j < column_count(atom); j++) {
            uint32_t variable = join_variable_of(atom->columns[j]);
            if (join_is_variable(atom->columns[j]) && !find_use(facts, variable))
                facts->uses[facts->use_count++] = (Use){variable, fmax(facts->rows, 1), false};
        }
        for (size_t j = 0; j < facts->use_count; j++) {
            planner->bindable[facts->uses[j].variable] |= !facts->filter;
            if (facts->rows > (double)facts->edges && facts->edges)
                facts->uses[j].distinct *= facts->rows / (double)facts->edges;
        }
    }
    return KG_OK;
}

/* ---- Weighing a step ---- */

static bool is_bound(const Draft *draft, uint32_t variable)
{
    return draft->plan.bound_after[variable] != JOIN_NEVER;
}

static size_t free_count(const Planner *planner, const Facts *facts)
{
    size_t count = 0;
    for (const Use *use = facts->uses; use < facts->uses + facts->use_count; use++)
        count += !is_bound(planner->draft, use->variable) && planner->bindable[use->variable];
    return count;
}

/* The matches that the atom has for one row. */
static double fanout_of(const Draft *draft, const Facts *facts)
{
    double rows = facts->rows;
    for (const Use *use = facts->uses; use < facts->uses + facts->use_count; use++)
        if (is_bound(draft, use->variable))
            rows /= GREATER(use->distinct, draft->domain[use->variable]);
    return rows;
}

static JoinMethod method_of(const Planner *planner, uint32_t atom, JoinStepKind kind)
{
    const Draft *draft = planner->draft;
    const Facts *facts = &planner->facts[atom];
    if (planner->query->atoms[atom].test)
        return JOIN_TEST;
    if (free_count(planner, facts) == facts->use_count)
        return JOIN_READ;
    if (!facts->edges && !facts->stored)
        return JOIN_HASH;
    const Use *lead = find_use(facts, draft->leader);
    if (lead && lead->sorted && draft->rows * MERGE_REACH > (double)facts->edges)
        return JOIN_MERGE;
    double ids = (double)kg_info(planner->query->snapshot)->id_limit[KG_NODES];
    bool pays =
        join_memory_pays(draft->rows, (double)facts->edges, facts->use_count == 1 ? ids : 0);
    return pays && kind != JOIN_INTERSECT ? JOIN_HASH : JOIN_INDEX;
}

static double access_cost(const Planner *planner, uint32_t atom, JoinStepKind kind)
{
    JoinMethod method = method_of(planner, atom, kind);
    if (method == JOIN_HASH && planner->facts[atom].use_count == 1)
        return COST_ROW;
    return method == JOIN_INDEX || method == JOIN_TEST ? COST_LOOKUP : COST_SEEK;
}

/* Whether `atom` takes part when `move` intersects. Those that the variable completes go together,
 * and so do those of a star, which it is the first to reach. A long list that would be sought anew
 * for each row is left to a check, which can turn it into a bitmap. */
static bool takes_part(const Planner *planner, const Move *move, uint32_t atom)
{
    const Facts *facts = &planner->facts[atom];
    const Use *use = find_use(facts, move->variable);
    if (!use || !use->sorted || !facts->stored || facts->filter || planner->draft->done[atom])
        return false;
    bool completes = free_count(planner, &planner->facts[move->atom]) == 1;
    if (completes != (free_count(planner, facts) == 1))
        return false;
    return facts->use_count > 1 || planner->draft->rows <= 1 || atom == move->atom;
}

/* False if fewer than two atoms would take part. */
static bool weigh_intersection(const Planner *planner, Move *move)
{
    size_t count = 0;
    double shortest = INFINITY;
    double domain = INFINITY;
    move->fanout = 1;
    move->cost = 0;
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++) {
        if (!takes_part(planner, move, atom))
            continue;
        const Facts *facts = &planner->facts[atom];
        double distinct = find_use(facts, move->variable)->distinct;
        double values = fmin(fanout_of(planner->draft, facts), distinct);
        move->fanout *= values / distinct;
        move->cost += access_cost(planner, atom, JOIN_INTERSECT);
        domain = fmin(domain, distinct);
        shortest = fmin(shortest, values);
        count++;
    }
    move->fanout *= domain;
    move->cost += shortest * (double)count * COST_ROW;
    return count > 1;
}

/* Of an atom's free variables, the one that most other atoms wait for. */
static uint32_t busiest_variable(const Planner *planner, const Facts *facts)
{
    uint32_t best = JOIN_NEVER;
    size_t most = 0;
    for (const Use *use = facts->uses; use < facts->uses + facts->use_count; use++) {
        if (is_bound(planner->draft, use->variable) || !use->sorted)
            continue;
        size_t count = 0;
        for (size_t atom = 0; atom < planner->query->atom_count; atom++)
            count += find_use(&planner->facts[atom], use->variable) != NULL;
        if (count > most) {
            most = count;
            best = use->variable;
        }
    }
    return best;
}

/* What the atoms that `move` completes will leave of its rows. */
static double survival(const Planner *planner, const Move *move)
{
    double share = 1;
    const Facts *mover = &planner->facts[move->atom];
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++) {
        const Facts *facts = &planner->facts[atom];
        if (facts->use_count != 1 || facts->filter || atom == move->atom ||
            planner->draft->done[atom])
            continue;
        const Use *use = find_use(mover, facts->uses[0].variable);
        bool left = move->kind == JOIN_SCAN ||
                    (use && use->variable == move->variable && !takes_part(planner, move, atom));
        if (use && left)
            share *= fmin(1, facts->rows / use->distinct);
    }
    return share;
}

/* A step's own cost, and a lookup for each row that it passes on. */
static double score_of(const Planner *planner, const Move *move)
{
    return move->cost + move->fanout * survival(planner, move) * COST_LOOKUP;
}

/* The best step that `atom` can lead, and its score. Checks come before all else. */
static double weigh_atom(const Planner *planner, uint32_t atom, Move *best)
{
    const Facts *facts = &planner->facts[atom];
    size_t free = free_count(planner, facts);
    if (free && facts->filter)
        return INFINITY;
    double fanout = facts->filter ? 0.5 : fanout_of(planner->draft, facts);
    *best = (Move){free ? JOIN_SCAN : JOIN_CHECK, atom, JOIN_NEVER, fanout, 0};
    best->cost = access_cost(planner, atom, best->kind);
    if (!free)
        return -1 / best->cost - (1 - fmin(fanout, 1)) / best->cost;
    best->cost += fanout * COST_ROW;
    double score = score_of(planner, best);
    for (const Use *use = facts->uses; use < facts->uses + facts->use_count; use++) {
        Move move = {JOIN_INTERSECT, atom, use->variable, 0, 0};
        if (is_bound(planner->draft, use->variable) || !takes_part(planner, &move, atom) ||
            !weigh_intersection(planner, &move))
            continue;
        /* A star's atoms are still to be scanned, so it must save more than its own cost. */
        double rival = score_of(planner, &move) * (free == 1 ? 1 : 2);
        if (rival < score || free == 1) {
            score = rival;
            *best = move;
        }
    }
    return score;
}

/* ---- Building plans ---- */

static void add_part(Planner *planner, const Move *move, uint32_t atom)
{
    Draft *draft = planner->draft;
    const Facts *facts = &planner->facts[atom];
    draft->parts[draft->part_count++] =
        (JoinPlanPart){atom, method_of(planner, atom, move->kind), facts->pattern, facts->edges};
}

static void take_step(Planner *planner, const Move *move)
{
    Draft *draft = planner->draft;
    JoinPlanStep *step = &draft->plan.steps[draft->plan.step_count++];
    size_t first = draft->part_count;
    for (uint32_t atom = 0; atom < planner->query->atom_count; atom++)
        if (move->kind == JOIN_INTERSECT ? takes_part(planner, move, atom) : atom == move->atom)
            add_part(planner, move, atom);
    *step = (JoinPlanStep){move->kind, move->variable, draft->parts + first,
                           draft->part_count - first, 0};
    if (move->kind == JOIN_SCAN)
        step->variable = busiest_variable(planner, &planner->facts[move->atom]);
    if (move->kind != JOIN_CHECK && draft->rows <= 1 && draft->leader == JOIN_NEVER &&
        planner->facts[move->atom].stored)
        draft->leader = step->variable;
    draft->cost += GREATER(draft->rows, 1e-3) * move->cost;
    step->rows = draft->rows = LESSER(draft->rows * move->fanout, 1e100);
    for (const JoinPlanPart *part = step->parts; part < step->parts + step->part_count; part++) {
        const Facts *facts = &planner->facts[part->atom];
        for (size_t i = 0; i < facts->use_count && !facts->filter; i++) {
            uint32_t variable = facts->uses[i].variable;
            if (move->kind == JOIN_INTERSECT && variable != move->variable)
                continue;
            if (!is_bound(draft, variable))
                draft->plan.bound_after[variable] = (uint32_t)draft->plan.step_count;
            draft->domain[variable] = LESSER(draft->domain[variable], facts->uses[i].distinct);
        }
        draft->done[part->atom] = free_count(planner, facts) == 0;
    }
}

/* Drafts the plan whose first step that binds anything is led by atom `start`, or by the best one
 * if that is JOIN_NEVER. Gives up once it costs `bound`. */
static void draft_plan(Planner *planner, uint32_t start, double bound)
{
    const JoinQuery *query = planner->query;
    Draft *draft = planner->draft;
    draft->plan.step_count = draft->part_count = 0;
    draft->rows = (double)GREATER(query->seed_count, 1);
    draft->cost = 0;
    draft->leader = JOIN_NEVER;
    memset(draft->done, 0, query->atom_count * sizeof *draft->done);
    for (size_t i = 0; i < query->width; i++) {
        bool seeded = query->seeded && query->seeded[i];
        draft->plan.bound_after[i] = seeded ? 0 : JOIN_NEVER;
        draft->domain[i] = seeded ? 1 : INFINITY;
    }
    while (draft->cost < bound) {
        Move best = {0};
        double least = INFINITY;
        for (uint32_t atom = 0; atom < query->atom_count; atom++) {
            bool waits = start != JOIN_NEVER && atom != start && !draft->done[start] &&
                         free_count(planner, &planner->facts[atom]);
            Move move = {0};
            double score = draft->done[atom] || waits ? INFINITY : weigh_atom(planner, atom, &move);
            if (score < least) {
                least = score;
                best = move;
            }
        }
        if (least == INFINITY)
            return;
        take_step(planner, &best);
        if (best.kind != JOIN_CHECK)
            start = JOIN_NEVER;
    }
}

static bool draft_init(Draft *draft, const JoinQuery *query, Arena *arena)
{
    /* An atom takes part in a step for each of its edge's fields at most. */
    size_t most = 3 * query->atom_count;
    *draft = (Draft){0};
    draft->plan.steps = arena_alloc(arena, most * sizeof *draft->plan.steps);
    draft->plan.bound_after = arena_alloc(arena, query->width * sizeof(uint32_t));
    draft->parts = arena_alloc(arena, most * sizeof *draft->parts);
    draft->domain = arena_alloc(arena, query->width * sizeof *draft->domain);
    draft->done = arena_alloc(arena, query->atom_count * sizeof *draft->done);
    return draft->plan.steps && draft->plan.bound_after && draft->parts && draft->domain &&
           draft->done;
}

KgStatus join_plan(const JoinQuery *query, JoinTerms *terms, Arena *arena, JoinPlan *plan)
{
    Draft drafts[2];
    Planner planner = {query, arena_alloc(arena, query->atom_count * sizeof(Facts)),
                       arena_alloc(arena, query->width * sizeof(bool)), &drafts[0]};
    if (!planner.facts || !planner.bindable || !draft_init(&drafts[0], query, arena))
        return KG_NO_MEMORY;
    TRY(study_atoms(&planner, terms, arena));
    draft_plan(&planner, JOIN_NEVER, INFINITY);
    Draft *best = &drafts[0];
    /* Drafting takes microseconds, which a plan that is cheap already would not win back. */
    bool worth_more = best->cost > 200 * COST_LOOKUP && query->atom_count > 1;
    if (worth_more && query->atom_count <= MOST_STARTS) {
        if (!draft_init(&drafts[1], query, arena))
            return KG_NO_MEMORY;
        for (uint32_t start = 0; start < query->atom_count; start++) {
            if (planner.facts[start].filter)
                continue;
            planner.draft = best == &drafts[0] ? &drafts[1] : &drafts[0];
            draft_plan(&planner, start, best->cost);
            if (planner.draft->cost < best->cost)
                best = planner.draft;
        }
    }
    *plan = best->plan;
    plan->cost = best->cost;
    return KG_OK;
}
