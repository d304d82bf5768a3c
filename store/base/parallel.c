/* Running tasks on several cores. */
#include "store/base/parallel.h"

#include "store/base/error.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

unsigned parallel_cores(void)
{
    cpu_set_t set;
    int cores = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set) : 1;
    return (unsigned)LESSER(GREATER(cores, 1), PARALLEL_MOST_THREADS);
}

typedef struct {
    ParallelTask *task;
    void *context;
    size_t count;
    atomic_size_t next;
    atomic_uint workers;
    pthread_mutex_t mutex; /* guards the failure */
    size_t failed_index;
    KgError failure;
} Crew;

static void *work(void *argument)
{
    Crew *crew = argument;
    unsigned worker = atomic_fetch_add(&crew->workers, 1);
    for (size_t index; (index = atomic_fetch_add(&crew->next, 1)) < crew->count;) {
        KgError error;
        error_clear(&error);
        KgStatus status = crew->task(crew->context, worker, index, &error);
        if (status == KG_OK)
            continue;
        atomic_store(&crew->next, crew->count);
        pthread_mutex_lock(&crew->mutex);
        if (index < crew->failed_index) {
            crew->failed_index = index;
            crew->failure = error;
            crew->failure.status = status;
            if (error.status != status)
                crew->failure.message[0] = '\0';
        }
        pthread_mutex_unlock(&crew->mutex);
    }
    return NULL;
}

KgStatus parallel_run(unsigned threads, size_t count, ParallelTask *task, void *context,
                      KgError *error)
{
    Crew crew = {.task = task,
                 .context = context,
                 .count = count,
                 .mutex = PTHREAD_MUTEX_INITIALIZER,
                 .failed_index = SIZE_MAX};
    pthread_t others[PARALLEL_MOST_THREADS];
    size_t wanted = LESSER(LESSER(threads, count), PARALLEL_MOST_THREADS);
    size_t started = 0;
    while (started + 1 < wanted && pthread_create(&others[started], NULL, work, &crew) == 0)
        started++;
    work(&crew);
    while (started > 0)
        pthread_join(others[--started], NULL);
    pthread_mutex_destroy(&crew.mutex);
    /* A bare status stays bare, for the caller to word. */
    if (error && crew.failure.message[0])
        *error = crew.failure;
    return crew.failure.status;
}
