/* A session has a service of its own, or else makes a request of the daemon for each call. */
#include "fs/service/mounts.h"
#include "fs/service/service.h"
#include "fs/service/session/remote_update.h"
#include "store/base/clock.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* A daemon keeps the lock for a moment after it has stopped taking work, and before it starts. */
#define LOCK_PATIENCE_SECONDS 2.0

struct KgSession {
    KgText path;
    OpenFolder store;
    Service *service; /* NULL if the daemon does the work */
    TreeOptions tree;
    KgBudget *budget;
    JobRequest request; /* the resources that were asked for */
    bool sets_history_limit;
    uint64_t history_limit;
};

/* ---- Opening ---- */

static KgStatus open_service(KgSession *session, const KgOptions *options, KgError *error)
{
    ServiceSettings settings = {
        .tree = &session->tree, .resources = options, .budget = session->budget};
    KgWriter *writer;
    TRY(kg_writer_open(session->store.path, options, &writer, error));
    return service_open(kg_writer_snapshot(writer), writer, &settings, &session->service, error);
}

/* The daemon is asked first, since it may let in a user who cannot write the store's files. */
static KgStatus open_once(KgSession *session, const KgOptions *options, const KgWatch *watch,
                          KgError *error)
{
    KgStatus status = KG_NOT_FOUND;
    if (session->store.file >= 0) {
        Client client;
        status = client_open(&client, session->store, "", "", false, watch, error);
        client_close(&client);
    }
    return status == KG_NOT_FOUND || status == KG_CANCELLED || status == KG_IO
               ? open_service(session, options, error)
               : status;
}

/* A mount that would refuse a file refuses a command too, whoever else may write to its store. */
static KgStatus check_mount_writable(const char *path, const char *store, KgError *error)
{
    struct statvfs disk;
    int file = strcmp(path, store) != 0 ? mount_open_file(path, "updates/store") : -1;
    bool read_only = file >= 0 && fstatvfs(file, &disk) == 0 && disk.f_flag & ST_RDONLY;
    file_close(file);
    return read_only ? FAIL(error, KG_READ_ONLY, "%s is a read-only mount of %s", path, store)
                     : KG_OK;
}

static KgStatus open_session(KgSession *session, const char *path, const KgOptions *options,
                             const KgWatch *watch, KgError *error)
{
    char point[PATH_MAX];
    KgStatus status;
    double deadline = seconds_now() + LOCK_PATIENCE_SECONDS;
    TRY(kg_store_locate(path, &session->path, error));
    TRY(check_mount_writable(path, session->path.data, error));
    session->store = (OpenFolder){open(session->path.data, O_PATH | O_CLOEXEC), session->path.data};
    while ((status = open_once(session, options, watch, error)) == KG_BUSY &&
           seconds_now() < deadline) {
        TRY(watch_poll(watch));
        usleep(10000);
    }
    if (status == KG_BUSY && mount_of_store(session->store.path, point))
        return FAIL(error, status,
                    "%s is mounted, by a daemon that this process cannot reach; write files into "
                    "%s/updates/, or first run: kgfs unmount %s",
                    path, point, point);
    return status;
}

KgStatus kg_session_open(const char *path, const KgOptions *options, KgBudget *budget,
                         const KgWatch *watch, KgSession **out, KgError *error)
{
    KgSession *session = calloc(1, sizeof *session);
    KgStatus status = KG_NO_MEMORY;
    error_clear(error);
    if (session) {
        session->store.file = -1;
        session->budget = budget;
        session->request = service_request(geteuid(), options, NULL);
        status = open_session(session, path, options, watch, error);
    }
    if (status != KG_OK)
        kg_session_close(session);
    *out = status == KG_OK ? session : NULL;
    return error_finish(error, status);
}

void kg_session_close(KgSession *session)
{
    if (!session)
        return;
    service_close(session->service);
    file_close(session->store.file);
    kg_text_free(&session->path);
    free(session);
}

void kg_session_limit_history(KgSession *session, uint64_t bytes)
{
    session->sets_history_limit = true;
    session->history_limit = bytes;
}

KgStatus kg_session_snapshot(KgSession *session, KgSnapshot **out, KgError *error)
{
    error_clear(error);
    if (!session->service)
        return kg_snapshot_open_current(session->store.path, out, error);
    *out = head_snapshot(&session->service->head, NULL);
    return KG_OK;
}

/* ---- Work ---- */

/* A service of one's own runs each job before the call returns. */
static void ignore_end(Waiter *waiter)
{
    (void)waiter;
}

static JobRequest own_request(const KgSession *session, const KgWatch *watch)
{
    return (JobRequest){.user = session->request.user, .observer = watch};
}

static KgStatus report(const Waiter *waiter, KgError *error)
{
    if (error)
        *error = waiter->error;
    return waiter->error.status;
}

/* Close `client` after a failure too. */
static KgStatus begin_request(KgSession *session, Client *client, const char *kind,
                              const char *name, bool is_update, const KgWatch *watch,
                              KgError *error)
{
    char point[PATH_MAX];
    (void)mount_of_store(session->store.path, point); /* so this comes after earlier closes */
    KgStatus status = client_open(client, session->store, kind, name, is_update, watch, error);
    if (status == KG_NOT_FOUND)
        return FAIL(error, KG_BUSY, "the daemon of %s has ended; try again", session->store.path);
    return status;
}

static SubmitBody submit_body(const KgSession *session, Ask ask)
{
    return (SubmitBody){
        .ask = ask, .memory = session->request.memory, .threads = session->request.threads};
}

KgStatus kg_session_apply(KgSession *session, KgUpdate *update, KgOutcome *outcome,
                          const KgWatch *watch, KgError *error)
{
    Waiter waiter = {.done = ignore_end};
    update->sets_history_limit = session->sets_history_limit;
    update->history_limit = session->history_limit;
    if (session->service) {
        service_update(session->service, update, own_request(session, watch), &waiter);
    } else {
        Client client;
        SubmitBody submit = submit_body(session, ASK_UPDATE);
        KgStatus status = begin_request(session, &client, update_kind(update), update->name,
                                        !update->dry_run.write, watch, &waiter.error);
        if (status == KG_OK)
            status = remote_update_apply(&client, session->store.path, update, &submit,
                                         session->budget, &waiter.outcome, &waiter.error);
        error_finish(&waiter.error, status);
        client_close(&client);
        kg_update_free(update);
    }
    if (outcome)
        *outcome = waiter.outcome;
    return report(&waiter, error);
}

/* A daemon keeps to its own folder for temporary files. */
static KgStatus send_options(Client *client, const KgOptions *options, KgError *error)
{
    const char *name, *value;
    for (size_t i = 0; (name = kg_options_given(options, i, &value)); i++)
        if (strcmp(name, "tmp") != 0)
            TRY(client_send_option(client, name, value, error));
    return KG_OK;
}

KgStatus kg_session_compact(KgSession *session, KgCompaction which, const KgOptions *options,
                            const KgWatch *watch, KgError *error)
{
    Waiter waiter = {.done = ignore_end};
    error_clear(error);
    if (session->service) {
        service_compact(session->service, which, options, own_request(session, watch), &waiter);
        return report(&waiter, error);
    }
    if (which != KG_COMPACT_MERGE && which != KG_COMPACT_REBUILD)
        return KG_OK;
    Client client;
    SubmitBody submit = submit_body(session, ASK_COMPACTION);
    KgSnapshot *snapshot = NULL;
    submit.variant = which;
    KgStatus status = begin_request(session, &client, "", "", false, watch, error);
    if (status == KG_OK) /* so that it takes in every update that has been closed */
        status = kg_session_snapshot(session, &snapshot, error);
    kg_snapshot_release(snapshot);
    if (status == KG_OK)
        status = send_options(&client, options, error);
    if (status == KG_OK)
        status = client_finish(&client, &submit, NULL, NULL, error);
    client_close(&client);
    return error_finish(error, status);
}

KgStatus kg_session_attach(KgSession *session, const char *name, const KgSpan *bytes,
                           const KgWatch *watch, KgError *error)
{
    Waiter waiter = {.done = ignore_end};
    error_clear(error);
    if (session->service) {
        service_attach(session->service, name, bytes, NULL, own_request(session, watch), &waiter);
        return report(&waiter, error);
    }
    Client client;
    SubmitBody submit = submit_body(session, bytes ? ASK_ATTACH : ASK_DETACH);
    KgStatus status = begin_request(session, &client, "", name, false, watch, error);
    if (status == KG_OK && bytes)
        status = client_send(&client, PACKET_DATA, *bytes, error);
    if (status == KG_OK)
        status = client_finish(&client, &submit, NULL, NULL, error);
    client_close(&client);
    return error_finish(error, status);
}

KgStatus kg_session_run(KgSession *session, const char *kind, const char *name, KgSessionWork *work,
                        void *context, const KgWatch *watch, KgError *error)
{
    KgError unwanted;
    error = error ? error : &unwanted;
    error_clear(error);
    if (session->service)
        return error_finish(error, work(context, watch, error));
    Client client;
    KgStatus status = begin_request(session, &client, kind, name, false, watch, error);
    if (status == KG_OK)
        status = work(context, &client.watch, error);
    if (status == KG_CANCELLED && client.done)
        status = FAIL(error, error_never_ok(client.result.error.status), "%s",
                      client.result.error.message);
    client_close(&client);
    return error_finish(error, status);
}
