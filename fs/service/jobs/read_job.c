/* Opening a file of the tree as a job. */
#include "fs/service/jobs/read_job.h"

#include "fs/tree/content/content.h"
#include "store/base/memory.h"

#include <stdlib.h>

/* One content for several readers, each of whom closes it. */
typedef struct {
    Content content;
    Content *inner;
    atomic_size_t readers;
} SharedContent;

static KgStatus shared_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    Content *inner = ((SharedContent *)content)->inner;
    return inner->read(inner, offset, buffer, length);
}

static void shared_close(Content *content)
{
    SharedContent *shared = (SharedContent *)content;
    if (--shared->readers > 0)
        return;
    content_close(shared->inner);
    free(shared);
}

typedef struct {
    Job job;
    Tree *tree;
    KgSnapshot *snapshot;
    uint64_t stamp;
    const KgWatch *report;
    SharedContent *shared;
    char path[];
} ReadJob;

static KgStatus open_file(ReadJob *read, Entry *entry)
{
    Job *job = &read->job;
    TRY(kg_snapshot_explain(read->snapshot,
                            tree_find(read->tree, read->snapshot, span_of(read->path), entry),
                            &job->error));
    entry->budget = &job->budget;
    KgStatus status =
        job_conclude(job, content_open(entry, &job->watch, &read->shared->inner, &job->error));
    if (status == KG_CANCELLED && job->stop == STOP_CANCELLED)
        content_note_failure(entry, &job->error);
    if (status == KG_OK)
        read->shared->content.size = read->shared->inner->size;
    return status;
}

static void run_read(Job **jobs, size_t count)
{
    ReadJob *read = (ReadJob *)jobs[0];
    Entry entry;
    KgStatus status = job_conclude(jobs[0], open_file(read, &entry));
    entry_close(&entry);
    (void)count;
    if (jobs[0]->notices.message[0])
        watch_notice(read->report, "/%s: %s", read->path, jobs[0]->notices.message);
    if (status != KG_OK && status != KG_CANCELLED)
        watch_notice(read->report, "/%s: %s", read->path, jobs[0]->error.message);
}

static void deliver_content(Job *job, Waiter *waiter)
{
    SharedContent *shared = ((ReadJob *)job)->shared;
    shared->readers++;
    waiter->content = &shared->content;
}

static bool reads_the_same(const Job *job, const Job *other)
{
    const ReadJob *a = (const ReadJob *)job, *b = (const ReadJob *)other;
    return a->stamp == b->stamp && strcmp(a->path, b->path) == 0;
}

static void free_read(Job *job)
{
    ReadJob *read = (ReadJob *)job;
    shared_close(&read->shared->content);
    kg_snapshot_release(read->snapshot);
    free(read);
}

const char *read_job_kind(const char *path)
{
    static const char *const kinds[][2] = {{"queries/", "query"},
                                           {"analytics/", "analytics"},
                                           {"predict/", "predict"},
                                           {"search/", "search"}};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_starts(span_of(path), span_of(kinds[i][0])))
            return kinds[i][1];
    return strstr(path, "/analytics/") ? "analytics" : "read";
}

Job *read_job_new(Tree *tree, KgSnapshot *snapshot, const char *path, uint64_t stamp,
                  JobRequest request, KgBudget *budget, const KgWatch *report)
{
    static const JobOps ops = {run_read, deliver_content, reads_the_same, free_read};
    size_t size = strlen(path) + 1;
    ReadJob *read = malloc(sizeof *read + size);
    if (!read || !(read->shared = malloc(sizeof *read->shared))) {
        free(read);
        return NULL;
    }
    *read->shared = (SharedContent){{0, shared_read, shared_close}, NULL, 1};
    job_init(&read->job, &ops, QUEUE_READS, read_job_kind(path), path, request, budget);
    read->tree = tree;
    read->snapshot = kg_snapshot_retain(snapshot);
    read->stamp = stamp;
    read->report = report;
    memcpy(read->path, path, size);
    return &read->job;
}
