/* The snapshots that lookups have lately answered from. A file is looked up and then opened, and an
 * update may land in between, so each stays for a moment. */
#ifndef FS_MOUNT_VERSIONS_H
#define FS_MOUNT_VERSIONS_H

#include "store/kgfs.h"

#include <pthread.h>

#define MOST_VERSIONS 1024

/* Start from {.lock}. */
typedef struct {
    pthread_mutex_t lock;
    struct {
        KgSnapshot *snapshot;
        double since;
    } kept[MOST_VERSIONS]; /* a queue */
    size_t oldest, count;
} Versions;

void versions_free(Versions *versions);

void versions_keep(Versions *versions, KgSnapshot *snapshot);

/* Retained for the caller; NULL if it is gone. */
KgSnapshot *versions_find(Versions *versions, uint64_t serial);

/* Releases the snapshots whose moment is over. Returns the oldest version that is left, or
 * `newest`. */
uint64_t versions_expire(Versions *versions, uint64_t newest);

#endif
