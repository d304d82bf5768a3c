/* A store's writer together with its log: applies each update once, and accounts for it. */
#ifndef FS_TREE_UPDATES_UPDATER_H
#define FS_TREE_UPDATES_UPDATER_H

#include "fs/tree/updates/handlers.h"
#include "fs/tree/updates/journal.h"
#include "fs/tree/updates/parcel.h"

/* Threads may share it. */
typedef struct Updater Updater;

/* Settles what the last writer left on the shelf. `writer` and `journal` must outlive it. */
KgStatus updater_new(KgWriter *writer, Journal *journal, Updater **out, KgError *error);
void updater_free(Updater *updater);

/* Applies `update` and logs it. If `parcel` is not NULL it holds the bytes, whatever `update->path`
 * says, and is removed, or else kept as rejected. `error` must not be NULL. */
KgStatus updater_apply(Updater *updater, const Update *update, Parcel *parcel, KgOutcome *outcome,
                       KgError *error);

/* Logs an update that will not be tried, and keeps its parcel, unless that is NULL. */
void updater_reject(Updater *updater, const char *name, Parcel *parcel, const char *message);

#endif
