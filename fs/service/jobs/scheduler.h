/* Running a store's jobs, and telling those who wait for them.
 *
 * All jobs are in one list, in the order they came, under one lock. Threads are started as
 * jobs can run, so waiting jobs and waiters cost none.
 *
 * Read-your-writes. A plain close returns before its update is applied: the job is acknowledged
 * early, or `acked`, and readers who come later must wait for it. To keep that wait short, the
 * close first waits at a barrier until the updates before it have ended (but see end_barriers), and
 * acked updates go before the others. So a reader waits only for acked updates, never for one that
 * was ahead of them. An empty update passes no barrier, so only readers of the log wait for it;
 * behind a long update, nobody. */
#ifndef FS_SERVICE_JOBS_SCHEDULER_H
#define FS_SERVICE_JOBS_SCHEDULER_H

#include "fs/service/jobs/job.h"

#define MOST_GROUPED 64 /* small updates in one commit */

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t work;    /* a job may be able to run */
    pthread_cond_t drained; /* a job or a thread has ended */
    Job *jobs;
    Waiter *readers; /* who wait for acked jobs */
    uint64_t last_number;
    atomic_uint acked;        /* of all jobs */
    unsigned running[QUEUES]; /* threads */

    unsigned expected; /* writers that have passed their barrier, but not yet sent their update */
    double barriers_ended;

    unsigned threads, idle;
    pthread_t ended; /* the last thread to end, which the next must join */
    bool has_ended, stopping, closing;
} Scheduler;

void scheduler_init(Scheduler *scheduler);

/* Starts a thread that stays, so that every job is run even if no more can be had. Without it, only
 * scheduler_run may be used. */
KgStatus scheduler_start(Scheduler *scheduler, KgError *error);

/* Cancels all jobs, also those that come later, and waits for them. */
void scheduler_stop(Scheduler *scheduler);

/* Stops, and ends the threads. */
void scheduler_close(Scheduler *scheduler);

/* Takes over `job`. `waiter` may be NULL. Never waits for a job. */
void scheduler_submit(Scheduler *scheduler, Job *job, Waiter *waiter);

/* Runs and ends `job` on this thread, whatever else is running. */
void scheduler_run(Scheduler *scheduler, Job *job, Waiter *waiter);

/* Ends a job of QUEUE_EXTERNAL. */
void scheduler_end(Scheduler *scheduler, Job *job);

/* Tells `waiter` when all jobs so far that have any of the bits of `acked` have ended. */
void scheduler_await(Scheduler *scheduler, unsigned acked, Waiter *waiter);

/* For a waiter who gives up. It is told at once, unless its job may still land; that is stopped,
 * and tells it the true outcome. Does nothing if it is not waiting. */
void scheduler_interrupt(Scheduler *scheduler, Waiter *waiter);

/* Stops the job with `number`, or for 0 the running update. False if there is none. */
bool scheduler_cancel(Scheduler *scheduler, uint64_t number);

/* Whether any update is waiting or running. */
bool scheduler_has_updates(Scheduler *scheduler);

/* Appends the lines of updates/status. */
KgStatus scheduler_print(Scheduler *scheduler, KgText *text);

#endif
