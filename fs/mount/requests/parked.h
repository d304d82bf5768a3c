/* Requests that wait for the service. They cost no thread: one thread goes on with each when its
 * wait is over, and meanwhile looks out for callers who have given up. */
#ifndef FS_MOUNT_REQUESTS_PARKED_H
#define FS_MOUNT_REQUESTS_PARKED_H

#include "fs/service/jobs/scheduler.h"

typedef struct Request Request;

typedef struct {
    Scheduler *scheduler;
    pthread_mutex_t lock;
    pthread_cond_t change;
    Request *parked;             /* all of them, newest first */
    Request *ready, **ready_end; /* those whose wait is over, in order */
    pthread_t thread;
    bool started, stopping;
} ParkedRequests;

KgStatus parked_start(ParkedRequests *parked, Scheduler *scheduler, KgError *error);

/* Returns when all have been answered, so stop the service's jobs first. Takes a zeroed one too. */
void parked_stop(ParkedRequests *parked);

/* Copies `request`, and returns the copy's waiter, to be given to the service at once. When that is
 * told, `resume` gets the copy, which it answers or parks again. NULL, with the request answered,
 * if there is no memory. */
Waiter *request_park(Request *request, void (*resume)(Request *request));

/* The same, but it leaves the answer to the caller if there is no memory. */
Waiter *request_try_park(Request *request, void (*resume)(Request *request));

#endif
