/* The gate: it puts the rows of parts that run side by side back in their order, and lets one
 * worker at a time go on with them.
 *
 * The worker of the earliest part passes its rows straight through. Any other copies them, and at
 * the end of its part leaves them parked and takes another; only when much is held does it wait.
 * Whoever has the turn first passes on what earlier parts have parked. */
#include "engines/sparql/operators/step.h"

#include "store/base/text.h"

#include <stdlib.h>

#define MOST_HELD_BYTES (4 * MIB)

typedef struct Chunk {
    struct Chunk *next;
    size_t part, count, capacity, bytes;
    Cell cells[]; /* by column */
} Chunk;

typedef struct {
    Chunk *first, *last;
} Chunks;

typedef struct {
    Execution *execution;
    pthread_mutex_t mutex; /* guards `parked` */
    Chunk *parked;         /* by rising part */
    atomic_size_t held;    /* bytes, parked or not */
    size_t most_held;
} Gate;

typedef struct {
    StepState state;
    Chunks own; /* of the worker's present part */
} GateState;

static void free_chunks(Gate *gate, Chunk *chunk)
{
    while (chunk) {
        Chunk *next = chunk->next;
        gate->held -= chunk->bytes;
        budget_give(&gate->execution->budget, chunk->bytes);
        free(chunk);
        chunk = next;
    }
}

/* Passes the chunks on, and frees them. */
static KgStatus emit_chunks(StepState *state, Chunk *first)
{
    VariableList outputs = state->step->outputs;
    KgStatus status = KG_OK;
    for (Chunk *chunk = first; chunk && status == KG_OK; chunk = chunk->next) {
        for (size_t i = 0; i < outputs.count; i++)
            state->columns[outputs.at[i]] = chunk->cells + i * chunk->capacity;
        status = step_emit(state, chunk->count, 0);
    }
    free_chunks(state->step->shared, first);
    return status;
}

/* The link after the parked chunks of the parts before `part`. */
static Chunk **find_parked(Gate *gate, size_t part)
{
    Chunk **link = &gate->parked;
    while (*link && (*link)->part < part)
        link = &(*link)->next;
    return link;
}

static KgStatus emit_parked(StepState *state, size_t before)
{
    Gate *gate = state->step->shared;
    pthread_mutex_lock(&gate->mutex);
    Chunk **link = find_parked(gate, before), *later = *link;
    *link = NULL;
    Chunk *earlier = gate->parked;
    gate->parked = later;
    pthread_mutex_unlock(&gate->mutex);
    return emit_chunks(state, earlier);
}

static KgStatus catch_up(GateState *self)
{
    TRY(emit_parked(&self->state, self->state.worker->part));
    Chunk *own = self->own.first;
    self->own = (Chunks){0};
    return emit_chunks(&self->state, own);
}

static KgStatus hold(GateState *self, const Batch *batch)
{
    Gate *gate = self->state.step->shared;
    VariableList outputs = self->state.step->outputs;
    Chunk *chunk = self->own.last;
    if (!chunk || chunk->count + batch->count > chunk->capacity) {
        size_t capacity = GREATER(batch->count, gate->execution->batch_rows / 8);
        size_t bytes = sizeof *chunk + outputs.count * capacity * sizeof(Cell);
        if (!(chunk = malloc(bytes)))
            return KG_NO_MEMORY;
        *chunk = (Chunk){NULL, self->state.worker->part, 0, capacity, bytes};
        gate->held += budget_take_some(&gate->execution->budget, bytes, bytes);
        *(self->own.last ? &self->own.last->next : &self->own.first) = chunk;
        self->own.last = chunk;
    }
    for (size_t i = 0; i < outputs.count; i++)
        memcpy(chunk->cells + i * chunk->capacity + chunk->count, batch->columns[outputs.at[i]],
               batch->count * sizeof(Cell));
    chunk->count += batch->count;
    return KG_OK;
}

static KgStatus take(StepState *state, const Batch *batch)
{
    GateState *self = (GateState *)state;
    Gate *gate = state->step->shared;
    if (!state->worker->queue)
        return output_all(state, 0);
    if (!worker_has_turn(state->worker)) {
        if (gate->held < gate->most_held)
            return hold(self, batch);
        TRY(worker_await_turn(state->worker));
    }
    TRY(catch_up(self));
    return output_all(state, 0);
}

KgStatus gate_end_part(StepState *state)
{
    GateState *self = (GateState *)state;
    Gate *gate = state->step->shared;
    if (worker_has_turn(state->worker))
        return catch_up(self);
    if (!self->own.first)
        return KG_OK;
    pthread_mutex_lock(&gate->mutex);
    Chunk **link = find_parked(gate, state->worker->part);
    self->own.last->next = *link;
    *link = self->own.first;
    pthread_mutex_unlock(&gate->mutex);
    self->own = (Chunks){0};
    return KG_OK;
}

KgStatus gate_end_parts(StepState *state)
{
    return emit_parked(state, SIZE_MAX);
}

void gate_discard(Step *step)
{
    Gate *gate = step->shared;
    free_chunks(gate, gate->parked);
    gate->parked = NULL;
    for (unsigned i = 0; i < gate->execution->worker_count; i++) {
        StepState **states = gate->execution->workers[i]->states;
        GateState *self = states ? (GateState *)states[step->number] : NULL;
        if (self) {
            free_chunks(gate, self->own.first);
            self->own = (Chunks){0};
        }
    }
}

static KgStatus start(Step *step, Execution *execution)
{
    if (!step->shared && !(step->shared = worker_allocate(execution->workers[0], sizeof(Gate))))
        return KG_NO_MEMORY;
    *(Gate *)step->shared =
        (Gate){execution, PTHREAD_MUTEX_INITIALIZER,
               .most_held = LESSER(MOST_HELD_BYTES, execution->budget.memory / 16)};
    return KG_OK;
}

const StepType gate_type = {sizeof(GateState), take, .start = start};
