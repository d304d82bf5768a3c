/* Compaction: merges and rebuilds that are asked for, and those that start when they are due. */
#ifndef FS_SERVICE_COMPACTOR_H
#define FS_SERVICE_COMPACTOR_H

#include "fs/service/head.h"
#include "fs/service/jobs/scheduler.h"

/* Start from {head, scheduler, budget, report, .lock}. Threads may share it. */
typedef struct {
    Head *head;
    Scheduler *scheduler;
    KgBudget *budget;
    const KgWatch *report; /* hears of failures in the background */

    pthread_mutex_t lock; /* for these, by KgChore */
    bool submitted[2];
    double resting_until[2];
} Compactor;

/* Makes a job. It takes a copy of `options`, which may be NULL. */
KgStatus compactor_make_job(Compactor *compactor, KgCompaction which, const KgOptions *options,
                            JobRequest request, Job **out, KgError *error);

/* Submits the merge and the rebuild that are due, unless they are under way or have just failed. */
void compactor_consider(Compactor *compactor);

#endif
