/* One live store: its newest version, its jobs, its log and history, its compaction and its budget.
 * The mount and the commands change a store through this, and it knows nothing of them. Threads may
 * share it.
 *
 * Calls that take a Waiter return at once. The waiter is told exactly once, also of a failure to
 * start, and may be told before the call returns. Where it may be NULL, that is said. */
#ifndef FS_SERVICE_SERVICE_H
#define FS_SERVICE_SERVICE_H

#include "fs/service/compactor.h"
#include "fs/service/folder.h"
#include "fs/service/updates/committer.h"
#include "fs/tree/tree.h"

/* Start from {0}. */
typedef struct {
    const TreeOptions *tree;    /* must outlive the service, as must the next three */
    const KgOptions *resources; /* its memory and threads are those of all jobs together */
    KgBudget *budget;           /* unless NULL, the service draws on it */
    const KgWatch *report; /* hears what went wrong where nobody waits, or gets only an errno */
    bool upkeep;           /* merge and rebuild when they are due, once started */
    bool sets_history_limit;
    uint64_t history_limit;
    ChangeGuard guard;
} ServiceSettings;

typedef struct {
    ServiceSettings settings;
    OpenFolder store; /* the folder itself, whatever becomes of its path */
    char *path;
    KgBudget budget;
    bool memory_given;
    Head head;
    Scheduler scheduler;
    UpdateLog log;
    UpdatesFolder folder;
    Tree *tree;
    Committer committer; /* these two only with a writer */
    Compactor compactor;
    bool started;          /* jobs run on threads; before that, on the caller's */
    atomic_bool following; /* another process may write to the store */
} Service;

/* Takes over `snapshot`, the newest, and `writer`, which is NULL to only read; also after a
 * failure.
 */
KgStatus service_open(KgSnapshot *snapshot, KgWriter *writer, const ServiceSettings *settings,
                      Service **out, KgError *error);

/* For a daemon: from now on, jobs queue and run on threads. */
KgStatus service_start(Service *service, KgError *error);

/* For a daemon, a few times a second: follows another writer, and retries compaction. Several
 * threads may call it at once. */
void service_tick(Service *service);

/* Cancels the jobs that are left, and waits for them. */
void service_close(Service *service);

static inline bool service_is_writable(const Service *service)
{
    return service->head.writer != NULL;
}

/* The memory and threads that `options` sets, as a request. */
JobRequest service_request(uid_t user, const KgOptions *options, const KgWatch *observer);

/* Takes over `update`. With no waiter, it is acked: its writer takes it for done. */
void service_update(Service *service, KgUpdate *update, JobRequest request, Waiter *waiter);

/* Logs an update that will not be tried, and keeps its file, unless that is NULL. With no waiter,
 * the job is acked. */
void service_reject(Service *service, const char *name, const UpdateFile *file,
                    const KgError *reason, JobRequest request, Waiter *waiter);

/* Waits until the updates that came before have ended. A writer does so before its close returns.
 */
void service_await_barrier(Service *service, const char *kind, const char *name, JobRequest request,
                           Waiter *waiter);

/* Keeps a copy of `bytes` as the attachment `name`; NULL removes it. Never waits for an update.
 * `file`, unless NULL, has the bytes in the store until then, and is kept as rejected if this
 * fails. With no waiter, it is acked. */
void service_attach(Service *service, const char *name, const KgSpan *bytes, const UpdateFile *file,
                    JobRequest request, Waiter *waiter);

/* `options` may be NULL, and is copied. */
void service_compact(Service *service, KgCompaction which, const KgOptions *options,
                     JobRequest request, Waiter *waiter);

/* Opens the file `entry`, which is at `path`, and gives the waiter its content. */
void service_read(Service *service, const Entry *entry, const char *path, JobRequest request,
                  Waiter *waiter);

#endif
