/* What all steps share: their states, the passing on of batches, and the cutting of work into
 * parts. */
#include "engines/sparql/operators/step.h"

#include "store/base/clock.h"
#include "store/base/text.h"

#include <assert.h>

/* Batches start small and grow, since a small lookup, LIMIT or EXISTS wants little. */
#define FIRST_BATCH_ROWS 32

/* In nanoseconds: the least work that is cut into parts, and what one part should take. */
#define LEAST_FORKED_COST 300e3
#define PART_COST 100e3

/* In case the estimate is far too low, a part has at most this many rows. */
#define MOST_PART_ROWS 8192

static const StepType *type_of(const Step *step)
{
    static const StepType *const types[] = {[STEP_SCAN] = &scan_type,
                                            [STEP_LOOKUP] = &lookup_type,
                                            [STEP_INTERSECT] = &intersect_type,
                                            [STEP_COUNT] = &count_type,
                                            [STEP_PATH] = &path_type,
                                            [STEP_SEARCH] = &search_type,
                                            [STEP_GRAPHS] = &graphs_type,
                                            [STEP_VALUES] = &values_type,
                                            [STEP_FILTER] = &filter_type,
                                            [STEP_BIND] = &bind_type,
                                            [STEP_KEY] = &key_type,
                                            [STEP_PROBE] = &probe_type,
                                            [STEP_COLLECT] = &collect_type,
                                            [STEP_APPLY] = &apply_type,
                                            [STEP_RETURN] = &return_type,
                                            [STEP_UNION] = &union_type,
                                            [STEP_SUBQUERY] = &subquery_type,
                                            [STEP_EXIT] = &exit_type,
                                            [STEP_GATE] = &gate_type,
                                            [STEP_GROUP] = &group_type,
                                            [STEP_DISTINCT] = &distinct_type,
                                            [STEP_SORT] = &sort_type,
                                            [STEP_SLICE] = &slice_type,
                                            [STEP_TEMPLATE] = &template_type,
                                            [STEP_DESCRIBE] = &describe_type,
                                            [STEP_OUTPUT] = &output_type};
    return types[step->kind];
}

/* ---- States ---- */

KgStatus step_state(Step *step, Worker *worker, StepState **out)
{
    Execution *execution = worker->execution;
    if (!worker->states && !(worker->states = worker_allocate_zeros(
                                 worker, execution->step_count * sizeof(StepState *))))
        return KG_NO_MEMORY;
    assert(step->number < execution->step_count);
    if ((*out = worker->states[step->number]))
        return KG_OK;
    size_t own = type_of(step)->state_bytes, bytes = own + execution->width * sizeof(Cell *);
    StepState *state = worker_allocate_zeros(worker, bytes);
    if (!state)
        return KG_NO_MEMORY;
    state->step = step;
    state->worker = worker;
    state->columns = (Cell **)(void *)((char *)state + own);
    *out = worker->states[step->number] = state;
    return KG_OK;
}

void steps_release(Execution *execution)
{
    for (unsigned i = 0; i < execution->worker_count; i++) {
        Worker *worker = execution->workers[i];
        for (size_t number = 0; worker->states && number < execution->step_count; number++) {
            StepState *state = worker->states[number];
            if (state && type_of(state->step)->release)
                type_of(state->step)->release(state);
        }
        worker->states = NULL;
    }
}

/* ---- Pushing ---- */

/* In an analysis, counts the worker's time from now on as that of `step`. Returns the step that it
 * was counted for until now. */
static Step *time_step(Worker *worker, Step *step)
{
    if (!worker->execution->analysing)
        return NULL;
    Step *before = worker->timed;
    double now = seconds_now();
    if (before)
        before->real_nanoseconds += (uint64_t)((now - worker->since) * 1e9);
    worker->timed = step;
    worker->since = now;
    return before;
}

static void set_input(StepState *state, const Batch *batch)
{
    state->input = batch;
    state->count = 0;
    state->made = state->step->made;
    if (state->step->apply)
        apply_watch_origins(state);
}

KgStatus step_push(Step *step, Worker *worker, const Batch *batch)
{
    assert(batch->count > 0 && batch->count <= BATCH_ROWS);
    StepState *state;
    TRY(worker_count_rows(worker, batch->count));
    TRY(step_state(step, worker, &state));
    Step *before = time_step(worker, step);
    set_input(state, batch);
    KgStatus status = type_of(step)->take(state, batch);
    time_step(worker, before);
    return status;
}

static KgStatus finish_step(Step *step, Worker *worker)
{
    StepState *state;
    TRY(step_state(step, worker, &state));
    Step *before = time_step(worker, step);
    set_input(state, NULL);
    KgStatus status = type_of(step)->finish(state);
    time_step(worker, before);
    return status;
}

static KgStatus run_steps(const Chain *chain, Worker *worker)
{
    static Cell *const no_columns[PLAN_MOST_VARIABLES];
    for (Step *step = chain->first; step; step = step->next)
        if (type_of(step)->start)
            TRY(type_of(step)->start(step, worker->execution));
    KgStatus status = step_push(chain->first, worker, &(Batch){no_columns, 1, 0});
    /* A slice that has had enough ends the steps before it. Those after it still have to finish. */
    for (Step *step = chain->first; step; step = step->next) {
        if (status == KG_OK && type_of(step)->finish)
            status = finish_step(step, worker);
        if (type_of(step)->stop)
            type_of(step)->stop(step);
        if (status == STATUS_ENOUGH && step->kind == STEP_SLICE)
            status = KG_OK;
    }
    return status;
}

KgStatus chain_run(const Chain *chain, Worker *worker)
{
    assert(!worker->queue);
    KgStatus status = run_steps(chain, worker);
    for (Step *step = chain->first; step && status != KG_OK; step = step->next)
        if (type_of(step)->stop)
            type_of(step)->stop(step);
    return status;
}

/* ---- Parts ---- */

typedef struct {
    Step *step;
    const Batch *input;
    uint64_t first, count;
    size_t parts;
    StepPart *task;
    const void *context;
} Fork;

/* The next gate that the rows of `step` reach without being held back, or NULL. */
static Step *next_gate(const Step *step)
{
    for (;;) {
        while (step->kind == STEP_EXIT)
            step = step->owner;
        Step *next = step->next;
        if (!next || next->kind == STEP_GATE)
            return next;
        if (type_of(next)->blocks)
            return NULL;
        step = next;
    }
}

static KgStatus tell_gates(const Step *step, Worker *worker, KgStatus (*tell)(StepState *))
{
    for (Step *gate = next_gate(step); gate; gate = next_gate(gate)) {
        StepState *state;
        TRY(step_state(gate, worker, &state));
        TRY(tell(state));
    }
    return KG_OK;
}

static KgStatus do_part(const Fork *fork, Worker *worker, size_t part)
{
    StepState *state;
    TRY(step_state(fork->step, worker, &state));
    set_input(state, fork->input);
    uint64_t first = (uint64_t)((__uint128_t)fork->count * part / fork->parts);
    uint64_t end = (uint64_t)((__uint128_t)fork->count * (part + 1) / fork->parts);
    TRY(fork->task(state, fork->context, fork->first + first, fork->first + end));
    TRY(output_flush(state));
    return tell_gates(fork->step, worker, gate_end_part);
}

static KgStatus run_part(void *context, Worker *worker, size_t part)
{
    const Fork *fork = context;
    time_step(worker, fork->step);
    KgStatus status = do_part(fork, worker, part);
    time_step(worker, NULL);
    return status;
}

size_t step_parts(const StepState *state, uint64_t rows, double cost)
{
    const Step *step = state->step;
    if (!step->may_fork || state->worker->queue)
        return 1;
    double total = (double)rows * (cost + step->cost_of_row);
    size_t parts = total < LEAST_FORKED_COST ? 1 : (size_t)LESSER(total / PART_COST, 1e9);
    /* Parts of a few rows would fill no batch, so they are made only to have enough parts. */
    parts = LESSER(parts, GREATER(rows / BATCH_ROWS, LESSER(rows, 64)));
    return GREATER(parts, rows / MOST_PART_ROWS + 1);
}

KgStatus step_fork(StepState *state, uint64_t first, uint64_t end, size_t parts, StepPart *task,
                   const void *context)
{
    if (parts <= 1)
        return task(state, context, first, end);
    Step *step = state->step;
    Worker *worker = state->worker;
    Fork fork = {step, state->input, first, end - first, parts, task, context};
    TRY(output_flush(state));
    Step *before = time_step(worker, NULL);
    KgStatus status = parts_run(worker, parts, run_part, &fork);
    time_step(worker, before);
    /* The rows that the gates still hold may be cut into parts in their turn. */
    if (status == KG_OK)
        status = tell_gates(step, worker, gate_end_parts);
    for (Step *gate = next_gate(step); gate && status != KG_OK; gate = next_gate(gate))
        gate_discard(gate);
    return status;
}

KgStatus step_slice(StepState *state, const Batch *batch, VariableList variables, size_t first,
                    size_t count, Batch *slice)
{
    size_t width = state->worker->execution->width;
    if (!state->slice &&
        !(state->slice = worker_allocate_zeros(state->worker, width * sizeof(Cell *))))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < variables.count; i++) {
        Cell *column = batch->columns[variables.at[i]];
        state->slice[variables.at[i]] = column ? column + first : NULL;
    }
    *slice = (Batch){state->slice, count, batch->serial ? batch->serial + first : 0};
    return KG_OK;
}

static KgStatus push_slice(StepState *state, const void *batch, uint64_t first, uint64_t end)
{
    Batch slice;
    TRY(step_slice(state, batch, state->step->outputs, first, end - first, &slice));
    return step_push(state->step->next, state->worker, &slice);
}

KgStatus step_emit(StepState *state, size_t count, uint64_t serial)
{
    Step *step = state->step;
    Batch batch = {state->columns, count, serial};
    assert(state->count == 0);
    if (count == 0)
        return KG_OK;
    if (state->worker->execution->analysing)
        step->real_rows += count;
    /* A few rows with much to do are better left to a later step, which can cut that up. */
    size_t parts = count < FIRST_BATCH_ROWS ? 1 : step_parts(state, count, 0);
    if (parts > 1)
        return step_fork(state, 0, count, parts, push_slice, &batch);
    return step_push(step->next, state->worker, &batch);
}

/* ---- Gathering rows ---- */

KgStatus output_reserve(StepState *state, size_t rows)
{
    assert(state->count == 0);
    if (rows <= state->capacity)
        return KG_OK;
    Execution *execution = state->worker->execution;
    size_t row_bytes = state->step->outputs.count * sizeof(Cell) + sizeof(RowNumber);
    size_t capacity = LESSER(GREATER(8 * state->capacity, FIRST_BATCH_ROWS), execution->batch_rows);
    if (capacity < rows)
        capacity = LESSER(2 * rows, BATCH_ROWS);
    Cell *cells = worker_allocate(state->worker, capacity * row_bytes);
    if (!cells)
        return KG_NO_MEMORY;
    state->cells = cells;
    state->capacity = capacity;
    state->rows = (RowNumber *)(void *)output_column(state, state->step->outputs.count);
    return KG_OK;
}

KgStatus output_all(StepState *state, uint64_t serial)
{
    const Step *step = state->step;
    for (size_t i = 0; i < step->outputs.count; i++) {
        uint32_t variable = step->outputs.at[i];
        state->columns[variable] =
            i < state->made ? output_column(state, i) : state->input->columns[variable];
    }
    return step_emit(state, state->input->count, serial);
}

/* Whether each row of the input has been gathered once. A single row is always copied, since the
 * parts of a fork share it. */
static bool has_all_rows(const StepState *state, size_t count)
{
    if (!state->input || count != state->input->count || count == 1)
        return false;
    unsigned differences = 0;
    for (size_t i = 0; i < count; i++)
        differences |= state->rows[i] ^ (unsigned)i;
    return !differences;
}

static KgStatus emit_gathered(StepState *state, size_t count)
{
    const Step *step = state->step;
    const RowNumber *rows = state->rows;
    for (size_t i = 0; i < step->outputs.count; i++) {
        uint32_t variable = step->outputs.at[i];
        Cell *to = state->columns[variable] = output_column(state, i);
        const Cell *from = i < state->made ? NULL : state->input->columns[variable];
        assert(from || i < state->made);
        for (size_t row = 0; from && row < count; row++)
            to[row] = from[rows[row]];
    }
    return step_emit(state, count, 0);
}

KgStatus output_flush(StepState *state)
{
    size_t count = state->count;
    if (count == 0)
        return KG_OK;
    state->count = 0;
    TRY(has_all_rows(state, count) ? output_all(state, 0) : emit_gathered(state, count));
    bool grows = count == state->capacity && count < state->worker->execution->batch_rows;
    return grows ? output_reserve(state, count + 1) : KG_OK;
}
