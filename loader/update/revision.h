/* The next version of a store, from its first new file until it is committed or given up. Only the
 * holder of GATE_COMMIT makes one. */
#ifndef LOADER_UPDATE_REVISION_H
#define LOADER_UPDATE_REVISION_H

#include "loader/build/build.h"
#include "loader/update/writer.h"

typedef struct {
    KgWriter *writer;
    Manifest manifest;    /* its arrays of layers and attachments are the revision's own */
    KgSnapshot *origin;   /* the newest committed version */
    KgSnapshot *snapshot; /* of the manifest, as of the last revision_open */
    bool committed;
} Revision;

/* There is room for three more layers and one more attachment. End it after a failure too. */
KgStatus revision_begin(Revision *revision, KgWriter *writer);

/* Deletes the files that the newest version no longer needs, or never got. */
void revision_end(Revision *revision);

/* A number for a new file. */
uint64_t revision_number(Revision *revision);

/* Publishes `layers`, removals first, in the place of those from `first` up to `end`. */
KgStatus revision_splice(Revision *revision, size_t first, size_t end, Layers *layers,
                         uint64_t time, KgError *error);

/* Opens the manifest as it now is, and counts the terms of its layers from `settled` on. */
KgStatus revision_open(Revision *revision, size_t settled, KgError *error);

/* Raises the version, for a change of edges or IDs. */
void revision_advance(Revision *revision);

KgStatus revision_commit(Revision *revision, KgError *error);

#endif
