/* The snapshot that the mount shows, and how long the kernel may trust a name. */
#ifndef FS_MOUNT_VERSIONS_H
#define FS_MOUNT_VERSIONS_H

#include "fs/mount/fuse.h"
#include "store/kgfs.h"

#include <pthread.h>
#include <stdatomic.h>

#define FOREVER 1e7 /* seconds, as a timeout */
#define MOST_RETIRED 1024

typedef struct {
    struct fuse_session *session;
    pthread_mutex_t lock;
    KgSnapshot *current;

    /* A file is looked up and then opened, and an update may land in between. So a snapshot stays
     * for a moment after it is replaced. This is a queue. */
    struct {
        KgSnapshot *snapshot;
        double since;
    } retired[MOST_RETIRED];
    size_t oldest, retired_count;

    atomic_int epochs;   /* whether the kernel has them: 1, 0, or -1 while that is unknown */
    atomic_uint writers; /* open files whose last close may change the tree */
} Versions;

void versions_init(Versions *versions, KgSnapshot *snapshot, bool use_epochs);
void versions_free(Versions *versions);

/* The caller releases these. */
KgSnapshot *versions_current(Versions *versions);
KgSnapshot *versions_find(Versions *versions, uint64_t serial); /* NULL if it is gone */

/* Releases `snapshot`, but keeps it for a moment if it has been replaced. */
void versions_linger(Versions *versions, KgSnapshot *snapshot);

/* Takes over `snapshot`, and shows it from now on if it is newer. */
void versions_publish(Versions *versions, KgSnapshot *snapshot);

/* Releases the snapshots whose moment is over. Returns the oldest version that is left. */
uint64_t versions_expire(Versions *versions);

/* For a name that an update may change. To be asked before the snapshot is taken. */
double versions_name_timeout(Versions *versions);

/* Between these the kernel keeps no such name, so that every open asks, and can be made to wait. */
void versions_writer_opens(Versions *versions);
void versions_writer_closed(Versions *versions);

#endif
