/* What libfuse has no call for. */
#include "fs/mount/fuse.h"

#include "store/base/file.h"

#include <fcntl.h>
#include <sys/uio.h>
#include <unistd.h>

bool fuse_notify_kernel(struct fuse_session *session, int code, void *body, size_t size)
{
    struct fuse_out_header header = {(uint32_t)(sizeof header + size), code, 0};
    struct iovec parts[] = {{&header, sizeof header}, {body, size}};
    return writev(fuse_session_fd(session), parts, 2) >= 0;
}

/* Without PARALLEL_DIROPS, one lookup that waits stops all others in its folder. libfuse 3.14 never
 * asks for it, so its answer is caught in a pipe, given the flag, and then sent.
 *
 * ThreadSanitizer learns from the device's descriptor that a request comes after an answer. It
 * keeps track of that through dup, but not through F_DUPFD. */
void fuse_process_init(struct fuse_session *session, const struct fuse_buf *request)
{
    const struct fuse_init_in *offer = (const void *)((struct fuse_in_header *)request->mem + 1);
    uint32_t flag = offer->flags & FUSE_PARALLEL_DIROPS;
    int device = fuse_session_fd(session), saved = dup(device);
    int ends[2] = {-1, -1};
    bool caught = saved >= 0 && pipe2(ends, O_CLOEXEC | O_NONBLOCK) == 0 &&
                  dup3(ends[1], device, O_CLOEXEC) >= 0;
    fuse_session_process_buf(session, request);
    if (caught) {
        struct {
            struct fuse_out_header header;
            struct fuse_init_out init;
            char later_fields[256];
        } answer = {0};
        ssize_t length = read(ends[0], &answer, sizeof answer);
        answer.init.flags |= flag;
        if (dup3(saved, device, O_CLOEXEC) < 0 || length <= 0 ||
            write(device, &answer, (size_t)length) != length)
            fuse_session_exit(session);
    }
    file_close(saved);
    file_close(ends[0]);
    file_close(ends[1]);
}
