/* The daemon that serves a store's tree through FUSE. One to a process: it takes over signals. */
#ifndef FS_MOUNT_DAEMON_H
#define FS_MOUNT_DAEMON_H

#include "fs/mount/settings.h"

typedef struct Daemon Daemon;

/* Fails, with advice, if this user cannot use FUSE on this machine. */
KgStatus daemon_check_fuse(KgError *error);

/* Mounts the store of `snapshot` at the resolved `point`. It takes over `snapshot` and `writer`,
 * which is NULL for a read-only mount, also after a failure. `report` gets notices of what went
 * wrong in requests, which can only answer with an errno. The other arguments must outlive it. */
KgStatus daemon_new(KgSnapshot *snapshot, KgWriter *writer, const char *point,
                    const MountSettings *settings, const KgOptions *resources,
                    const KgWatch *report, Daemon **out, KgError *error);

/* Serves until the mount is taken down, or until SIGINT, SIGTERM or SIGHUP. */
KgStatus daemon_serve(Daemon *daemon, KgError *error);

/* Unmounts, if that is still to do, and frees the store. */
void daemon_free(Daemon *daemon);

#endif
