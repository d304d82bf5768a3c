/* Merges and rebuilds that start by themselves, each kind on a thread of its own. */
#ifndef FS_MOUNT_UPKEEP_H
#define FS_MOUNT_UPKEEP_H

#include "fs/mount/mount.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct {
    Daemon *daemon;
    KgChore chore;
    pthread_t thread;
} Keeper;

/* Start from {0}. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t wake;
    uint64_t changes; /* to the store so far */
    atomic_bool stopping;
    Keeper keepers[2];
    size_t keeper_count;
} Upkeep;

/* To be stopped after a failure too. */
KgStatus upkeep_start(Daemon *daemon, KgError *error);

/* Says that the store has changed. */
void upkeep_wake(Upkeep *upkeep);

/* Cancels what is running. */
void upkeep_stop(Upkeep *upkeep);

#endif
