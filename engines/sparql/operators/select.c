/* The steps of a select after its patterns: groups, DISTINCT, ORDER BY, OFFSET and LIMIT, and the
 * end of the plan. The first three only put the operators of blocking.h in a chain. */
#include "engines/sparql/operators/step.h"

#include <stdlib.h>

typedef struct {
    atomic_uint_least64_t taken;
    union {
        Grouper *grouper;
        RowSorter *sorter;
        Distinct *distinct;
    };
} Shared;

static KgStatus new_shared(Step *step, Shared **out)
{
    return (step->shared = *out = calloc(1, sizeof **out)) ? KG_OK : KG_NO_MEMORY;
}

static void free_shared(Step *step)
{
    free(step->shared);
    step->shared = NULL;
}

static unsigned workers_of(const Step *step, const Execution *execution)
{
    return step->select.serial ? 1 : execution_most_threads(execution);
}

static unsigned number_of(const Step *step, const Worker *worker)
{
    return step->select.serial ? 0 : worker->index;
}

typedef KgStatus BatchReader(Shared *shared, CellReader *reader, Cell *const *columns,
                             size_t *count);

/* Passes on all that a blocking operator has to give. */
static KgStatus emit_all(StepState *state, BatchReader *read)
{
    VariableList outputs = state->step->outputs;
    TRY(output_reserve(state, BATCH_ROWS));
    for (size_t count = 1; count > 0;) {
        for (size_t i = 0; i < outputs.count; i++)
            state->columns[outputs.at[i]] = output_column(state, i);
        TRY(read(state->step->shared, state->worker->reader, state->columns, &count));
        TRY(step_emit(state, count, 0));
    }
    return KG_OK;
}

/* ---- GROUP BY ---- */

static KgStatus start_group(Step *step, Execution *execution)
{
    Shared *shared;
    TRY(new_shared(step, &shared));
    return grouper_new(execution->cells, &step->select.group, workers_of(step, execution),
                       &shared->grouper);
}

static KgStatus take_into_group(StepState *state, const Batch *batch)
{
    Shared *shared = state->step->shared;
    shared->taken += batch->count;
    return grouper_add(shared->grouper, number_of(state->step, state->worker),
                       state->worker->reader, batch->columns, batch->count);
}

uint64_t group_rows_taken(const Step *group)
{
    return ((Shared *)group->shared)->taken;
}

static KgStatus read_groups(Shared *shared, CellReader *reader, Cell *const *columns, size_t *count)
{
    return grouper_read(shared->grouper, reader, columns, count);
}

static KgStatus finish_group(StepState *state)
{
    TRY(grouper_finish(((Shared *)state->step->shared)->grouper, state->worker->reader));
    return emit_all(state, read_groups);
}

static void stop_group(Step *step)
{
    Shared *shared = step->shared;
    if (shared && shared->grouper)
        grouper_free(shared->grouper);
    free_shared(step);
}

/* ---- ORDER BY ---- */

static KgStatus start_sort(Step *step, Execution *execution)
{
    Shared *shared;
    TRY(new_shared(step, &shared));
    return row_sorter_new(execution->cells, &step->select.sort, workers_of(step, execution),
                          &shared->sorter);
}

static KgStatus take_into_sort(StepState *state, const Batch *batch)
{
    return row_sorter_add(((Shared *)state->step->shared)->sorter,
                          number_of(state->step, state->worker), state->worker->reader,
                          batch->columns, batch->count);
}

KgStatus sort_is_past(const Step *sort, Worker *worker, Cell cell, bool *past)
{
    return row_sorter_is_past(((Shared *)sort->shared)->sorter, number_of(sort, worker),
                              worker->reader, cell, past);
}

static KgStatus read_sorted(Shared *shared, CellReader *reader, Cell *const *columns, size_t *count)
{
    return row_sorter_read(shared->sorter, reader, columns, count);
}

static KgStatus finish_sort(StepState *state)
{
    TRY(row_sorter_finish(((Shared *)state->step->shared)->sorter, state->worker->reader));
    return emit_all(state, read_sorted);
}

static void stop_sort(Step *step)
{
    Shared *shared = step->shared;
    if (shared && shared->sorter)
        row_sorter_free(shared->sorter);
    free_shared(step);
}

/* ---- DISTINCT ---- */

static KgStatus start_distinct(Step *step, Execution *execution)
{
    Shared *shared;
    TRY(new_shared(step, &shared));
    return distinct_new(execution->cells, step->select.distinct, workers_of(step, execution),
                        &shared->distinct);
}

static KgStatus take_into_distinct(StepState *state, const Batch *batch)
{
    TRY(output_reserve(state, batch->count));
    TRY(distinct_add(((Shared *)state->step->shared)->distinct,
                     number_of(state->step, state->worker), state->worker->reader, batch->columns,
                     batch->count, state->rows, &state->count));
    return output_flush(state);
}

static KgStatus read_distinct(Shared *shared, CellReader *reader, Cell *const *columns,
                              size_t *count)
{
    return distinct_read(shared->distinct, reader, columns, count);
}

static KgStatus finish_distinct(StepState *state)
{
    TRY(distinct_finish(((Shared *)state->step->shared)->distinct, state->worker->reader));
    return emit_all(state, read_distinct);
}

static void stop_distinct(Step *step)
{
    Shared *shared = step->shared;
    if (shared && shared->distinct)
        distinct_free(shared->distinct);
    free_shared(step);
}

/* ---- OFFSET and LIMIT, and the end. Their rows come through a gate. ---- */

static KgStatus start_slice(Step *step, Execution *execution)
{
    (void)execution;
    Shared *shared;
    return new_shared(step, &shared);
}

static KgStatus take_into_slice(StepState *state, const Batch *batch)
{
    const Select *select = state->step->select.select;
    uint64_t before = atomic_fetch_add(&((Shared *)state->step->shared)->taken, batch->count);
    uint64_t skipped = LESSER(select->offset - LESSER(before, select->offset), batch->count);
    uint64_t given = before - LESSER(before, select->offset);
    uint64_t left = select->limit - LESSER(given, select->limit);
    uint64_t count = LESSER(batch->count - skipped, left);
    VariableList outputs = state->step->outputs;
    for (size_t i = 0; i < outputs.count; i++)
        state->columns[outputs.at[i]] = batch->columns[outputs.at[i]] + skipped;
    TRY(step_emit(state, count, 0));
    return count < left ? KG_OK : STATUS_ENOUGH;
}

static KgStatus take_into_output(StepState *state, const Batch *batch)
{
    BatchSink *sink = state->step->sink;
    state->step->real_rows += batch->count;
    return sink->take(sink, state->worker, batch);
}

const StepType group_type = {sizeof(StepState), take_into_group, NULL,          start_group,
                             finish_group,      stop_group,      .blocks = true};
const StepType sort_type = {sizeof(StepState), take_into_sort, NULL,          start_sort,
                            finish_sort,       stop_sort,      .blocks = true};
const StepType distinct_type = {sizeof(StepState), take_into_distinct, NULL,
                                start_distinct,    finish_distinct,    stop_distinct,
                                .blocks = false};
const StepType slice_type = {sizeof(StepState), take_into_slice, .start = start_slice,
                             .stop = free_shared};
const StepType output_type = {sizeof(StepState), .take = take_into_output};
