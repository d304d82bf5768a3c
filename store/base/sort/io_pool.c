/* The threads that read and write temporary files. */
#include "store/base/sort/io_pool.h"

#include "store/base/file.h"

#include <assert.h>
#include <errno.h>

void io_open(IoPool *pool, unsigned most_threads)
{
    *pool = (IoPool){.mutex = PTHREAD_MUTEX_INITIALIZER,
                     .submitted = PTHREAD_COND_INITIALIZER,
                     .finished = PTHREAD_COND_INITIALIZER,
                     .most = most_threads};
}

void io_close(IoPool *pool)
{
    pthread_mutex_lock(&pool->mutex);
    assert(!pool->first);
    pool->closing = true;
    pthread_cond_broadcast(&pool->submitted);
    pthread_mutex_unlock(&pool->mutex);
    while (pool->started > 0)
        pthread_join(pool->threads[--pool->started], NULL);
    pthread_cond_destroy(&pool->submitted);
    pthread_cond_destroy(&pool->finished);
    pthread_mutex_destroy(&pool->mutex);
}

/* Does the oldest job. The mutex is held before and after. */
static void serve_one(IoPool *pool)
{
    IoJob *job = pool->first;
    pool->first = job->next;
    pthread_mutex_unlock(&pool->mutex);
    bool done = job->writes ? file_write_at(job->file, job->data, job->length, job->offset)
                            : file_read_at(job->file, job->data, job->length, job->offset);
    int failure = done ? 0 : errno;
    pthread_mutex_lock(&pool->mutex);
    job->failure = failure;
    job->pending = false;
    pthread_cond_broadcast(&pool->finished);
}

static void *serve(void *argument)
{
    IoPool *pool = argument;
    pthread_mutex_lock(&pool->mutex);
    while (!pool->closing) {
        if (pool->first) {
            serve_one(pool);
        } else {
            pool->idle++;
            pthread_cond_wait(&pool->submitted, &pool->mutex);
            pool->idle--;
        }
    }
    pthread_mutex_unlock(&pool->mutex);
    return NULL;
}

void io_submit(IoPool *pool, IoJob *job)
{
    pthread_mutex_lock(&pool->mutex);
    assert(!job->pending && !pool->closing);
    job->pending = true;
    job->next = NULL;
    *(pool->first ? &pool->last->next : &pool->first) = job;
    pool->last = job;
    if (pool->idle == 0 && pool->started < pool->most &&
        pthread_create(&pool->threads[pool->started], NULL, serve, pool) == 0)
        pool->started++;
    if (pool->started == 0) /* the system refuses us a thread */
        serve_one(pool);
    pthread_cond_signal(&pool->submitted);
    pthread_mutex_unlock(&pool->mutex);
}

bool io_wait(IoPool *pool, IoJob *job)
{
    pthread_mutex_lock(&pool->mutex);
    while (job->pending)
        pthread_cond_wait(&pool->finished, &pool->mutex);
    pthread_mutex_unlock(&pool->mutex);
    if (job->failure)
        errno = job->failure;
    return job->failure == 0;
}
