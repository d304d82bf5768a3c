/* The daemon that serves a store's tree through FUSE. One to a process: it takes over signals. */
#ifndef FS_MOUNT_MOUNT_H
#define FS_MOUNT_MOUNT_H

#include "store/kgfs.h"

#include <sys/types.h>

typedef struct Daemon Daemon;

typedef struct {
    bool read_only;
    bool upkeep; /* merge and rebuild when they are due */
    bool epochs; /* let the kernel keep names, if it can drop them all at once */
    uid_t owner;
    gid_t group;
    KgText kernel_options; /* for libfuse, each with a comma before it */
    char *scratch;         /* absolute; NULL for the temporary folder */
} MountSettings;

MountSettings mount_settings_make(void);
void mount_settings_free(MountSettings *settings);

/* Takes the comma-separated list that follows -o. Resource limits go to `options`. */
KgStatus mount_settings_parse(MountSettings *settings, const char *list, KgOptions *options,
                              KgError *error);

/* Sets the folder for temporary files, in both. */
KgStatus mount_settings_scratch(MountSettings *settings, const char *folder, KgOptions *options,
                                KgError *error);

/* Fails, with advice, if this user cannot use FUSE on this machine. */
KgStatus mount_check_fuse(KgError *error);

/* Mounts the store of `snapshot` at the resolved `point`. `writer` is NULL for a read-only mount,
 * and is the daemon's to close, also after a failure. `report` gets notices of what went wrong in
 * requests, which can only answer with an errno. The other arguments must outlive the daemon. */
KgStatus daemon_new(KgSnapshot *snapshot, KgWriter *writer, const char *point,
                    const MountSettings *settings, const KgWatch *report, Daemon **out,
                    KgError *error);

/* Serves until the mount is taken down, or until SIGINT, SIGTERM or SIGHUP. */
KgStatus daemon_serve(Daemon *daemon, KgError *error);

/* Unmounts, if that is still to do, and frees the store. */
void daemon_free(Daemon *daemon);

#endif
