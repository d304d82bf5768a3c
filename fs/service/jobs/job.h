/* A job: one piece of a store's work, as updates/status lists it. */
#ifndef FS_SERVICE_JOBS_JOB_H
#define FS_SERVICE_JOBS_JOB_H

#include "store/base/budget.h"

#include <limits.h>
#include <pthread.h>
#include <sys/types.h>

typedef enum {
    QUEUE_UPDATES,     /* one job, or one group of small ones, at a time */
    QUEUE_REJECTIONS,  /* jobs that only have to record their failure */
    QUEUE_ATTACHMENTS, /* one at a time, in order */
    QUEUE_COMPACTIONS,
    QUEUE_READS,
    QUEUE_BARRIERS, /* never run: each ends when the updates before it have */
    QUEUE_EXTERNAL, /* run by somebody else, who ends them */
    QUEUES
} Queue;

/* What a job will change although its caller has been told of success already. Later readers of
 * those things must wait for it; see scheduler.h. */
enum { ACKED_GRAPH = 1, ACKED_QUERIES = 2, ACKED_LOG = 4 };
#define ACKED_KINDS 3

typedef enum { STOP_NONE, STOP_INTERRUPTED, STOP_CANCELLED, STOP_SHUTDOWN } StopReason;

typedef struct Job Job;

/* Somebody who waits, at the cost of no thread. Start from {done}. */
typedef struct Waiter {
    /* Called once, from any thread, with the scheduler's lock held: it must not call the service.
     */
    void (*done)(struct Waiter *waiter);

    /* The result. */
    KgError error;
    KgOutcome outcome;       /* of an update */
    struct Content *content; /* of a read; the waiter closes it */
    bool interrupted;        /* it gave up itself */

    /* The scheduler's. */
    struct Waiter *next;
    Job *job;
    unsigned acked;    /* that it waits for, if it has no job... */
    uint64_t last_job; /* ...of the jobs up to this one */
} Waiter;

typedef struct {
    /* Does the work, and sets each job's `error`. `count` is 1 unless the jobs are `small`. It must
     * poll the job's watch first, since cancelled jobs are run too. */
    void (*run)(Job **jobs, size_t count);
    /* Unless NULL: gives the result to a waiter, beyond the error. */
    void (*deliver)(Job *job, Waiter *waiter);
    /* Unless NULL: whether a new job may be left out, and its waiter join `job`. Waiters of such
     * jobs may leave at any time, and the last one stops the job. */
    bool (*serves)(const Job *job, const Job *other);
    /* Unless NULL: frees the job after its end. */
    void (*free)(Job *job);
} JobOps;

/* Who asks for a job, and with what. */
typedef struct {
    uid_t user;
    const KgWatch *observer; /* unless NULL, hears of the job and may stop it */
    size_t memory;           /* these two are 0 for the service's own */
    unsigned threads;
    Job *
        first_part; /* unless NULL, a job of QUEUE_EXTERNAL that ends as this one takes its place */
} JobRequest;

/* Must not move once initialised. */
struct Job {
    const JobOps *ops;
    const char *kind; /* in static storage */
    char name[NAME_MAX + 1];
    JobRequest request;
    Queue queue;
    unsigned acked;
    bool small;     /* an update that may be committed together with others */
    bool is_update; /* what a bare `cancel` stops */

    KgWatch watch; /* for the work */
    KgBudget budget;
    KgError error;
    _Atomic StopReason stop;

    pthread_mutex_t lock; /* for these four */
    char phase[48];
    uint64_t done, total;
    KgError notices; /* all so far, in one line */

    /* The scheduler's. */
    Job *next;
    uint64_t number;
    double since;
    bool running;
    Waiter *waiters;
};

/* The job draws on `budget`. A longer `name` is cut. */
void job_init(Job *job, const JobOps *ops, Queue queue, const char *kind, const char *name,
              JobRequest request, KgBudget *budget);

/* Sets `job->error` from the work's result, with the reason if it was stopped. Returns `status`. */
KgStatus job_conclude(Job *job, KgStatus status);

#define USER_NAME_SIZE 64

/* The name that was looked up last. Start from {0}. */
typedef struct {
    uid_t user;
    char name[USER_NAME_SIZE];
} UserName;

/* The user's name, or else the number, in `last`. */
const char *user_name(UserName *last, uid_t user);

/* Appends the job's line of updates/status. */
KgStatus job_print(Job *job, UserName *last, KgText *text);

#endif
