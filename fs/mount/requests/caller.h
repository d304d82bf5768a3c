/* What /proc tells about the thread that made a request. */
#ifndef FS_MOUNT_REQUESTS_CALLER_H
#define FS_MOUNT_REQUESTS_CALLER_H

#include "store/kgfs.h"

#include <sys/types.h>

/* The process that it belongs to; itself if /proc cannot tell. */
pid_t caller_process(pid_t caller);

typedef struct {
    pid_t process;
    int fatal_signal; /* that it is dying of, or 0 */
} Caller;

Caller caller_inspect(pid_t caller);

/* Finds whether it has the file at `path` in the mount open. False if /proc cannot tell. */
bool caller_holds_file(pid_t caller, KgSpan path, bool *holds);

/* For a thread that a signal has interrupted: whether that is one to give up for, such as Ctrl-C.
 * Programs do not expect a SIGCHLD or SIGWINCH to make an open fail. Nor may a timer's signal fail
 * a close, which cannot be tried again. True if /proc cannot tell. */
bool caller_wants_to_stop(pid_t caller, bool closing);

#endif
