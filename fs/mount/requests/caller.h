/* What /proc tells about the thread that made a request. */
#ifndef FS_MOUNT_REQUESTS_CALLER_H
#define FS_MOUNT_REQUESTS_CALLER_H

#include <stdbool.h>
#include <sys/types.h>

/* The process that it belongs to; itself if /proc cannot tell. */
pid_t caller_process(pid_t caller);

/* The signal that it is dying of, or 0. */
int caller_fatal_signal(pid_t caller);

/* For a thread that a signal has interrupted: whether that is one to give up for, such as Ctrl-C.
 * Programs do not expect a SIGCHLD or SIGWINCH to make an open fail. True if /proc cannot tell. */
bool caller_wants_to_stop(pid_t caller);

#endif
