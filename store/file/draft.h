/* Files that get their name only once they are whole. Until then a crash leaves nothing behind,
 * except on file systems without O_TMPFILE, where a draft has a name that starts DRAFT_PREFIX. */
#ifndef STORE_FILE_DRAFT_H
#define STORE_FILE_DRAFT_H

#include "store/kgfs.h"

#define DRAFT_PREFIX ".kgfs-draft-"

/* Start from {0}. */
typedef struct {
    bool open;
    int file;
    char *path; /* NULL if it has no name */
} Draft;

/* These return false with errno set. */
bool draft_open(Draft *draft, const char *folder);

/* Names the draft and syncs it. The caller syncs `folder`, which is on the same file system. */
bool draft_publish(Draft *draft, int folder, const char *name);

void draft_close(Draft *draft);

/* Creates, fills and syncs a file that must not exist yet. */
bool draft_write_whole(int folder, const char *name, KgSpan bytes);

#endif
