/* The part of a daemon that serves a store's tree through FUSE. One to a process: it takes over
 * SIGBUS and SIGUSR1. */
#ifndef FS_MOUNT_DAEMON_H
#define FS_MOUNT_DAEMON_H

#include "fs/mount/settings.h"
#include "fs/service/service.h"

typedef struct Daemon Daemon;

/* Fails, with advice, if this user cannot use FUSE on this machine. */
KgStatus daemon_check_fuse(KgError *error);

/* Mounts the store of `service` at the resolved `point`. The arguments must outlive it. */
KgStatus daemon_new(Service *service, const char *point, const MountSettings *settings,
                    Daemon **out, KgError *error);

/* Starts to answer the kernel. The service must have started. */
KgStatus daemon_start(Daemon *daemon, KgError *error);

/* False once the mount is down, and the updates that it has taken have ended. */
bool daemon_goes_on(Daemon *daemon);

/* For a few times a second. Returns the oldest version that the mount still shows. */
uint64_t daemon_tidy(Daemon *daemon, uint64_t newest);

/* Stops answering, and stops the service's jobs. */
KgStatus daemon_stop(Daemon *daemon, KgError *error);

/* Unmounts, if that is still to do. */
void daemon_free(Daemon *daemon);

/* For those who reach the service in other ways; `context` is the Daemon. The first is a
 * ServerAdmit, with the rule that the kernel applies to writing in the mount. The others are
 * HttpMountHooks. */
KgStatus daemon_admit(void *context, uid_t user, KgError *error);
void daemon_catch_up(void *context);
KgStatus daemon_check(void *context, bool writing, KgError *error);

#endif
