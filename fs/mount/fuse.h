/* libfuse's low-level interface, and the notifications that it has no call for. */
#ifndef FS_MOUNT_FUSE_H
#define FS_MOUNT_FUSE_H

#define FUSE_USE_VERSION 35

#include <fuse_lowlevel.h>
#include <linux/fuse.h>
#include <stdbool.h>
#include <sys/uio.h>

enum {
    NOTIFY_NEW_EPOCH = 8, /* every name must be looked up again; since Linux 6.16 */
    NOTIFY_PRUNE = 9      /* forget these inodes, unless they are in use; since Linux 6.18 */
};

/* False if the kernel does not know `code`. */
static inline bool kernel_notify(struct fuse_session *session, int code, void *body, size_t size)
{
    struct fuse_out_header header = {(uint32_t)(sizeof header + size), code, 0};
    struct iovec parts[] = {{&header, sizeof header}, {body, size}};
    return writev(fuse_session_fd(session), parts, 2) >= 0;
}

#endif
