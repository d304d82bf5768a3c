/* The daemon's life: mounting, tidying while it serves, and ending. */
#include "fs/mount/daemon.h"

#include "fs/mount/guard.h"
#include "fs/mount/points.h"
#include "fs/mount/requests/request.h"
#include "fs/tree/content/result_cache.h"
#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define TICK_NANOSECONDS 250000000L
#define TICKS_PER_TRIM 40

#define WITHOUT_FUSE "'kgfs ls' and 'kgfs cat' read the same tree without it"
#define LOST_PAGES "a file of %s was cut short or became unreadable; unmount it and run kgfs check"

KgStatus mount_check_fuse(KgError *error)
{
    int device = open("/dev/fuse", O_RDWR | O_CLOEXEC);
    if (device >= 0) {
        file_close(device);
        return KG_OK;
    }
    error_set_errno(error, "FUSE is not available: cannot open /dev/fuse");
    return FAIL(error, KG_UNSUPPORTED, "%s; " WITHOUT_FUSE, error->message);
}

KgStatus daemon_change(Daemon *daemon, DaemonChange *change, void *context, KgError *error)
{
    error_clear(error);
    if (!guard_begin_change())
        return FAIL(error, KG_CORRUPT, LOST_PAGES, daemon->store.data);
    KgStatus status = error_finish(error, change(daemon, context, error));
    guard_end_change();
    versions_publish(&daemon->versions, kg_writer_snapshot(daemon->writer));
    upkeep_wake(&daemon->upkeep);
    return status;
}

/* The store's path is the mount's source, so that commands can find the mount. */
static KgStatus list_options(const Daemon *daemon, KgText *list)
{
    TRY(text_printf(list, "-o%s,subtype=kgfs,default_permissions,noatime%s,fsname=",
                    daemon->writer ? "rw" : "ro",
                    text_span(&daemon->settings->kernel_options).data));
    for (const char *at = daemon->store.data; *at; at++) {
        if (*at == ',' || *at == '\\')
            TRY(text_append_char(list, '\\'));
        TRY(text_append_char(list, *at));
    }
    return KG_OK;
}

static KgStatus attach(Daemon *daemon, KgError *error)
{
    const char *point = daemon->point;
    KgText list = {0};
    KgStatus status = list_options(daemon, &list);
    char program[] = "kgfs";
    char *words[] = {program, list.data, NULL};
    struct fuse_args arguments = FUSE_ARGS_INIT(2, words);
    if (status == KG_OK)
        daemon->session =
            fuse_session_new(&arguments, &request_handlers, sizeof request_handlers, daemon);
    fuse_opt_free_args(&arguments);
    kg_text_free(&list);
    TRY(status);
    daemon->versions.session = daemon->session;
    daemon->held_point = point_hold(point);
    daemon->mounted = daemon->session && fuse_session_mount(daemon->session, point) == 0;
    if (!daemon->mounted)
        return FAIL(error, KG_IO, "FUSE refused to mount at %s; " WITHOUT_FUSE, point);
    return KG_OK;
}

static KgStatus prepare(Daemon *daemon, KgSnapshot *snapshot, KgError *error)
{
    const char *store = kg_info(snapshot)->path;
    versions_init(&daemon->versions, snapshot, daemon->settings->epochs);
    drafts_init(&daemon->drafts);
    TRY(inodes_init(&daemon->inodes));
    TRY(text_append_string(&daemon->store, store));
    TRY(tree_new(store, daemon->settings->scratch, &daemon->tree));
    if (daemon->writer)
        return updater_new(daemon->writer, daemon->tree->journal, &daemon->updater, error);
    daemon->followed = open(store, O_PATH | O_CLOEXEC);
    return daemon->followed >= 0 ? KG_OK : FAIL_ERRNO(error, "cannot open %s", store);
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
                    const MountSettings *settings, const KgWatch *report, Daemon **out,
                    KgError *error)
{
    Daemon *daemon = calloc(1, sizeof *daemon);
    if (!daemon) {
        kg_writer_close(writer);
        return KG_NO_MEMORY;
    }
    daemon->settings = settings;
    daemon->report = report;
    daemon->writer = writer;
    daemon->point = point;
    daemon->held_point = daemon->followed = -1;
    daemon->start = time(NULL);
    KgStatus status = prepare(daemon, snapshot, error);
    if (status == KG_OK)
        status = attach(daemon, error);
    if (status == KG_OK)
        *out = daemon;
    else
        daemon_free(daemon);
    return status;
}

static bool is_replaced(const Daemon *daemon)
{
    struct stat then, now;
    return fstat(daemon->followed, &then) == 0 && stat(daemon->store.data, &now) == 0 &&
           (then.st_dev != now.st_dev || then.st_ino != now.st_ino);
}

/* Another process may be writing to the store of a read-only mount. If it loads a new store there,
 * the numbers of the versions start again, and caches would take one for another. */
static void follow_writer(Daemon *daemon)
{
    KgSnapshot *current = versions_current(&daemon->versions), *newest;
    KgStatus status = kg_snapshot_refresh(current, &newest, NULL);
    kg_snapshot_release(current);
    if (status != KG_OK)
        return;
    if (!is_replaced(daemon)) {
        versions_publish(&daemon->versions, newest);
        return;
    }
    watch_notice(daemon->report, "%s was replaced; mount it again to see the new graph",
                 daemon->store.data);
    kg_snapshot_release(newest);
    file_close(daemon->followed);
    daemon->followed = -1;
}

/* Waits for a tick. False if the daemon is to end. */
static bool goes_on(Daemon *daemon, const sigset_t *signals)
{
    siginfo_t signal;
    bool told = sigtimedwait(signals, &signal, &(struct timespec){0, TICK_NANOSECONDS}) > 0 &&
                signal.si_pid != getpid();
    return !told && !loop_is_over(&daemon->loop) &&
           !point_is_reclaimed(daemon->held_point, daemon->point);
}

static void tidy_until_the_end(Daemon *daemon, const sigset_t *signals)
{
    bool warned = false;
    for (unsigned tick = 1; goes_on(daemon, signals); tick++) {
        if (daemon->followed >= 0)
            follow_writer(daemon);
        result_cache_sweep(daemon->tree->cache, versions_expire(&daemon->versions));
        inodes_prune(&daemon->inodes, daemon->session);
        if (tick % TICKS_PER_TRIM == 0)
            malloc_trim(0);
        if (guard_tripped() && !warned) {
            watch_notice(daemon->report, LOST_PAGES, daemon->store.data);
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

KgStatus daemon_serve(Daemon *daemon, KgError *error)
{
    sigset_t signals = ending_signals();
    pthread_sigmask(SIG_BLOCK, &signals, NULL);
    signal(SIGPIPE, SIG_IGN);
    guard_install();
    allow_many_files();
    keep_heaps_small();
    KgStatus status = upkeep_start(daemon, error);
    if (status == KG_OK)
        status = watch_poll(daemon->report);
    if (status == KG_OK)
        status = loop_start(&daemon->loop, daemon->session, error);
    if (status == KG_OK) {
        tidy_until_the_end(daemon, &signals);
        daemon->quitting = true;
        daemon->upkeep.stopping = true; /* an update may be waiting for a chore */
        loop_stop(&daemon->loop);
        errno = daemon->loop.failure;
        if (errno)
            status = FAIL_ERRNO(error, "cannot read /dev/fuse");
    }
    upkeep_stop(&daemon->upkeep);
    return status;
}

void daemon_free(Daemon *daemon)
{
    if (!daemon)
        return;
    /* libfuse unmounts by path, and what is there now may be somebody else's. */
    if (daemon->mounted && (point_is_ours(daemon->point) || !point_is_mounted(daemon->point)))
        fuse_session_unmount(daemon->session);
    if (daemon->session)
        fuse_session_destroy(daemon->session);
    inodes_free(&daemon->inodes);
    drafts_free(daemon);
    versions_free(&daemon->versions);
    updater_free(daemon->updater);
    tree_free(daemon->tree);
    kg_writer_close(daemon->writer);
    file_close(daemon->followed);
    file_close(daemon->held_point);
    kg_text_free(&daemon->store);
    free(daemon);
}
