/* The writer of a store, and the gates that order its work. */
#ifndef LOADER_UPDATE_WRITER_H
#define LOADER_UPDATE_WRITER_H

#include "loader/sort/workshop.h"
#include "store/graph/snapshot.h"

/* Whoever needs several takes them in this order. Unlike a mutex, a gate may be left by another
 * thread than entered it, waiting for it can be cancelled, and the first to come is the first
 * to enter, so that a stream of changes cannot keep a merge or a rebuild from committing. */
typedef enum {
    GATE_REBUILD,
    GATE_MERGE,  /* no layer that is there goes while it is held */
    GATE_COMMIT, /* the newest version stays that while it is held */
    GATES
} Gate;

typedef struct Waiter {
    struct Waiter *next;
} Waiter;

struct KgWriter {
    char *path;
    int folder;
    Resources resources;

    pthread_mutex_t mutex; /* guards the next five */
    pthread_cond_t opened;
    bool closed[GATES];
    Waiter *queues[GATES];
    KgSnapshot *newest;
    size_t pinned; /* the layers that merges must leave alone: the base, or all of a rebuild's */

    /* Under GATE_COMMIT. */
    uint64_t next_number; /* past the manifest's, after a failed commit */
    bool littered;        /* files that no manifest names may be lying around */
};

KgStatus writer_enter(KgWriter *writer, Gate gate, const KgWatch *watch);
void writer_leave(KgWriter *writer, Gate gate);

/* The newest version, retained, with the number of its layers that are pinned. */
KgSnapshot *writer_look(KgWriter *writer, size_t *pinned);

void writer_pin(KgWriter *writer, size_t layers);

/* Makes a committed version the newest. */
void writer_show(KgWriter *writer, KgSnapshot *snapshot);

/* Words a failure that came back bare from reading `snapshot`, and returns it. */
KgStatus writer_explain(const KgSnapshot *snapshot, KgStatus status, KgError *error);

#endif
