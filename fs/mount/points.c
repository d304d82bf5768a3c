/* Mount points. */
#include "fs/mount/points.h"

#include "store/base/file.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <mntent.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/vfs.h>
#include <sys/wait.h>
#include <unistd.h>

#define MOUNT_TYPE "fuse.kgfs"

/* Goes through the mounts, oldest first. Start from {0}, and go on to the end. */
typedef struct {
    FILE *table;
    struct mntent mount;
    char strings[3 * PATH_MAX];
} Mounts;

static bool next_mount(Mounts *mounts)
{
    if (!mounts->table && !(mounts->table = setmntent("/proc/self/mounts", "re")))
        return false;
    if (getmntent_r(mounts->table, &mounts->mount, mounts->strings, sizeof mounts->strings))
        return true;
    endmntent(mounts->table);
    return false;
}

bool point_of_store(const char *store, char point[PATH_MAX])
{
    char real[PATH_MAX];
    bool found = false;
    if (!realpath(store, real))
        return false;
    for (Mounts mounts = {0}; next_mount(&mounts);) {
        const struct mntent *mount = &mounts.mount;
        if (!found && strcmp(mount->mnt_type, MOUNT_TYPE) == 0 &&
            strcmp(mount->mnt_fsname, real) == 0 && hasmntopt(mount, "rw") &&
            !point_is_dead(mount->mnt_dir))
            found = snprintf(point, PATH_MAX, "%s", mount->mnt_dir) < PATH_MAX;
    }
    return found;
}

/* Whether the top mount at `point` has `type`; NULL stands for any. */
static bool is_mounted_as(const char *point, const char *type)
{
    bool found = false;
    for (Mounts mounts = {0}; next_mount(&mounts);)
        if (strcmp(mounts.mount.mnt_dir, point) == 0)
            found = !type || strcmp(mounts.mount.mnt_type, type) == 0;
    return found;
}

bool point_is_ours(const char *point)
{
    return is_mounted_as(point, MOUNT_TYPE);
}

bool point_is_mounted(const char *point)
{
    return is_mounted_as(point, NULL);
}

/* The kernel keeps attributes, so stat may work on a dead mount; statfs always asks the daemon. */
bool point_is_dead(const char *point)
{
    struct statfs status;
    return statfs(point, &status) != 0 && (errno == ENOTCONN || errno == ECONNABORTED);
}

bool point_resolve(const char *path, char point[PATH_MAX])
{
    if (realpath(path, point))
        return true;
    if (errno != ENOTCONN && errno != EACCES)
        return false;
    /* Opening only the name does not enter the mount, and the kernel says where it led. */
    char link[32];
    int file = open(path, O_PATH | O_CLOEXEC);
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = file >= 0 ? readlink(link, point, PATH_MAX - 1) : -1;
    file_close(file);
    if (length > 0)
        point[length] = '\0';
    return length > 0;
}

/* Any open waits for them. */
bool point_await_updates(const char *point)
{
    int folder = open(point, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    file_close(folder);
    return folder >= 0 || errno != EINTR;
}

/* Users other than root unmount through libfuse's setuid program. */
static KgStatus run_fusermount(const char *point, bool lazily, KgError *error)
{
    const char *words[] = {"fusermount3", lazily ? "-uz" : "-u", "--", point, NULL};
    pid_t child;
    int status;
    errno = posix_spawnp(&child, words[0], NULL, NULL, (char *const *)words, environ);
    if (errno)
        return FAIL_ERRNO(error, "cannot run fusermount3 (from the package fuse3)");
    while (waitpid(child, &status, 0) < 0)
        if (errno != EINTR)
            return FAIL_ERRNO(error, "cannot wait for fusermount3");
    if (status != 0)
        return FAIL(error, KG_BUSY,
                    "cannot unmount %s; if it is busy, close its files and leave its folders",
                    point);
    return KG_OK;
}

KgStatus point_unmount(const char *point, bool lazily, KgError *error)
{
    if (umount2(point, UMOUNT_NOFOLLOW | (lazily ? MNT_DETACH : 0)) == 0)
        return KG_OK;
    if (errno == EPERM)
        return run_fusermount(point, lazily, error);
    if (errno == EBUSY)
        return FAIL(error, KG_BUSY,
                    "%s is in use; close its files and leave its folders, or use --force", point);
    return FAIL_ERRNO(error, "cannot unmount %s", point);
}

int point_hold(const char *point)
{
    int folder = open(point, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0)
        (void)flock(folder, LOCK_SH | LOCK_NB); /* without it, unmounting just returns sooner */
    return folder;
}

/* The request is a record lock on the folder, which is apart from its flock. */
KgStatus point_reclaim(const char *point, const KgWatch *watch)
{
    KgStatus status = KG_OK;
    int folder = open(point, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder >= 0)
        (void)fcntl(folder, F_OFD_SETLK, &(struct flock){.l_type = F_RDLCK});
    while (folder >= 0 && status == KG_OK && flock(folder, LOCK_EX) != 0 && errno == EINTR)
        status = watch_poll(watch);
    file_close(folder);
    return status;
}

bool point_is_reclaimed(int held, const char *point)
{
    struct flock lock = {.l_type = F_WRLCK};
    return held >= 0 && fcntl(held, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK &&
           !point_is_ours(point);
}
