/* Mount points: finding ours in the kernel's table, and taking them down. */
#ifndef FS_MOUNT_POINTS_H
#define FS_MOUNT_POINTS_H

#include "store/kgfs.h"

#include <limits.h>

/* Finds a writable mount of `store`. */
bool point_of_store(const char *store, char point[PATH_MAX]);

/* Makes `path` absolute and free of links, even if a dead mount covers it. Sets errno if false. */
bool point_resolve(const char *path, char point[PATH_MAX]);

/* Whether the top mount at the resolved `point` is a kgfs. */
bool point_is_ours(const char *point);

/* Whether anything is mounted there. */
bool point_is_mounted(const char *point);

/* Whether its daemon is gone. */
bool point_is_dead(const char *point);

/* Waits until the updates whose files have been closed are applied. False if a signal came first.
 */
bool point_await_updates(const char *point);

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
