/* A plan's life: its stages, its run, and its end. */
#include "engines/sparql/plan/physical.h"

KgStatus planner_new_variable(Planner *planner, uint32_t *variable)
{
    Execution *execution = planner->execution;
    if (execution->width == PLAN_MOST_VARIABLES)
        return FAIL(&planner->worker->error, KG_LIMIT,
                    "%s: too many variables, with one for each GRAPH ?g and for each EXISTS of an "
                    "expression; split the request",
                    execution->request.name);
    *variable = (uint32_t)execution->width++;
    return KG_OK;
}

KgStatus planner_spare(Planner *planner, size_t index, uint32_t *variable)
{
    if (!planner->spares)
        TRY(PLAN_NEW(&planner->plan->arena, planner->spares, PLAN_MOST_VARIABLES));
    for (; planner->spare_count <= index; planner->spare_count++)
        TRY(planner_new_variable(planner, &planner->spares[planner->spare_count]));
    *variable = planner->spares[index];
    return KG_OK;
}

static KgStatus make(Planner *planner, const Select *select, KgQueryForm form)
{
    Scope scope;
    SelectNode *node;
    Flow flow;
    TRY(dataset_default_scope(planner, &scope));
    TRY(logical_select(planner, select, &scope, &node));
    TRY(rewrite_filters(planner, node));
    planner->logical_width = planner->execution->width;
    TRY(flow_start(planner, &flow));
    TRY(add_select(planner, &flow, node, NULL));
    TRY(add_answer(planner, &flow, select, &scope, form));
    planner->plan->chain = flow.chain;
    planner->plan->empty = select->limit == 0 && form != KG_DESCRIBE;
    return plan_columns(planner);
}

KgStatus plan_make(Plan *plan, Execution *execution, const Select *select, const Dataset *dataset,
                   KgQueryForm form)
{
    Planner planner = {plan,
                       execution,
                       execution->workers[0],
                       dataset,
                       .origin = NO_VARIABLE,
                       .tested = NO_VARIABLE,
                       .steps = &plan->arena,
                       .tables = &plan->tables};
    plan->arena = (Arena){.next = (char *)plan->room, .left = sizeof plan->room};
    KgStatus status = make(&planner, select, form);
    if (planner.values)
        kg_values_close(planner.values);
    /* The limits on a request bound a plan, so it is counted but not refused. */
    budget_take_some(&execution->budget, plan->arena.bytes, plan->arena.bytes);
    return status;
}

KgStatus plan_run(Plan *plan, Execution *execution, BatchSink *sink)
{
    Worker *worker = execution->workers[0];
    if (plan->empty)
        return KG_OK;
    plan->chain.last->sink = sink;
    for (SolutionTable *table = plan->tables; table; table = table->next)
        TRY(table_build(table, worker));
    TRY(chain_run(&plan->chain, worker));
    steps_release(execution);
    for (const Calculation *each = plan->calculations; each; each = each->next)
        formula_report(each->formula, each->role);
    return KG_OK;
}

void plan_free(Plan *plan, Execution *execution)
{
    steps_release(execution);
    for (SolutionTable *table = plan->tables; table; table = table->next)
        table_free(table);
    for (const Calculation *each = plan->calculations; each; each = each->next)
        formula_free(each->formula);
    arena_free(&plan->arena);
}
