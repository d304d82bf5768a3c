/* Steps for a run of joined nodes: the search's question, and its answer. */
#include "engines/sparql/plan/joins/joins.h"

#include <math.h>

/* A path is checked from its constant end if that leads to no more nodes than this. */
#define MOST_ENDS_FROM_CONSTANT 16

/* The bytes that a small search needs, which it takes from the stack. */
#define SEARCH_ROOM 2048

static KgStatus add_moves(JoinProblem *problem, Flow *flow, const Partial *partial);

/* The step makes a variable unless all rows bind it already. */
static KgStatus make_term(Planner *planner, Flow *flow, Term term)
{
    if (!join_is_variable(term) || set_has(&flow->chain.last->certain, join_variable_of(term)))
        return KG_OK;
    return flow_make(planner, flow, join_variable_of(term), true);
}

static const Item *first_item(const JoinProblem *problem, const Partial *move)
{
    return &problem->items[__builtin_ctzll(move->items)];
}

/* ---- Triples ---- */

static KgStatus add_scan(JoinProblem *problem, Flow *flow, const Partial *move)
{
    Planner *planner = problem->planner;
    const Item *item = first_item(problem, move);
    const TriplePattern *triple = item->node->triple;
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_SCAN, &step));
    step->scan.triple = triple;
    step->scan.access = move->access;
    step->scan.order = move->field == KG_RELATION ? KG_RSD : kg_order_of(move->field, KG_RELATION);
    if (move->ranges) {
        step->scan.ranges = move->ranges->ranges;
        step->scan.range_count = move->ranges->count;
    }
    if (move->ranges == &item->ordered) {
        step->scan.goal = flow->goal->step;
        step->scan.least = flow->goal->least;
        step->scan.greatest = flow->goal->greatest;
    }
    for (size_t field = 0; field < 3; field++)
        TRY(make_term(planner, flow, triple->terms[field]));
    uint32_t graph = triple->scope.variable;
    return graph == NO_VARIABLE ? KG_OK : make_term(planner, flow, JOIN_VARIABLE(graph));
}

static KgStatus add_lookup(JoinProblem *problem, Flow *flow, const Partial *move)
{
    Planner *planner = problem->planner;
    const TriplePattern *triple = first_item(problem, move)->node->triple;
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_LOOKUP, &step));
    TRY(PLAN_NEW(planner->steps, step->lists.sources, step->lists.count = 1));
    *step->lists.sources = (ListSource){triple, move->field, move->access, NULL};
    TRY(make_term(planner, flow, triple->terms[2 - move->field]));
    return make_term(planner, flow, triple->terms[move->field]);
}

/* The shortest lists go first, since a row is dropped at the first that is empty. */
static KgStatus add_intersection(JoinProblem *problem, Flow *flow, const Partial *move)
{
    Planner *planner = problem->planner;
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_INTERSECT, &step));
    TRY(PLAN_NEW(planner->steps, step->lists.sources, (size_t)__builtin_popcountll(move->items)));
    FOR_EACH_BIT(i, move->items)
    {
        ListSource source = {.triple = problem->items[i].node->triple};
        const Term *terms = source.triple->terms;
        source.key = terms[KG_SOURCE] == JOIN_VARIABLE(move->variable) ? KG_DESTINATION : KG_SOURCE;
        if (join_is_variable(terms[source.key]))
            cost_of_lists(source.triple, source.key, flow->rows,
                          terms[source.key] == JOIN_VARIABLE(flow->sorted_by), &source.access);
        size_t at = step->lists.count++;
        for (; at > 0 && step->lists.sources[at - 1].triple->edges > source.triple->edges; at--)
            step->lists.sources[at] = step->lists.sources[at - 1];
        step->lists.sources[at] = source;
    }
    return flow_make(planner, flow, move->variable, true);
}

/* ---- Paths and searches ---- */

static KgStatus add_walk(Planner *planner, Flow *flow, const Item *item)
{
    const Node *node = item->node;
    Term from = node->pattern->triples->at[KG_SOURCE], to = node->pattern->triples->at[2];
    Step *step = NULL;
    TRY(flow_add(planner, flow, node->kind == NODE_PATH ? STEP_PATH : STEP_SEARCH, &step));
    step->walk.pattern = node->pattern;
    step->walk.scope = node->scope;
    step->walk.exists = flow->exists;
    step->walk.pinned = flow->pinned;
    if (join_is_variable(from) != join_is_variable(to))
        step->walk.backward =
            join_is_variable(from) == (item->estimate->rows <= MOST_ENDS_FROM_CONSTANT);
    flow->ranked |= node->kind == NODE_SEARCH;
    TRY(make_term(planner, flow, from));
    return node->kind == NODE_PATH ? make_term(planner, flow, to) : KG_OK;
}

/* A path or a search is walked in one graph at a time, which must be one of the scope's. */
static KgStatus add_node(Planner *planner, Flow *flow, const Item *item)
{
    Node *node = item->node;
    if (node_is_nested(node))
        return add_nested(planner, flow, node);
    if (node->scope.variable != NO_VARIABLE)
        TRY(add_graphs(planner, flow, &node->scope, NULL));
    return node->kind == NODE_GRAPHS ? KG_OK : add_walk(planner, flow, item);
}

/* ---- Hash joins ---- */

static KgStatus add_key(Planner *planner, Flow *flow, const Test *test, unsigned side,
                        uint32_t variable)
{
    const Expression *equality = test->condition->calculation.expression;
    const Expression *expression = side == 1 ? equality->arguments : equality->arguments->next;
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_KEY, &step));
    TRY(PLAN_NEW(planner->steps, step->compute.calculation, 1));
    *step->compute.calculation =
        (Calculation){expression, expression, .role = test->condition->calculation.role};
    step->compute.identify = equality->op == OP_SAME_TERM;
    flow_estimate(flow, flow->rows, COST_CALL * flow->rows);
    return flow_make(planner, flow, variable, true);
}

static KgStatus add_hash_join(JoinProblem *problem, Flow *flow, const Partial *move)
{
    Planner *planner = problem->planner;
    SolutionTable *table;
    Flow built;
    VariableSet keys = {0};
    size_t count = 0;
    TRY(table_new(planner, &table));
    if (move->built) {
        TRY(flow_start(planner, &built));
        TRY(add_moves(problem, &built, move->built));
    } else {
        TRY(plan_alone(planner, first_item(problem, move)->node, table, &built));
    }
    FOR_EACH_BIT(i, move->keys)
    {
        uint32_t key;
        unsigned side = side_within(&problem->tests[i], move->items);
        TRY(planner_spare(planner, count++, &key));
        TRY(add_key(planner, &built, &problem->tests[i], side, key));
        TRY(add_key(planner, flow, &problem->tests[i], 3 - side, key));
        set_add(&keys, key);
    }
    TRY(add_probe(planner, flow, table, &built));
    flow->certain = set_without(flow->certain, &keys);
    flow->possible = set_without(flow->possible, &keys);
    return KG_OK;
}

/* ---- Plans ---- */

static KgStatus add_move(JoinProblem *problem, Flow *flow, const Partial *move)
{
    const Item *first = first_item(problem, move);
    if (move->kind == MOVE_NODE)
        TRY(add_node(problem->planner, flow, first));
    else if (move->kind == MOVE_HASH)
        TRY(add_hash_join(problem, flow, move));
    else if (move->kind == MOVE_INTERSECT)
        TRY(add_intersection(problem, flow, move));
    else
        TRY(move->kind == MOVE_SCAN ? add_scan(problem, flow, move)
                                    : add_lookup(problem, flow, move));
    if (move->kind == MOVE_NODE && node_is_nested(first->node))
        return KG_OK;
    flow_estimate(flow, move->moved_rows, move->move_cost);
    flow->sorted_by = move->sorted_by;
    FOR_EACH_BIT(i, move->items)
    {
        const Estimate *estimate = problem->items[i].estimate;
        for (size_t j = 0; j < estimate->use_count; j++)
            flow_narrow(problem->planner, flow, estimate->uses[j].variable,
                        estimate->uses[j].distinct);
    }
    return KG_OK;
}

static KgStatus add_moves(JoinProblem *problem, Flow *flow, const Partial *partial)
{
    Mask tests = partial->tested, allowed_for = partial->keys;
    if (partial->before) {
        TRY(add_moves(problem, flow, partial->before));
        TRY(add_move(problem, flow, partial));
        tests &= ~partial->before->tested & ~(partial->built ? partial->built->tested : 0);
    }
    if (partial->ranges)
        allowed_for = partial->ranges->tests;
    FOR_EACH_BIT(i, tests)
    {
        const Test *test = &problem->tests[i];
        *test->place = NULL;
        double rows = flow->rows;
        TRY(add_filter(problem->planner, flow, test->condition,
                       allowed_for & BIT(i) ? 1 : test->selectivity));
        flow_estimate(flow, flow->rows, rows * cost_of_test(test, flow->sorted_by));
    }
    return KG_OK;
}

static KgStatus solve(JoinProblem *problem, Flow *flow, Node **nodes, Pending *pending,
                      const VariableSet *later)
{
    const Partial *best;
    bool alone = problem->item_count == 1 && flow->fresh;
    TRY(PLAN_NEW(&problem->arena, problem->items, problem->item_count));
    for (size_t i = 0; i < problem->item_count; i++) {
        problem->items[i].node = nodes[i];
        TRY(estimate_node(problem->planner, nodes[i], alone, &problem->items[i].estimate));
    }
    TRY(gather_tests(problem, pending, later));
    for (size_t i = 0; i < problem->item_count; i++)
        if (nodes[i]->kind == NODE_TRIPLE)
            TRY(find_ranges(problem, &problem->items[i]));
    TRY(search_joins(problem, &best));
    return add_moves(problem, flow, best);
}

/* Whether one nested node is best given the rows as they are, so that there is nothing to choose.
 */
static bool needs_no_search(const Node *node, const Flow *flow)
{
    if (!node_is_nested(node))
        return false;
    if (node->kind < NODE_GROUP)
        return flow->fresh && (node->kind == NODE_VALUES || node->scope.variable == NO_VARIABLE);
    return set_is_empty(node_hides(node, flow));
}

/* Brings to the front nodes that are tied to the flow or to each other, for one search. */
static void gather_connected(const Flow *flow, Node **nodes, size_t count)
{
    VariableSet reached = flow->possible;
    for (size_t taken = 0; taken < MOST_ITEMS; taken++) {
        size_t next = taken;
        while (next < count &&
               (nodes[next]->searches || !set_meets(&nodes[next]->possible, &reached)))
            next++;
        Node *node = nodes[next = next < count ? next : taken];
        nodes[next] = nodes[taken];
        nodes[taken] = node;
        set_add_all(&reached, &node->possible);
    }
}

KgStatus add_joins(Planner *planner, Flow *flow, Node **nodes, size_t count, Pending *pending,
                   const VariableSet *later)
{
    if (count == 1 && needs_no_search(nodes[0], flow))
        return add_nested(planner, flow, nodes[0]);
    for (size_t taken; count > 0; nodes += taken, count -= taken) {
        VariableSet rest = *later;
        taken = LESSER(count, MOST_ITEMS);
        if (count > taken)
            gather_connected(flow, nodes, count);
        for (size_t i = taken; i < count; i++)
            set_add_all(&rest, &nodes[i]->possible);
        uint64_t room[SEARCH_ROOM / 8] = {0};
        JoinProblem problem = {
            planner, flow, {.next = (char *)room, .left = sizeof room}, .item_count = taken};
        KgStatus status = solve(&problem, flow, nodes, pending, &rest);
        arena_free(&problem.arena);
        TRY(status);
    }
    return KG_OK;
}
