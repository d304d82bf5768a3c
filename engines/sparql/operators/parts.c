/* Sharing numbered parts of some work among a run's workers. Parts start in rising order, so the
 * earliest that has not ended is running, and never waits for its turn. */
#include "engines/sparql/operators/execution.h"

#include "store/base/clock.h"
#include "store/base/parallel.h"

#include <assert.h>

#define ROWS_PER_REPORT 65536

/* Several times what it takes to start a thread. Shorter work is left to one. */
#define SECONDS_WORTH_SHARING 300e-6

#define NO_PART SIZE_MAX

typedef struct PartQueue {
    Execution *execution;
    PartTask *task;
    void *context;
    size_t count;
    unsigned threads;      /* 0 while the first worker is alone, and nothing is locked */
    atomic_size_t failed;  /* the lowest part that failed, or NO_PART */
    atomic_bool paused;    /* by worker_pause_others */
    pthread_mutex_t mutex; /* guards changes of those two, and all below */
    pthread_cond_t changed;
    size_t next;
    size_t running[MOST_WORKERS]; /* by worker: its part, or NO_PART */
    unsigned busy;                /* workers that are in a part and do not wait */
    KgStatus status;              /* of the part `failed` */
} PartQueue;

static bool is_shared(const PartQueue *queue)
{
    return queue && queue->threads;
}

static bool is_earliest(const PartQueue *queue, size_t part)
{
    for (unsigned i = 0; i < queue->threads; i++)
        if (queue->running[i] < part)
            return false;
    return true;
}

static KgStatus check_earlier_parts(const Worker *worker)
{
    return atomic_load(&worker->queue->failed) < worker->part ? STATUS_ENOUGH : KG_OK;
}

bool worker_has_turn(const Worker *worker)
{
    PartQueue *queue = worker->queue;
    if (!is_shared(queue))
        return true;
    pthread_mutex_lock(&queue->mutex);
    bool turn = is_earliest(queue, worker->part) && check_earlier_parts(worker) == KG_OK;
    pthread_mutex_unlock(&queue->mutex);
    return turn;
}

static void rest(Worker *worker, bool until_turn)
{
    PartQueue *queue = worker->queue;
    pthread_mutex_lock(&queue->mutex);
    queue->busy--;
    if (queue->paused)
        pthread_cond_broadcast(&queue->changed);
    while (queue->paused || (until_turn && !is_earliest(queue, worker->part)))
        pthread_cond_wait(&queue->changed, &queue->mutex);
    queue->busy++;
    pthread_mutex_unlock(&queue->mutex);
}

KgStatus worker_await_turn(Worker *worker)
{
    if (!is_shared(worker->queue))
        return KG_OK;
    rest(worker, true);
    worker->since = worker->timed ? seconds_now() : 0;
    return check_earlier_parts(worker);
}

void worker_pause_others(Worker *worker)
{
    PartQueue *queue = worker->queue;
    if (!is_shared(queue))
        return;
    pthread_mutex_lock(&queue->mutex);
    assert(is_earliest(queue, worker->part));
    queue->paused = true;
    while (queue->busy > 1)
        pthread_cond_wait(&queue->changed, &queue->mutex);
    pthread_mutex_unlock(&queue->mutex);
}

void worker_resume_others(Worker *worker)
{
    PartQueue *queue = worker->queue;
    if (!is_shared(queue))
        return;
    pthread_mutex_lock(&queue->mutex);
    queue->paused = false;
    pthread_cond_broadcast(&queue->changed);
    pthread_mutex_unlock(&queue->mutex);
}

KgStatus worker_poll(Worker *worker)
{
    Execution *execution = worker->execution;
    uint64_t before = atomic_fetch_add(&execution->progress, worker->work);
    uint64_t after = before + worker->work;
    worker->work = 0;
    if (is_shared(worker->queue)) {
        if (worker->queue->paused)
            rest(worker, false);
        TRY(check_earlier_parts(worker));
    }
    if (before / ROWS_PER_REPORT == after / ROWS_PER_REPORT)
        return watch_poll(execution->request.watch);
    return watch_progress(execution->request.watch, "finding solutions", after, 0);
}

/* Records how the worker's part ended, if it had one, and gives it the next. False if there is
 * none. */
static bool take_next_part(PartQueue *queue, Worker *worker, KgStatus status)
{
    pthread_mutex_lock(&queue->mutex);
    if (status != KG_OK && worker->part < queue->failed) {
        queue->failed = worker->part;
        queue->status = status;
        queue->next = queue->count;
    }
    queue->busy -= queue->running[worker->index] != NO_PART;
    queue->running[worker->index] = NO_PART;
    pthread_cond_broadcast(&queue->changed);
    while (queue->paused)
        pthread_cond_wait(&queue->changed, &queue->mutex);
    bool more = queue->next < queue->count;
    if (more) {
        worker->part = queue->running[worker->index] = queue->next++;
        queue->busy++;
    }
    pthread_mutex_unlock(&queue->mutex);
    return more;
}

static KgStatus work(void *context, unsigned thread, size_t index, KgError *error)
{
    (void)thread;
    (void)error;
    PartQueue *queue = context;
    Worker *worker = queue->execution->workers[index];
    worker->queue = queue;
    for (KgStatus status = KG_OK; take_next_part(queue, worker, status);)
        status = queue->task(queue->context, worker, worker->part);
    worker->queue = NULL;
    return KG_OK;
}

static KgStatus share_parts(PartQueue *queue, unsigned threads)
{
    while (queue->execution->worker_count < threads)
        TRY(execution_add_worker(queue->execution));
    queue->threads = threads;
    for (unsigned i = 0; i < threads; i++)
        queue->running[i] = NO_PART;
    queue->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    queue->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    KgStatus status = parallel_run(threads, threads, work, queue, NULL);
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->mutex);
    return status == KG_OK ? queue->status : status;
}

static KgStatus run_queue(PartQueue *queue, Worker *worker)
{
    double start = seconds_now();
    while (queue->next < queue->count) {
        worker->part = queue->next++;
        TRY(queue->task(queue->context, worker, worker->part));
        size_t left = queue->count - queue->next;
        double seconds_left = (seconds_now() - start) / (double)queue->next * (double)left;
        if (left > 1 && seconds_left > SECONDS_WORTH_SHARING &&
            execution_threads(queue->execution) > 1)
            return share_parts(queue, (unsigned)LESSER(execution_threads(queue->execution), left));
    }
    return KG_OK;
}

KgStatus parts_run(Worker *worker, size_t count, PartTask *task, void *context)
{
    assert(worker->index == 0 && !worker->queue);
    PartQueue queue = {worker->execution, task, context, count, .failed = NO_PART};
    worker->queue = &queue;
    KgStatus status = run_queue(&queue, worker);
    worker->queue = NULL;
    return status;
}
