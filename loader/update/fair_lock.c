/* A first-come lock. */
#include "loader/update/fair_lock.h"

#include "store/base/error.h"
#include "store/base/file.h"

#include <assert.h>

#define POLL_INTERVAL (FILE_SECOND / 20)

typedef struct LockWaiter {
    struct LockWaiter *next;
} LockWaiter;

void fair_lock_init(FairLock *lock)
{
    *lock = (FairLock){.mutex = PTHREAD_MUTEX_INITIALIZER, .released = PTHREAD_COND_INITIALIZER};
}

void fair_lock_destroy(FairLock *lock)
{
    assert(!lock->queue);
    pthread_cond_destroy(&lock->released);
    pthread_mutex_destroy(&lock->mutex);
}

/* The link in the queue that points to `waiter`, which is NULL for the end. */
static LockWaiter **link_to(FairLock *lock, const LockWaiter *waiter)
{
    LockWaiter **link = &lock->queue;
    while (*link != waiter)
        link = &(*link)->next;
    return link;
}

/* Waits a while for a release, then polls. The mutex is held before and after. */
static KgStatus wait_briefly(FairLock *lock, const KgWatch *watch)
{
    uint64_t until = file_clock() + POLL_INTERVAL;
    pthread_cond_timedwait(
        &lock->released, &lock->mutex,
        &(struct timespec){(time_t)(until / FILE_SECOND), (long)(until % FILE_SECOND)});
    pthread_mutex_unlock(&lock->mutex);
    KgStatus status = watch_poll(watch);
    pthread_mutex_lock(&lock->mutex);
    return status;
}

KgStatus fair_lock_take(FairLock *lock, const KgWatch *watch)
{
    LockWaiter self = {NULL};
    KgStatus status = KG_OK;
    pthread_mutex_lock(&lock->mutex);
    *link_to(lock, NULL) = &self;
    while (status == KG_OK && (lock->held || lock->queue != &self))
        status = wait_briefly(lock, watch);
    *link_to(lock, &self) = self.next;
    if (status == KG_OK)
        lock->held = true;
    else
        pthread_cond_broadcast(&lock->released); /* it may be the next one's turn */
    pthread_mutex_unlock(&lock->mutex);
    return status;
}

void fair_lock_release(FairLock *lock)
{
    pthread_mutex_lock(&lock->mutex);
    assert(lock->held);
    lock->held = false;
    pthread_cond_broadcast(&lock->released);
    pthread_mutex_unlock(&lock->mutex);
}
