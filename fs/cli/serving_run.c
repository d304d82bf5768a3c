/* A daemon's life: one service, and the mount, the HTTP server and the commands that use it. */
#include "fs/cli/serving.h"

#include "fs/cli/console.h"
#include "fs/mount/daemon.h"
#include "fs/mount/sigbus.h"
#include "fs/service/mounts.h"
#include "fs/service/session/server.h"
#include "fs/tree/content/result_cache.h"
#include "store/base/clock.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <malloc.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

/* A daemon keeps the lock for a moment after fusermount3 -u has returned. */
#define LOCK_PATIENCE_SECONDS 2.0

#define TICK_NANOSECONDS 250000000L
#define DRAIN_NANOSECONDS 10000000L
#define TICKS_PER_TRIM 40

typedef struct {
    Serving *serving;
    Service *service;
    Daemon *mount; /* or NULL */
    SessionServer *commands;
    sigset_t signals; /* that end it */
} Running;

/* ---- The store ---- */

static KgStatus open_writer(const Serving *serving, KgWriter **out, KgError *error)
{
    const char *store = serving->store.data;
    char point[PATH_MAX];
    KgStatus status;
    double deadline = seconds_now() + LOCK_PATIENCE_SECONDS;
    while ((status = kg_writer_open(store, serving->call->options, out, error)) == KG_BUSY) {
        if (mount_of_store(store, point))
            return FAIL(error, KG_BUSY,
                        serving->point
                            ? "%s is mounted; mount it again with -o ro, or use %s"
                            : "%s is mounted at %s; serve it without --token-file, or unmount it "
                              "and mount it with -o http=HOST:PORT,token-file=FILE",
                        store, point);
        if (seconds_now() > deadline)
            break;
        TRY(watch_poll(serving->call->watch));
        usleep(10000);
    }
    return status;
}

/* Leaves `*writer` NULL if the daemon only reads. Then others may write to the store. */
static KgStatus open_store(const Serving *serving, KgWriter **writer, KgSnapshot **snapshot,
                           KgError *error)
{
    const char *store = serving->store.data;
    *writer = NULL;
    if (serving->point ? serving->settings.read_only : !serving->http_settings.token.length)
        return kg_snapshot_open(store, snapshot, error);
    KgStatus status = access(store, W_OK) == 0 ? open_writer(serving, writer, error) : KG_READ_ONLY;
    if (status == KG_OK)
        *snapshot = kg_writer_snapshot(*writer);
    if (status != KG_READ_ONLY)
        return status;
    *writer = NULL;
    TRY(kg_snapshot_open(store, snapshot, error));
    console_say("%s cannot be written, so the %s is read-only", store,
                serving->point ? "mount" : "server");
    return KG_OK;
}

static KgStatus open_service(Running *running, KgError *error)
{
    const Serving *serving = running->serving;
    const MountSettings *settings = &serving->settings;
    ServiceSettings wanted = {.tree = &settings->tree,
                              .resources = serving->call->options,
                              .report = &console_watch,
                              .upkeep = settings->upkeep,
                              .sets_history_limit = settings->sets_history_limit,
                              .history_limit = settings->history_limit,
                              .guard = {sigbus_begin_change, sigbus_end_change}};
    KgWriter *writer;
    KgSnapshot *snapshot;
    TRY(open_store(serving, &writer, &snapshot, error));
    TRY(service_open(snapshot, writer, &wanted, &running->service, error));
    return tree_options_check(&settings->tree, snapshot, error);
}

/* ---- Starting ---- */

static KgStatus announce(const Running *running, KgError *error)
{
    const Serving *serving = running->serving;
    const HttpSettings *settings = &serving->http_settings;
    const HttpListener *listener = http_server_listener(serving->http);
    bool writes = settings->token.length && service_is_writable(running->service);
    if (!listener->is_loopback)
        console_say("Warning: %s is open to other machines, and nothing is encrypted%s",
                    settings->address.data,
                    settings->is_private ? ", not even the token"
                                         : ". Whoever can reach it can read the whole graph");
    console_say("Serving %s%s at:", serving->store.data,
                writes ? ", with writes by token," : ", read-only,");
    TRY(console_write(span_of(listener->url), error));
    return console_write(SPAN("\n"), error);
}

static sigset_t ending_signals(void)
{
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    struct sigaction hangup; /* nohup's choice stands */
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
        sigaddset(&signals, SIGHUP);
    return signals;
}

static void allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* Threads and large buffers come and go. Left to itself, glibc would spread them over eight heaps a
 * core, and each heap would stay at its largest. */
static void keep_heaps_small(void)
{
    mallopt(M_ARENA_MAX, (int)parallel_cores());
    mallopt(M_MMAP_THRESHOLD, 512 * KIB);
    mallopt(M_TRIM_THRESHOLD, 2 * MIB);
}

/* Without a mount, commands are taken from those who could write to the store themselves. */
static KgStatus admit_owner(void *context, uid_t user, KgError *error)
{
    (void)context;
    if (user != 0 && user != geteuid())
        return FAIL(error, KG_READ_ONLY,
                    "the store is being served, and only the user who serves it may change it");
    return KG_OK;
}

/* Where commands cannot be heard, they are refused with advice, and the rest works all the same. */
static void hear_commands(Running *running)
{
    KgError error = {0};
    KgStatus status =
        session_server_start(running->service, running->mount ? daemon_admit : admit_owner,
                             running->mount, &running->commands, &error);
    if (error_finish(&error, status) != KG_OK)
        watch_notice(&console_watch, "%s", error.message);
}

static KgStatus start(Running *running, KgError *error)
{
    HttpServer *http = running->serving->http;
    Daemon *mount = running->mount;
    signal(SIGPIPE, SIG_IGN);
    allow_many_files();
    keep_heaps_small();
    TRY(service_start(running->service, error));
    if (service_is_writable(running->service))
        hear_commands(running);
    TRY(watch_poll(&console_watch));
    if (mount)
        TRY(daemon_start(mount, error));
    HttpMountHooks hooks = {daemon_catch_up, daemon_check, mount};
    return http ? http_server_start(http, running->service, mount ? hooks : (HttpMountHooks){0},
                                    error)
                : KG_OK;
}

/* ---- Running ---- */

/* A mount that is taken down sends its own process a signal, which only ends the wait. */
static bool is_told_to_end(const Running *running, long nanoseconds)
{
    siginfo_t signal;
    return sigtimedwait(&running->signals, &signal, &(struct timespec){0, nanoseconds}) > 0 &&
           signal.si_pid != getpid();
}

static void tidy_until_the_end(Running *running)
{
    Service *service = running->service;
    Daemon *mount = running->mount;
    for (unsigned tick = 1;
         !is_told_to_end(running, TICK_NANOSECONDS) && (!mount || daemon_goes_on(mount)); tick++) {
        service_tick(service);
        KgSnapshot *newest = head_snapshot(&service->head, NULL);
        uint64_t version = kg_info(newest)->version;
        result_cache_sweep(service->tree->cache, mount ? daemon_tidy(mount, version) : version);
        kg_snapshot_release(newest);
        if (tick % TICKS_PER_TRIM == 0)
            malloc_trim(0);
    }
}

static bool has_updates(const Running *running)
{
    return http_server_drain(running->serving->http) ||
           (!running->mount && scheduler_has_updates(&running->service->scheduler));
}

static void finish_updates(const Running *running)
{
    if (has_updates(running))
        console_say("Finishing the updates under way; another signal cancels them");
    while (has_updates(running) && !is_told_to_end(running, DRAIN_NANOSECONDS))
        continue;
}

static KgStatus serve(Running *running, KgError *error)
{
    HttpServer *http = running->serving->http;
    KgStatus status = start(running, error);
    if (status == KG_OK)
        tidy_until_the_end(running);
    if (status == KG_OK && http)
        finish_updates(running);
    KgStatus stopped =
        running->mount ? daemon_stop(running->mount, status == KG_OK ? error : NULL) : KG_OK;
    scheduler_stop(&running->service->scheduler);
    http_server_stop(http);
    session_server_stop(running->commands);
    return status == KG_OK ? stopped : status;
}

static KgStatus prepare(Running *running, KgError *error)
{
    Serving *serving = running->serving;
    TRY(serving_listen(serving, error));
    TRY(open_service(running, error));
    if (serving->point)
        TRY(daemon_new(running->service, serving->point, &serving->settings, &running->mount,
                       error));
    /* Whoever has seen the address may count on an orderly end. */
    running->signals = ending_signals();
    pthread_sigmask(SIG_BLOCK, &running->signals, NULL);
    return serving->http ? announce(running, error) : KG_OK;
}

KgStatus serving_run(void *context, Background *background, KgError *error)
{
    Running running = {.serving = context};
    KgStatus status = prepare(&running, error);
    if (status == KG_OK && background)
        background_detach(background);
    if (status == KG_OK)
        status = serve(&running, error);
    daemon_free(running.mount);
    service_close(running.service);
    return status;
}
