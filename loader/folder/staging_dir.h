/* The place where a load puts its store, and getting the store there whole or not at all. */
#ifndef LOADER_FOLDER_STAGING_DIR_H
#define LOADER_FOLDER_STAGING_DIR_H

#include "store/base/text.h"

typedef enum { SITE_FREE, SITE_EMPTY_FOLDER, SITE_STORE } SiteKind;

typedef struct {
    SiteKind kind;
    KgText path;
    KgText workplace; /* a folder on the store's file system, for drafts */
    KgText staging;   /* the folder that is being filled, unless that is `path` itself */
    int work_folder;  /* `workplace`, open; or -1 */
    int old;          /* what is at `path` now, locked; or -1 */
    int folder;       /* the one being filled, or -1 */
    bool done;
} StagingDir;

/* Checks that a store may be put at `path`. Close the site after a failure too. */
KgStatus staging_dir_open(StagingDir *staging, const char *path, bool force, KgError *error);

/* Opens `site->folder`, for the store's files. */
KgStatus staging_dir_make(StagingDir *staging, KgError *error);

/* Moves the whole store to its path, in place of any old one. */
KgStatus staging_dir_commit(StagingDir *staging, KgError *error);

/* Removes what is left of an old store, or of a new one that was not committed. */
void staging_dir_close(StagingDir *staging);

#endif
