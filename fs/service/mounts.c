/* Finding the mounts of stores, and the stores of mounts. */
#include "fs/service/mounts.h"

#include "fs/service/records/update_file.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

#ifndef FUSE_SUPER_MAGIC
#define FUSE_SUPER_MAGIC 0x65735546
#endif

bool mount_table_next(MountTable *mounts)
{
    if (!mounts->table && !(mounts->table = setmntent("/proc/self/mounts", "re")))
        return false;
    if (getmntent_r(mounts->table, &mounts->mount, mounts->strings, sizeof mounts->strings))
        return true;
    endmntent(mounts->table);
    return false;
}

/* The kernel keeps attributes, so stat may work on a dead mount; statfs always asks the daemon. */
bool mount_is_dead(const char *point)
{
    struct statfs status;
    return statfs(point, &status) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

int mount_open_file(const char *point, const char *path)
{
    char whole[PATH_MAX];
    if (snprintf(whole, sizeof whole, "%s/%s", point, path) < PATH_MAX)
        return open(whole, O_RDONLY | O_CLOEXEC);
    errno = ENAMETOOLONG;
    return -1;
}

bool path_of_descriptor(int file, char path[PATH_MAX])
{
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = file >= 0 ? readlink(link, path, PATH_MAX - 1) : -1;
    if (length > 0)
        path[length] = '\0';
    return length > 0;
}

/* A mount's source is the path that its store had when it was mounted. */
bool mount_of_store(const char *store, char point[PATH_MAX])
{
    char real[PATH_MAX];
    bool found = false;
    if (!realpath(store, real))
        return false;
    for (MountTable mounts = {0}; mount_table_next(&mounts);) {
        const struct mntent *mount = &mounts.mount;
        if (!found && strcmp(mount->mnt_type, MOUNT_TYPE) == 0 &&
            strcmp(mount->mnt_fsname, real) == 0 && hasmntopt(mount, "rw") &&
            !mount_is_dead(mount->mnt_dir))
            found = snprintf(point, PATH_MAX, "%s", mount->mnt_dir) < PATH_MAX;
    }
    return found;
}

static KgStatus locate(const char *path, KgText *store, KgError *error)
{
    struct statfs disk;
    bool on_fuse = statfs(path, &disk) == 0 && disk.f_type == FUSE_SUPER_MAGIC;
    int file = on_fuse ? mount_open_file(path, "updates/store") : -1;
    if (file < 0)
        return text_append_string(store, path);
    bool done = file_read_all(file, PATH_MAX, store);
    file_close(file);
    return done ? KG_OK : FAIL_ERRNO(error, "cannot ask the mount at %s for its store", path);
}

KgStatus kg_store_locate(const char *path, KgText *store, KgError *error)
{
    error_clear(error);
    return error_finish(error, locate(path, store, error));
}

static KgStatus refuse_any(void *context, uint64_t number)
{
    (void)context, (void)number;
    return KG_EXISTS;
}

static bool has_files_under_way(const char *store)
{
    OpenFolder folder = {open(store, O_PATH | O_CLOEXEC), store};
    bool any = false; /* drafts first, since a draft becomes the other */
    for (UpdateState state = UPDATE_DRAFT; folder.file >= 0 && state <= UPDATE_APPLYING; state++)
        any = any || updates_folder_each(folder, update_file_prefix(state), refuse_any, NULL, NULL);
    file_close(folder.file);
    return any;
}

/* Opening the log of a mount waits for the updates whose files have been closed. */
static KgStatus await_updates(const char *path, const char *store)
{
    char point[PATH_MAX];
    bool is_mount = strcmp(path, store) != 0;
    if (!has_files_under_way(store) || (!mount_of_store(store, point) && !is_mount))
        return KG_OK;
    int log = mount_open_file(is_mount ? path : point, "updates/log");
    file_close(log);
    return log < 0 && errno == EINTR ? KG_CANCELLED : KG_OK;
}

KgStatus kg_snapshot_open_current(const char *path, KgSnapshot **out, KgError *error)
{
    KgText store = {0};
    *out = NULL;
    KgStatus status = kg_store_locate(path, &store, error);
    if (status == KG_OK)
        status = await_updates(path, store.data);
    if (status == KG_OK)
        status = kg_snapshot_open(store.data, out, error);
    kg_text_free(&store);
    return error_finish(error, status);
}
