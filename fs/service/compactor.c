/* Merges and rebuilds as jobs. */
#include "fs/service/compactor.h"

#include "store/base/clock.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REST_SECONDS 60.0 /* after a failure in the background, or a cancellation */

typedef struct {
    Job job;
    Compactor *compactor;
    KgCompaction which;
    KgOptions *options;
    bool background;
} Compaction;

static KgChore chore_of(KgCompaction which)
{
    return which == KG_COMPACT_MERGE || which == KG_COMPACT_MERGE_IF_DUE ? KG_CHORE_MERGE
                                                                         : KG_CHORE_REBUILD;
}

static KgStatus compact(Compaction *compaction)
{
    Job *job = &compaction->job;
    Head *head = compaction->compactor->head;
    TRY(watch_poll(&job->watch));
    TRY(head_begin_change(head, &job->error));
    KgStatus status =
        kg_compact(head->writer, compaction->which, compaction->options, &job->watch, &job->error);
    head_end_change(head);
    return status;
}

static void note_end(Compactor *compactor, KgChore chore, KgStatus status)
{
    pthread_mutex_lock(&compactor->lock);
    compactor->submitted[chore] = false;
    if (status != KG_OK)
        compactor->resting_until[chore] = seconds_now() + REST_SECONDS;
    pthread_mutex_unlock(&compactor->lock);
}

static void run_compaction(Job **jobs, size_t count)
{
    Compaction *compaction = (Compaction *)jobs[0];
    Compactor *compactor = compaction->compactor;
    KgStatus status = job_conclude(jobs[0], compact(compaction));
    (void)count;
    if (!compaction->background)
        return;
    if (status != KG_OK && status != KG_CANCELLED)
        watch_notice(compactor->report, "a background %s failed, and will be tried again: %s",
                     jobs[0]->kind, jobs[0]->error.message);
    note_end(compactor, chore_of(compaction->which), status);
    compactor_consider(compactor);
}

static void free_compaction(Job *job)
{
    kg_options_free(((Compaction *)job)->options);
    free(job);
}

/* The job's budget stands for the memory and threads among `options`. */
static KgStatus copy_options(Compaction *compaction, const KgOptions *options, KgError *error)
{
    const char *name, *value;
    TRY(kg_options_new(&compaction->options));
    kg_options_set_budget(compaction->options, &compaction->job.budget);
    for (size_t i = 0; options && (name = kg_options_given(options, i, &value)); i++)
        if (strcmp(name, "memory") != 0 && strcmp(name, "threads") != 0)
            TRY(kg_options_set(compaction->options, name, value, error));
    return KG_OK;
}

KgStatus compactor_make_job(Compactor *compactor, KgCompaction which, const KgOptions *options,
                            JobRequest request, Job **out, KgError *error)
{
    static const JobOps ops = {.run = run_compaction, .free = free_compaction};
    Compaction *compaction = calloc(1, sizeof *compaction);
    if (!compaction)
        return KG_NO_MEMORY;
    job_init(&compaction->job, &ops, QUEUE_COMPACTIONS,
             chore_of(which) == KG_CHORE_MERGE ? "merge" : "rebuild",
             which == KG_COMPACT_MERGE || which == KG_COMPACT_REBUILD ? "requested" : "upkeep",
             request, compactor->budget);
    compaction->compactor = compactor;
    compaction->which = which;
    KgStatus status = copy_options(compaction, options, error);
    if (status == KG_OK)
        *out = &compaction->job;
    else
        free_compaction(&compaction->job);
    return status;
}

void compactor_consider(Compactor *compactor)
{
    static const KgCompaction kinds[] = {KG_COMPACT_MERGE_IF_DUE, KG_COMPACT_REBUILD_IF_DUE};
    for (KgChore chore = KG_CHORE_MERGE; chore <= KG_CHORE_REBUILD; chore++) {
        Job *job = NULL;
        pthread_mutex_lock(&compactor->lock);
        if (!compactor->submitted[chore] && seconds_now() >= compactor->resting_until[chore] &&
            kg_chore_due(compactor->head->writer, chore)) /* without memory, a later call tries */
            compactor->submitted[chore] =
                compactor_make_job(compactor, kinds[chore], NULL, (JobRequest){.user = geteuid()},
                                   &job, NULL) == KG_OK;
        pthread_mutex_unlock(&compactor->lock);
        if (job) {
            ((Compaction *)job)->background = true;
            scheduler_submit(compactor->scheduler, job, NULL);
        }
    }
}
