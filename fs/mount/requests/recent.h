/* What the mount remembers of a thread from one request to its next, for a second or two. Threads
 * that share a slot may make it forget sooner. */
#ifndef FS_MOUNT_REQUESTS_RECENT_H
#define FS_MOUNT_REQUESTS_RECENT_H

#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#define RECENT_SLOTS 4096

typedef enum {
    RECENT_NOTHING,
    RECENT_RETRY,     /* it was told ESTALE after a wait, and the kernel is trying its path again */
    RECENT_CLOSED,    /* it closed the update at a path, and may go on to set its mode or times */
    RECENT_INSTALLED, /* the same, as install does it: it may first look at the file once */
    RECENT_REJECTED   /* its rename of a path was refused, and mv looks there before it says why */
} RecentEvent;

/* Start from {.lock}. */
typedef struct {
    pthread_mutex_t lock;
    struct {
        pid_t thread;
        RecentEvent event;
        uint64_t path; /* its inode number */
        double until;
    } slots[RECENT_SLOTS];
} Recent;

/* Takes the place of the thread's earlier event. */
void recent_note(Recent *recent, pid_t thread, RecentEvent event, uint64_t path);

RecentEvent recent_event(Recent *recent, pid_t thread, uint64_t path);

#endif
