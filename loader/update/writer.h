/* The writer of a store, and the locks that order its work. */
#ifndef LOADER_UPDATE_WRITER_H
#define LOADER_UPDATE_WRITER_H

#include "loader/build_context.h"
#include "loader/update/fair_lock.h"
#include "store/graph/snapshot.h"

struct KgWriter {
    char *path; /* at the time of opening; only for messages, and for files beside the store */
    int folder;
    Resources resources;

    /* Whoever needs several takes them in this order. */
    FairLock rebuild_lock;
    FairLock merge_lock; /* no layer that is there goes while it is held */
    /* The edges and their IDs stay as they are while it is held. Merges and attachments keep both,
     * so they commit without it, and an open change still fits the manifest that they leave. */
    FairLock change_lock;
    FairLock commit_lock; /* the newest version stays that while it is held */

    pthread_mutex_t mutex; /* guards the next two */
    KgSnapshot *newest;
    size_t pinned; /* the layers that merges must leave alone: the base, or all of a rebuild's */

    /* Under commit_lock. */
    uint64_t next_number; /* past the manifest's, after a failed commit */
    uint64_t last_time;   /* of any change or attachment */
    bool needs_sweep;     /* files that no manifest names may be lying around */
};

/* Opens a context for one piece of work, with the resources of `options` over the writer's. */
void writer_open_context(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                         BuildContext *work);

/* The newest version, retained, with the number of its layers that are pinned. */
KgSnapshot *writer_newest(KgWriter *writer, size_t *pinned);

void writer_pin(KgWriter *writer, size_t layers);

/* Makes a committed version the newest. */
void writer_show(KgWriter *writer, KgSnapshot *snapshot);

/* Gives `error` a message if a read of `snapshot` returned `status` without one. Returns `status`.
 */
KgStatus writer_explain(const KgSnapshot *snapshot, KgStatus status, KgError *error);

#endif
