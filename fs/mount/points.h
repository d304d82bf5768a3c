/* Mount points: finding ours in the kernel's table, and taking them down. */
#ifndef FS_MOUNT_POINTS_H
#define FS_MOUNT_POINTS_H

#include "fs/mount/settings.h"
#include "fs/service/mounts.h"

/* Makes `path` absolute and free of links, even if a dead mount covers it. Sets errno if false. */
bool point_resolve(const char *path, char point[PATH_MAX]);

/* Whether the top mount at the resolved `point` is a kgfs. */
bool point_is_ours(const char *point);

/* Whether anything is mounted there. */
bool point_is_mounted(const char *point);

bool point_is_read_only(const char *point);

/* Gives the mount at `point` the flags of `settings`, which only root may do. */
KgStatus point_remount(const char *point, const MountSettings *settings, KgError *error);

/* `lazily` detaches a mount that is still in use. */
KgStatus point_unmount(const char *point, bool lazily, KgError *error);

/* A daemon holds the folder under its mount until it exits; this returns the descriptor, or -1. */
int point_hold(const char *point);

/* Asks the daemon that holds `point`, which is no longer mounted, to end; and waits for that. It
 * may not know: its mount may live on in another namespace, or in files that are still open. */
KgStatus point_reclaim(const char *point, const KgWatch *watch);

/* For the daemon, with the descriptor from point_hold. */
bool point_is_reclaimed(int held, const char *point);

#endif
