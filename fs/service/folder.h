/* updates/ as a reader sees it: the inboxes, the log, the history, the jobs and the rejected files.
 */
#ifndef FS_SERVICE_FOLDER_H
#define FS_SERVICE_FOLDER_H

#include "fs/service/jobs/scheduler.h"
#include "fs/service/records/log.h"
#include "fs/tree/tree.h"

/* The `owner` of a tree that has these entries. */
typedef struct {
    OpenFolder store;
    UpdateLog *log;
    Scheduler *scheduler; /* NULL unless this process is the store's daemon */
} UpdatesFolder;

extern const EntryOps updates_folder_ops;

/* An inbox's variant is its KgInbox. */
extern const EntryOps inbox_ops, control_ops, rejected_ops, store_ops;

/* The ACKED_ bits to wait for before an entry with `ops` is shown, or for a folder, its
 * names. */
unsigned entry_awaits(const EntryOps *ops);

#endif
