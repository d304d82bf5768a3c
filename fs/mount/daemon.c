/* The daemon's life: mounting, tidying while it serves, and ending. */
#include "fs/mount/daemon.h"

#include "fs/mount/points.h"
#include "fs/mount/requests/request.h"
#include "fs/service/session/server.h"
#include "fs/tree/content/result_cache.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#define TICK_NANOSECONDS 250000000L
#define TICKS_PER_TRIM 40

#define WITHOUT_FUSE "'kgfs ls' and 'kgfs cat' read the same tree without it"
#define LOST_PAGES "a file of %s was cut short or became unreadable; unmount it and run kgfs check"

struct Daemon {
    Mount mount;
    Loop loop;
    SessionServer *server;
    const char *point;
    bool mounted;
    int held_point;
};

KgStatus daemon_check_fuse(KgError *error)
{
    int device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    if (device >= 0) {
        file_close(device);
        return KG_OK;
    }
    error_set_errno(error, "FUSE is not available: cannot open /dev/fuse");
    return FAIL(error, KG_UNSUPPORTED, "%s; " WITHOUT_FUSE, error->message);
}

/* The store's path is the mount's source, so that commands can find the mount. */
static KgStatus list_options(const Mount *mount, KgText *list)
{
    TRY(text_printf(list, "-o%s,subtype=kgfs,default_permissions,noatime%s,fsname=",
                    service_is_writable(mount->service) ? "rw" : "ro",
                    text_span(&mount->settings->kernel_options).data));
    for (const char *at = mount->service->path; *at; at++) {
        if (*at == ',' || *at == '\\')
            TRY(text_append_char(list, '\\'));
        TRY(text_append_char(list, *at));
    }
    return KG_OK;
}

static KgStatus attach(Daemon *daemon, KgError *error)
{
    Mount *mount = &daemon->mount;
    const char *point = daemon->point;
    KgText list = {0};
    KgStatus status = list_options(mount, &list);
    char program[] = "kgfs";
    char *words[] = {program, list.data, NULL};
    struct fuse_args arguments = FUSE_ARGS_INIT(2, words);
    if (status == KG_OK)
        mount->session =
            fuse_session_new(&arguments, &request_handlers, sizeof request_handlers, mount);
    fuse_opt_free_args(&arguments);
    kg_text_free(&list);
    TRY(status);
    daemon->held_point = point_hold(point);
    daemon->mounted = mount->session && fuse_session_mount(mount->session, point) == 0;
    if (!daemon->mounted)
        return FAIL(error, KG_IO, "FUSE refused to mount at %s; " WITHOUT_FUSE, point);
    if (!mount->settings->no_symfollow)
        return KG_OK;
    MountSettings flags = *mount->settings; /* libfuse does not know this one */
    flags.read_only = !service_is_writable(mount->service);
    return point_remount(point, &flags, error);
}

/* The same rule as the kernel applies to writing in the mount. */
static KgStatus admit_client(void *context, uid_t user, KgError *error)
{
    const Daemon *daemon = context;
    const MountSettings *settings = daemon->mount.settings;
    if (user != 0 && (user != settings->owner || (user != getuid() && !settings->allow_other)))
        return FAIL(error, KG_READ_ONLY,
                    "the store is mounted, and only the user who owns the mount's files may "
                    "change it");
    if (point_is_read_only(daemon->point))
        return FAIL(error, KG_READ_ONLY, "the store's mount at %s was remounted read-only",
                    daemon->point);
    return KG_OK;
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

KgStatus daemon_new(KgSnapshot *snapshot, KgWriter *writer, const char *point,
                    const MountSettings *settings, const KgOptions *resources,
                    const KgWatch *report, Daemon **out, KgError *error)
{
    ServiceSettings wanted = {.tree = &settings->tree,
                              .resources = resources,
                              .report = report,
                              .upkeep = settings->upkeep,
                              .sets_history_limit = settings->sets_history_limit,
                              .history_limit = settings->history_limit,
                              .guard = {sigbus_begin_change, sigbus_end_change}};
    Service *service;
    TRY(service_open(snapshot, writer, &wanted, &service, error));
    Daemon *daemon = calloc(1, sizeof *daemon);
    if (!daemon) {
        service_close(service);
        return KG_NO_MEMORY;
    }
    Mount *mount = &daemon->mount;
    daemon->point = point;
    daemon->held_point = -1;
    mount->settings = settings;
    mount->service = service;
    mount->start = file_clock();
    pthread_mutex_init(&mount->versions.lock, NULL);
    pthread_mutex_init(&mount->recent.lock, NULL);
    uploads_init(&mount->uploads, service);
    KgStatus status = inodes_init(&mount->inodes);
    if (status == KG_OK)
        status = tree_options_check(&settings->tree, snapshot, error);
    if (status == KG_OK)
        status = attach(daemon, error);
    if (status == KG_OK)
        *out = daemon;
    else
        daemon_free(daemon);
    return status;
}

/* Waits for a tick. False if the daemon is to end. Once the mount is down, it goes on only for the
 * updates that it has taken. */
static bool goes_on(Daemon *daemon, const sigset_t *signals)
{
    siginfo_t signal;
    bool told = sigtimedwait(signals, &signal, &(struct timespec){0, TICK_NANOSECONDS}) > 0 &&
                signal.si_pid != getpid();
    return !told &&
           (!daemon->loop.stopping || scheduler_has_updates(&daemon->mount.service->scheduler)) &&
           !point_is_reclaimed(daemon->held_point, daemon->point);
}

static void tidy_until_the_end(Daemon *daemon, const sigset_t *signals)
{
    Mount *mount = &daemon->mount;
    Service *service = mount->service;
    bool warned = false;
    for (unsigned tick = 1; goes_on(daemon, signals); tick++) {
        service_tick(service);
        KgSnapshot *newest = head_snapshot(&service->head, NULL);
        result_cache_sweep(service->tree->cache,
                           versions_expire(&mount->versions, kg_info(newest)->version));
        kg_snapshot_release(newest);
        inodes_prune(&mount->inodes, mount->session);
        if (tick % TICKS_PER_TRIM == 0)
            malloc_trim(0);
        if (sigbus_seen() && !warned) {
            watch_notice(service->settings.report, LOST_PAGES, service->path);
            warned = true;
        }
    }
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

/* Where commands cannot be heard, they are refused with advice, and the mount works all the same.
 */
static KgStatus start(Daemon *daemon, KgError *error)
{
    Service *service = daemon->mount.service;
    TRY(service_start(service, error));
    TRY(parked_start(&daemon->mount.parked, &service->scheduler, error));
    if (service_is_writable(service) &&
        error_finish(error, session_server_start(service, admit_client, daemon, &daemon->server,
                                                 error)) != KG_OK)
        watch_notice(service->settings.report, "%s", error->message);
    TRY(watch_poll(service->settings.report));
    return loop_start(&daemon->loop, daemon->mount.session, error);
}

KgStatus daemon_serve(Daemon *daemon, KgError *error)
{
    sigset_t signals = ending_signals();
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    sigbus_install();
    allow_many_files();
    keep_heaps_small();
    KgStatus status = start(daemon, error);
    if (status == KG_OK) {
        tidy_until_the_end(daemon, &signals);
        loop_stop(&daemon->loop);
        errno = daemon->loop.failure;
        if (errno)
            status = FAIL_ERRNO(error, "cannot read /dev/fuse");
    }
    scheduler_stop(&daemon->mount.service->scheduler);
    parked_stop(&daemon->mount.parked);
    session_server_stop(daemon->server);
    return status;
}

void daemon_free(Daemon *daemon)
{
    if (!daemon)
        return;
    Mount *mount = &daemon->mount;
    /* libfuse unmounts by path, and what is there now may be somebody else's. */
    if (daemon->mounted && (point_is_ours(daemon->point) || !point_is_mounted(daemon->point)))
        fuse_session_unmount(mount->session);
    if (mount->session)
        fuse_session_destroy(mount->session);
    inodes_free(&mount->inodes);
    uploads_free(&mount->uploads);
    versions_free(&mount->versions);
    service_close(mount->service);
    file_close(daemon->held_point);
    free(daemon);
}
