/* Making an answer in place, or as a job that streams it. */
#include "fs/http/task.h"

#include "fs/http/reply.h"
#include "store/base/clock.h"
#include "store/base/memory.h"

#include <stdio.h>
#include <stdlib.h>

#define QUICK_SECONDS 0.001
#define QUICK_PROCESSOR_SECONDS 0.002 /* after those */
#define QUICK_MOST_SECONDS 0.1
#define QUICK_BYTES (64 * KIB)
#define QUICK_MEMORY (16 * MIB)

#define HELD_BYTES (256 * KIB) /* up to here, a failure still gets its own status code */
#define BLOCK_BYTES (32 * KIB)
#define MOST_AHEAD (32 * MIB) /* of the client; then the job waits for it */
#define MOST_STALLED 24       /* such jobs, which leaves most of the scheduler's threads free */
#define MOST_UNCHUNKED (256 * MIB)
#define QUERY_MEMORY GIB

static bool wants_notices(const HttpRequest *request)
{
    return http_parameter(request, "notices") != NULL;
}

static KgStatus add_notices(HttpRequest *request)
{
    KgText field = {0};
    pthread_mutex_lock(&request->lock);
    KgStatus status = http_encode(&field, text_span(&request->notices), "");
    pthread_mutex_unlock(&request->lock);
    if (status == KG_OK && field.length)
        status = http_add_field(request, "Kgfs-Notices", field.data);
    kg_text_free(&field);
    return status;
}

/* ---- In place ---- */

typedef struct {
    HttpRequest *request;
    double start;
    _Atomic double processor_end; /* or 0 */
    KgText text;
} Attempt;

/* On a busy machine, time passes while the thread does not run, and jobs would make that worse. The
 * thread's own clock takes a system call, so it is read only once the attempt seems slow. */
static bool is_overdue(void *context)
{
    Attempt *attempt = context;
    double passed = seconds_now() - attempt->start;
    struct timespec used;
    if (passed < QUICK_SECONDS)
        return false;
    if (passed > QUICK_MOST_SECONDS || clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used) != 0)
        return true;
    double now = (double)used.tv_sec + (double)used.tv_nsec * 1e-9;
    if (attempt->processor_end == 0)
        attempt->processor_end = now + QUICK_PROCESSOR_SECONDS;
    return now > attempt->processor_end;
}

static void pass_notice(void *attempt, const char *message)
{
    watch_notice(&((Attempt *)attempt)->request->observer, "%s", message);
}

static KgStatus keep_bytes(void *context, KgSpan bytes, KgError *error)
{
    Attempt *attempt = context;
    (void)error;
    return attempt->text.length + bytes.length > QUICK_BYTES
               ? KG_CANCELLED
               : text_append_span(&attempt->text, bytes);
}

static KgStatus try_in_place(HttpRequest *request, HttpWork *work, KgError *error)
{
    Attempt attempt = {.request = request, .start = seconds_now()};
    KgWatch watch = {is_overdue, NULL, wants_notices(request) ? pass_notice : NULL, &attempt};
    KgBudget budget;
    budget_init(&budget, &request->context->service->budget, QUICK_MEMORY, 1);
    KgStatus status = work(request, &(HttpOutput){{keep_bytes, &attempt}, &watch, &budget}, error);
    budget_close(&budget);
    if (status == KG_OK)
        status = http_check_store(request->context, error);
    TRY(http_reply_text(request, MHD_HTTP_OK, request->media_type, status, &attempt.text));
    return watch.notice ? add_notices(request) : KG_OK;
}

/* ---- As a job ---- */

/* It belongs to its request, which the job keeps alive. */
typedef struct HttpTask {
    Job job;
    HttpRequest *request;
    HttpWork *work;

    /* Under the request's lock. */
    SpillBuffer spool;
    uint64_t taken; /* of the spool, which is emptied whenever the client has caught up */
    bool is_streaming;
    pthread_cond_t emptied;

    bool has_told_failure;
} HttpTask;

static KgStatus await_client(HttpTask *task, KgError *error)
{
    HttpRequest *request = task->request;
    HttpContext *context = request->context;
    KgStatus status = KG_OK;
    if (++context->stalled > MOST_STALLED)
        status = FAIL(error, KG_BUSY, "too many clients are reading large answers slowly");
    while (status == KG_OK && spill_buffer_size(&task->spool) > 0)
        status = wait_watching(&task->emptied, &request->lock, &task->job.watch);
    context->stalled--;
    return status;
}

/* HTTP/1.0 has no chunks, so only a length can tell its client that an answer is whole. */
static KgStatus spool_bytes(HttpTask *task, KgSpan bytes, KgError *error)
{
    HttpRequest *request = task->request;
    uint64_t size = spill_buffer_size(&task->spool);
    if (request->is_http_1_0 && size > MOST_UNCHUNKED)
        return FAIL(error, KG_LIMIT, "an answer of more than %zu MiB needs HTTP/1.1",
                    MOST_UNCHUNKED / MIB);
    if (task->is_streaming && size > MOST_AHEAD)
        TRY(await_client(task, error));
    TRY(spill_buffer_append(&task->spool, bytes.data, bytes.length, error));
    task->is_streaming |= !request->is_http_1_0 && size + bytes.length > HELD_BYTES;
    if (task->is_streaming)
        http_resume(request);
    return KG_OK;
}

static KgStatus write_to_spool(void *context, KgSpan bytes, KgError *error)
{
    HttpTask *task = context;
    TRY(watch_poll(&task->job.watch));
    TRY(http_check_store(task->request->context, error));
    pthread_mutex_lock(&task->request->lock);
    KgStatus status = spool_bytes(task, bytes, error);
    pthread_mutex_unlock(&task->request->lock);
    return status;
}

static void run_task(Job **jobs, size_t count)
{
    HttpTask *task = (HttpTask *)jobs[0];
    Job *job = &task->job;
    KgWatch watch = job->watch;
    (void)count;
    if (!job->request.observer) /* finding notices takes time */
        watch.notice = NULL;
    KgStatus status = watch_poll(&watch);
    if (status == KG_OK)
        status =
            task->work(task->request, &(HttpOutput){{write_to_spool, task}, &watch, &job->budget},
                       &job->error);
    if (status == KG_OK)
        status = http_check_store(task->request->context, &job->error);
    job_conclude(job, status);
}

/* The line is for people, and spoils JSON and XML. Programs see that the last chunk never comes. */
static ssize_t end_stream(HttpTask *task, char *buffer, size_t room)
{
    KgError error;
    if (task->has_told_failure)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    if (http_wait_result(task->request, &error) == KG_OK)
        return MHD_CONTENT_READER_END_OF_STREAM;
    task->has_told_failure = true;
    int length = snprintf(buffer, room, "\nkgfs: this answer is incomplete: %s\n", error.message);
    return length > 0 && room > 1 ? (ssize_t)LESSER((size_t)length, room - 1)
                                  : MHD_CONTENT_READER_END_WITH_ERROR;
}

static ssize_t take_from_spool(HttpTask *task, char *buffer, size_t room)
{
    size_t length = (size_t)LESSER(spill_buffer_size(&task->spool) - task->taken, room);
    if (!length && !task->request->is_waiting)
        return end_stream(task, buffer, room);
    if (!length) {
        http_suspend(task->request);
        return 0;
    }
    if (spill_buffer_read(&task->spool, task->taken, buffer, length, NULL) != KG_OK)
        return MHD_CONTENT_READER_END_WITH_ERROR;
    task->taken += length;
    if (task->taken == spill_buffer_size(&task->spool)) {
        spill_buffer_clear(&task->spool);
        task->taken = 0;
        pthread_cond_signal(&task->emptied);
    }
    return (ssize_t)length;
}

static ssize_t read_spool(void *context, uint64_t position, char *buffer, size_t room)
{
    HttpTask *task = context;
    (void)position;
    pthread_mutex_lock(&task->request->lock);
    ssize_t length = take_from_spool(task, buffer, room);
    pthread_mutex_unlock(&task->request->lock);
    return length;
}

/* Runs when the job has ended, or has written enough to start streaming. */
static KgStatus reply_from_spool(HttpRequest *request, KgError *error)
{
    HttpTask *task = request->task;
    pthread_mutex_lock(&request->lock);
    bool has_ended = !request->is_waiting;
    uint64_t size = has_ended ? spill_buffer_size(&task->spool) : MHD_SIZE_UNKNOWN;
    pthread_mutex_unlock(&request->lock);
    if (has_ended)
        TRY(http_wait_result(request, error));
    TRY(http_reply(
        request, MHD_HTTP_OK, request->media_type,
        mhd.MHD_create_response_from_callback(size, BLOCK_BYTES, read_spool, task, NULL)));
    return add_notices(request);
}

static void release_request(Job *job)
{
    http_request_release(((HttpTask *)job)->request);
}

static void free_task(HttpTask *task)
{
    spill_buffer_free(&task->spool);
    pthread_cond_destroy(&task->emptied);
    free(task);
}

static KgStatus start_job(HttpRequest *request, const char *kind, HttpWork *work, KgError *error)
{
    static const JobOps ops = {.run = run_task, .free = release_request};
    Service *service = request->context->service;
    HttpTask *task = malloc(sizeof *task);
    if (!task)
        return KG_NO_MEMORY;
    *task = (HttpTask){.request = request,
                       .work = work,
                       .spool = spill_buffer_make(service->tree->options->scratch, BLOCK_BYTES),
                       .emptied = PTHREAD_COND_INITIALIZER};
    request->task = task;
    request->free_task = free_task;
    TRY(http_park(request, WAIT_READ, reply_from_spool, error));
    JobRequest asked = {
        .user = request->context->user,
        .observer = wants_notices(request) ? &request->observer : NULL,
        .memory = service->memory_given ? 0 : LESSER(QUERY_MEMORY, service->budget.memory / 2)};
    char name[64];
    snprintf(name, sizeof name, "HTTP /%s", request->route->path);
    job_init(&task->job, &ops, QUEUE_READS, kind, name, asked, &service->budget);
    request->references++;
    scheduler_submit(&service->scheduler, &task->job, &request->waiter);
    return KG_OK;
}

KgStatus http_run_task(HttpRequest *request, const char *kind, HttpWork *work, KgError *error)
{
    KgStatus status = try_in_place(request, work, error);
    if (status != KG_CANCELLED && status != KG_LIMIT)
        return status;
    error_clear(error);
    text_truncate(&request->notices, 0);
    request->refusal = 0;
    return start_job(request, kind, work, error);
}
