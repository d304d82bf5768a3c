/* The last stage of planning. It goes through each chain from its end, with what the later steps
 * need, and so finds what each step must pass on, whether it may fork, and whether one match for a
 * row is enough. */
#include "engines/sparql/plan/physical.h"

#include "engines/sparql/syntax/algebra.h"

#include <math.h>
#include <string.h>

/* A deeper plan might not fit the stack that other threads are given. */
#define MOST_FORKED_DEPTH 256

/* What the steps after some point need of the rows there. */
typedef struct {
    VariableSet read;
    bool as_set;   /* it makes no difference how often a row comes */
    bool parallel; /* several workers may bring rows at once */
    double cost;   /* for each row */
} Needs;

typedef struct {
    Planner *planner;
    size_t columns; /* of all steps */
} Pass;

static KgStatus settle_chain(Pass *pass, const Chain *chain, Needs *needs);

static void add_list(VariableSet *set, VariableList list)
{
    for (size_t i = 0; i < list.count; i++)
        set_add(set, list.at[i]);
}

static void add_terms(VariableSet *set, const Term terms[3], const Scope *scope)
{
    for (size_t field = 0; field < 3; field++)
        if (join_is_variable(terms[field]))
            set_add(set, join_variable_of(terms[field]));
    if (scope->variable != NO_VARIABLE)
        set_add(set, scope->variable);
}

/* Appends the members of `set` to `list`, in a new array. */
static KgStatus extend_list(Pass *pass, VariableList *list, const VariableSet *set)
{
    VariableList added;
    TRY(set_list(set, pass->planner->steps, &added));
    if (list->count == 0 || added.count == 0) {
        *list = list->count ? *list : added;
        return KG_OK;
    }
    uint32_t *all;
    TRY(PLAN_NEW(pass->planner->steps, all, list->count + added.count));
    memcpy(all, list->at, list->count * sizeof *all);
    memcpy(all + list->count, added.at, added.count * sizeof *all);
    *list = (VariableList){all, list->count + added.count};
    return KG_OK;
}

static KgStatus set_made(Pass *pass, Step *step, const VariableSet *made)
{
    TRY(set_list(made, pass->planner->steps, &step->outputs));
    step->made = step->outputs.count;
    return KG_OK;
}

/* Completes the step's outputs, and leaves in `read` those that it must take from its input. */
static KgStatus carry_over(Pass *pass, Step *step, VariableSet *read)
{
    for (size_t i = 0; i < step->made; i++)
        set_remove(read, step->outputs.at[i]);
    return extend_list(pass, &step->outputs, read);
}

/* ---- Steps that read the graph ---- */

static KgStatus find_adjacencies(Pass *pass, const Step *step, VariableSet *read)
{
    for (ListSource *source = step->lists.sources; source < step->lists.sources + step->lists.count;
         source++) {
        const TriplePattern *triple = source->triple;
        KgPattern pattern = triple->pattern;
        pattern.at[source->key] = KG_ANY;
        add_terms(read, triple->terms, &triple->scope);
        TRY(adjacency_find(pass->planner->execution, triple->scope.snapshot, pattern, source->key,
                           join_is_variable(triple->terms[source->key]) ? triple->edges
                           : triple->edges                              ? UINT64_MAX
                                                                        : 0,
                           &source->adjacency));
        adjacency_expect(source->adjacency, source->access);
    }
    return KG_OK;
}

static KgStatus settle_match(Pass *pass, Step *step, Needs *needs)
{
    VariableSet made = set_of_list(step->outputs);
    step->once = needs->as_set && !set_meets(&made, &needs->read);
    if (step->once && step->kind == STEP_LOOKUP && step->made &&
        !set_has(&step->arriving, step->outputs.at[0])) {
        step->outputs.at++;
        step->made = --step->outputs.count;
    }
    TRY(carry_over(pass, step, &needs->read));
    if (step->kind == STEP_LOOKUP || step->kind == STEP_INTERSECT)
        return find_adjacencies(pass, step, &needs->read);
    if (step->kind == STEP_SCAN)
        add_terms(&needs->read, step->scan.triple->terms, &step->scan.triple->scope);
    else if (step->kind == STEP_GRAPHS)
        set_add(&needs->read, step->walk.scope.variable);
    else
        add_terms(&needs->read, step->walk.pattern->triples->at, &step->walk.scope);
    if (step->kind == STEP_PATH && step->walk.exists)
        set_add(&needs->read, pass->planner->tested);
    return KG_OK;
}

/* ---- Expressions ---- */

static KgStatus settle_calculation(Pass *pass, Step *step, Needs *needs)
{
    Planner *planner = pass->planner;
    Calculation *calculation = step->compute.calculation;
    TRY(carry_over(pass, step, &needs->read));
    algebra_variables(calculation->expression, false, &needs->read);
    if (step->kind == STEP_BIND)
        set_add(&needs->read, step->outputs.at[0]);
    needs->as_set &= !calculation->varies;
    if (calculation->formula)
        return KG_OK;
    TRY(formula_new(planner->worker->reader, planner->execution->tree, calculation->expression,
                    &calculation->formula));
    calculation->next = planner->plan->calculations;
    planner->plan->calculations = calculation;
    return KG_OK;
}

/* ---- Steps with chains of their own ---- */

/* The variables that both sides are sure to bind come first, as the best keys. */
static KgStatus settle_probe(Pass *pass, Step *step, Needs *needs)
{
    SolutionTable *table = step->probe.table;
    const Step *collect = table->chain.last;
    VariableSet shared = set_common(collect->arriving, &step->arriving);
    VariableSet sure = set_common(set_common(shared, &collect->certain), &step->certain);
    VariableSet unsure = set_without(shared, &sure);
    VariableSet made = set_without(set_common(needs->read, &collect->arriving), &step->certain);
    VariableSet added = set_without(made, &shared);
    TRY(extend_list(pass, &table->columns, &sure));
    TRY(extend_list(pass, &table->columns, &unsure));
    table->shared = table->columns.count;
    TRY(extend_list(pass, &table->columns, &added));
    TRY(set_made(pass, step, &made));
    step->once = needs->as_set && step->made == 0;
    TRY(carry_over(pass, step, &needs->read));
    set_add_all(&needs->read, &shared);
    return settle_chain(pass, &table->chain,
                        &(Needs){set_of_list(table->columns), .as_set = needs->as_set});
}

static KgStatus settle_apply(Pass *pass, Step *step, Needs *needs)
{
    const Apply *apply = &step->nested;
    Needs inner = {.as_set = true};
    if (apply->kind <= APPLY_OPTIONAL) {
        inner.read = set_common(needs->read, &apply->chain.last->arriving);
        inner.read = set_without(inner.read, &step->certain);
        set_remove(&inner.read, apply->origin);
        set_remove(&inner.read, apply->tested);
        inner.as_set = needs->as_set;
        TRY(set_made(pass, step, &inner.read));
    }
    TRY(carry_over(pass, step, &needs->read));
    add_list(&inner.read, apply->compared);
    set_add_all(&needs->read, &inner.read);
    add_list(&needs->read, apply->passed);
    set_add(&inner.read, apply->origin);
    TRY(settle_chain(pass, &apply->chain, &inner));
    needs->cost += inner.cost;
    needs->as_set &= inner.as_set;
    return KG_OK;
}

/* The rows of the branches go straight to the next step. */
static KgStatus settle_branches(Pass *pass, Step *step, Needs *needs)
{
    Needs after = *needs;
    after.cost = step->cost_of_row;
    *needs = (Needs){.as_set = true, .parallel = after.parallel};
    TRY(set_list(&after.read, pass->planner->steps, &step->outputs));
    for (size_t i = 0; i < step->branches.count; i++) {
        Needs branch = after;
        TRY(settle_chain(pass, &step->branches.chains[i], &branch));
        set_add_all(&needs->read, &branch.read);
        needs->as_set &= branch.as_set;
        needs->cost += branch.cost;
    }
    Execution *execution = pass->planner->execution;
    if (execution->unbound)
        return KG_OK;
    if (!(execution->unbound = execution_allocate(execution, BATCH_ROWS * sizeof(Cell), NULL)))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < BATCH_ROWS; i++)
        execution->unbound[i] = CELL_UNBOUND;
    return KG_OK;
}

/* ---- The steps of a select ---- */

static void settle_group(const Step *step, Needs *needs)
{
    const GroupSpec *group = &step->select.group;
    *needs = (Needs){set_of_list(group->keys), true, !step->select.serial, 0};
    for (const AggregateSpec *each = group->aggregates;
         each < group->aggregates + group->aggregate_count; each++) {
        add_list(&needs->read, each->arguments);
        needs->as_set &= each->distinct || each->kind == MIN_OF || each->kind == MAX_OF;
    }
}

static KgStatus settle_modifier(Pass *pass, Step *step, Needs *needs)
{
    TRY(carry_over(pass, step, &needs->read));
    if (step->kind == STEP_SORT) {
        step->select.sort.carried = step->outputs;
        add_list(&needs->read, step->select.sort.keys);
    } else if (step->kind == STEP_DISTINCT) {
        add_list(&needs->read, step->select.distinct);
        needs->as_set = true;
    } else if (step->kind == STEP_SLICE) {
        needs->as_set = step->select.select->offset == 0 && step->select.select->limit == 1;
    }
    needs->parallel = step->kind == STEP_GATE || step->kind == STEP_SORT ||
                      (step->kind == STEP_DISTINCT && !step->select.serial && needs->parallel);
    if (step->kind != STEP_DISTINCT)
        needs->cost = 0;
    return KG_OK;
}

static KgStatus settle_step(Pass *pass, Step *step, Needs *needs)
{
    switch (step->kind) {
    case STEP_COUNT:
    case STEP_VALUES:
    case STEP_COLLECT:
    case STEP_RETURN:
    case STEP_EXIT:
    case STEP_OUTPUT:
        return KG_OK;
    case STEP_FILTER:
    case STEP_BIND:
    case STEP_KEY:
        return settle_calculation(pass, step, needs);
    case STEP_PROBE:
        return settle_probe(pass, step, needs);
    case STEP_APPLY:
        return settle_apply(pass, step, needs);
    case STEP_UNION:
    case STEP_SUBQUERY:
        return settle_branches(pass, step, needs);
    case STEP_GROUP:
        settle_group(step, needs);
        return KG_OK;
    case STEP_GATE:
    case STEP_DISTINCT:
    case STEP_SORT:
    case STEP_SLICE:
        return settle_modifier(pass, step, needs);
    case STEP_TEMPLATE:
    case STEP_DESCRIBE:
        *needs = (Needs){step->arriving, .as_set = step->kind == STEP_DESCRIBE};
        return KG_OK;
    default:
        return settle_match(pass, step, needs);
    }
}

/* Turns what is needed at the end of the chain into what is needed at its start. */
static KgStatus settle_chain(Pass *pass, const Chain *chain, Needs *needs)
{
    Execution *execution = pass->planner->execution;
    for (Step *step = chain->last; step; step = step->previous) {
        double entering = fmax(step->entering, 1e-9);
        step->number = execution->step_count++;
        step->may_fork = needs->parallel && execution->tree->depth <= MOST_FORKED_DEPTH;
        step->cost_of_row = needs->cost;
        needs->cost *= step->rows / entering;
        TRY(settle_step(pass, step, needs));
        needs->cost += step->cost / entering;
        needs->read = set_common(needs->read, &step->arriving);
        pass->columns += step->outputs.count;
    }
    return KG_OK;
}

KgStatus plan_columns(Planner *planner)
{
    Execution *execution = planner->execution;
    Pass pass = {planner, 1};
    TRY(settle_chain(&pass, &planner->plan->chain,
                     &(Needs){set_of_list(planner->plan->answer), .as_set = false}));
    /* The batches of each worker take a small share of the budget, however wide the rows. */
    size_t rows = execution->budget.memory / 64 / (pass.columns * sizeof(Cell));
    execution->batch_rows = LESSER(GREATER(rows, 32), BATCH_ROWS);
    return KG_OK;
}
