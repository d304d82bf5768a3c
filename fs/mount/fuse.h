/* libfuse's low-level interface, and what some or all of its versions lack. */
#ifndef FS_MOUNT_FUSE_H
#define FS_MOUNT_FUSE_H

#define FUSE_USE_VERSION 35

#include <fuse_lowlevel.h>
#include <linux/fuse.h>
#include <stdbool.h>

#define FOREVER 1e7 /* seconds, as a timeout */

/* Forget these inodes, unless they are in use; since Linux 6.18. */
#define NOTIFY_PRUNE 9

/* False if the kernel does not know `code`. */
bool fuse_notify_kernel(struct fuse_session *session, int code, void *body, size_t size);

/* Answers the kernel's first request, and lets it look up several names in one folder at once. */
void fuse_process_init(struct fuse_session *session, const struct fuse_buf *request);

/* Spares a file that is only read the request at each close. libfuse can since 3.11. */
static inline void fuse_skip_flush(struct fuse_file_info *file)
{
#if FUSE_MAJOR_VERSION > 3 || FUSE_MINOR_VERSION >= 11
    file->noflush = true;
#else
    (void)file;
#endif
}

#endif
