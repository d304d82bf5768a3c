/* Copying a store's files to another folder, or to an archive. */
#ifndef LOADER_FOLDER_COPY_H
#define LOADER_FOLDER_COPY_H

#include "store/base/file.h"

#include <sys/stat.h>

/* A file, or a folder, which comes before what it holds. */
typedef struct {
    const char *path; /* within the store */
    mode_t mode;
    uint64_t time_ns, length;
    int file;          /* open for reading, or -1 */
    const void *bytes; /* the content, or NULL if it is to be read from `file` */
    bool immutable;    /* the copy may be a hard link */
} CopyItem;

typedef struct {
    KgStatus (*put)(void *context, const CopyItem *item, KgError *error);
    void *context;
} CopyTarget;

/* Fills in an item for the open `file`, in all its length. False with errno set. */
bool copy_item_of(int file, const char *path, CopyItem *item);

/* Gives the item's content in pieces, polling `watch`. A file that has shrunk is filled with zeros.
 */
KgStatus copy_item_read(const CopyItem *item, const KgSink *sink, const KgWatch *watch,
                        KgError *error);

/* Copies the entry at `path` in `from`, and all beneath it. One that has gone is left out. */
KgStatus copy_tree(OpenFolder from, const char *path, bool immutable, const CopyTarget *target,
                   KgError *error);

/* A target that makes each item durable in `to`: as a link, as a clone, or else byte by byte. The
 * caller syncs `to` itself. */
typedef struct {
    OpenFolder to;
    int earlier; /* an earlier copy, whose equal files are linked; or -1 */
    const KgWatch *watch;
} FolderCopy;

CopyTarget copy_to_folder(FolderCopy *copy);

#endif
