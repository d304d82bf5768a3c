/* Steps for a block's nodes in their order. The joins between them are left to joins/. */
#include "engines/sparql/plan/physical.h"

#include <assert.h>
#include <math.h>

/* ---- Applies ---- */

/* Adds an apply, and starts `inner` as the flow of its chain. */
static KgStatus open_apply(Planner *planner, Flow *flow, ApplyKind kind, VariableSet passed,
                           const VariableSet *restored, Flow *inner)
{
    if (planner->origin == NO_VARIABLE) {
        TRY(planner_new_variable(planner, &planner->origin));
        TRY(planner_new_variable(planner, &planner->tested));
    }
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_APPLY, &step));
    if (flow->exists)
        set_add(&passed, planner->tested);
    passed = set_common(passed, &flow->possible);
    step->nested = (Apply){kind, .origin = planner->origin, .tested = planner->tested,
                           .exists = flow->exists, .pinned = flow->pinned};
    TRY(set_list(&passed, planner->steps, &step->nested.passed));
    TRY(set_list(restored, planner->steps, &step->nested.restored));
    TRY(flow_branch(planner, flow, &passed, inner));
    set_add_all(&inner->possible, restored);
    inner->apply = step;
    if (kind >= APPLY_EXISTS) {
        inner->exists = step;
        inner->pinned = inner->possible;
        inner->pinned_certain = inner->certain;
        set_add(&inner->possible, planner->tested);
    }
    set_add(&inner->possible, planner->origin);
    return KG_OK;
}

static KgStatus close_apply(Planner *planner, Flow *flow, Flow *inner, const VariableSet *compared,
                            double rows)
{
    Step *apply = inner->apply, *end = NULL;
    TRY(flow_add(planner, inner, STEP_RETURN, &end));
    end->owner = apply;
    apply->nested.chain = inner->chain;
    apply->nested.in_order = !inner->shuffled;
    set_remove(&inner->possible, planner->origin);
    flow_estimate(flow, rows, COST_ROW * (flow->rows + inner->rows));
    flow->cost += inner->cost;
    return set_list(compared, planner->steps, &apply->nested.compared);
}

static const VariableSet no_variables;

/* For a test whose chain gives `matches` in all: the share of the rows that have one. */
static double share_matched(const Flow *flow, const Flow *inner)
{
    return fmin(fmax(1 - exp(-inner->rows / fmax(flow->rows, 1e-9)), 0.001), 0.9);
}

static KgStatus add_exists(Planner *planner, Flow *flow, const Exists *exists, ApplyKind kind)
{
    Flow inner;
    TRY(open_apply(planner, flow, kind, exists->mentioned, &no_variables, &inner));
    inner.ranked = false;
    TRY(add_block(planner, &inner, &exists->block));
    double share = share_matched(flow, &inner);
    share = kind == APPLY_MARK ? 1 : kind == APPLY_EXISTS ? share : 1 - share;
    TRY(close_apply(planner, flow, &inner, &no_variables, flow->rows * share));
    return kind == APPLY_MARK ? flow_make(planner, flow, exists->mark, false) : KG_OK;
}

static KgStatus add_optional(Planner *planner, Flow *flow, const Node *node)
{
    Flow inner;
    TRY(open_apply(planner, flow, APPLY_OPTIONAL, node->mentioned, &no_variables, &inner));
    TRY(add_block(planner, &inner, &node->block));
    TRY(close_apply(planner, flow, &inner, &no_variables, fmax(flow->rows, inner.rows)));
    flow_extend(planner, flow, &inner, false);
    return KG_OK;
}

/* If the right side may leave a shared variable unbound, it cannot be given the row's value. It is
 * then hashed, if it may be; or else run without, and compared afterwards. */
static KgStatus add_minus(Planner *planner, Flow *flow, const Node *node)
{
    Node *right = node->block.nodes;
    VariableSet shared =
        set_without(set_common(right->possible, &flow->possible), &flow->pinned_certain);
    if (node->scope.variable != NO_VARIABLE)
        set_remove(&shared, node->scope.variable);
    if (set_is_empty(shared))
        return KG_OK;
    bool hashed = !set_within(&shared, &right->certain) && node_stands_alone(node, flow);
    VariableSet passed = set_common(right->mentioned, &flow->pinned_certain);
    set_add_all(&passed, hashed ? &right->possible : &right->certain);
    VariableSet restored = set_without(set_common(right->mentioned, &flow->pinned), &passed);
    Flow inner, built;
    TRY(open_apply(planner, flow, APPLY_MINUS, passed, &restored, &inner));
    inner.ranked = false;
    if (hashed) {
        SolutionTable *table;
        TRY(table_new(planner, &table));
        TRY(plan_alone(planner, right, table, &built));
        TRY(add_probe(planner, &inner, table, &built));
        inner.chain.last->probe.overlap = true;
        inner.chain.last->probe.graph = node->scope.variable;
    } else {
        TRY(add_block(planner, &inner, &node->block));
    }
    return close_apply(planner, flow, &inner, &shared,
                       flow->rows * (1 - share_matched(flow, &inner)));
}

/* ---- Expressions ---- */

static KgStatus add_calculation(Planner *planner, Flow *flow, StepKind kind, Condition *condition)
{
    Step *step = NULL;
    for (const Exists *exists = condition->exists; exists; exists = exists->next)
        TRY(add_exists(planner, flow, exists, APPLY_MARK));
    TRY(flow_add(planner, flow, kind, &step));
    step->compute.calculation = &condition->calculation;
    for (const Exists *exists = condition->exists; exists; exists = exists->next)
        set_remove(&flow->possible, exists->mark);
    flow_estimate(flow, flow->rows, COST_CALL * flow->rows);
    return KG_OK;
}

KgStatus add_filter(Planner *planner, Flow *flow, Condition *condition, double selectivity)
{
    const Expression *written = condition->calculation.written;
    bool negated = written->op == OP_NOT;
    if ((negated ? written->arguments : written)->op == OP_EXISTS) {
        TRY(add_exists(planner, flow, condition->exists,
                       negated ? APPLY_NOT_EXISTS : APPLY_EXISTS));
        flow->chain.last->nested.written = written;
        return KG_OK;
    }
    TRY(add_calculation(planner, flow, STEP_FILTER, condition));
    flow->chain.last->rows = flow->rows *= selectivity;
    return KG_OK;
}

KgStatus add_bind(Planner *planner, Flow *flow, Condition *condition, uint32_t variable)
{
    TRY(add_calculation(planner, flow, STEP_BIND, condition));
    flow->chain.last->compute.identify = set_has(&planner->rejoined, variable);
    flow_narrow(planner, flow, variable, flow->rows);
    return flow_make(planner, flow, variable, false);
}

/* ---- Nodes that hold others ---- */

KgStatus add_graphs(Planner *planner, Flow *flow, const Scope *scope, const Cell *only)
{
    Step *step = NULL;
    double graphs = only ? 1 : (double)kg_info(scope->snapshot)->graphs;
    double rows = flow->rows * (set_has(&flow->possible, scope->variable) ? 1 : graphs);
    TRY(flow_add(planner, flow, STEP_GRAPHS, &step));
    step->walk.scope = *scope;
    step->walk.only = only;
    flow_estimate(flow, rows, COST_SEEK * rows);
    flow_narrow(planner, flow, scope->variable, graphs);
    return flow_make(planner, flow, scope->variable, true);
}

static KgStatus add_values(Planner *planner, Flow *flow, const Node *node)
{
    Step *step = NULL;
    TRY(flow_add(planner, flow, STEP_VALUES, &step));
    step->values.variables = node->values.variables;
    step->values.rows = node->values.rows;
    step->values.count = node->values.count;
    flow_estimate(flow, (double)node->values.count, COST_INSERT * (double)node->values.count);
    for (size_t i = 0; i < node->values.variables.count; i++) {
        uint32_t variable = node->values.variables.at[i];
        flow_narrow(planner, flow, variable, flow->rows);
        TRY(flow_make(planner, flow, variable, set_has(&node->certain, variable)));
    }
    return KG_OK;
}

static KgStatus end_branch(Planner *planner, Flow *branch, Step *owner, size_t index)
{
    Step *exit = NULL;
    TRY(flow_add(planner, branch, STEP_EXIT, &exit));
    exit->owner = owner;
    owner->branches.chains[index] = branch->chain;
    return KG_OK;
}

static KgStatus add_subquery(Planner *planner, Flow *flow, const Node *node)
{
    Step *step = NULL;
    Flow inner;
    TRY(flow_add(planner, flow, STEP_SUBQUERY, &step));
    TRY(PLAN_NEW(planner->steps, step->branches.chains, step->branches.count = 1));
    TRY(flow_start(planner, &inner));
    TRY(add_select(planner, &inner, node->select, NULL));
    TRY(end_branch(planner, &inner, step, 0));
    flow_extend(planner, flow, &inner, true);
    flow->rows = step->rows = inner.rows;
    flow->cost += inner.cost;
    return KG_OK;
}

static KgStatus add_group(Planner *planner, Flow *flow, const Node *group)
{
    VariableSet hidden = node_hides(group, flow);
    if (set_is_empty(hidden))
        return add_block(planner, flow, &group->block);
    VariableSet restored = set_common(hidden, &flow->pinned);
    VariableSet compared = set_common(hidden, &group->possible);
    Flow inner;
    TRY(open_apply(planner, flow, APPLY_JOIN, set_without(group->mentioned, &hidden), &restored,
                   &inner));
    TRY(add_block(planner, &inner, &group->block));
    TRY(close_apply(planner, flow, &inner, &compared, inner.rows));
    flow_extend(planner, flow, &inner, true);
    return KG_OK;
}

static KgStatus add_union(Planner *planner, Flow *flow, const Node *node)
{
    Step *step = NULL;
    Flow before = *flow, all;
    TRY(flow_add(planner, flow, STEP_UNION, &step));
    for (const Node *each = node->block.nodes; each; each = each->next)
        step->branches.count++;
    step->branches.by_row = flow->ranked;
    TRY(PLAN_NEW(planner->steps, step->branches.chains, step->branches.count));
    TRY(flow_start(planner, &all));
    all.rows = 0;
    size_t index = 0;
    for (const Node *each = node->block.nodes; each; each = each->next, index++) {
        Flow branch;
        TRY(flow_branch(planner, &before, &before.possible, &branch));
        TRY(add_group(planner, &branch, each));
        TRY(end_branch(planner, &branch, step, index));
        all.certain = index ? set_common(all.certain, &branch.certain) : branch.certain;
        set_add_all(&all.possible, &branch.possible);
        for (size_t i = 0; i < planner->logical_width; i++)
            all.domains[i] += branch.domains[i];
        all.rows += branch.rows;
        flow->cost += branch.cost;
    }
    all.shuffled = !step->branches.by_row;
    flow_extend(planner, flow, &all, true);
    flow->rows = step->rows = all.rows;
    return KG_OK;
}

KgStatus add_nested(Planner *planner, Flow *flow, Node *node)
{
    assert(node->kind >= NODE_GROUP || flow->fresh);
    TRY(watch_poll(planner->execution->request.watch));
    if (node->kind == NODE_VALUES)
        return add_values(planner, flow, node);
    if (node->kind == NODE_SELECT)
        return add_subquery(planner, flow, node);
    return node->kind == NODE_GROUP ? add_group(planner, flow, node)
                                    : add_union(planner, flow, node);
}

bool node_stands_alone(const Node *node, const Flow *flow)
{
    return !node->searches && !set_meets(&node->hidden, &flow->pinned);
}

VariableSet node_hides(const Node *node, const Flow *flow)
{
    VariableSet hidden = {0};
    if (node->kind == NODE_GROUP)
        hidden = *node->hides;
    for (const Node *each = node->block.nodes; each && node->kind == NODE_UNION; each = each->next)
        set_add_all(&hidden, each->hides);
    return set_without(set_common(hidden, &flow->possible), &flow->pinned_certain);
}

/* ---- Tables ---- */

KgStatus table_new(Planner *planner, SolutionTable **out)
{
    TRY(PLAN_NEW(planner->steps, *out, 1));
    (*out)->each_graph.variable = NO_VARIABLE;
    return KG_OK;
}

/* A subquery under GRAPH ?g has groups and limits of its own in each graph, so it runs in each. */
KgStatus plan_alone(Planner *planner, Node *node, SolutionTable *table, Flow *flow)
{
    TRY(flow_start(planner, flow));
    if (node->kind != NODE_SELECT)
        return add_nested(planner, flow, node);
    uint32_t graph = node->scope.variable;
    if (graph == NO_VARIABLE)
        return add_select(planner, flow, node->select, NULL);
    double graphs = (double)kg_info(node->scope.snapshot)->graphs;
    table->each_graph = node->scope;
    TRY(add_select(planner, flow, node->select, table));
    TRY(flow_add_gate(planner, flow));
    TRY(add_graphs(planner, flow, &node->scope, &table->graph));
    flow->domains[graph] = fmax(graphs, 1);
    flow->rows *= graphs;
    flow->cost *= graphs;
    return KG_OK;
}

KgStatus add_probe(Planner *planner, Flow *flow, SolutionTable *table, Flow *built)
{
    Step *collect = NULL, *probe = NULL;
    TRY(flow_add_gate(planner, built));
    TRY(flow_add(planner, built, STEP_COLLECT, &collect));
    table->chain = built->chain;
    *planner->tables = table;
    planner->tables = &table->next;
    TRY(flow_add(planner, flow, STEP_PROBE, &probe));
    collect->probe.table = probe->probe.table = table;
    probe->probe.graph = NO_VARIABLE;
    flow_estimate(flow, flow->rows, COST_PROBE * flow->rows);
    flow->cost += built->cost + COST_TABLE + COST_INSERT * built->rows;
    built->shuffled = built->ranked = false;
    flow_extend(planner, flow, built, true);
    return KG_OK;
}

/* ---- Blocks ---- */

/* Places the filters whose variables nothing in `later` can change. */
static KgStatus place_filters(Planner *planner, Flow *flow, Pending *pending,
                              const VariableSet *later, bool at_end)
{
    VariableSet unsettled = set_without(*later, &flow->certain);
    for (unsigned pure = 2; pure-- > 0;) {
        for (size_t i = 0; i < pending->count; i++) {
            Condition *condition = pending->conditions[i];
            if (!condition || condition_is_pure(condition) != pure ||
                set_meets(&condition->mentioned, &unsettled) ||
                (condition->calculation.varies && !at_end))
                continue;
            pending->conditions[i] = NULL;
            TRY(add_filter(planner, flow, condition, 0.5));
        }
    }
    return KG_OK;
}

static KgStatus add_barrier(Planner *planner, Flow *flow, const Node *node)
{
    if (node->kind == NODE_OPTIONAL)
        return add_optional(planner, flow, node);
    if (node->kind == NODE_MINUS)
        return add_minus(planner, flow, node);
    if (node->kind == NODE_HAVING)
        return add_filter(planner, flow, node->condition, 0.5);
    TRY(add_bind(planner, flow, node->condition, node->variable));
    set_add_all(&flow->certain, &node->certain);
    return KG_OK;
}

static KgStatus list_filters(Planner *planner, const Block *block, Pending *pending)
{
    *pending = (Pending){0};
    for (const Filter *filter = block->filters; filter; filter = filter->next)
        pending->count++;
    if (!(pending->conditions = arena_alloc(planner->steps, pending->count * sizeof(Condition *))))
        return KG_NO_MEMORY;
    size_t count = 0;
    for (const Filter *filter = block->filters; filter; filter = filter->next)
        pending->conditions[count++] = filter->condition;
    return KG_OK;
}

KgStatus add_block(Planner *planner, Flow *flow, const Block *block)
{
    Pending pending;
    size_t count = 0;
    TRY(list_filters(planner, block, &pending));
    for (const Node *node = block->nodes; node; node = node->next)
        count++;
    Node **nodes = arena_alloc(planner->steps, count * sizeof(Node *));
    if (!nodes)
        return KG_NO_MEMORY;
    count = 0;
    for (Node *node = block->nodes; node; node = node->next)
        nodes[count++] = node;
    for (size_t first = 0, end; first < count; first = end) {
        bool joined = node_is_joined(nodes[first]);
        for (end = first + 1; joined && end < count && node_is_joined(nodes[end]);)
            end++;
        VariableSet later = {0};
        for (size_t i = end; i < count && pending.count; i++)
            set_add_all(&later, &nodes[i]->possible);
        TRY(joined ? add_joins(planner, flow, nodes + first, end - first, &pending, &later)
                   : add_barrier(planner, flow, nodes[first]));
        /* BINDs that follow each other see the same solution, for BNODE, so nothing parts them. */
        if (end < count && (nodes[first]->kind != NODE_BIND || nodes[end]->kind != NODE_BIND))
            TRY(place_filters(planner, flow, &pending, &later, false));
    }
    return place_filters(planner, flow, &pending, &no_variables, true);
}
