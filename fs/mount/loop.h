/* The threads that serve requests.
 *
 * The kernel does not wait for the answer to a last close, so the writer's next command may arrive
 * at once. But one thread at a time receives, and it hands a closed update to the service before it
 * receives again. So every later request finds that update queued. */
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
    pthread_cond_t no_leader; /* for followers: nobody leads */
    pthread_cond_t change;    /* a worker ended */
    Worker *leader;           /* the one that receives */
    unsigned workers, followers;
    pthread_t ended; /* the last worker to end, which the next must join */
    bool has_ended;
    atomic_bool stopping;
    atomic_uint turns;     /* how often a leader has gone to receive */
    atomic_uint releasing; /* closes that are being served */
    int failure;           /* an errno, if receiving failed */
    uint32_t last_caller;  /* the leader's own */
} Loop;

/* When the mount is taken down, the loop sets `stopping` and sends its own process SIGTERM. */
KgStatus loop_start(Loop *loop, struct fuse_session *session, KgError *error);

/* Waits until the closes that the kernel has sent so far have reached the service. */
void loop_catch_up(Loop *loop);

/* Waits for the requests that are being served. */
void loop_stop(Loop *loop);

/* Lets another thread receive, if this one does. A handler calls it before it goes to the disk. */
void loop_release_leader(void);

/* Starts a thread that can run handlers. Returns an errno. */
int loop_create_thread(pthread_t *thread, void *(*run)(void *context), void *context);

#endif
