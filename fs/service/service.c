/* Opening and closing a service, and making its jobs. */
#include "fs/service/service.h"

#include "fs/service/jobs/read_job.h"
#include "store/base/memory.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#define DEFAULT_QUERY_MEMORY GIB

/* ---- Its life ---- */

JobRequest service_request(uid_t user, const KgOptions *options, const KgWatch *observer)
{
    JobRequest request = {.user = user, .observer = observer};
    const char *name, *value;
    uint64_t number;
    for (size_t i = 0; options && (name = kg_options_given(options, i, &value)); i++) {
        if (strcmp(name, "memory") == 0 && span_to_size(span_of(value), &number))
            request.memory = number;
        if (strcmp(name, "threads") == 0 && span_to_number(span_of(value), &number))
            request.threads = (unsigned)number;
    }
    return request;
}

static KgStatus assemble(Service *service, KgError *error)
{
    const char *path = kg_info(service->head.snapshot)->path;
    KgWriter *writer = service->head.writer;
    service->store.file = writer ? fcntl(kg_writer_folder(writer), F_DUPFD_CLOEXEC, 0)
                                 : open(path, O_PATH | O_CLOEXEC);
    if (service->store.file < 0)
        return FAIL_ERRNO(error, "cannot open %s", path);
    if (!(service->store.path = service->path = strdup(path)))
        return KG_NO_MEMORY;
    service->log.store = service->store;
    service->folder = (UpdatesFolder){service->store, &service->log, NULL};
    TRY(tree_new(service->settings.tree, &service->tree));
    service->tree->updates = &updates_folder_ops;
    service->tree->inboxes = &inboxes_ops;
    service->tree->owner = &service->folder;
    if (!writer)
        return KG_OK;
    service->compactor = (Compactor){&service->head, &service->scheduler, &service->budget,
                                     service->settings.report, .lock = PTHREAD_MUTEX_INITIALIZER};
    TRY(committer_open(&service->committer, &service->head, &service->log, error));
    if (service->settings.sets_history_limit)
        service->committer.history.limit = service->settings.history_limit;
    return KG_OK;
}

KgStatus service_open(KgSnapshot *snapshot, KgWriter *writer, const ServiceSettings *settings,
                      Service **out, KgError *error)
{
    Service *service = calloc(1, sizeof *service);
    if (!service) {
        kg_snapshot_release(snapshot);
        kg_writer_close(writer);
        return KG_NO_MEMORY;
    }
    JobRequest all = service_request(0, settings->resources, NULL);
    service->settings = *settings;
    service->memory_given = all.memory != 0;
    service->following = !writer;
    budget_init(&service->budget, settings->budget, all.memory, all.threads);
    head_init(&service->head, snapshot, writer);
    service->head.guard = settings->guard;
    scheduler_init(&service->scheduler);
    update_log_init(&service->log, (OpenFolder){-1, ""});
    KgStatus status = assemble(service, error);
    if (status == KG_OK)
        *out = service;
    else
        service_close(service);
    return status;
}

static void consider_compaction(void *compactor)
{
    compactor_consider(compactor);
}

KgStatus service_start(Service *service, KgError *error)
{
    TRY(scheduler_start(&service->scheduler, error));
    service->started = true;
    service->folder.scheduler = &service->scheduler;
    if (service_is_writable(service) && service->settings.upkeep) {
        service->head.changed = consider_compaction;
        service->head.context = &service->compactor;
    }
    return KG_OK;
}

static bool is_replaced(const Service *service)
{
    struct stat then, now;
    return fstat(service->store.file, &then) == 0 && stat(service->path, &now) == 0 &&
           (then.st_dev != now.st_dev || then.st_ino != now.st_ino);
}

/* If the writer loads a new store at the path, its log is not the one that is held here. */
static void follow_writer(Service *service)
{
    KgSnapshot *current = head_snapshot(&service->head, NULL), *newest;
    KgStatus status = kg_snapshot_refresh(current, &newest, NULL);
    kg_snapshot_release(current);
    if (status != KG_OK)
        return;
    if (!is_replaced(service)) {
        head_publish(&service->head, newest);
        return;
    }
    if (atomic_exchange(&service->following, false))
        watch_notice(service->settings.report,
                     "%s was replaced; mount or serve it again to see the new graph",
                     service->path);
    kg_snapshot_release(newest);
}

void service_tick(Service *service)
{
    if (service->following)
        follow_writer(service);
    if (service->head.changed)
        compactor_consider(&service->compactor);
}

void service_close(Service *service)
{
    if (!service)
        return;
    scheduler_close(&service->scheduler);
    if (service->committer.head)
        committer_close(&service->committer);
    tree_free(service->tree);
    update_log_close(&service->log);
    file_close(service->store.file);
    head_close(&service->head);
    budget_close(&service->budget);
    free(service->path);
    free(service);
}

/* ---- Jobs ---- */

static void submit(Service *service, Job *job, Waiter *waiter)
{
    if (service->started)
        scheduler_submit(&service->scheduler, job, waiter);
    else
        scheduler_run(&service->scheduler, job, waiter);
}

/* For a job that could not be made. `error` may be NULL. */
static void refuse(Waiter *waiter, KgStatus status, const KgError *error)
{
    KgError failure = error ? *error : (KgError){0};
    error_finish(&failure, status);
    waiter->error = failure;
    waiter->content = NULL;
    waiter->interrupted = false;
    waiter->done(waiter);
}

/* In QUEUE_REJECTIONS an update must not wait for the writer, which a long one may hold. */
static void run_updates(Job **jobs, size_t count)
{
    KgUpdate *updates[MOST_GROUPED] = {(KgUpdate *)jobs[0]}, *first = updates[0];
    for (size_t i = 0; i < count; i++)
        updates[i] = (KgUpdate *)jobs[i];
    if (first->job.queue == QUEUE_UPDATES) {
        committer_apply(first->committer, updates, count);
        return;
    }
    first->job.error = first->failure;
    if (first->source != SOURCE_FAILURE)
        job_conclude(&first->job, KG_CANCELLED);
    if (!first->dry_run.write)
        committer_reject(first->committer, first->name, first->has_file ? &first->file : NULL,
                         first->job.error.message);
}

static void deliver_outcome(Job *job, Waiter *waiter)
{
    waiter->outcome = ((KgUpdate *)job)->outcome;
}

static void free_update(Job *job)
{
    kg_update_free((KgUpdate *)job);
}

void service_update(Service *service, KgUpdate *update, JobRequest request, Waiter *waiter)
{
    static const JobOps ops = {.run = run_updates, .deliver = deliver_outcome, .free = free_update};
    bool failed = update->source == SOURCE_FAILURE;
    Job *job = &update->job;
    job_init(job, &ops, failed ? QUEUE_REJECTIONS : QUEUE_UPDATES,
             failed ? "reject" : update_kind(update), update->name, request, &service->budget);
    if (!waiter) /* an empty file has passed no barrier, and changes nothing */
        job->acked = failed || update_is_empty(update) ? ACKED_LOG : ACKED_GRAPH | ACKED_LOG;
    job->small = !request.memory && update_is_small(update);
    job->is_update = !failed;
    update->committer = &service->committer;
    submit(service, job, waiter);
}

void service_reject(Service *service, const char *name, const UpdateFile *file,
                    const KgError *reason, JobRequest request, Waiter *waiter)
{
    KgUpdate *update = update_new(KG_INBOX_ADD, SOURCE_FAILURE, name);
    UpdateFile kept = file ? *file : (UpdateFile){0};
    if (update) {
        update->failure = *reason;
        update->has_file = file != NULL;
        update->file = kept;
        service_update(service, update, request, waiter);
        return;
    }
    committer_reject(&service->committer, name, file ? &kept : NULL, reason->message);
    if (waiter)
        refuse(waiter, reason->status, reason);
}

static void free_job(Job *job)
{
    free(job);
}

/* Without the memory to wait, the writer goes on, and readers may wait in its place. */
void service_await_barrier(Service *service, const char *kind, const char *name, JobRequest request,
                           Waiter *waiter)
{
    static const JobOps ops = {.free = free_job};
    Job *job = malloc(sizeof *job);
    if (!job) {
        refuse(waiter, KG_OK, NULL);
        return;
    }
    job_init(job, &ops, QUEUE_BARRIERS, kind, name, request, &service->budget);
    scheduler_submit(&service->scheduler, job, waiter);
}

typedef struct {
    Job job;
    Service *service;
    bool removes, has_file;
    UpdateFile file;
    KgSpan bytes; /* after the name */
    char name[];
} AttachJob;

static void keep_as_rejected(Service *service, UpdateFile file, const char *message)
{
    char name[NAME_MAX + 1];
    update_file_name(&file, name);
    committer_reject(&service->committer, name, &file, message);
}

static KgStatus attach(AttachJob *attaching)
{
    Head *head = &attaching->service->head;
    KgError *error = &attaching->job.error;
    TRY(watch_poll(&attaching->job.watch));
    TRY(head_begin_change(head, error));
    KgStatus status = kg_attach(head->writer, attaching->name,
                                attaching->removes ? NULL : &attaching->bytes, error);
    head_end_change(head);
    return status;
}

static void run_attach(Job **jobs, size_t count)
{
    AttachJob *attaching = (AttachJob *)jobs[0];
    KgStatus status = job_conclude(jobs[0], attach(attaching));
    (void)count;
    if (attaching->has_file && status == KG_OK)
        (void)update_file_remove(&attaching->file);
    else if (attaching->has_file)
        keep_as_rejected(attaching->service, attaching->file, jobs[0]->error.message);
}

void service_attach(Service *service, const char *name, const KgSpan *bytes, const UpdateFile *file,
                    JobRequest request, Waiter *waiter)
{
    static const JobOps ops = {.run = run_attach, .free = free_job};
    size_t name_size = strlen(name) + 1, length = bytes ? bytes->length : 0;
    AttachJob *attaching = calloc(1, sizeof *attaching + name_size + length);
    if (!attaching) {
        if (file)
            keep_as_rejected(service, *file, kg_status_text(KG_NO_MEMORY));
        if (waiter)
            refuse(waiter, KG_NO_MEMORY, NULL);
        return;
    }
    job_init(&attaching->job, &ops, QUEUE_ATTACHMENTS, "save", name, request, &service->budget);
    attaching->job.acked = waiter ? 0 : ACKED_QUERIES | ACKED_LOG;
    attaching->service = service;
    attaching->removes = !bytes;
    attaching->has_file = file != NULL;
    attaching->file = file ? *file : (UpdateFile){0};
    attaching->bytes = (KgSpan){attaching->name + name_size, length};
    memcpy(attaching->name, name, name_size);
    if (length)
        memcpy(attaching->name + name_size, bytes->data, length);
    submit(service, &attaching->job, waiter);
}

void service_compact(Service *service, KgCompaction which, const KgOptions *options,
                     JobRequest request, Waiter *waiter)
{
    KgError error = {0};
    Job *job;
    KgStatus status =
        compactor_make_job(&service->compactor, which, options, request, &job, &error);
    if (status == KG_OK)
        submit(service, job, waiter);
    else
        refuse(waiter, status, &error);
}

void service_read(Service *service, const Entry *entry, const char *path, JobRequest request,
                  Waiter *waiter)
{
    if (!request.memory && !service->memory_given && strcmp(read_job_kind(path), "query") == 0)
        request.memory = LESSER(DEFAULT_QUERY_MEMORY, service->budget.memory / 2);
    Job *job =
        read_job_new(service->tree, kg_snapshot_whole(entry->snapshot), path, entry_stamp(entry),
                     request, &service->budget, service->settings.report);
    if (job)
        submit(service, job, waiter);
    else
        refuse(waiter, KG_NO_MEMORY, NULL);
}
