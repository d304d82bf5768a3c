/* The threads that serve requests, and the order between closing an update and what follows.
 *
 * The kernel does not wait for the answer to a last close, so the writer's next command may arrive
 * while its update is still being applied. But one thread at a time receives, so each request knows
 * which such closes came before it, and can wait for them. */
#ifndef FS_MOUNT_LOOP_H
#define FS_MOUNT_LOOP_H

#include "fs/mount/fuse.h"
#include "store/kgfs.h"

#include <pthread.h>
#include <stdatomic.h>

typedef struct Worker Worker;

typedef struct {
    struct fuse_session *session;
    pthread_mutex_t lock;
    pthread_cond_t vacancy; /* for followers: nobody leads */
    pthread_cond_t change;  /* a close was handled, or a worker ended */
    Worker *leader;         /* the one that receives */
    unsigned workers, followers;
    pthread_t ended; /* the last worker to end, which the next must join */
    bool has_ended;
    atomic_bool stopping;
    int failure; /* an errno, if receiving failed */

    uint32_t last_caller;     /* the leader's own... */
    uint64_t closes_received; /* ...as is this count, of files that were open for writing */
    _Atomic uint64_t closes_handled;
} Loop;

/* When the mount is taken down, the loop sets `stopping` and sends its own process SIGTERM. */
KgStatus loop_start(Loop *loop, struct fuse_session *session, KgError *error);

/* Whether the mount is down, and every close that was received has been handled. */
bool loop_is_over(Loop *loop);

/* Waits for the requests that are being served. */
void loop_stop(Loop *loop);

/* The worker that runs on this thread. */
Worker *loop_worker(void);

/* Lets another thread receive. A handler must call it before it waits or works for long; any thread
 * may do so for it. */
void worker_step_aside(Worker *worker);

/* Waits until every close that came before the worker's request has been handled. */
KgStatus worker_await_closes(Worker *worker, const KgWatch *watch);

#endif
