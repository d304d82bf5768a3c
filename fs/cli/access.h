/* How commands get at a store. */
#ifndef FS_CLI_ACCESS_H
#define FS_CLI_ACCESS_H

#include "fs/cli/command.h"
#include "fs/tree/tree.h"
#include "fs/tree/updates/handlers.h"

/* Opens the newest version, after any update whose file has been closed in a mount of the store. */
KgStatus access_snapshot(const char *store, KgSnapshot **out, KgError *error);

/* One version of the tree of the store that is the call's first operand. */
typedef struct {
    KgSnapshot *snapshot;
    Tree *tree;
    KgText path;
} Browser;

/* To be closed after a failure too. */
KgStatus browser_open(Browser *browser, const Call *call, KgError *error);
void browser_close(Browser *browser);

/* `place` lasts until the next call. */
KgStatus browser_find(Browser *browser, const char *path, Entry *entry, KgError *error);

/* Takes the lock of `store`, waiting a moment for a writer that is about to end. If the store is
 * mounted the error says `advice`, then the mount point, then `path`: for example "write the file
 * into" and "/updates/add/". With no advice it says to unmount. */
KgStatus access_writer(const Call *call, const char *store, const char *advice, const char *path,
                       KgWriter **out, KgError *error);

/* The whole of a command that applies each operand after the store as one update. `folder` is the
 * inbox's path in the mount, such as "/updates/add/". */
KgStatus access_update(const Call *call, Inbox inbox, const char *folder, KgError *error);

#endif
