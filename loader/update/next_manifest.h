/* The next version of a store, from its first new file until it is committed or given up. It holds
 * the writer's commit_lock all that time. */
#ifndef LOADER_UPDATE_NEXT_MANIFEST_H
#define LOADER_UPDATE_NEXT_MANIFEST_H

#include "loader/build/build.h"
#include "loader/update/writer.h"

typedef struct {
    KgWriter *writer;
    Manifest manifest;    /* its arrays of layers and attachments are this struct's own */
    KgSnapshot *origin;   /* the newest committed version; NULL if the lock was not taken */
    KgSnapshot *snapshot; /* of the manifest, as of the last next_manifest_open */
    size_t attached;      /* the index of a new attachment, or SIZE_MAX */
    bool committed;
    bool transient; /* it is a draft's, and is never written */
} NextManifest;

/* Waits for the lock. There is room for three more layers and one more attachment. End it after a
 * failure too. */
KgStatus next_manifest_begin(NextManifest *next, KgWriter *writer, const KgWatch *watch);

/* The same, but it starts as `from`, unless that is NULL. Such a version can only be opened. */
KgStatus next_manifest_branch(NextManifest *next, KgWriter *writer, KgSnapshot *from,
                              const KgWatch *watch);

/* Deletes the files that the newest version no longer needs, or never got. */
void next_manifest_end(NextManifest *next);

/* A number for a new file. */
uint64_t next_manifest_number(NextManifest *next);

/* Publishes `layers`, removals first, in the place of those from `first` up to `end`. */
KgStatus next_manifest_splice(NextManifest *next, size_t first, size_t end, NewLayers *layers,
                              uint64_t time, KgError *error);

/* Opens the manifest as it now is. Its counts of terms cover its first `counted` layers, and are
 * brought up to date. */
KgStatus next_manifest_open(NextManifest *next, size_t counted, KgError *error);

/* Raises the version, for a change of edges or IDs. */
void next_manifest_advance(NextManifest *next);

KgStatus next_manifest_commit(NextManifest *next, KgError *error);

#endif
