/* Putting a new store at its path whole or not at all: it is made in a folder beside that path, and
 * then renamed, or exchanged with the store that is there. */
#ifndef LOADER_FOLDER_STAGING_DIR_H
#define LOADER_FOLDER_STAGING_DIR_H

#include "store/base/text.h"
#include "store/file/manifest.h"

typedef struct {
    /* Fails unless the store in `folder` may be replaced. NULL if any may. */
    KgStatus (*may_replace)(int folder, const char *path, KgError *error);
    const char *advice; /* for when the path is a file */
} StagingRules;

typedef struct {
    enum { FOUND_NOTHING, FOUND_EMPTY_FOLDER, FOUND_STORE } found; /* at `path` */
    KgText path;
    KgText work_path;   /* a folder on the store's file system, for temporary files */
    KgText staged_path; /* the folder that is being filled, unless that is `path` itself */
    int work_folder;    /* these three are open, or -1 */
    int old;            /* what is at `path` now, locked */
    int folder;         /* the one being filled */
    bool done;
    bool immovable; /* the commit failed since the old store's folder cannot be renamed */
} StagingDir;

/* Checks that a store may be put at `path`. Close it after a failure too. */
KgStatus staging_dir_open(StagingDir *staging, const char *path, const StagingRules *rules,
                          KgError *error);

/* Opens `staging->folder`, for the store's files. */
KgStatus staging_dir_make(StagingDir *staging, KgError *error);

/* Moves the whole store to its path, in place of any old one. */
KgStatus staging_dir_commit(StagingDir *staging, KgError *error);

/* The way round an immovable folder, such as one in a lower layer of overlayfs: moves the staged
 * base into the old store's folder under a free number, and commits `manifest` there. Updates
 * `manifest`, and `staging->folder` is then the store's. */
KgStatus staging_dir_commit_inside(StagingDir *staging, Manifest *manifest, bool keep_rejected,
                                   KgError *error);

/* Removes what is left of an old store, or of a new one that was not committed. */
void staging_dir_close(StagingDir *staging);

#endif
