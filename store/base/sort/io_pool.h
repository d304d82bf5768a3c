/* The threads that read and write temporary files, so that the others need not wait for the disk.
 */
#ifndef STORE_BASE_SORT_IO_POOL_H
#define STORE_BASE_SORT_IO_POOL_H

#include "store/base/parallel.h"

#include <pthread.h>

/* One transfer. It and its buffer must stay put from io_submit until io_wait. Start from {0}. */
typedef struct IoJob {
    int file;
    bool writes;
    void *data;
    size_t length;
    uint64_t offset;
    bool pending;
    int failure; /* an errno value */
    struct IoJob *next;
} IoJob;

/* Threads start only when there is work that the others are too busy for. */
typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t submitted, finished;
    IoJob *first, *last;
    unsigned most, started, idle;
    bool closing;
    pthread_t threads[PARALLEL_MOST_THREADS];
} IoPool;

void io_open(IoPool *pool, unsigned most_threads);

/* Every job must have been waited for. */
void io_close(IoPool *pool);

void io_submit(IoPool *pool, IoJob *job);

/* False, with errno set, if the job failed. Takes one that was never submitted too. */
bool io_wait(IoPool *pool, IoJob *job);

#endif
