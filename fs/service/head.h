/* The head of a live store: its writer, and the newest version that readers are shown. */
#ifndef FS_SERVICE_HEAD_H
#define FS_SERVICE_HEAD_H

#include "store/base/error.h"

#include <pthread.h>

/* Lets a front end forbid changes, as when a mapped file has failed. Start from {0}. */
typedef struct {
    bool (*begin)(void); /* false, with nothing to end, if the store must not be changed */
    void (*end)(void);
} ChangeGuard;

/* Threads may share it. */
typedef struct {
    KgWriter *writer; /* NULL if the store is only read */
    ChangeGuard guard;
    void (*changed)(void *context); /* unless NULL, called after each change */
    void *context;

    pthread_mutex_t lock; /* for these two */
    KgSnapshot *snapshot;
    uint64_t shown; /* when, in nanoseconds since 1970; 0 for the first */
} Head;

/* Takes over `snapshot` and `writer`. */
void head_init(Head *head, KgSnapshot *snapshot, KgWriter *writer);
void head_close(Head *head);

/* The newest version, retained. `shown` may be NULL. */
KgSnapshot *head_snapshot(Head *head, uint64_t *shown);

/* Takes over `snapshot`, and shows it from now on if it is newer. */
void head_publish(Head *head, KgSnapshot *snapshot);

/* Every use of the writer stands between these two. The second shows the result. */
KgStatus head_begin_change(Head *head, KgError *error);
void head_end_change(Head *head);

#endif
