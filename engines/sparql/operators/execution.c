/* A run's life, its workers and its memory. */
#include "engines/sparql/operators/execution.h"

#include "store/base/parallel.h"
#include "store/base/text.h"

#include <assert.h>
#include <stdlib.h>

/* A tree of up to this depth runs within the stack that query.h asks of the caller. */
#define MOST_DEPTH_IN_PLACE 24

struct WorkerBlock {
    struct WorkerBlock *next;
    uint64_t room[];
};

struct Allocation {
    struct Allocation *next;
    void (*release)(void *state);
    _Alignas(16) char state[];
};

void execution_init(Execution *execution, const ParseRequest *request, KgError *error)
{
    *execution = (Execution){request->snapshot, *request, .error = error,
                             .plain = kg_info(request->snapshot)->settings->terms == KG_TERMS_PLAIN,
                             .mutex = PTHREAD_MUTEX_INITIALIZER};
    execution->request.text = SPAN("");
    request_budget_init(request, &execution->budget);
    error_clear(error);
}

KgStatus execution_add_worker(Execution *execution)
{
    assert(execution->worker_count < MOST_WORKERS);
    Worker *worker = malloc(sizeof *worker);
    if (!worker)
        return KG_NO_MEMORY;
    memset(worker, 0, offsetof(Worker, error));
    error_clear(&worker->error);
    worker->execution = execution;
    worker->unused = (char *)worker->room;
    worker->unused_bytes = sizeof worker->room;
    worker->index = execution->worker_count;
    worker->relations.snapshot = execution->snapshot;
    KgStatus status = cell_reader_new(execution->cells, &worker->error, &worker->reader);
    if (status == KG_OK)
        execution->workers[execution->worker_count++] = worker;
    else
        free(worker);
    return status;
}

KgStatus execution_start(Execution *execution, const SyntaxTree *tree)
{
    const ParseRequest *request = &execution->request;
    CellContext context = {execution->snapshot, &execution->budget, request->watch, request->name,
                           request->options.strict};
    execution->tree = tree;
    execution->width = tree->variables.count;
    TRY(cell_table_new(&context, &execution->cells));
    return execution_add_worker(execution);
}

KgStatus execution_with_stack(const Execution *execution, CoroutineBody *body, void *context)
{
    if (execution->tree->depth <= MOST_DEPTH_IN_PLACE)
        return body(context);
    return coroutine_resume(&(Coroutine){.body = body, .context = context});
}

KgStatus execution_describe_error(Execution *execution, KgStatus status)
{
    assert(status != STATUS_ENOUGH);
    KgError *error = execution->error;
    if (status == KG_OK || !error || error->status != KG_OK)
        return status;
    for (unsigned i = 0; i < execution->worker_count; i++) {
        if (execution->workers[i]->error.status == status) {
            *error = execution->workers[i]->error;
            return status;
        }
    }
    if (status == KG_LIMIT)
        return request_explain_memory(&execution->request, &execution->budget, error);
    return kg_snapshot_explain(execution->snapshot, status, error);
}

static void free_worker(Worker *worker)
{
    assert(!worker->states);
    for (size_t i = 0; i < CACHED_VIEWS; i++)
        if (worker->views[i].view)
            kg_snapshot_release(worker->views[i].view);
    cell_reader_free(worker->reader);
    join_terms_free(&worker->relations);
    while (worker->blocks) {
        struct WorkerBlock *block = worker->blocks;
        worker->blocks = block->next;
        free(block);
    }
    free(worker);
}

KgStatus execution_finish(Execution *execution, KgStatus status)
{
    execution_describe_error(execution, status);
    while (execution->allocations) {
        struct Allocation *allocation = execution->allocations;
        execution->allocations = allocation->next;
        if (allocation->release)
            allocation->release(allocation->state);
        free(allocation);
    }
    for (unsigned i = 0; i < execution->worker_count; i++)
        free_worker(execution->workers[i]);
    if (execution->cells)
        cell_table_free(execution->cells);
    pthread_mutex_destroy(&execution->mutex);
    budget_close(&execution->budget);
    return status;
}

unsigned execution_threads(Execution *execution)
{
    if (!execution->cores_counted && !execution->request.budget) {
        execution->budget.threads = parallel_cores();
        execution->cores_counted = true;
    }
    return execution_most_threads(execution);
}

void *execution_allocate(Execution *execution, size_t bytes, void (*release)(void *state))
{
    size_t whole = sizeof(struct Allocation) + bytes;
    struct Allocation *allocation = calloc(1, whole);
    if (!allocation)
        return NULL;
    allocation->release = release;
    budget_take_some(&execution->budget, whole, whole);
    pthread_mutex_lock(&execution->mutex);
    allocation->next = execution->allocations;
    execution->allocations = allocation;
    pthread_mutex_unlock(&execution->mutex);
    return allocation->state;
}

void *worker_allocate(Worker *worker, size_t bytes)
{
    bytes = (bytes + 7) & ~(size_t)7;
    if (bytes > worker->unused_bytes) {
        size_t room = bytes > WORKER_ROOM / 4 ? bytes : WORKER_ROOM;
        struct WorkerBlock *block = malloc(sizeof *block + room);
        if (!block)
            return NULL;
        budget_take_some(&worker->execution->budget, room, room);
        block->next = worker->blocks;
        worker->blocks = block;
        if (bytes > WORKER_ROOM / 4)
            return block->room;
        worker->unused = (char *)block->room;
        worker->unused_bytes = room;
    }
    worker->unused += bytes;
    worker->unused_bytes -= bytes;
    return worker->unused - bytes;
}

void *worker_allocate_zeros(Worker *worker, size_t bytes)
{
    void *memory = worker_allocate(worker, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}
