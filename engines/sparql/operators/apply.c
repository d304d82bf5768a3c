/* Steps that run chains of their own: OPTIONAL, MINUS, EXISTS and groups that hide variables; and
 * unions and subqueries.
 *
 * An apply gives its chain a whole batch at once, with only the columns that the chain may see and
 * the number of each row. What comes back is matched to its row by that number. Whether this is an
 * index join or a hash join is up to the chain, which may look up each row or probe a table. */
#include "engines/sparql/operators/step.h"

#include "store/base/text.h"

#include <assert.h>

/* Every row of the batch has a match, so its chain can stop. */
#define STATUS_SETTLED ((KgStatus)(KG_OK - 2))

typedef struct {
    StepState state;
    Cell **inner;   /* the chain's columns, by variable */
    Cell *numbers;  /* of the rows, from 0; and after them the restored columns */
    bool *matched;  /* by row */
    size_t room;    /* the rows that those can hold */
    size_t pending; /* rows without a match yet */
    size_t passed;  /* rows that an OPTIONAL is done with */
} ApplyState;

static ApplyState *state_of(const Step *apply, const Worker *worker)
{
    return (ApplyState *)worker->states[apply->number];
}

static bool only_asks(const Apply *apply)
{
    return apply->kind >= APPLY_MINUS;
}

void apply_watch_origins(StepState *state)
{
    const Step *apply = state->step->apply;
    if (!only_asks(&apply->nested))
        return;
    state->settled = state_of(apply, state->worker)->matched;
    state->origins = state->input->columns[apply->nested.origin];
}

Cell apply_pinned_cell(const StepState *state, const Step *exists, uint32_t variable, size_t row)
{
    const Batch *tested = state_of(exists, state->worker)->state.input;
    return batch_cell(tested, variable, state->input->columns[exists->nested.tested][row]);
}

/* ---- Starting the chain ---- */

static KgStatus make_room(ApplyState *self, size_t rows)
{
    Worker *worker = self->state.worker;
    if (!self->inner &&
        !(self->inner = worker_allocate_zeros(worker, worker->execution->width * sizeof(Cell *))))
        return KG_NO_MEMORY;
    if (rows <= self->room)
        return KG_OK;
    size_t room = LESSER(2 * rows, BATCH_ROWS);
    size_t cells = (1 + self->state.step->nested.restored.count) * room;
    if (!(self->numbers = worker_allocate(worker, cells * sizeof(Cell) + room * sizeof(bool))))
        return KG_NO_MEMORY;
    self->matched = (bool *)(self->numbers + cells);
    self->room = room;
    for (size_t i = 0; i < room; i++)
        self->numbers[i] = i;
    return KG_OK;
}

/* Whether MINUS can count the variable as one that both sides bind. */
static bool is_shareable(const ApplyState *self, uint32_t variable, size_t row)
{
    const Apply *apply = &self->state.step->nested;
    return self->state.input->columns[variable][row] != CELL_UNBOUND &&
           (!set_has(&apply->pinned, variable) ||
            apply_pinned_cell(&self->state, apply->exists, variable, row) == CELL_UNBOUND);
}

static bool can_share(const ApplyState *self, size_t row)
{
    VariableList compared = self->state.step->nested.compared;
    for (size_t i = 0; i < compared.count; i++)
        if (is_shareable(self, compared.at[i], row))
            return true;
    return false;
}

static KgStatus run_chain(ApplyState *self, const Batch *batch)
{
    const Apply *apply = &self->state.step->nested;
    TRY(make_room(self, batch->count));
    memset(self->matched, 0, batch->count * sizeof(bool));
    self->pending = batch->count;
    self->passed = 0;
    for (size_t i = 0; i < apply->passed.count; i++)
        self->inner[apply->passed.at[i]] = batch->columns[apply->passed.at[i]];
    for (size_t i = 0; i < apply->restored.count; i++) {
        uint32_t variable = apply->restored.at[i];
        Cell *cells = self->inner[variable] = self->numbers + (1 + i) * self->room;
        for (size_t row = 0; row < batch->count; row++)
            cells[row] = apply_pinned_cell(&self->state, apply->exists, variable, row);
    }
    self->inner[apply->origin] = self->numbers;
    if (apply->kind >= APPLY_EXISTS)
        self->inner[apply->tested] = self->numbers;
    /* A row that can share no variable with the right side of a MINUS stays, so it is not tried. */
    for (size_t row = 0; apply->kind == APPLY_MINUS && row < batch->count; row++)
        self->pending -= self->matched[row] = !can_share(self, row);
    if (self->pending == 0)
        return KG_OK;
    KgStatus status =
        step_push(apply->chain.first, self->state.worker, &(Batch){self->inner, batch->count, 0});
    return status == STATUS_SETTLED && only_asks(apply) ? KG_OK : status;
}

/* ---- What comes back ---- */

/* Adds a row of the input, joined with row `at` of `found` unless that is NULL. */
static KgStatus add_joined(StepState *state, size_t row, const Batch *found, size_t at)
{
    const Step *step = state->step;
    for (size_t i = 0; i < step->made; i++) {
        uint32_t variable = step->outputs.at[i];
        Cell cell = found ? found->columns[variable][at] : CELL_UNBOUND;
        if (cell == CELL_UNBOUND && set_has(&step->arriving, variable))
            cell = state->input->columns[variable][row];
        output_column(state, i)[state->count] = cell;
    }
    return output_add(state, row);
}

static KgStatus add_unmatched(ApplyState *self, size_t end)
{
    for (; self->passed < end; self->passed++)
        if (!self->matched[self->passed])
            TRY(add_joined(&self->state, self->passed, NULL, 0));
    return KG_OK;
}

static bool agrees(const ApplyState *self, size_t row, const Batch *found, size_t at)
{
    const Apply *apply = &self->state.step->nested;
    bool shares = apply->kind != APPLY_MINUS;
    for (size_t i = 0; i < apply->compared.count; i++) {
        uint32_t variable = apply->compared.at[i];
        Cell own = self->state.input->columns[variable][row], other = found->columns[variable][at];
        if (own == CELL_UNBOUND || other == CELL_UNBOUND)
            continue;
        if (own != other)
            return false;
        shares = shares || is_shareable(self, variable, row);
    }
    return shares;
}

static KgStatus take_back(StepState *state, const Batch *found)
{
    ApplyState *self = state_of(state->step->owner, state->worker);
    const Apply *apply = &self->state.step->nested;
    const Cell *origins = found->columns[apply->origin];
    for (size_t at = 0; at < found->count; at++) {
        size_t row = origins[at];
        if (apply->compared.count && !agrees(self, row, found, at))
            continue;
        self->pending -= !self->matched[row];
        self->matched[row] = true;
        if (only_asks(apply))
            continue;
        if (apply->kind == APPLY_OPTIONAL && apply->in_order)
            TRY(add_unmatched(self, row));
        TRY(add_joined(&self->state, row, found, at));
    }
    return only_asks(apply) && self->pending == 0 ? STATUS_SETTLED : KG_OK;
}

static KgStatus take_into_apply(StepState *state, const Batch *batch)
{
    ApplyState *self = (ApplyState *)state;
    ApplyKind kind = state->step->nested.kind;
    TRY(output_reserve(state, batch->count));
    TRY(run_chain(self, batch));
    if (kind == APPLY_MARK) {
        for (size_t row = 0; row < batch->count; row++)
            output_column(state, 0)[row] = cell_of_boolean(self->matched[row]);
        return output_all(state, batch->serial);
    }
    if (kind == APPLY_OPTIONAL)
        TRY(add_unmatched(self, batch->count));
    for (size_t row = 0; kind >= APPLY_MINUS && row < batch->count; row++) {
        bool matched = self->matched[row] && (kind != APPLY_MINUS || can_share(self, row));
        state->rows[state->count] = (RowNumber)row;
        state->count += matched == (kind == APPLY_EXISTS);
    }
    return output_flush(state);
}

/* ---- Unions and subqueries ---- */

typedef struct {
    StepState state;
    VariableList arriving;
} UnionState;

static KgStatus push_to_branches(StepState *state, const Batch *batch)
{
    for (size_t i = 0; i < state->step->branches.count; i++)
        TRY(step_push(state->step->branches.chains[i].first, state->worker, batch));
    return KG_OK;
}

static KgStatus take_into_union(StepState *state, const Batch *batch)
{
    if (!state->step->branches.by_row)
        return push_to_branches(state, batch);
    VariableList *arriving = &((UnionState *)state)->arriving;
    Execution *execution = state->worker->execution;
    if (!arriving->at) {
        if (!(arriving->at =
                  worker_allocate(state->worker, execution->width * sizeof *arriving->at)))
            return KG_NO_MEMORY;
        for (uint32_t variable = 0; variable < execution->width; variable++)
            if (set_has(&state->step->arriving, variable))
                arriving->at[arriving->count++] = variable;
    }
    for (size_t row = 0; row < batch->count; row++) {
        Batch slice;
        TRY(step_slice(state, batch, *arriving, row, 1, &slice));
        TRY(push_to_branches(state, &slice));
    }
    return KG_OK;
}

/* A subquery only ever starts a chain. */
static KgStatus take_into_subquery(StepState *state, const Batch *batch)
{
    (void)batch;
    return chain_run(state->step->branches.chains, state->worker);
}

static KgStatus take_into_exit(StepState *state, const Batch *batch)
{
    Step *owner = state->step->owner;
    Execution *execution = state->worker->execution;
    for (size_t i = 0; i < owner->outputs.count; i++) {
        uint32_t variable = owner->outputs.at[i];
        state->columns[variable] = set_has(&state->step->arriving, variable)
                                       ? batch->columns[variable]
                                       : execution->unbound;
        assert(state->columns[variable]);
    }
    if (execution->analysing)
        owner->real_rows += batch->count;
    return step_push(owner->next, state->worker, &(Batch){state->columns, batch->count, 0});
}

const StepType apply_type = {sizeof(ApplyState), .take = take_into_apply};
const StepType return_type = {sizeof(StepState), .take = take_back};
const StepType union_type = {sizeof(UnionState), .take = take_into_union};
const StepType subquery_type = {sizeof(StepState), .take = take_into_subquery};
const StepType exit_type = {sizeof(StepState), .take = take_into_exit};
