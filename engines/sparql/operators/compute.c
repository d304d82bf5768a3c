/* The steps that compute with constants and expressions: VALUES, FILTER, BIND, and the keys of a
 * join on values. */
#include "engines/sparql/operators/step.h"

typedef struct {
    StepState state;
    Evaluator *evaluator;
} ComputeState;

static void release(StepState *state)
{
    if (((ComputeState *)state)->evaluator)
        evaluator_free(((ComputeState *)state)->evaluator);
}

/* Also gives the rows the numbers that their new blank nodes are made from. */
static KgStatus prepare(ComputeState *self, Batch *input)
{
    StepState *state = &self->state;
    *input = *state->input;
    if (!input->serial)
        input->serial = cell_table_serials(state->worker->execution->cells, input->count + 1) + 1;
    if (!self->evaluator)
        TRY(evaluator_new(state->step->compute.calculation->formula, state->worker->reader,
                          &self->evaluator));
    return output_reserve(state, input->count);
}

static KgStatus take_into_filter(StepState *state, const Batch *batch)
{
    (void)batch;
    ComputeState *self = (ComputeState *)state;
    Batch input;
    TRY(prepare(self, &input));
    TRY(evaluator_filter(self->evaluator, &input, state->rows, &state->count));
    return output_flush(state);
}

static KgStatus compute(ComputeState *self, Batch *input)
{
    StepState *state = &self->state;
    TRY(prepare(self, input));
    TRY(evaluator_compute(self->evaluator, input, output_column(state, 0)));
    if (!state->step->compute.identify)
        return KG_OK;
    return cells_identify(state->worker->reader, output_column(state, 0), input->count);
}

static KgStatus take_into_bind(StepState *state, const Batch *batch)
{
    Batch input;
    TRY(compute((ComputeState *)state, &input));
    uint32_t variable = state->step->outputs.at[0];
    if (!set_has(&state->step->arriving, variable))
        return output_all(state, input.serial);
    /* Where rows have the variable already, as in an EXISTS, the two values are joined. */
    Cell *cells = output_column(state, 0);
    for (size_t row = 0; row < batch->count; row++) {
        Cell old = batch->columns[variable][row], new = cells[row];
        cells[state->count] = old == CELL_UNBOUND ? new : old;
        state->rows[state->count] = (RowNumber)row;
        state->count += old == CELL_UNBOUND || new == CELL_UNBOUND || old == new;
    }
    return output_flush(state);
}

/* A row whose expression fails equals no other, and is dropped. */
static KgStatus take_into_key(StepState *state, const Batch *batch)
{
    Batch input;
    TRY(compute((ComputeState *)state, &input));
    Cell *cells = output_column(state, 0);
    if (!state->step->compute.identify)
        TRY(cells_equality_keys(state->worker->reader, cells, batch->count, cells));
    for (size_t row = 0; row < batch->count; row++) {
        Cell key = cells[state->count] = cells[row];
        state->rows[state->count] = (RowNumber)row;
        state->count += key != CELL_UNBOUND;
    }
    return output_flush(state);
}

static KgStatus emit_values(StepState *state, const void *context, uint64_t first, uint64_t end)
{
    (void)context;
    const Step *step = state->step;
    size_t width = step->values.variables.count;
    TRY(output_reserve(state, 1));
    for (const Term *row = step->values.rows + first * width; first < end; first++, row += width) {
        for (size_t i = 0; i < width; i++) {
            Cell *cell = &output_column(state, i)[state->count];
            *cell = CELL_UNBOUND;
            if (row[i] != UNBOUND)
                TRY(worker_constant(state->worker, row[i], cell));
        }
        TRY(output_add(state, 0));
    }
    return output_flush(state);
}

/* VALUES only ever starts a chain. */
static KgStatus take_into_values(StepState *state, const Batch *batch)
{
    (void)batch;
    size_t count = state->step->values.count;
    if (count == 0)
        return KG_OK;
    size_t parts = count < BATCH_ROWS ? 1 : step_parts(state, count, 1000);
    return step_fork(state, 0, count, parts, emit_values, NULL);
}

const StepType filter_type = {sizeof(ComputeState), take_into_filter, .release = release};
const StepType bind_type = {sizeof(ComputeState), take_into_bind, .release = release};
const StepType key_type = {sizeof(ComputeState), take_into_key, .release = release};
const StepType values_type = {sizeof(StepState), .take = take_into_values};
