/* Long calls of the library. Python handles signals on its main thread alone, whereas the library
 * polls its watch from any thread, so the work moves to a new one and the caller waits in ticks. */
#include "native.h"

#include <pthread.h>
#include <time.h>

#define TICK_NANOSECONDS 50000000
#define NANOSECONDS 1000000000
#define STACK_BYTES ((size_t)8 << 20)
#define FEW_ROWS 16384

typedef struct {
    char phase[64];
    uint64_t done, total;
    KgText notices; /* each ends in a NUL */
    bool finished;
} JobState;

typedef struct {
    KgSessionWork *work;
    void *context;
    KgStatus status;
    KgError error;
    pthread_t thread;
    atomic_bool cancelled;
    pthread_mutex_t lock; /* guards `state` */
    pthread_cond_t finished;
    JobState state;
    PyObject *reporter; /* NULL until there is something to report */
} Job;

/* ---- The worker's side ---- */

static bool is_cancelled(void *job)
{
    return atomic_load_explicit(&((Job *)job)->cancelled, memory_order_relaxed);
}

static void note_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    Job *job = context;
    pthread_mutex_lock(&job->lock);
    snprintf(job->state.phase, sizeof job->state.phase, "%s", phase);
    job->state.done = done;
    job->state.total = total;
    pthread_mutex_unlock(&job->lock);
}

static void note_notice(void *context, const char *message)
{
    Job *job = context;
    pthread_mutex_lock(&job->lock);
    (void)text_append(&job->state.notices, message, strlen(message) + 1); /* it is no failure */
    pthread_mutex_unlock(&job->lock);
}

static void *run_work(void *context)
{
    Job *job = context;
    KgWatch watch = {is_cancelled, note_progress, note_notice, job};
    job->status = job->work(job->context, &watch, &job->error);
    pthread_mutex_lock(&job->lock);
    job->state.finished = true;
    pthread_cond_signal(&job->finished);
    pthread_mutex_unlock(&job->lock);
    return NULL;
}

/* ---- The caller's side ---- */

/* Waits a tick at most. The notices of the result are the caller's. */
static JobState await_state(Job *job)
{
    struct timespec deadline;
    PyThreadState *thread = PyEval_SaveThread();
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += (deadline.tv_nsec + TICK_NANOSECONDS) / NANOSECONDS;
    deadline.tv_nsec = (deadline.tv_nsec + TICK_NANOSECONDS) % NANOSECONDS;
    pthread_mutex_lock(&job->lock);
    while (!job->state.finished &&
           pthread_cond_clockwait(&job->finished, &job->lock, CLOCK_MONOTONIC, &deadline) == 0)
        continue;
    JobState state = job->state;
    job->state.notices = (KgText){0};
    pthread_mutex_unlock(&job->lock);
    PyEval_RestoreThread(thread);
    return state;
}

static bool succeeded(PyObject *result)
{
    Py_XDECREF(result);
    return result != NULL;
}

static bool report(Job *job, const JobState *state)
{
    if (state->finished && !state->notices.length)
        return true;
    if (!job->reporter && !(job->reporter = PyObject_CallNoArgs(package.reporter)))
        return false;
    for (size_t at = 0; at < state->notices.length; at += strlen(state->notices.data + at) + 1)
        if (!succeeded(PyObject_CallMethod(job->reporter, "notice", "y", state->notices.data + at)))
            return false;
    return state->finished ||
           (succeeded(PyObject_CallMethod(job->reporter, "show", "yKK", state->phase, state->done,
                                          state->total)) &&
            PyErr_CheckSignals() == 0);
}

/* False if an exception ends the wait before the work does. */
static bool follow(Job *job)
{
    for (;;) {
        JobState state = await_state(job);
        bool reported = report(job, &state);
        kg_text_free(&state.notices);
        if (!reported || state.finished)
            return reported;
    }
}

static void stop(void *context)
{
    Job *job = context;
    atomic_store(&job->cancelled, true);
    pthread_join(job->thread, NULL);
}

/* An interpreter that exits ends its daemon threads as they ask for the GIL. The worker uses this
 * thread's stack, so it must stop first. */
static bool follow_and_stop(Job *job)
{
    volatile bool followed;
    pthread_cleanup_push(stop, job);
    followed = follow(job);
    pthread_cleanup_pop(false);
    PyThreadState *thread = PyEval_SaveThread();
    stop(job);
    PyEval_RestoreThread(thread);
    return followed;
}

static bool start(Job *job)
{
    pthread_attr_t attributes;
    int failure = pthread_attr_init(&attributes);
    if (!failure) {
        failure = pthread_attr_setstacksize(&attributes, STACK_BYTES);
        failure = failure ? failure : pthread_create(&job->thread, &attributes, run_work, job);
        pthread_attr_destroy(&attributes);
    }
    if (failure)
        raise_status(fail(&job->error, KG_IO, "cannot start a thread: %s", strerror(failure)),
                     &job->error, NULL);
    return !failure;
}

bool job_run(KgSessionWork *work, void *context, const KgSnapshot *snapshot)
{
    Job job = {.work = work,
               .context = context,
               .lock = PTHREAD_MUTEX_INITIALIZER,
               .finished = PTHREAD_COND_INITIALIZER};
    bool followed = start(&job) && follow_and_stop(&job);
    kg_text_free(&job.state.notices);
    if (job.reporter) {
        PyObject *type, *value, *traceback;
        PyErr_Fetch(&type, &value, &traceback);
        if (!succeeded(PyObject_CallMethod(job.reporter, "clear", NULL)) && followed)
            followed = false;
        else
            PyErr_Restore(type, value, traceback);
        Py_DECREF(job.reporter);
    }
    return followed && (job.status == KG_OK || raise_status(job.status, &job.error, snapshot));
}

bool job_run_sized(KgSessionWork *work, void *context, const KgSnapshot *snapshot, uint64_t rows)
{
    if (rows > FEW_ROWS)
        return job_run(work, context, snapshot);
    KgError error = {0};
    PyThreadState *thread = PyEval_SaveThread();
    KgStatus status = work(context, NULL, &error);
    PyEval_RestoreThread(thread);
    return status == KG_OK || raise_status(status, &error, snapshot);
}
