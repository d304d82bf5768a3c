/* The ways to join one more item to a partial plan, with the rows and the cost of each. */
#include "engines/sparql/plan/joins/search.h"

#include <math.h>
#include <string.h>

#define COST_VIEW 2000.0 /* of opening one graph, in nanoseconds */

/* However few rows are wanted, a scan reads about so many. */
#define LEAST_READ 32

/* The plan for a hash join's table, or NULL if there is none. */
typedef struct Built {
    Mask items;
    const Partial *plan;
    struct Built *next;
} Built;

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
                           : cost_of_lookup(triple->scope.snapshot) * rows;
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
    double rows = search->from->rows, per_row = cost_of_lookup(triple->scope.snapshot),
           per_edge = COST_EDGE + COST_ROW;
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
    search_offer(search,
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
                rows * 8 * log2(2 + item->estimate->rows / item->estimate->uses[i].distinct);
    search_offer(search, move, 0);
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
            move.move_cost += rows * COST_EDGE * lesser(values, LIST_WINDOW / 4.0);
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
    search_offer(search, move, 0);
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
    search_offer(
        search,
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
        if (side && !(search->from->tested & BIT(i)) && !test_is_ready(test, 0, mask, true) &&
            test_is_ready(test, 3 - side, search->from->done, search->alone))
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
    search_offer(search, move, move.keys);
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
        TRY(search_run(problem, mask, true, LESSER(search->width, 4), &built->plan));
    }
    if (built->plan)
        offer_hash(search, mask, built->plan);
    return KG_OK;
}

KgStatus search_offer_item(Search *search, size_t index)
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
