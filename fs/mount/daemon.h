/* What the parts of the daemon share. */
#ifndef FS_MOUNT_DAEMON_H
#define FS_MOUNT_DAEMON_H

#include "fs/mount/drafts/drafts.h"
#include "fs/mount/inodes.h"
#include "fs/mount/loop.h"
#include "fs/mount/mount.h"
#include "fs/mount/upkeep.h"
#include "fs/mount/versions.h"

struct Daemon {
    const MountSettings *settings;
    const KgWatch *report;
    KgText store; /* its path */
    time_t start;
    Tree *tree;
    KgWriter *writer; /* with `updater`, NULL in a read-only mount */
    Updater *updater;
    int followed; /* the store's folder, while a read-only mount looks there for changes; or -1 */
    struct fuse_session *session;
    const char *point;
    bool mounted;
    int held_point;
    atomic_bool quitting; /* so even updates give up */
    Loop loop;
    Inodes inodes;
    Versions versions;
    Drafts drafts;
    Upkeep upkeep;
};

/* A change to the store, of any kind. */
typedef KgStatus DaemonChange(Daemon *daemon, void *context, KgError *error);

/* Runs `change`, and then shows its result in the mount. */
KgStatus daemon_change(Daemon *daemon, DaemonChange *change, void *context, KgError *error);

#endif
