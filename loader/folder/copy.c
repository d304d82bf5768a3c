/* Copying a store's files. */
#include "loader/folder/copy.h"

#include "store/base/memory.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/fs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define PIECE (64 * KIB)
#define MOST_DEPTH 4 /* a store has two levels of folders */

bool copy_item_of(int file, const char *path, CopyItem *item)
{
    struct stat about;
    if (fstat(file, &about) != 0)
        return false;
    *item = (CopyItem){.path = path,
                       .mode = about.st_mode,
                       .time_ns = (uint64_t)GREATER(about.st_mtim.tv_sec, 0) * FILE_SECOND +
                                  (uint64_t)about.st_mtim.tv_nsec,
                       .length = S_ISREG(about.st_mode) ? (uint64_t)about.st_size : 0,
                       .file = file};
    return true;
}

KgStatus copy_item_read(const CopyItem *item, const KgSink *sink, const KgWatch *watch,
                        KgError *error)
{
    char buffer[PIECE];
    for (uint64_t done = 0, part; done < item->length; done += part) {
        TRY(watch_poll(watch));
        part = LESSER(item->length - done, PIECE);
        if (!item->bytes) {
            ssize_t got = TEMP_FAILURE_RETRY(pread(item->file, buffer, part, (off_t)done));
            if (got < 0)
                return FAIL_ERRNO(error, "cannot read the store's %s", item->path);
            if (got == 0) /* a writer has cut off records that were never committed */
                memset(buffer, 0, part);
            else
                part = (uint64_t)got;
        }
        TRY(sink_write(sink, item->bytes ? (const char *)item->bytes + done : buffer, part, error));
    }
    return KG_OK;
}

/* ---- Reading a tree ---- */

typedef struct {
    OpenFolder from;
    const char *path;
    bool immutable;
    const CopyTarget *target;
    unsigned depth;
    KgStatus status;
    KgError *error;
} TreeCopy;

static KgStatus copy_entry(TreeCopy tree);

static void copy_child(void *context, int folder, const char *name)
{
    (void)folder;
    TreeCopy *tree = context, child = *tree;
    char path[(MOST_DEPTH + 2) * (NAME_MAX + 1)];
    snprintf(path, sizeof path, "%s/%s", tree->path, name);
    child.path = path;
    child.depth++;
    if (tree->status == KG_OK)
        tree->status = copy_entry(child);
}

static KgStatus copy_open_entry(TreeCopy *tree, int file)
{
    CopyItem item;
    if (!copy_item_of(file, tree->path, &item))
        return FAIL_ERRNO(tree->error, "cannot read %s/%s", tree->from.path, tree->path);
    if (!S_ISREG(item.mode) && (!S_ISDIR(item.mode) || tree->depth == MOST_DEPTH))
        return FAIL(tree->error, KG_EXISTS, "%s/%s is not part of the store; move it away first",
                    tree->from.path, tree->path);
    item.immutable = tree->immutable;
    TRY(tree->target->put(tree->target->context, &item, tree->error));
    if (S_ISDIR(item.mode) && !file_each(file, copy_child, tree) && errno != ENOENT)
        return FAIL_ERRNO(tree->error, "cannot read %s/%s", tree->from.path, tree->path);
    return tree->status;
}

static KgStatus copy_entry(TreeCopy tree)
{
    int file = openat(tree.from.file, tree.path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file < 0)
        return errno == ENOENT
                   ? KG_OK
                   : FAIL_ERRNO(tree.error, "cannot read %s/%s", tree.from.path, tree.path);
    KgStatus status = copy_open_entry(&tree, file);
    file_close(file);
    return status;
}

KgStatus copy_tree(OpenFolder from, const char *path, bool immutable, const CopyTarget *target,
                   KgError *error)
{
    return copy_entry((TreeCopy){from, path, immutable, target, 0, KG_OK, error});
}

/* ---- Writing to a folder ---- */

typedef struct {
    int file;
    uint64_t offset;
    int failure; /* an errno value */
} FileCursor;

static KgStatus write_piece(void *context, KgSpan bytes, KgError *error)
{
    (void)error;
    FileCursor *cursor = context;
    cursor->failure =
        file_write_at(cursor->file, bytes.data, bytes.length, cursor->offset) ? 0 : errno;
    cursor->offset += bytes.length;
    return cursor->failure ? KG_IO : KG_OK;
}

static KgStatus compare_piece(void *context, KgSpan bytes, KgError *error)
{
    (void)error;
    FileCursor *cursor = context;
    char found[PIECE];
    bool same = file_read_at(cursor->file, found, bytes.length, cursor->offset) &&
                memcmp(found, bytes.data, bytes.length) == 0;
    cursor->offset += bytes.length;
    return same ? KG_OK : KG_NOT_FOUND;
}

/* Compares the bytes themselves, so that neither damage nor another store's file is carried on. */
static bool link_earlier(const FolderCopy *copy, const CopyItem *item)
{
    CopyItem earlier;
    if (copy->earlier < 0)
        return false;
    FileCursor cursor = {
        .file = openat(copy->earlier, item->path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC)};
    bool same = cursor.file >= 0 && copy_item_of(cursor.file, item->path, &earlier) &&
                earlier.mode == item->mode && earlier.length == item->length &&
                copy_item_read(item, &(KgSink){compare_piece, &cursor}, copy->watch, NULL) == KG_OK;
    file_close(cursor.file);
    return same && linkat(copy->earlier, item->path, copy->to.file, item->path, 0) == 0;
}

static bool link_original(const FolderCopy *copy, const CopyItem *item)
{
    char path[40];
    snprintf(path, sizeof path, "/proc/self/fd/%d", item->file);
    return item->immutable && item->file >= 0 &&
           linkat(AT_FDCWD, path, copy->to.file, item->path, AT_SYMLINK_FOLLOW) == 0;
}

static KgStatus cannot_write(const FolderCopy *copy, const CopyItem *item, KgError *error)
{
    return FAIL_ERRNO(error, "cannot write %s/%s", copy->to.path, item->path);
}

static KgStatus fill(const FolderCopy *copy, const CopyItem *item, int file, KgError *error)
{
    FileCursor cursor = {.file = file};
    if (item->file >= 0 && ioctl(file, FICLONE, item->file) == 0) /* which may have grown */
        return ftruncate(file, (off_t)item->length) == 0 ? KG_OK : cannot_write(copy, item, error);
    KgStatus status = copy_item_read(item, &(KgSink){write_piece, &cursor}, copy->watch, error);
    errno = cursor.failure;
    return cursor.failure ? cannot_write(copy, item, error) : status;
}

static KgStatus put_file(const FolderCopy *copy, const CopyItem *item, KgError *error)
{
    if (link_earlier(copy, item) || link_original(copy, item))
        return KG_OK;
    int file = openat(copy->to.file, item->path, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
                      item->mode & 0777);
    if (file < 0)
        return cannot_write(copy, item, error);
    KgStatus status = fill(copy, item, file, error);
    /* Some file systems keep neither, and the store is whole without them. */
    (void)fchmod(file, item->mode & 0777);
    (void)file_set_time(copy->to.file, item->path, item->time_ns);
    if (status == KG_OK && fsync(file) != 0)
        status = cannot_write(copy, item, error);
    file_close(file);
    return status;
}

/* Syncs the folder that holds `path`, unless that is the top one. */
static bool sync_parent(int top, const char *path)
{
    char parent[PATH_MAX];
    const char *slash = strrchr(path, '/');
    if (!slash)
        return true;
    snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
    int folder = openat(top, parent, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool synced = folder >= 0 && file_sync_folder(folder);
    file_close(folder);
    return synced;
}

static KgStatus put_in_folder(void *context, const CopyItem *item, KgError *error)
{
    const FolderCopy *copy = context;
    TRY(watch_poll(copy->watch));
    if (!S_ISDIR(item->mode))
        TRY(put_file(copy, item, error));
    else if (mkdirat(copy->to.file, item->path, (item->mode & 0777) | S_IRWXU) != 0)
        return cannot_write(copy, item, error);
    return sync_parent(copy->to.file, item->path) ? KG_OK : cannot_write(copy, item, error);
}

CopyTarget copy_to_folder(FolderCopy *copy)
{
    return (CopyTarget){put_in_folder, copy};
}
