/* Finding the mounts of stores in the kernel's table. */
#ifndef FS_SERVICE_MOUNTS_H
#define FS_SERVICE_MOUNTS_H

#include "store/kgfs.h"

#include <limits.h>
#include <mntent.h>
#include <stdio.h>

#define MOUNT_TYPE "fuse.kgfs"

/* Goes through the mounts, oldest first. Start from {0}, and go on to the end. */
typedef struct {
    FILE *table;
    struct mntent mount;
    char strings[3 * PATH_MAX];
} MountTable;

bool mount_table_next(MountTable *mounts);

/* Finds the mount of the daemon that writes to `store`. When this returns, that daemon has heard of
 * every file that was closed before. */
bool mount_of_store(const char *store, char point[PATH_MAX]);

/* Whether the daemon of the mount at `point` is gone. */
bool mount_is_dead(const char *point);

/* Opens a file of the tree for reading; -1 with errno set after a failure. */
int mount_open_file(const char *point, const char *path);

/* Where the open file or folder `file` is now. */
bool path_of_descriptor(int file, char path[PATH_MAX]);

#endif
