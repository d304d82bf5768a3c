/* Adding steps to a chain, and keeping track of what its rows are like. */
#include "engines/sparql/plan/physical.h"

#include <math.h>
#include <string.h>

KgStatus flow_start(Planner *planner, Flow *flow)
{
    *flow = (Flow){.rows = 1, .sorted_by = NO_VARIABLE, .fresh = true};
    return PLAN_NEW(planner->steps, flow->domains, planner->logical_width);
}

KgStatus flow_branch(Planner *planner, const Flow *flow, const VariableSet *seen, Flow *branch)
{
    *branch = *flow;
    branch->chain = (Chain){0};
    branch->certain = set_common(flow->certain, seen);
    branch->possible = set_common(flow->possible, seen);
    branch->cost = 0;
    branch->shuffled = false;
    TRY(PLAN_NEW(planner->steps, branch->domains, planner->logical_width));
    for (size_t i = 0; i < planner->logical_width; i++)
        branch->domains[i] = set_has(seen, i) ? flow->domains[i] : 0;
    return KG_OK;
}

KgStatus flow_add(Planner *planner, Flow *flow, StepKind kind, Step **step)
{
    if (!*step)
        TRY(PLAN_NEW(planner->steps, *step, 1));
    Step *new = *step;
    new->kind = kind;
    new->previous = flow->chain.last;
    new->apply = flow->apply;
    new->arriving = flow->possible;
    new->certain = flow->certain;
    new->entering = new->rows = flow->rows;
    new->after_select = flow->projected;
    *(flow->chain.last ? &flow->chain.last->next : &flow->chain.first) = new;
    flow->chain.last = new;
    flow->projected = NULL;
    flow->fresh = false;
    return KG_OK;
}

void flow_estimate(Flow *flow, double rows, double cost)
{
    flow->chain.last->rows = flow->rows = rows;
    flow->chain.last->cost = cost;
    flow->cost += cost;
}

KgStatus flow_make(Planner *planner, Flow *flow, uint32_t variable, bool certain)
{
    Step *step = flow->chain.last;
    VariableList *outputs = &step->outputs;
    if (list_find(*outputs, variable) < outputs->count)
        return KG_OK;
    if (outputs->count == 0 || (outputs->count >= 4 && !(outputs->count & (outputs->count - 1)))) {
        uint32_t *grown;
        TRY(PLAN_NEW(planner->steps, grown, GREATER(2 * outputs->count, 4)));
        if (outputs->count)
            memcpy(grown, outputs->at, outputs->count * sizeof *grown);
        outputs->at = grown;
    }
    outputs->at[outputs->count++] = variable;
    step->made = outputs->count;
    set_add(&flow->possible, variable);
    if (certain)
        set_add(&flow->certain, variable);
    return KG_OK;
}

void flow_narrow(const Planner *planner, Flow *flow, uint32_t variable, double distinct)
{
    if (variable >= planner->logical_width)
        return;
    double *domain = &flow->domains[variable];
    *domain = fmax(*domain > 0 ? fmin(*domain, distinct) : distinct, 1);
}

void flow_extend(const Planner *planner, Flow *flow, const Flow *inner, bool certain)
{
    set_add_all(&flow->possible, &inner->possible);
    if (certain)
        set_add_all(&flow->certain, &inner->certain);
    for (uint32_t i = 0; i < planner->logical_width; i++)
        if (inner->domains[i] > 0 && (certain || flow->domains[i] == 0))
            flow_narrow(planner, flow, i, inner->domains[i]);
    flow->shuffled |= inner->shuffled;
    flow->ranked |= inner->ranked;
    if (inner->shuffled)
        flow->sorted_by = NO_VARIABLE;
}

KgStatus flow_add_gate(Planner *planner, Flow *flow)
{
    const Step *last = flow->chain.last;
    bool serial = !last || last->kind == STEP_GATE || last->kind == STEP_SORT ||
                  last->kind == STEP_SLICE || last->kind == STEP_TEMPLATE ||
                  last->kind == STEP_DESCRIBE ||
                  (last->kind == STEP_DISTINCT && last->select.serial);
    return serial ? KG_OK : flow_add(planner, flow, STEP_GATE, &(Step *){NULL});
}
