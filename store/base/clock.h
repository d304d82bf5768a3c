/* Clocks, and waiting that can be cancelled. */
#ifndef STORE_BASE_CLOCK_H
#define STORE_BASE_CLOCK_H

#include "store/base/error.h"

#include <pthread.h>
#include <time.h>

static inline double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Waits for `signal`, but no longer than `seconds`. */
static inline void wait_at_most(pthread_cond_t *signal, pthread_mutex_t *lock, double seconds)
{
    double end = seconds_now() + seconds;
    struct timespec until = {(time_t)end, (long)((end - (double)(time_t)end) * 1e9)};
    pthread_cond_clockwait(signal, lock, CLOCK_MONOTONIC, &until);
}

/* One round of a waiting loop. `watch` is polled with `lock` held. */
static inline KgStatus wait_watching(pthread_cond_t *signal, pthread_mutex_t *lock,
                                     const KgWatch *watch)
{
    TRY(watch_poll(watch));
    wait_at_most(signal, lock, 0.05);
    return KG_OK;
}

#endif
