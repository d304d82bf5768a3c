/* Running tasks on several cores. */
#include "store/base/parallel.h"

#include "store/base/cgroup.h"
#include "store/base/error.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

unsigned parallel_cores(void)
{
    cpu_set_t set;
    int allowed = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : 1;
    uint64_t quota = cgroup_cores(""), cores = (uint64_t)GREATER(allowed, 1);
    return (unsigned)LESSER(LESSER(cores, quota), PARALLEL_MOST_THREADS);
}

typedef struct {
    ParallelTask *task;
    void *context;
    size_t count;
    atomic_size_t next;
    atomic_uint started;
    pthread_mutex_t mutex; /* guards the failure */
    size_t failed_index;
    KgError failure;
} Workers;

static void *work(void *argument)
{
    Workers *workers = argument;
    unsigned worker = atomic_fetch_add(&workers->started, 1);
    for (size_t index; (index = atomic_fetch_add(&workers->next, 1)) < workers->count;) {
        KgError error;
        error_clear(&error);
        KgStatus status = workers->task(workers->context, worker, index, &error);
        if (status == KG_OK)
            continue;
        atomic_store(&workers->next, workers->count);
        pthread_mutex_lock(&workers->mutex);
        if (index < workers->failed_index) {
            workers->failed_index = index;
            workers->failure = error;
            workers->failure.status = status;
            if (error.status != status)
                workers->failure.message[0] = '\0';
        }
        pthread_mutex_unlock(&workers->mutex);
    }
    return NULL;
}

KgStatus parallel_run(unsigned threads, size_t count, ParallelTask *task, void *context,
                      KgError *error)
{
    Workers workers = {.task = task,
                       .context = context,
                       .count = count,
                       .mutex = PTHREAD_MUTEX_INITIALIZER,
                       .failed_index = SIZE_MAX};
    pthread_t others[PARALLEL_MOST_THREADS];
    size_t wanted = LESSER(LESSER(threads, count), PARALLEL_MOST_THREADS);
    size_t started = 0;
    while (started + 1 < wanted && pthread_create(&others[started], NULL, work, &workers) == 0)
        started++;
    work(&workers);
    while (started > 0)
        pthread_join(others[--started], NULL);
    pthread_mutex_destroy(&workers.mutex);
    /* A bare status stays bare, for the caller to explain. */
    if (error && workers.failure.message[0])
        *error = workers.failure;
    return workers.failure.status;
}
