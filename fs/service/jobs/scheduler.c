/* Running a store's jobs. Static functions expect the lock to be held. */
#include "fs/service/jobs/scheduler.h"

#include "store/base/clock.h"
#include "store/base/memory.h"

#include <assert.h>
#include <errno.h>

#define STACK_SIZE (8 * MIB)
#define MOST_IDLE_THREADS 4

/* How long updates are held back for the writers that have just passed a barrier: acked ones so
 * that they share a commit, and others so that they do not get in front of those writers. */
#define GROUP_SECONDS 0.002
#define BARRIER_SECONDS 0.1

static const unsigned most_running[QUEUES] = {[QUEUE_UPDATES] = 1,
                                              [QUEUE_REJECTIONS] = 1,
                                              [QUEUE_ATTACHMENTS] = 1,
                                              [QUEUE_COMPACTIONS] = 4,
                                              [QUEUE_READS] = 64};

/* ---- Ending jobs ---- */

static void tell(Waiter *waiter)
{
    waiter->job = NULL;
    waiter->acked = 0;
    waiter->done(waiter);
}

static void tell_readers(Scheduler *scheduler)
{
    uint64_t oldest[ACKED_KINDS] = {0}; /* the first job with each bit */
    unsigned acked = 0;
    for (const Job *job = scheduler->jobs; job; job = job->next) {
        for (unsigned bit = 0; bit < ACKED_KINDS; bit++)
            if (job->acked & ~acked & 1U << bit)
                oldest[bit] = job->number;
        acked |= job->acked;
    }
    scheduler->acked = acked;
    for (Waiter **link = &scheduler->readers, *reader; (reader = *link);) {
        bool waits = false;
        for (unsigned bit = 0; bit < ACKED_KINDS; bit++)
            waits |= reader->acked & acked & 1U << bit && oldest[bit] <= reader->last_job;
        if (waits) {
            link = &reader->next;
        } else {
            *link = reader->next;
            tell(reader);
        }
    }
}

/* Takes `job` off the list, and tells its waiters. */
static void retire(Scheduler *scheduler, Job *job)
{
    Job **link = &scheduler->jobs;
    while (*link != job)
        link = &(*link)->next;
    *link = job->next;
    budget_close(&job->budget);
    for (Waiter *waiter; (waiter = job->waiters);) {
        job->waiters = waiter->next;
        waiter->error = job->error;
        if (job->ops->deliver && job->error.status == KG_OK)
            job->ops->deliver(job, waiter);
        tell(waiter);
    }
    pthread_cond_broadcast(&scheduler->drained);
}

static void free_job(Job *job)
{
    if (job->ops->free)
        job->ops->free(job);
}

static bool is_quick(const Job *update)
{
    return update->small && update->acked;
}

/* Whether several writers are at work, and their updates do not yet fill a group. A lone writer
 * never has two updates queued, since it waits for each before the next. */
static bool is_filling_group(const Scheduler *scheduler)
{
    size_t count = 0;
    for (const Job *job = scheduler->jobs; job; job = job->next)
        count += job->queue == QUEUE_UPDATES && is_quick(job);
    return count > 1 && count < MOST_GROUPED;
}

/* Ends the barriers that no update is ahead of, and returns how many. While a group fills, quick
 * updates do not count, so that writers go on with their next files during a commit. */
static unsigned end_barriers(Scheduler *scheduler)
{
    unsigned ended = 0;
    bool filling = is_filling_group(scheduler);
    for (Job *job = scheduler->jobs, *next; job; job = next) {
        if (job->queue == QUEUE_UPDATES && !(filling && is_quick(job)))
            break;
        next = job->next;
        if (job->queue == QUEUE_BARRIERS) {
            retire(scheduler, job);
            free_job(job);
            ended++;
        }
    }
    return ended;
}

/* ---- Choosing and running jobs ---- */

static bool is_held_back(const Scheduler *scheduler, const Job *job)
{
    return job->queue == QUEUE_UPDATES && scheduler->expected > 0 &&
           seconds_now() <
               scheduler->barriers_ended + (job->acked ? GROUP_SECONDS : BARRIER_SECONDS);
}

/* Keeps the log in the order of the writes, although rejections have a queue of their own. One
 * overtakes an update only if that may be long, and readers of the log would not wait for it. */
static bool must_follow(const Job *job, const Job *earlier)
{
    if (job->queue == QUEUE_UPDATES)
        return earlier->queue == QUEUE_REJECTIONS;
    return job->queue == QUEUE_REJECTIONS && job->stop == STOP_NONE &&
           earlier->queue == QUEUE_UPDATES && (is_quick(earlier) || (earlier->acked && job->acked));
}

static bool is_in_order(const Scheduler *scheduler, const Job *job)
{
    const Job *earlier = scheduler->jobs;
    while (earlier != job && !must_follow(job, earlier))
        earlier = earlier->next;
    return earlier == job;
}

/* The job to run next, or NULL. `*later` is set if one is only held back. */
static Job *next_job(const Scheduler *scheduler, bool *later)
{
    Job *update = NULL;
    for (Job *job = scheduler->jobs; job; job = job->next) {
        if (job->running || scheduler->running[job->queue] == most_running[job->queue] ||
            !is_in_order(scheduler, job))
            continue;
        if (job->queue != QUEUE_UPDATES)
            return job;
        if (!update || (job->acked && !update->acked))
            update = job;
    }
    *later = update && is_held_back(scheduler, update);
    return *later ? NULL : update;
}

/* Marks `first` as running, with the small updates that can go with it, and lists them all. */
static size_t take_group(Job *first, Job *group[MOST_GROUPED])
{
    size_t count = 0;
    group[count++] = first;
    bool grouping = first->queue == QUEUE_UPDATES && first->small;
    for (Job *job = first->next; grouping && job && count < MOST_GROUPED; job = job->next) {
        if (job->queue != QUEUE_UPDATES && job->queue != QUEUE_REJECTIONS)
            continue;
        grouping = job->queue == QUEUE_UPDATES && job->small;
        if (grouping)
            group[count++] = job;
    }
    for (size_t i = 0; i < count; i++)
        group[i]->running = true;
    return count;
}

static void *work(void *context);

/* Returns an errno. */
static int add_thread(Scheduler *scheduler)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int failure = pthread_create(&thread, &attributes, work, scheduler);
    pthread_attr_destroy(&attributes);
    scheduler->threads += !failure;
    scheduler->idle += !failure;
    return failure;
}

/* Sees to it that a thread looks at the jobs, if one of them can run. */
static void wake_thread(Scheduler *scheduler)
{
    bool later = false;
    if (!next_job(scheduler, &later) && !later)
        return;
    if (scheduler->idle == 0)
        (void)add_thread(scheduler); /* if not, the first to finish takes the job */
    pthread_cond_signal(&scheduler->work);
}

static void after_ends(Scheduler *scheduler)
{
    unsigned ended = end_barriers(scheduler);
    if (ended > 0) {
        scheduler->expected = ended;
        scheduler->barriers_ended = seconds_now();
    }
    tell_readers(scheduler);
}

/* Lets go of the lock while the jobs run, and while they are freed. */
static void run_group(Scheduler *scheduler, Job **group, size_t count)
{
    Queue queue = group[0]->queue;
    scheduler->running[queue]++;
    pthread_mutex_unlock(&scheduler->lock);
    group[0]->ops->run(group, count);
    pthread_mutex_lock(&scheduler->lock);
    scheduler->running[queue]--;
    for (size_t i = 0; i < count; i++)
        retire(scheduler, group[i]);
    after_ends(scheduler);
    if (count > 1) /* freeing many takes a while */
        wake_thread(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
    for (size_t i = 0; i < count; i++)
        free_job(group[i]);
    pthread_mutex_lock(&scheduler->lock);
}

static void *work(void *context)
{
    Scheduler *scheduler = context;
    pthread_mutex_lock(&scheduler->lock);
    for (;;) {
        bool later = false;
        Job *job = next_job(scheduler, &later), *group[MOST_GROUPED];
        if (job) {
            size_t count = take_group(job, group);
            scheduler->idle--;
            wake_thread(scheduler);
            run_group(scheduler, group, count);
            scheduler->idle++;
        } else if (later) {
            wait_at_most(&scheduler->work, &scheduler->lock, GROUP_SECONDS);
        } else if (scheduler->closing || scheduler->idle > MOST_IDLE_THREADS) {
            break;
        } else {
            pthread_cond_wait(&scheduler->work, &scheduler->lock);
        }
    }
    if (scheduler->has_ended)
        pthread_join(scheduler->ended, NULL);
    scheduler->ended = pthread_self();
    scheduler->has_ended = true;
    scheduler->idle--;
    scheduler->threads--;
    pthread_cond_broadcast(&scheduler->drained);
    pthread_mutex_unlock(&scheduler->lock);
    return NULL;
}

/* ---- Stopping jobs ---- */

/* A job that has not started leaves its queue, so that it ends without waiting. An
 * acked attachment is quick, and is never given up. */
static void stop_job(Scheduler *scheduler, Job *job, StopReason reason)
{
    if (job->stop != STOP_NONE || (job->queue == QUEUE_ATTACHMENTS && job->acked))
        return;
    job->stop = reason;
    if (job->queue == QUEUE_BARRIERS) {
        job_conclude(job, KG_CANCELLED);
        retire(scheduler, job);
        free_job(job);
    } else if (!job->running) {
        job->queue = QUEUE_REJECTIONS;
    }
}

static void after_stops(Scheduler *scheduler)
{
    after_ends(scheduler);
    wake_thread(scheduler);
}

static void unlink_waiter(Waiter **link, const Waiter *waiter)
{
    while (*link != waiter)
        link = &(*link)->next;
    *link = waiter->next;
}

void scheduler_interrupt(Scheduler *scheduler, Waiter *waiter)
{
    pthread_mutex_lock(&scheduler->lock);
    Job *job = waiter->job;
    if (job || waiter->acked)
        waiter->interrupted = true;
    if (job ? job->ops->serves != NULL : waiter->acked != 0) {
        unlink_waiter(job ? &job->waiters : &scheduler->readers, waiter);
        error_finish(&waiter->error, KG_CANCELLED);
        tell(waiter);
    }
    if (job && (!job->ops->serves || !job->waiters)) {
        stop_job(scheduler, job, STOP_INTERRUPTED);
        after_stops(scheduler);
    }
    pthread_mutex_unlock(&scheduler->lock);
}

/* The update that the queue runs, or else one that a client is still reading. */
static Job *running_update(const Scheduler *scheduler)
{
    Job *found = NULL;
    for (Job *job = scheduler->jobs; job; job = job->next)
        if (job->is_update && job->running && (!found || job->queue == QUEUE_UPDATES))
            found = job;
    return found;
}

bool scheduler_cancel(Scheduler *scheduler, uint64_t number)
{
    pthread_mutex_lock(&scheduler->lock);
    Job *job = number ? scheduler->jobs : running_update(scheduler);
    while (number && job && job->number != number)
        job = job->next;
    if (job) {
        stop_job(scheduler, job, STOP_CANCELLED);
        after_stops(scheduler);
    }
    pthread_mutex_unlock(&scheduler->lock);
    return job != NULL;
}

/* ---- Adding jobs and waiters ---- */

static void add_waiter(Job *job, Waiter *waiter)
{
    if (!waiter)
        return;
    *waiter = (Waiter){.done = waiter->done, .next = job->waiters, .job = job};
    job->waiters = waiter;
}

static void add_job(Scheduler *scheduler, Job *job, Waiter *waiter)
{
    Job **link = &scheduler->jobs;
    while (*link)
        link = &(*link)->next;
    *link = job;
    job->number = ++scheduler->last_number;
    job->since = seconds_now();
    job->running = job->queue == QUEUE_EXTERNAL;
    scheduler->acked |= job->acked;
    add_waiter(job, waiter);
}

/* To the user they are one job, so it keeps its number, and a cancellation is not lost between. */
static void take_over(Scheduler *scheduler, Job *job, Job *first_part)
{
    job->number = first_part->number;
    job->since = first_part->since;
    if (first_part->stop != STOP_NONE)
        stop_job(scheduler, job, first_part->stop);
    retire(scheduler, first_part);
}

static Job *serving_job(const Scheduler *scheduler, const Job *job)
{
    Job *other = job->ops->serves ? scheduler->jobs : NULL;
    while (other &&
           (other->ops != job->ops || other->stop != STOP_NONE || !job->ops->serves(other, job)))
        other = other->next;
    return other;
}

/* Whether an update is running that may take long, and that readers do not wait for. */
static bool is_busy_with_unacked(const Scheduler *scheduler)
{
    const Job *job = scheduler->jobs;
    while (job && !(job->queue == QUEUE_UPDATES && job->running))
        job = job->next;
    return job && !job->acked && !job->small;
}

void scheduler_submit(Scheduler *scheduler, Job *job, Waiter *waiter)
{
    pthread_mutex_lock(&scheduler->lock);
    assert(scheduler->threads > 0);
    Job *serving = serving_job(scheduler, job);
    if (serving) {
        add_waiter(serving, waiter);
    } else {
        if (job->queue == QUEUE_UPDATES && job->acked == ACKED_LOG &&
            is_busy_with_unacked(scheduler))
            job->acked = 0;
        add_job(scheduler, job, waiter);
        if (job->queue == QUEUE_UPDATES && job->acked && scheduler->expected > 0)
            scheduler->expected--;
        if (job->request.first_part)
            take_over(scheduler, job, job->request.first_part);
        if (scheduler->stopping)
            stop_job(scheduler, job, STOP_SHUTDOWN);
        end_barriers(scheduler);
        wake_thread(scheduler);
    }
    pthread_mutex_unlock(&scheduler->lock);
    if (serving)
        free_job(job);
}

void scheduler_run(Scheduler *scheduler, Job *job, Waiter *waiter)
{
    pthread_mutex_lock(&scheduler->lock);
    add_job(scheduler, job, waiter);
    job->running = true;
    run_group(scheduler, &job, 1);
    pthread_mutex_unlock(&scheduler->lock);
}

void scheduler_end(Scheduler *scheduler, Job *job)
{
    assert(job->queue == QUEUE_EXTERNAL);
    pthread_mutex_lock(&scheduler->lock);
    retire(scheduler, job);
    pthread_mutex_unlock(&scheduler->lock);
}

void scheduler_await(Scheduler *scheduler, unsigned acked, Waiter *waiter)
{
    pthread_mutex_lock(&scheduler->lock);
    *waiter = (Waiter){.done = waiter->done,
                       .next = scheduler->readers,
                       .acked = acked,
                       .last_job = scheduler->last_number};
    if (scheduler->acked & acked)
        scheduler->readers = waiter;
    else
        tell(waiter);
    pthread_mutex_unlock(&scheduler->lock);
}

/* ---- The scheduler as a whole ---- */

void scheduler_init(Scheduler *scheduler)
{
    *scheduler = (Scheduler){.lock = PTHREAD_MUTEX_INITIALIZER,
                             .work = PTHREAD_COND_INITIALIZER,
                             .drained = PTHREAD_COND_INITIALIZER};
}

KgStatus scheduler_start(Scheduler *scheduler, KgError *error)
{
    pthread_mutex_lock(&scheduler->lock);
    int failure = add_thread(scheduler);
    pthread_mutex_unlock(&scheduler->lock);
    errno = failure;
    return failure ? FAIL_ERRNO(error, "cannot start a thread") : KG_OK;
}

void scheduler_stop(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->lock);
    scheduler->stopping = true;
    for (Job *job = scheduler->jobs, *next; job; job = next) {
        next = job->next;
        stop_job(scheduler, job, STOP_SHUTDOWN);
    }
    after_stops(scheduler);
    while (scheduler->jobs)
        pthread_cond_wait(&scheduler->drained, &scheduler->lock);
    pthread_mutex_unlock(&scheduler->lock);
}

void scheduler_close(Scheduler *scheduler)
{
    scheduler_stop(scheduler);
    pthread_mutex_lock(&scheduler->lock);
    scheduler->closing = true;
    pthread_cond_broadcast(&scheduler->work);
    while (scheduler->threads > 0)
        pthread_cond_wait(&scheduler->drained, &scheduler->lock);
    pthread_mutex_unlock(&scheduler->lock);
    if (scheduler->has_ended)
        pthread_join(scheduler->ended, NULL);
}

bool scheduler_has_updates(Scheduler *scheduler)
{
    pthread_mutex_lock(&scheduler->lock);
    const Job *job = scheduler->jobs;
    while (job && !job->is_update && !job->acked)
        job = job->next;
    pthread_mutex_unlock(&scheduler->lock);
    return job != NULL;
}

KgStatus scheduler_print(Scheduler *scheduler, KgText *text)
{
    KgStatus status = KG_OK;
    UserName last = {0};
    pthread_mutex_lock(&scheduler->lock);
    for (Job *job = scheduler->jobs; job && status == KG_OK; job = job->next)
        status = job_print(job, &last, text);
    pthread_mutex_unlock(&scheduler->lock);
    return status;
}
