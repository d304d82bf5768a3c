/* A lock that is granted in the order in which it was asked for, so that a stream of changes cannot
 * keep a merge or a rebuild from committing. Unlike a mutex, it may be released by another thread
 * than took it, and waiting for it can be cancelled. */
#ifndef LOADER_UPDATE_FAIR_LOCK_H
#define LOADER_UPDATE_FAIR_LOCK_H

#include "store/kgfs.h"

#include <pthread.h>

typedef struct {
    pthread_mutex_t mutex;
    pthread_cond_t released;
    bool held;
    struct LockWaiter *queue;
} FairLock;

void fair_lock_init(FairLock *lock);
void fair_lock_destroy(FairLock *lock);

/* Fails only with KG_CANCELLED. */
KgStatus fair_lock_take(FairLock *lock, const KgWatch *watch);
void fair_lock_release(FairLock *lock);

#endif
