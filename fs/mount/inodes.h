/* The inodes that the kernel knows, and its open files.
 *
 * An inode is a path. A folder's lasts through updates and rebuilds, so a shell may stay in it. A
 * file has one for each stamp, so the page cache never mixes two versions. */
#ifndef FS_MOUNT_INODES_H
#define FS_MOUNT_INODES_H

#include "fs/mount/fuse.h"
#include "fs/tree/content/content.h"

#include <pthread.h>
#include <stdatomic.h>

#define SIZE_UNKNOWN UINT64_MAX

typedef struct Inode {
    struct Inode *next; /* in its bucket */
    const EntryOps *ops;
    uint64_t stamp;
    uint64_t number;         /* for stat and readdir: see inode_number */
    uint64_t lookups;        /* that the kernel has yet to forget */
    _Atomic uint64_t serial; /* of a snapshot that has this stamp */
    _Atomic uint64_t size;
    _Atomic uint64_t time;   /* in nanoseconds since 1970; 0 for the start of the mount */
    atomic_uint unconfirmed; /* lookups that gave this folder without knowing that it exists */
    uint8_t variant;
    char path[];
} Inode;

/* An open file or folder. */
typedef struct Handle {
    struct Handle *previous, *next;
    const Inode *inode;    /* to compare only: the kernel may forget it before the release */
    KgSnapshot *snapshot;  /* that it shows */
    Content *content;      /* of a file that is open for reading only */
    struct Upload *upload; /* of one that is open for writing; neither for updates/control */

    /* For an upload. */
    uint64_t number;                        /* of its inode */
    _Atomic pid_t last_writer, last_closer; /* threads */
    bool exclusive;                         /* opened with O_EXCL */
    atomic_bool made_private;               /* its mode was set to 0600 */
} Handle;

typedef struct {
    pthread_mutex_t lock;
    Inode *root;
    Inode **buckets;
    size_t bucket_count, count;
    size_t next_pruned; /* a bucket */
    Handle *handles;
} Inodes;

KgStatus inodes_init(Inodes *inodes);

/* Closes the handles that are left too, but for their uploads. */
void inodes_free(Inodes *inodes);

/* Whether two versions of such an entry need two numbers, lest cmp and diff take them for one. */
static inline bool inode_is_numbered_by_stamp(const EntryOps *ops)
{
    return ops->type == ENTRY_FILE && !ops->live;
}

/* `stamp` is 0 for other entries. */
uint64_t inode_number(KgSpan path, uint64_t stamp);

static inline Inode *inode_of(Inodes *inodes, fuse_ino_t id)
{
    return id == FUSE_ROOT_ID ? inodes->root : (Inode *)(uintptr_t)id; /* NOLINT(*int-to-ptr) */
}

/* Counts a lookup of the inode with `path` and the ops and stamp of `model`. If there is none,
 * `add` makes it as a copy of `model`. NULL if there is still none. */
Inode *inodes_look_up(Inodes *inodes, KgSpan path, const Inode *model, bool add);

void inodes_forget(Inodes *inodes, Inode *inode, uint64_t lookups);

/* If the kernel knows very many inodes, asks it to forget some that are not in use. */
void inodes_prune(Inodes *inodes, struct fuse_session *session);

/* Takes over the snapshot and content of `model`, also when it returns NULL. */
Handle *handle_new(Inodes *inodes, Handle model);
void handle_free(Inodes *inodes, Handle *handle);

static inline Handle *handle_of(const struct fuse_file_info *file)
{
    return (Handle *)(uintptr_t)file->fh; /* NOLINT(*int-to-ptr) */
}

/* Notes that the mode of `inode` was set to 0600, in the handles that write to it. */
void inodes_note_private(Inodes *inodes, const Inode *inode);

/* A snapshot in which `inode` is open, retained; or NULL. */
KgSnapshot *inodes_open_snapshot(Inodes *inodes, const Inode *inode);

#endif
