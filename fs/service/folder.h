/* updates/ as a reader sees it: the inboxes, the log, the history, the jobs and the rejected files.
 */
#ifndef FS_SERVICE_FOLDER_H
#define FS_SERVICE_FOLDER_H

#include "fs/service/jobs/scheduler.h"
#include "fs/service/records/log.h"
#include "fs/service/updates/update.h"
#include "fs/tree/tree.h"

/* The `owner` of a tree that has these entries. */
typedef struct {
    OpenFolder store;
    UpdateLog *log;
    Scheduler *scheduler; /* NULL unless this process is the store's daemon */
} UpdatesFolder;

extern const EntryOps updates_folder_ops, inboxes_ops;

/* An inbox's variant is its KgInbox. */
extern const EntryOps inbox_ops, control_ops, rejected_ops, store_ops;

/* Makes the update that a file called `name` in `inbox` is. In a graph's inbox the log calls it
 * GRAPH/NAME. The caller gives it its bytes. */
KgStatus update_of_inbox(const Entry *inbox, const char *name, KgUpdate **out);

/* Has an update of edges clear the graph that has this name in graphs/, or in any other spelling.
 * KG_NOT_FOUND if `snapshot` has no such graph. */
KgStatus update_drop_graph(KgUpdate *update, KgSnapshot *snapshot, KgSpan name, KgError *error);

/* The ACKED_ bits to wait for before an entry with `ops` is shown, or for a folder, its
 * names. */
unsigned entry_awaits(const EntryOps *ops);

#endif
