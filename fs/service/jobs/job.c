/* A job's watch, and its line of updates/status. */
#include "fs/service/jobs/job.h"

#include "store/base/clock.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <pwd.h>
#include <stdio.h>

static bool is_cancelled(void *context)
{
    Job *job = context;
    return job->stop != STOP_NONE || watch_poll(job->request.observer) != KG_OK;
}

static void note_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    Job *job = context;
    if (pthread_mutex_trylock(&job->lock) == 0) { /* else a report as good is being made */
        if (strcmp(job->phase, phase) != 0)
            error_escape(job->phase, sizeof job->phase, span_of(phase));
        job->done = done;
        job->total = total;
        pthread_mutex_unlock(&job->lock);
    }
    (void)watch_progress(job->request.observer, phase, done, total);
}

static void note_notice(void *context, const char *message)
{
    Job *job = context;
    const char *earlier = job->notices.message;
    pthread_mutex_lock(&job->lock);
    error_set(&job->notices, KG_OK, "%s%s%s", earlier, *earlier ? "; " : "", message);
    pthread_mutex_unlock(&job->lock);
    watch_notice(job->request.observer, "%s", message);
}

void job_init(Job *job, const JobOps *ops, Queue queue, const char *kind, const char *name,
              JobRequest request, KgBudget *budget)
{
    *job = (Job){.ops = ops,
                 .kind = kind,
                 .request = request,
                 .queue = queue,
                 .watch = {is_cancelled, note_progress, note_notice, job},
                 .lock = PTHREAD_MUTEX_INITIALIZER};
    snprintf(job->name, sizeof job->name, "%s", name);
    budget_init(&job->budget, budget, request.memory, LESSER(request.threads, budget->threads));
}

KgStatus job_conclude(Job *job, KgStatus status)
{
    if (status == KG_OK)
        error_clear(&job->error);
    else if (status == KG_CANCELLED && job->stop == STOP_CANCELLED)
        error_set(&job->error, status, "cancelled through updates/control");
    else if (status == KG_CANCELLED && job->stop == STOP_SHUTDOWN)
        error_set(&job->error, status, "interrupted, because the daemon was stopped");
    return error_finish(&job->error, status);
}

/* Only from the local file: a directory service could keep updates/status waiting. */
const char *user_name(UserName *last, uid_t user)
{
    if (last->name[0] && last->user == user)
        return last->name;
    char strings[4 * KIB];
    struct passwd entry, *found = NULL;
    FILE *file = fopen("/etc/passwd", "re");
    while (file && fgetpwent_r(file, &entry, strings, sizeof strings, &found) == 0 &&
           found->pw_uid != user)
        continue;
    if (found && found->pw_uid == user)
        error_escape(last->name, sizeof last->name, span_of(found->pw_name));
    else
        snprintf(last->name, sizeof last->name, "%u", user);
    last->user = user;
    if (file)
        fclose(file);
    return last->name;
}

KgStatus job_print(Job *job, UserName *last, KgText *text)
{
    char name[sizeof "\\u0000" * NAME_MAX], progress[96] = "-";
    const char *user = user_name(last, job->request.user);
    error_escape(name, sizeof name, span_of(job->name));
    pthread_mutex_lock(&job->lock);
    if (job->total)
        snprintf(progress, sizeof progress, "%s: %u%%", job->phase,
                 (unsigned)(100 * (double)LESSER(job->done, job->total) / (double)job->total));
    else if (job->phase[0])
        snprintf(progress, sizeof progress, "%s: %llu", job->phase, (unsigned long long)job->done);
    pthread_mutex_unlock(&job->lock);
    unsigned long long tenths = (unsigned long long)(10 * (seconds_now() - job->since));
    return text_printf(text, "%llu\t%s\t%s\t%s\t%s\t%llu.%llu\t%s\t%zu\n",
                       (unsigned long long)job->number, job->kind, name, user,
                       job->running ? "running" : "waiting", tenths / 10, tenths % 10, progress,
                       kg_budget_used(&job->budget));
}
