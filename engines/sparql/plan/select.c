/* Steps for a select: its patterns, groups, expressions, DISTINCT, order and slice; and for the
 * form of a query's answer. */
#include "engines/sparql/operators/graph/counts.h"
#include "engines/sparql/plan/physical.h"

#include <math.h>

/* Leaves the rows only the variables in `kept`. */
static void keep_variables(const Planner *planner, Flow *flow, const VariableSet *kept)
{
    flow->certain = set_common(flow->certain, kept);
    flow->possible = set_common(flow->possible, kept);
    for (size_t i = 0; i < planner->logical_width; i++)
        flow->domains[i] = set_has(kept, i) ? flow->domains[i] : 0;
}

/* At most so many rows differ in `variables`. */
static double distinct_rows(const Flow *flow, VariableList variables)
{
    double rows = 1;
    for (size_t i = 0; i < variables.count && rows < flow->rows; i++)
        rows *= fmax(flow->domains[variables.at[i]], 1);
    return variables.count ? fmin(rows, flow->rows) : 1;
}

static uint64_t rows_wanted(const Select *select)
{
    uint64_t wanted;
    return __builtin_add_overflow(select->offset, select->limit, &wanted) ? UINT64_MAX : wanted;
}

/* ---- What the patterns need not give ---- */

/* Without keys, MIN and MAX of one variable need only its extremes. */
static void find_extremes(const Select *select, Goal *goal)
{
    Term term = UNBOUND;
    for (const Aggregate *each = select->aggregates; each; each = each->next) {
        const Expression *argument = each->argument;
        if ((each->kind != MIN_OF && each->kind != MAX_OF) || argument->op != OP_TERM ||
            !join_is_variable(argument->term) || (term != UNBOUND && term != argument->term))
            return;
        term = argument->term;
        goal->least |= each->kind == MIN_OF;
        goal->greatest |= each->kind == MAX_OF;
    }
    if (term == UNBOUND || select->keys.count)
        return;
    goal->variable = join_variable_of(term);
    goal->rows = 1;
}

static KgStatus find_goal(Planner *planner, const Select *select, Goal *goal)
{
    *goal = (Goal){UINT64_MAX, .variable = NO_VARIABLE};
    if (select->grouped)
        find_extremes(select, goal);
    else if (select->limit < UINT64_MAX)
        goal->rows = rows_wanted(select);
    if (!select->grouped && select->order.count && goal->rows < UINT64_MAX) {
        goal->variable = select->order.at[0];
        goal->greatest = set_has(&select->descending, 0);
        goal->least = !goal->greatest;
    }
    return goal->variable == NO_VARIABLE ? KG_OK : PLAN_NEW(planner->steps, goal->step, 1);
}

/* ---- Groups ---- */

static const TriplePattern *countable_triple(const SelectNode *node)
{
    const Node *only = node->where.nodes;
    if (!only || only->next || only->kind != NODE_TRIPLE || node->where.filters)
        return NULL;
    return counts_can_answer(node->select, only->triple) ? only->triple : NULL;
}

/* Records the variables that the last step, which groups, leaves the rows with. */
static KgStatus make_groups(Planner *planner, Flow *flow, const Select *select, VariableList keys)
{
    VariableSet kept = set_of_list(keys);
    keep_variables(planner, flow, &kept);
    flow->sorted_by = NO_VARIABLE;
    flow->ranked = false;
    for (size_t i = 0; i < keys.count; i++) {
        flow_narrow(planner, flow, keys.at[i], flow->rows);
        TRY(flow_make(planner, flow, keys.at[i], false));
    }
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        TRY(flow_make(planner, flow, each->variable, false));
    return KG_OK;
}

static KgStatus add_counts(Planner *planner, Flow *flow, const Select *select,
                           const TriplePattern *triple)
{
    Step *step = NULL;
    VariableList keys = counts_keys(select);
    double rows = keys.count ? (double)triple->edges : 1;
    if (keys.count == 1 && triple->terms[KG_RELATION] == JOIN_VARIABLE(keys.at[0]))
        rows = fmin(rows, (double)kg_info(triple->scope.snapshot)->relations);
    TRY(flow_add(planner, flow, STEP_COUNT, &step));
    step->count.triple = triple;
    step->count.select = select;
    flow_estimate(flow, rows, COST_INSERT * rows);
    flow->certain = set_of_list(keys);
    return make_groups(planner, flow, select, keys);
}

/* An argument that is an expression is computed into the aggregate's own variable. */
static KgStatus specify_aggregate(Planner *planner, Flow *flow, const Select *select,
                                  const Aggregate *aggregate, Condition *argument,
                                  AggregateSpec *spec)
{
    *spec = (AggregateSpec){.kind = aggregate->kind,
                            .distinct = aggregate->distinct,
                            .star = !aggregate->argument,
                            .computed = argument != NULL,
                            .separator = aggregate->separator,
                            .result = aggregate->variable};
    if (!aggregate->argument) {
        spec->arguments = aggregate->distinct ? select->visible : (VariableList){0};
        return KG_OK;
    }
    TRY(PLAN_NEW(planner->steps, spec->arguments.at, spec->arguments.count = 1));
    *spec->arguments.at =
        argument ? aggregate->variable : join_variable_of(aggregate->argument->term);
    return argument ? add_bind(planner, flow, argument, aggregate->variable) : KG_OK;
}

static KgStatus add_groups(Planner *planner, Flow *flow, const SelectNode *node, Step *step)
{
    const Select *select = node->select;
    GroupSpec group = {0};
    AggregateSpec *specs;
    bool in_order = false;
    VariableSet keys = set_of_list(select->keys);
    TRY(set_list(&keys, planner->steps, &group.keys));
    for (const Aggregate *each = select->aggregates; each; each = each->next)
        group.aggregate_count++;
    TRY(PLAN_NEW(planner->steps, specs, group.aggregate_count));
    group.aggregates = specs;
    for (const Aggregate *each = select->aggregates; each; each = each->next, specs++) {
        TRY(specify_aggregate(planner, flow, select, each,
                              node->arguments[specs - group.aggregates], specs));
        in_order |= each->kind == GROUP_CONCAT || (each->kind == SAMPLE && flow->ranked);
    }
    if (in_order)
        TRY(flow_add_gate(planner, flow));
    TRY(flow_add(planner, flow, STEP_GROUP, &step));
    step->select.select = select;
    step->select.group = group;
    step->select.serial = in_order;
    flow_estimate(flow, distinct_rows(flow, group.keys),
                  (COST_ROW + COST_CALL * (double)group.aggregate_count) * flow->rows);
    return make_groups(planner, flow, select, group.keys);
}

/* ---- Modifiers ---- */

static KgStatus add_distinct(Planner *planner, Flow *flow, VariableList variables, bool in_order)
{
    Step *step = NULL;
    if (in_order)
        TRY(flow_add_gate(planner, flow));
    TRY(flow_add(planner, flow, STEP_DISTINCT, &step));
    step->select.distinct = variables;
    step->select.serial = in_order;
    flow_estimate(flow, flow->rows, COST_PROBE * flow->rows);
    return KG_OK;
}

static KgStatus add_projected_distinct(Planner *planner, Flow *flow, const Select *select,
                                       bool in_order)
{
    TRY(add_distinct(planner, flow, select->projection, in_order));
    flow->chain.last->rows = flow->rows = distinct_rows(flow, select->projection);
    return KG_OK;
}

static KgStatus add_sort(Planner *planner, Flow *flow, const Select *select, Step *step, bool all)
{
    TRY(flow_add(planner, flow, STEP_SORT, &step));
    step->select.sort = (SortSpec){.keys = select->order,
                                   .descending = select->descending,
                                   .wanted = all ? UINT64_MAX : rows_wanted(select)};
    flow_estimate(flow, fmin(flow->rows, (double)step->select.sort.wanted),
                  COST_INSERT * flow->rows);
    flow->sorted_by = NO_VARIABLE;
    flow->ranked = true;
    return KG_OK;
}

static KgStatus add_modifiers(Planner *planner, Flow *flow, const Select *select, bool distinct,
                              Step *sort)
{
    VariableSet projection = set_of_list(select->projection), keys = set_of_list(select->order);
    bool sliced = select->offset > 0 || select->limit < UINT64_MAX;
    bool distinct_first = distinct && select->order.count && set_within(&keys, &projection);
    /* Which of two equal rows is kept decides the order, unless a sort follows. */
    if (distinct_first)
        TRY(add_projected_distinct(planner, flow, select, false));
    if (select->order.count)
        TRY(add_sort(planner, flow, select, sort, distinct && !distinct_first));
    keep_variables(planner, flow, &projection);
    if (distinct && !distinct_first)
        TRY(add_projected_distinct(planner, flow, select, true));
    flow->projected = select;
    if (!sliced)
        return KG_OK;
    Step *slice = NULL;
    TRY(flow_add_gate(planner, flow));
    TRY(flow_add(planner, flow, STEP_SLICE, &slice));
    slice->select.select = select;
    flow_estimate(flow, fmin(flow->rows, (double)select->limit), 0);
    return KG_OK;
}

KgStatus add_select(Planner *planner, Flow *flow, const SelectNode *node,
                    const SolutionTable *graph)
{
    const Select *select = node->select;
    const TriplePattern *counted = graph ? NULL : countable_triple(node);
    Goal goal;
    TRY(find_goal(planner, select, &goal));
    if (graph)
        TRY(add_graphs(planner, flow, &graph->each_graph, &graph->graph));
    flow->goal = &goal;
    TRY(counted ? add_counts(planner, flow, select, counted)
                : add_block(planner, flow, &node->where));
    flow->goal = NULL;
    if (select->grouped && !counted)
        TRY(add_groups(planner, flow, node, goal.step));
    if (select->grouped && graph)
        TRY(add_graphs(planner, flow, &graph->each_graph, &graph->graph));
    TRY(add_block(planner, flow, &node->after));
    bool distinct = select->distinct && (select->grouped || !counted);
    return add_modifiers(planner, flow, select, distinct, select->grouped ? NULL : goal.step);
}

/* ---- The answer ---- */

static KgStatus add_edges(Planner *planner, Flow *flow, const Scope *scope, KgQueryForm form)
{
    Step *step = NULL;
    VariableList *answer = &planner->plan->answer;
    TRY(flow_add_gate(planner, flow));
    TRY(flow_add(planner, flow, form == KG_CONSTRUCT ? STEP_TEMPLATE : STEP_DESCRIBE, &step));
    step->walk.scope = *scope;
    flow->possible = flow->certain = (VariableSet){0};
    TRY(PLAN_NEW(planner->steps, answer->at, answer->count = 3));
    for (size_t field = 0; field < 3; field++) {
        TRY(planner_spare(planner, field, &answer->at[field]));
        TRY(flow_make(planner, flow, answer->at[field], true));
    }
    return form == KG_CONSTRUCT ? add_distinct(planner, flow, *answer, true) : KG_OK;
}

KgStatus add_answer(Planner *planner, Flow *flow, const Select *select, const Scope *scope,
                    KgQueryForm form)
{
    planner->plan->answer = select->projection;
    if (form == KG_CONSTRUCT || form == KG_DESCRIBE)
        TRY(add_edges(planner, flow, scope, form));
    TRY(flow_add_gate(planner, flow));
    return flow_add(planner, flow, STEP_OUTPUT, &(Step *){NULL});
}
