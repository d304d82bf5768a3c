/* A run's life, its memory, and the sharing of parts among its workers. */
#include "engines/sparql/batch/batch.h"
#include "store/base/clock.h"
#include "store/base/parallel.h"
#include "store/base/text.h"

#include <assert.h>
#include <stdlib.h>

#define ROWS_PER_REPORT 65536

/* Starting threads takes about a tenth of this, so shorter work is left to one. */
#define SECONDS_WORTH_SHARING 400e-6

struct Allocation {
    struct Allocation *next;
    void (*release)(void *state);
    size_t bytes;
    _Alignas(16) char state[];
};

/* Parts start in rising order, so the earliest that has not ended is running and never waits. */
typedef struct PartQueue {
    Execution *execution;
    PartTask *task;
    void *context;
    size_t count;
    bool shared;             /* other workers have joined in; until then nothing is locked */
    atomic_size_t failed;    /* the lowest part that failed, or SIZE_MAX */
    struct PartQueue *outer; /* the queue of the part within which this one runs, or NULL */
    size_t outer_part;
    pthread_mutex_t mutex; /* guards the rest */
    pthread_cond_t part_ended;
    size_t next;
    size_t running[MOST_WORKERS]; /* by worker: its part, or SIZE_MAX */
    unsigned threads;
    KgStatus status;
} PartQueue;

void execution_init(Execution *execution, const ParseRequest *request, KgError *error)
{
    *execution = (Execution){request->snapshot, *request, error,
                             .plain = kg_info(request->snapshot)->settings->terms == KG_TERMS_PLAIN,
                             .mutex = PTHREAD_MUTEX_INITIALIZER};
    request_budget_init(request, &execution->budget);
    error_clear(error);
}

static KgStatus add_worker(Execution *execution)
{
    Worker *worker = malloc(sizeof *worker);
    if (!worker)
        return KG_NO_MEMORY;
    *worker = (Worker){execution, execution->worker_count, execution->error,
                       .relations = {.snapshot = execution->snapshot}};
    execution->workers[execution->worker_count++] = worker;
    return execution->start_worker ? execution->start_worker(worker) : KG_OK;
}

KgStatus execution_start(Execution *execution)
{
    const char *name = arena_copy(&execution->tree.arena, span_of(execution->request.name));
    KgId *unbound = malloc(BATCH_ROWS * sizeof *unbound);
    execution->unbound = unbound;
    if (!name || !unbound)
        return KG_NO_MEMORY;
    _Static_assert(UNBOUND == UINT64_MAX, "every bit is set");
    memset(unbound, 0xFF, BATCH_ROWS * sizeof *unbound);
    execution->request.name = name;
    execution->request.text = SPAN("");
    execution->width = execution->tree.variables.count;
    return add_worker(execution);
}

KgStatus execution_describe_error(Execution *execution, KgStatus status)
{
    assert(status != STATUS_STOP);
    if (status == KG_OK || !execution->error || execution->error->status != KG_OK)
        return status;
    if (status == KG_LIMIT)
        return request_explain_memory(&execution->request, &execution->budget, execution->error);
    return kg_snapshot_explain(execution->snapshot, status, execution->error);
}

void execution_free(Execution *execution)
{
    execution_release(execution);
    for (unsigned i = 0; i < execution->worker_count; i++) {
        Worker *worker = execution->workers[i];
        if (execution->finish_worker)
            execution->finish_worker(worker);
        join_terms_free(&worker->relations);
        free(worker);
    }
    free((void *)execution->unbound);
    sparql_tree_free(&execution->tree);
    pthread_mutex_destroy(&execution->mutex);
    budget_close(&execution->budget);
}

unsigned execution_threads(Execution *execution)
{
    if (!execution->cores_counted) {
        if (!execution->request.budget)
            execution->budget.threads = parallel_cores();
        execution->cores_counted = true;
    }
    return LESSER(execution->budget.threads, MOST_WORKERS);
}

/* ---- Memory ------------------------------------------------------------------------------- */

static void *allocate(Execution *execution, size_t bytes, bool zeroed, void (*release)(void *))
{
    size_t whole = sizeof(struct Allocation) + bytes;
    struct Allocation *allocation = zeroed ? calloc(1, whole) : malloc(whole);
    if (!allocation)
        return NULL;
    allocation->release = release;
    allocation->bytes = budget_take_some(&execution->budget, whole, whole);
    pthread_mutex_lock(&execution->mutex);
    allocation->next = execution->allocations;
    execution->allocations = allocation;
    pthread_mutex_unlock(&execution->mutex);
    return allocation->state;
}

void *execution_allocate(Execution *execution, size_t bytes, void (*release)(void *state))
{
    return allocate(execution, bytes, true, release);
}

KgId *execution_columns(Execution *execution, size_t count)
{
    return allocate(execution, count * BATCH_ROWS * sizeof(KgId), false, NULL);
}

void execution_release(Execution *execution)
{
    for (struct Allocation *at = execution->allocations; at; at = at->next)
        if (at->release)
            at->release(at->state);
    while (execution->allocations) {
        struct Allocation *allocation = execution->allocations;
        execution->allocations = allocation->next;
        budget_give(&execution->budget, allocation->bytes);
        free(allocation);
    }
}

/* ---- Parts -------------------------------------------------------------------------------- */

static bool is_overtaken_by_failure(const Worker *worker)
{
    size_t part = worker->part;
    for (const PartQueue *queue = worker->queue; queue; queue = queue->outer) {
        if (atomic_load(&queue->failed) < part)
            return true;
        part = queue->outer_part;
    }
    return false;
}

static bool is_earliest(const PartQueue *queue, size_t part)
{
    for (unsigned i = 0; i < queue->threads; i++)
        if (queue->running[i] < part)
            return false;
    return true;
}

bool worker_has_turn(const Worker *worker)
{
    PartQueue *queue = worker->queue;
    if (!queue || !queue->shared)
        return true;
    pthread_mutex_lock(&queue->mutex);
    bool earliest = is_earliest(queue, worker->part);
    pthread_mutex_unlock(&queue->mutex);
    return earliest;
}

KgStatus worker_await_turn(Worker *worker)
{
    PartQueue *queue = worker->queue;
    if (!queue || !queue->shared)
        return KG_OK;
    pthread_mutex_lock(&queue->mutex);
    while (!is_earliest(queue, worker->part))
        pthread_cond_wait(&queue->part_ended, &queue->mutex);
    pthread_mutex_unlock(&queue->mutex);
    return is_overtaken_by_failure(worker) ? STATUS_STOP : KG_OK;
}

KgStatus worker_poll(Worker *worker)
{
    Execution *execution = worker->execution;
    uint64_t before = atomic_fetch_add(&execution->progress, worker->work);
    uint64_t after = before + worker->work;
    worker->work = 0;
    if (is_overtaken_by_failure(worker))
        return STATUS_STOP;
    if (before / ROWS_PER_REPORT == after / ROWS_PER_REPORT)
        return watch_poll(execution->request.watch);
    return watch_progress(execution->request.watch, "finding solutions", after, 0);
}

/* Records how the worker's part ended, and gives it the next. False if there is none. */
static bool take_next_part(PartQueue *queue, Worker *worker, KgStatus status)
{
    pthread_mutex_lock(&queue->mutex);
    if (status != KG_OK && worker->part < atomic_load(&queue->failed)) {
        atomic_store(&queue->failed, worker->part);
        queue->status = status;
        queue->next = queue->count;
        if (queue->execution->error)
            *queue->execution->error = *worker->error;
    }
    bool more = queue->next < queue->count;
    worker->part = queue->running[worker->index] = more ? queue->next++ : SIZE_MAX;
    pthread_cond_broadcast(&queue->part_ended);
    pthread_mutex_unlock(&queue->mutex);
    return more;
}

static KgStatus work(void *context, unsigned thread, size_t index, KgError *error)
{
    (void)thread;
    PartQueue *queue = context;
    Worker *worker = queue->execution->workers[index];
    worker->queue = queue;
    worker->error = error;
    for (KgStatus status = KG_OK; take_next_part(queue, worker, status);)
        status = queue->task(queue->context, worker, worker->part);
    worker->queue = NULL;
    worker->error = queue->execution->error;
    return KG_OK;
}

static KgStatus share_parts(PartQueue *queue)
{
    Execution *execution = queue->execution;
    queue->threads = (unsigned)LESSER(execution_threads(execution), queue->count - queue->next);
    while (execution->worker_count < queue->threads)
        TRY(add_worker(execution));
    for (unsigned i = 0; i < queue->threads; i++)
        queue->running[i] = SIZE_MAX;
    queue->shared = true;
    queue->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    queue->part_ended = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    (void)parallel_run(queue->threads, queue->threads, work, queue, NULL);
    pthread_cond_destroy(&queue->part_ended);
    pthread_mutex_destroy(&queue->mutex);
    return queue->status;
}

static KgStatus run_queue(PartQueue *queue, Worker *worker)
{
    bool may_share = !queue->outer && queue->count > 2;
    double start = may_share ? seconds_now() : 0;
    while (queue->next < queue->count) {
        worker->part = queue->next++;
        TRY(queue->task(queue->context, worker, worker->part));
        double left = (double)(queue->count - queue->next);
        if (!may_share || left < 2 ||
            (seconds_now() - start) / (double)queue->next * left < SECONDS_WORTH_SHARING)
            continue;
        if (execution_threads(queue->execution) > 1)
            return share_parts(queue);
        may_share = false;
    }
    return KG_OK;
}

KgStatus execution_run_parts(Worker *worker, size_t count, PartTask *task, void *context)
{
    PartQueue queue = {
        worker->execution,         task, context, count, .failed = SIZE_MAX, .outer = worker->queue,
        .outer_part = worker->part};
    worker->queue = &queue;
    KgStatus status = run_queue(&queue, worker);
    worker->queue = queue.outer;
    worker->part = queue.outer_part;
    return status;
}
