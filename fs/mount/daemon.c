/* The mount's life: mounting, tidying while it serves, and ending. */
#include "fs/mount/daemon.h"

#include "fs/mount/points.h"
#include "fs/mount/requests/request.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#define WITHOUT_FUSE "'kgfs ls' and 'kgfs cat' read the same tree without it"
#define LOST_PAGES "a file of %s was cut short or became unreadable; unmount it and run kgfs check"

struct Daemon {
    Mount mount;
    Loop loop;
    const char *point;
    bool mounted, looping, warned;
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

KgStatus daemon_admit(void *context, uid_t user, KgError *error)
{
    const Daemon *daemon = context;
    const MountSettings *settings = daemon->mount.settings;
    if (user != 0 && (user != settings->owner || (user != getuid() && !settings->allow_other)))
        return FAIL(error, KG_READ_ONLY,
                    "the store is mounted, and only the user who owns the mount's files may "
                    "change it");
    return daemon_check(context, true, error);
}

KgStatus daemon_new(Service *service, const char *point, const MountSettings *settings,
                    Daemon **out, KgError *error)
{
    Daemon *daemon = calloc(1, sizeof *daemon);
    if (!daemon)
        return KG_NO_MEMORY;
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
        status = attach(daemon, error);
    if (status == KG_OK)
        *out = daemon;
    else
        daemon_free(daemon);
    return status;
}

KgStatus daemon_start(Daemon *daemon, KgError *error)
{
    sigbus_install();
    TRY(parked_start(&daemon->mount.parked, &daemon->mount.service->scheduler, error));
    TRY(loop_start(&daemon->loop, daemon->mount.session, error));
    daemon->looping = true;
    return KG_OK;
}

bool daemon_goes_on(Daemon *daemon)
{
    return (!daemon->loop.stopping || scheduler_has_updates(&daemon->mount.service->scheduler)) &&
           !point_is_reclaimed(daemon->held_point, daemon->point);
}

uint64_t daemon_tidy(Daemon *daemon, uint64_t newest)
{
    Mount *mount = &daemon->mount;
    uint64_t oldest = versions_expire(&mount->versions, newest);
    inodes_prune(&mount->inodes, mount->session);
    if (sigbus_seen() && !daemon->warned) {
        watch_notice(mount->service->settings.report, LOST_PAGES, mount->service->path);
        daemon->warned = true;
    }
    return oldest;
}

/* A file stays among the uploads until its last close has been received. */
void daemon_catch_up(void *context)
{
    Daemon *daemon = context;
    Uploads *uploads = &daemon->mount.uploads;
    pthread_mutex_lock(&uploads->lock);
    bool any = uploads->first != NULL;
    pthread_mutex_unlock(&uploads->lock);
    if (any || daemon->loop.releasing)
        loop_catch_up(&daemon->loop);
}

KgStatus daemon_check(void *context, bool writing, KgError *error)
{
    const Daemon *daemon = context;
    if (sigbus_seen())
        return FAIL(error, KG_CORRUPT, LOST_PAGES, "the store");
    if (writing && point_is_read_only(daemon->point))
        return FAIL(error, KG_READ_ONLY, "the store's mount at %s was remounted read-only",
                    daemon->point);
    return KG_OK;
}

KgStatus daemon_stop(Daemon *daemon, KgError *error)
{
    if (daemon->looping)
        loop_stop(&daemon->loop);
    scheduler_stop(&daemon->mount.service->scheduler);
    parked_stop(&daemon->mount.parked);
    errno = daemon->loop.failure;
    return errno ? FAIL_ERRNO(error, "cannot read /dev/fuse") : KG_OK;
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
    file_close(daemon->held_point);
    free(daemon);
}
