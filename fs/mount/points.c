/* Mount points. */
#include "fs/mount/points.h"

#include "store/base/file.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#ifndef MS_NOSYMFOLLOW
#define MS_NOSYMFOLLOW 256
#endif

/* Whether the top mount at `point` has `type` and `option`; NULL stands for any. */
static bool is_mounted_as(const char *point, const char *type, const char *option)
{
    bool found = false;
    for (MountTable mounts = {0}; mount_table_next(&mounts);)
        if (strcmp(mounts.mount.mnt_dir, point) == 0)
            found = (!type || strcmp(mounts.mount.mnt_type, type) == 0) &&
                    (!option || hasmntopt(&mounts.mount, option));
    return found;
}

bool point_is_ours(const char *point)
{
    return is_mounted_as(point, MOUNT_TYPE, NULL);
}

bool point_is_mounted(const char *point)
{
    return is_mounted_as(point, NULL, NULL);
}

bool point_is_read_only(const char *point)
{
    return is_mounted_as(point, MOUNT_TYPE, "ro");
}

/* Only this mount's flags change. Those of the file system stay the daemon's, so the kernel refuses
 * to make a read-only daemon's mount writable. */
KgStatus point_remount(const char *point, const MountSettings *settings, KgError *error)
{
    unsigned long flags = MS_REMOUNT | MS_BIND | MS_NOSUID | MS_NODEV | MS_NOATIME |
                          (settings->read_only ? MS_RDONLY : 0) |
                          (settings->no_exec ? MS_NOEXEC : 0) |
                          (settings->no_symfollow ? MS_NOSYMFOLLOW : 0);
    if (mount(NULL, point, NULL, flags, NULL) != 0)
        return FAIL_ERRNO(error, "cannot set the flags of the mount at %s%s", point,
                          errno == EPERM ? ", which takes root" : "");
    if (!settings->read_only && point_is_read_only(point))
        return FAIL(error, KG_READ_ONLY,
                    "the daemon at %s only reads; unmount it, and mount it again without ro",
                    point);
    return KG_OK;
}

bool point_resolve(const char *path, char point[PATH_MAX])
{
    if (realpath(path, point))
        return true;
    if (errno != ENOTCONN && errno != EACCES)
        return false;
    /* Opening only the name does not enter the mount, and the kernel says where it led. */
    int file = open(path, O_PATH | O_CLOEXEC);
    bool found = path_of_descriptor(file, point);
    file_close(file);
    return found;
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
