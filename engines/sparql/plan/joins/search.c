/* The search for the cheapest way to join some nodes.
 *
 * A plan grows by moves, each of which joins one or more items to the rows so far, and is followed
 * by the tests that have become possible. With a variable bound, an item's rows are divided by the
 * larger of its own distinct values and those that the rows so far have: the smaller set is assumed
 * to lie within the larger.
 *
 * It is a beam search. Of all plans that have joined equally many items, only the best few are
 * grown further. The first pass keeps one, which is quick; if its plan is costly, a second keeps
 * more, and also tries hash joins with plans of their own.
 *
 * Example:   A  ?x type Professor    100 edges
 *            B  ?x teaches ?c      3,000 edges, 1,000 values of ?x
 *            C  ?c type Course     2,000 edges
 * A first gives 100 rows. B then has 3,000 / 1,000 = 3 matches for each, and the rows arrive sorted
 * by ?x, so B is merged and not looked up: 300 rows. C has no variable left, and is a check.
 * Starting from C would carry 2,000 rows into B, and is given up as soon as it costs more than
 * that. */
#include "engines/sparql/plan/joins/joins.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* In nanoseconds. */
#define COST_FURTHER 40.0   /* a guess at what is still to be spent on each row of a partial plan */
#define COST_TEXT 80.0      /* of a test on a label, where the IDs rise... */
#define COST_FAR_TEXT 500.0 /* ...and where they do not */
#define COST_VIEW 2000.0    /* of opening one graph */
#define COST_WORTH_SEARCH 40e3
#define COST_WORTH_SAMPLES 400e3

#define WIDEST_BEAM 32

/* However few rows are wanted, a scan reads about so many. */
#define LEAST_READ 32

/* The plan for a hash join's table, or NULL if there is none. */
typedef struct Built {
    Mask items;
    const Partial *plan;
    struct Built *next;
} Built;

typedef struct {
    JoinProblem *problem;
    Mask items;
    bool alone; /* it is for a table, and so starts from nothing */
    size_t width;
    Partial *beams; /* `width` for each number of items done */
    size_t *counts;

    /* The plan that is being grown. */
    const Partial *from;
    double *domains; /* as in Flow */
    VariableSet certain, possible;
} Search;

static KgStatus run_search(JoinProblem *problem, Mask items, bool alone, size_t width,
                           const Partial **best);

/* Unlike fmin and fmax, these need no call. */
static double lesser(double a, double b)
{
    return a < b ? a : b;
}

static double greater(double a, double b)
{
    return a > b ? a : b;
}

static size_t count_of(Mask mask)
{
    return (size_t)__builtin_popcountll(mask);
}

static bool is_fresh(const Search *search)
{
    return !search->from->done && (search->alone || search->problem->flow->fresh) &&
           !search->from->tested;
}

static bool is_bound(const Search *search, Term term)
{
    return join_is_variable(term) && set_has(&search->possible, join_variable_of(term));
}

static bool is_new(const Search *search, Term term)
{
    return join_is_variable(term) && !set_has(&search->possible, join_variable_of(term));
}

/* A constant, or a variable that all rows bind. */
static bool is_known(const Search *search, Term term)
{
    return !join_is_variable(term) || set_has(&search->certain, join_variable_of(term));
}

static void narrow_domains(double *domains, const Estimate *estimate)
{
    for (const VariableUse *use = estimate->uses; use < estimate->uses + estimate->use_count;
         use++) {
        double *domain = &domains[use->variable];
        *domain = *domain > 0 && *domain < use->distinct ? *domain : use->distinct;
    }
}

static void grow_from(Search *search, const Partial *partial)
{
    const Flow *flow = search->problem->flow;
    size_t bytes = search->problem->planner->logical_width * sizeof *search->domains;
    search->from = partial;
    search->certain = search->alone ? (VariableSet){0} : flow->certain;
    search->possible = search->alone ? (VariableSet){0} : flow->possible;
    if (search->alone)
        memset(search->domains, 0, bytes);
    else
        memcpy(search->domains, flow->domains, bytes);
    FOR_EACH_BIT(i, partial->done)
    {
        const Item *item = &search->problem->items[i];
        set_add_all(&search->certain, &item->node->certain);
        set_add_all(&search->possible, &item->node->possible);
        narrow_domains(search->domains, item->estimate);
    }
}

/* The matches that an item has for one row. */
static double fanout_of(const double *domains, const Estimate *estimate)
{
    double rows = estimate->rows;
    for (const VariableUse *use = estimate->uses; use < estimate->uses + estimate->use_count; use++)
        if (domains[use->variable] > 0)
            rows /= GREATER(use->distinct, domains[use->variable]);
    return rows;
}

/* ---- Tests ---- */

/* Whether nothing can change the variable once `done` is. A table does not see the flow's value. */
static bool is_final(const Supply *supply, Mask done, bool alone)
{
    return supply->certain & done || (supply->given && !alone) ||
           (!(supply->possible & ~done) && !supply->later && !(alone && supply->maybe_given));
}

static bool is_testable(const Test *test, unsigned sides, Mask done, bool alone)
{
    for (const Supply *each = test->supplies; each < test->supplies + test->supply_count; each++)
        if ((!sides || each->sides & sides) && !is_final(each, done, alone))
            return false;
    return true;
}

unsigned side_within(const Test *test, Mask mask)
{
    return is_testable(test, 2, mask, true) ? 2 : is_testable(test, 1, mask, true);
}

double cost_of_test(const Test *test, uint32_t sorted_by)
{
    if (!test->on_text)
        return COST_CALL;
    return test->supply_count == 1 && test->supplies->variable == sorted_by ? COST_TEXT
                                                                            : COST_FAR_TEXT;
}

/* `free` has those whose selectivity the move's rows already allow for, and `put_off` those that
 * are to wait. Returns the others on text. */
static Mask apply_tests(const Search *search, Partial *partial, Mask free, Mask put_off)
{
    const JoinProblem *problem = search->problem;
    Mask costly = 0;
    for (size_t i = 0; i < problem->test_count; i++) {
        const Test *test = &problem->tests[i];
        if ((partial->tested | put_off) & BIT(i) ||
            !is_testable(test, 0, partial->done, search->alone))
            continue;
        partial->tested |= BIT(i);
        partial->cost += partial->rows * cost_of_test(test, partial->sorted_by);
        partial->rows *= free & BIT(i) ? 1 : test->selectivity;
        costly |= test->on_text ? BIT(i) & ~free : 0;
    }
    return costly;
}

/* ---- The beams ---- */

static double score_of(const Search *search, const Partial *partial)
{
    return partial->cost + partial->rows * (partial->done == search->items ? 0 : COST_FURTHER);
}

/* Keeps a plan if it is among the best of those that have joined as many items. */
static void keep(Search *search, const Partial *plan)
{
    if (!search->alone && plan->cost >= search->problem->bound)
        return;
    size_t level = count_of(plan->done), *count = &search->counts[level];
    Partial *beam = search->beams + level * search->width, *rival = NULL;
    for (Partial *each = beam; each < beam + *count && !rival; each++)
        if (plan->done == search->items ||
            (each->done == plan->done && each->tested == plan->tested &&
             each->sorted_by == plan->sorted_by))
            rival = each;
    if (!rival && *count < search->width) {
        beam[(*count)++] = *plan;
        return;
    }
    if (!rival) {
        rival = beam;
        for (Partial *each = beam + 1; each < beam + *count; each++)
            rival = score_of(search, each) > score_of(search, rival) ? each : rival;
    }
    if (score_of(search, plan) < score_of(search, rival))
        *rival = *plan;
}

/* Completes a move from the plan that is being grown. A test on text may cost more than a join that
 * drops rows, so a wide search also tries putting it off. */
static void offer(Search *search, Partial move, Mask free)
{
    const Partial *from = search->from;
    move.before = from;
    move.done = from->done | move.items;
    move.tested |= from->tested;
    move.rows = move.moved_rows = lesser(move.moved_rows, 1e100);
    move.cost += from->cost + (move.move_cost = lesser(move.move_cost, 1e150));
    Partial tested = move;
    Mask costly = apply_tests(search, &tested, free, 0);
    keep(search, &tested);
    if (costly && search->width > 2 && move.done != search->items) {
        apply_tests(search, &move, free, costly);
        keep(search, &move);
    }
}

/* What the rows are sorted by after a move that gives each row rising values of `term`. */
static uint32_t order_after(const Search *search, Term term)
{
    return search->from->rows <= 1 && is_new(search, term) ? join_variable_of(term)
                                                           : search->from->sorted_by;
}

/* ---- Moves with triples ---- */

double cost_of_lists(const TriplePattern *triple, KgField key, double rows, bool sorted,
                     Access *access)
{
    double edges = (double)triple->edges;
    double ids = (double)kg_info(triple->scope.snapshot)->id_limit[KG_NODES];
    bool only_keys = !join_is_variable(triple->terms[2 - key]);
    /* A large copy does not fit the processor's caches. */
    double probe = only_keys ? 2 : sorted || edges < 200e3 ? 5 : 15;
    double copied = 20 * COST_LOOKUP + COST_COPY * edges + COST_COPY_ID * ids + probe * rows;
    double sought = sorted ? COST_LOOKUP + lesser(COST_SEEK * rows, COST_EDGE * edges + 5 * rows)
                           : COST_LOOKUP * rows;
    *access = copied < sought ? ACCESS_HASH : sorted ? ACCESS_MERGE : ACCESS_INDEX;
    return lesser(copied, sought);
}

static bool has_lists(const Node *node)
{
    const TriplePattern *triple = node->triple;
    return node->kind == NODE_TRIPLE && triple->scope.variable == NO_VARIABLE &&
           !join_is_variable(triple->terms[KG_RELATION]) &&
           triple->terms[KG_SOURCE] != triple->terms[KG_DESTINATION];
}

static bool is_sorted_by(const Search *search, Term term)
{
    return term == JOIN_VARIABLE(search->from->sorted_by) && search->from->rows > 1;
}

/* `read` edges for each row, of which `share` is needed if the scan starts the chain. */
static void offer_scan(Search *search, size_t index, KgField field, const RangeScan *ranges,
                       double read, double share)
{
    const Item *item = &search->problem->items[index];
    const TriplePattern *triple = item->node->triple;
    double rows = search->from->rows, per_row = COST_LOOKUP, per_edge = COST_EDGE + COST_ROW;
    bool depends = false;
    for (size_t i = 0; i < item->estimate->use_count; i++)
        depends |= set_has(&search->possible, item->estimate->uses[i].variable);
    if (triple->scope.variable != NO_VARIABLE) {
        bool has_node = !is_new(search, triple->terms[0]) || !is_new(search, triple->terms[2]);
        per_row = has_node ? 2 * COST_LOOKUP : COST_VIEW;
        per_edge = COST_INSERT;
    }
    if (is_fresh(search) && !search->alone)
        read = lesser(read, greater(read * share, LEAST_READ));
    offer(search,
          (Partial){.sorted_by = order_after(search, triple->terms[field]),
                    .kind = MOVE_SCAN,
                    .items = BIT(index),
                    .moved_rows = rows * read,
                    .move_cost = rows * (per_row + read * per_edge),
                    .field = field,
                    .access = depends ? ACCESS_INDEX : ACCESS_READ,
                    .ranges = ranges},
          ranges ? ranges->tests : 0);
}

static void offer_scans(Search *search, size_t index)
{
    const JoinProblem *problem = search->problem;
    const Item *item = &problem->items[index];
    const Term *terms = item->node->triple->terms;
    const Goal *goal = problem->flow->goal;
    double read = fanout_of(search->domains, item->estimate);
    double share = goal && goal->variable == NO_VARIABLE ? problem->share : 1;
    bool unbound =
        !is_bound(search, terms[0]) && !is_bound(search, terms[1]) && !is_bound(search, terms[2]);
    KgField first = is_new(search, terms[0]) ? KG_SOURCE : is_new(search, terms[1]) ? 1 : 2;
    offer_scan(search, index, first, NULL, read, share);
    if (first != KG_DESTINATION && is_new(search, terms[2]) && search->from->rows <= 1)
        offer_scan(search, index, KG_DESTINATION, NULL, read, share);
    if (item->filtered.ranges && unbound)
        offer_scan(search, index, item->filtered.field, &item->filtered,
                   (double)item->filtered.edges, share);
    if (item->ordered.ranges && is_fresh(search) && !search->alone) {
        double edges = (double)item->ordered.edges;
        offer_scan(search, index, item->ordered.field, &item->ordered, edges,
                   2 * problem->share + (double)item->ordered.unsorted / greater(edges, 1));
    }
}

static bool offer_lookup(Search *search, size_t index, KgField key)
{
    const Item *item = &search->problem->items[index];
    const TriplePattern *triple = item->node->triple;
    Term other = triple->terms[2 - key];
    if (!is_bound(search, triple->terms[key]) ||
        !(is_known(search, other) || is_new(search, other)))
        return false;
    double rows = search->from->rows;
    Partial move = {.sorted_by = order_after(search, other),
                    .kind = MOVE_LOOKUP,
                    .items = BIT(index),
                    .moved_rows = rows * fanout_of(search->domains, item->estimate),
                    .field = key};
    move.move_cost =
        cost_of_lists(triple, key, rows, is_sorted_by(search, triple->terms[key]), &move.access) +
        COST_ROW * move.moved_rows;
    for (size_t i = 0; i < item->estimate->use_count && is_bound(search, other); i++)
        if (JOIN_VARIABLE(item->estimate->uses[i].variable) == triple->terms[key])
            move.move_cost +=
                rows * 3 * log2(2 + item->estimate->rows / item->estimate->uses[i].distinct);
    offer(search, move, 0);
    return true;
}

/* The end of the triple whose list for a row holds the values of `term`, or KG_RELATION. A long
 * list that would be sought anew for each row is left to a check, which can turn it into a bitmap.
 */
static KgField list_key(const Search *search, const Node *node, Term term)
{
    if (!has_lists(node))
        return KG_RELATION;
    const Term *terms = node->triple->terms;
    KgField key = terms[KG_SOURCE] == term ? KG_DESTINATION : KG_SOURCE;
    bool fits = terms[2 - key] == term && is_known(search, terms[key]) &&
                (join_is_variable(terms[key]) || search->from->rows <= 1);
    return fits ? key : KG_RELATION;
}

/* Offers it only from its first item, `index`. */
static void offer_intersection(Search *search, size_t index, Term term)
{
    double rows = search->from->rows, fanout = 1, domain = INFINITY, shortest = INFINITY;
    Partial move = {.sorted_by = order_after(search, term),
                    .kind = MOVE_INTERSECT,
                    .variable = join_variable_of(term)};
    FOR_EACH_BIT(i, search->items & ~search->from->done)
    {
        const Item *item = &search->problem->items[i];
        KgField key = list_key(search, item->node, term);
        if (key == KG_RELATION || count_of(move.items) == MOST_INTERSECTED)
            continue;
        if (!move.items && i != index)
            return;
        const Estimate *estimate = item->estimate;
        const TriplePattern *triple = item->node->triple;
        double distinct = estimate->uses[estimate->uses[0].variable != move.variable].distinct;
        double values = lesser(fanout_of(search->domains, estimate), distinct);
        Access access;
        move.move_cost +=
            cost_of_lists(triple, key, rows, is_sorted_by(search, triple->terms[key]), &access);
        if (access != ACCESS_HASH)
            move.move_cost += rows * COST_EDGE * lesser(values, LIST_WINDOW / 4);
        move.items |= BIT(i);
        fanout *= values / distinct;
        domain = lesser(domain, distinct);
        shortest = lesser(shortest, values);
    }
    if (count_of(move.items) < 2)
        return;
    move.moved_rows = rows * fanout * domain;
    move.move_cost += rows * (1 + shortest) * (double)count_of(move.items) * (rows > 1 ? 5 : 15) +
                      COST_ROW * move.moved_rows;
    offer(search, move, 0);
}

static void offer_triple(Search *search, size_t index)
{
    const Node *node = search->problem->items[index].node;
    bool looked_up = false;
    for (KgField end = KG_SOURCE; has_lists(node) && end <= KG_DESTINATION; end += 2) {
        looked_up |= offer_lookup(search, index, end);
        if (is_new(search, node->triple->terms[end]) &&
            list_key(search, node, node->triple->terms[end]) != KG_RELATION)
            offer_intersection(search, index, node->triple->terms[end]);
    }
    if (!looked_up)
        offer_scans(search, index);
}

/* ---- Moves with other nodes ---- */

static void offer_node(Search *search, size_t index)
{
    const Item *item = &search->problem->items[index];
    const Node *node = item->node;
    const Estimate *estimate = item->estimate;
    VariableSet seen = set_common(node->possible, &search->possible);
    bool hides = node_is_nested(node) && set_meets(&seen, &node->hidden);
    double rows = search->from->rows, fanout = fanout_of(search->domains, estimate);
    double cost = set_is_empty(seen) || hides ? estimate->cost + COST_ROW * estimate->rows
                                              : COST_SEEK * estimate->steps * (1 + fanout);
    if (!node_is_nested(node) && node->scope.variable != NO_VARIABLE &&
        !set_has(&search->possible, node->scope.variable))
        cost += COST_VIEW * (double)kg_info(node->scope.snapshot)->graphs;
    offer(search,
          (Partial){.sorted_by = node->kind == NODE_UNION ? NO_VARIABLE : search->from->sorted_by,
                    .kind = MOVE_NODE,
                    .items = BIT(index),
                    .moved_rows = rows * fanout,
                    .move_cost = rows * (cost + COST_SEEK)},
          0);
}

/* The equalities between the rows so far and the items in `mask`. */
static Mask find_keys(const Search *search, Mask mask)
{
    const JoinProblem *problem = search->problem;
    Mask keys = 0;
    for (size_t i = 0; i < problem->test_count && count_of(keys) < 3; i++) {
        const Test *test = &problem->tests[i];
        unsigned side = test->equality ? side_within(test, mask) : 0;
        if (side && !(search->from->tested & BIT(i)) && !is_testable(test, 0, mask, true) &&
            is_testable(test, 3 - side, search->from->done, search->alone))
            keys |= BIT(i);
    }
    return keys;
}

/* `built` is the plan for the items in `mask`, or NULL if they are one nested node. */
static void offer_hash(Search *search, Mask mask, const Partial *built)
{
    const JoinProblem *problem = search->problem;
    const Estimate *first = problem->items[__builtin_ctzll(mask)].estimate;
    double rows = search->from->rows, held = built ? built->rows : first->rows;
    double *domains = search->domains + problem->planner->logical_width, fanout = held, width = 0;
    memset(domains, 0, problem->planner->logical_width * sizeof *domains);
    FOR_EACH_BIT(i, mask)
    narrow_domains(domains, problem->items[i].estimate);
    for (size_t i = 0; i < problem->planner->logical_width; i++) {
        width += domains[i] > 0;
        if (domains[i] > 0 && search->domains[i] > 0)
            fanout /= GREATER(domains[i], search->domains[i]);
    }
    Partial move = {.tested = built ? built->tested : 0,
                    .sorted_by = search->from->sorted_by,
                    .kind = MOVE_HASH,
                    .items = mask,
                    .built = built,
                    .keys = find_keys(search, mask)};
    FOR_EACH_BIT(i, move.keys)
    {
        fanout *= problem->tests[i].selectivity;
        move.cost += (rows + held) * cost_of_test(&problem->tests[i], NO_VARIABLE);
    }
    move.moved_rows = rows * fanout;
    move.move_cost = COST_PROBE * rows + 2 * COST_ROW * move.moved_rows;
    move.cost += (built ? built->cost : first->cost) + COST_TABLE + COST_INSERT * held;
    /* A table does not spill, so one that may not fit is a last resort. */
    if (held * (24 + 12 * width) > (double)problem->planner->execution->budget.memory / 4)
        move.cost *= 100;
    offer(search, move, move.keys);
}

/* The items that `index` is tied to by variables that no row binds yet. */
static Mask component_of(const Search *search, size_t index)
{
    const JoinProblem *problem = search->problem;
    VariableSet reached = {0};
    Mask component = 0;
    for (Mask added = BIT(index); added;) {
        component |= added;
        FOR_EACH_BIT(i, added)
        set_add_all(&reached, &problem->items[i].node->possible);
        reached = set_without(reached, &search->possible);
        added = 0;
        FOR_EACH_BIT(i, search->items & ~search->from->done & ~component)
        {
            const Node *node = problem->items[i].node;
            if (set_meets(&node->possible, &reached) && node_stands_alone(node, problem->flow))
                added |= BIT(i);
        }
    }
    return component;
}

static KgStatus offer_component(Search *search, size_t index)
{
    JoinProblem *problem = search->problem;
    Mask mask = component_of(search, index);
    if (mask & (BIT(index) - 1) ||
        (mask == BIT(index) && node_is_nested(problem->items[index].node)))
        return KG_OK;
    Built *built = problem->built;
    while (built && built->items != mask)
        built = built->next;
    if (!built) {
        TRY(PLAN_NEW(&problem->arena, built, 1));
        *built = (Built){mask, NULL, problem->built};
        problem->built = built;
        TRY(run_search(problem, mask, true, LESSER(search->width, 4), &built->plan));
    }
    if (built->plan)
        offer_hash(search, mask, built->plan);
    return KG_OK;
}

static KgStatus offer_item(Search *search, size_t index)
{
    const Node *node = search->problem->items[index].node;
    bool alone = node_stands_alone(node, search->problem->flow);
    bool starts =
        is_fresh(search) && (node->kind != NODE_SELECT || node->scope.variable == NO_VARIABLE);
    if (node->kind == NODE_TRIPLE)
        offer_triple(search, index);
    else if (starts || (node->kind != NODE_VALUES && node->kind != NODE_SELECT))
        offer_node(search, index);
    if (node_is_nested(node) && alone && !starts)
        offer_hash(search, BIT(index), NULL);
    bool tries_tables = search->width > 1 && !search->alone && search->from->rows > 1;
    return tries_tables && alone ? offer_component(search, index) : KG_OK;
}

/* ---- The search ---- */

/* The items that may come next. A search, or else a subquery with an order, goes first, so that the
 * best matches do; but one for words that are not yet bound goes last. */
static Mask candidates(const Search *search)
{
    Mask left = search->items & ~search->from->done, waiting = 0, ordered = 0;
    FOR_EACH_BIT(i, left)
    {
        const Node *node = search->problem->items[i].node;
        if (node->kind == NODE_SEARCH && !is_new(search, node->pattern->triples->at[2]))
            return BIT(i);
        waiting |= node->searches ? BIT(i) : 0;
        if (node->kind == NODE_SELECT && node->select->select->order.count && !ordered)
            ordered = BIT(i);
    }
    if (ordered && is_fresh(search))
        return ordered;
    return left == waiting ? left : left & ~waiting;
}

static KgStatus run_search(JoinProblem *problem, Mask items, bool alone, size_t width,
                           const Partial **best)
{
    Search search = {problem, items, alone, .width = width};
    size_t count = count_of(items);
    TRY(PLAN_NEW(&problem->arena, search.beams, (count + 1) * width));
    TRY(PLAN_NEW(&problem->arena, search.counts, count + 1));
    TRY(PLAN_NEW(&problem->arena, search.domains, 2 * problem->planner->logical_width));
    search.beams[0] = (Partial){.rows = alone ? 1 : problem->flow->rows,
                                .sorted_by = alone ? NO_VARIABLE : problem->flow->sorted_by};
    search.counts[0] = 1;
    if (!alone && !problem->flow->fresh)
        apply_tests(&search, search.beams, 0, 0);
    for (size_t level = 0; level < count; level++) {
        for (size_t i = 0; i < search.counts[level]; i++) {
            grow_from(&search, &search.beams[level * width + i]);
            FOR_EACH_BIT(index, candidates(&search))
            TRY(offer_item(&search, index));
        }
    }
    *best = search.counts[count] ? &search.beams[count * width] : NULL;
    return KG_OK;
}

KgStatus search_joins(JoinProblem *problem, const Partial **best)
{
    size_t count = problem->item_count;
    Mask all = count == MOST_ITEMS ? ~(Mask)0 : BIT(count) - 1;
    const Goal *goal = problem->flow->fresh ? problem->flow->goal : NULL;
    problem->share = 1;
    problem->bound = INFINITY;
    TRY(run_search(problem, all, false, 1, best));
    assert(*best);
    double cost = (*best)->cost;
    if (cost > COST_WORTH_SAMPLES && problem->test_count && (count > 1 || !problem->flow->fresh)) {
        TRY(sample_tests(problem));
        TRY(run_search(problem, all, false, 1, best));
    }
    if (goal && (double)goal->rows < (*best)->rows) {
        problem->share = (double)goal->rows / (*best)->rows;
        TRY(run_search(problem, all, false, 1, best));
    }
    /* A wider search should take a small share of the time that it may save. */
    double width = (*best)->cost / (COST_WORTH_SEARCH / 16 * (double)(count * count));
    if ((*best)->cost < COST_WORTH_SEARCH)
        return KG_OK;
    const Partial *better;
    problem->bound = (*best)->cost;
    TRY(watch_poll(problem->planner->execution->request.watch));
    TRY(run_search(problem, all, false,
                   (size_t)greater(lesser(width, count > 16 ? 4 : WIDEST_BEAM), 2), &better));
    *best = better ? better : *best;
    return KG_OK;
}
