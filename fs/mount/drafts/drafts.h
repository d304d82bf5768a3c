/* The files in the folders that take them: those that are open for writing, and those that are
 * staged. Calls that return an int give 0 or an errno. */
#ifndef FS_MOUNT_DRAFTS_DRAFTS_H
#define FS_MOUNT_DRAFTS_DRAFTS_H

#include "fs/mount/drafts/draft.h"
#include "fs/tree/content/content.h"

typedef struct {
    pthread_mutex_t lock;
    Draft *first; /* by rising number of their parcels, which is where a listing resumes */
} Drafts;

void drafts_init(Drafts *drafts);

/* Keeps those that are left as rejected. */
void drafts_free(Daemon *daemon);

/* Opens `name` for writing, as a new file unless a draft or a query has that name. */
int drafts_open(Daemon *daemon, DraftName name, bool truncate, Draft **out);

/* Ends such an open. The last one settles the draft, unless it is staged. */
int drafts_close(Daemon *daemon, Draft *draft);

/* A name that is not staged settles the draft, once nobody has it open. */
int drafts_rename(Daemon *daemon, DraftName from, DraftName to, const KgWatch *watch);

int drafts_remove(Daemon *daemon, DraftName name);

/* False if there is no such draft. */
bool drafts_size(Drafts *drafts, DraftName name, uint64_t *size);

/* KG_NOT_FOUND if there is no such draft. */
KgStatus drafts_read(Drafts *drafts, DraftName name, Content **out);

/* Resume points from this one on are the drafts'. */
#define DRAFTS_RESUME ((uint64_t)1 << 62)

/* Lists the drafts in `folder`, but for those that hide a query of `snapshot`. */
void drafts_list(Daemon *daemon, KgSnapshot *snapshot, uint8_t folder, uint64_t from,
                 Listing *listing);

#endif
