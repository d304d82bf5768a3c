/* Whole reads and writes, and temporary files. */
#include "store/base/file.h"

#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

/* Counts the result of one read or write into `*done`; false if the transfer has failed. */
static bool advance(ssize_t moved, size_t *done)
{
    if (moved > 0)
        *done += (size_t)moved;
    else if (moved == 0)
        errno = EIO;
    return moved > 0 || errno == EINTR;
}

bool file_write(int file, const void *data, size_t length)
{
    for (size_t done = 0; done < length;)
        if (!advance(write(file, (const char *)data + done, length - done), &done))
            return false;
    return true;
}

bool file_write_at(int file, const void *data, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;)
        if (!advance(pwrite(file, (const char *)data + done, length - done, (off_t)(offset + done)),
                     &done))
            return false;
    return true;
}

bool file_read_at(int file, void *data, size_t length, uint64_t offset)
{
    for (size_t done = 0; done < length;)
        if (!advance(pread(file, (char *)data + done, length - done, (off_t)(offset + done)),
                     &done))
            return false;
    return true;
}

bool file_read_all(int file, size_t limit, KgText *text)
{
    for (size_t start = text->length; text->length - start <= limit;) {
        if (text_reserve(text, 4 * KIB) != KG_OK) {
            errno = ENOMEM;
            return false;
        }
        ssize_t got = read(file, text->data + text->length, text->capacity - text->length - 1);
        if (got == 0)
            return true;
        if (!advance(got, &text->length))
            return false;
        text->data[text->length] = '\0';
    }
    errno = EFBIG;
    return false;
}

const char *file_temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

OpenFolder file_folder_by_path(const char *path)
{
    return (OpenFolder){AT_FDCWD, path};
}

bool file_is_at(int file, const char *path)
{
    struct stat held, named;
    return fstat(file, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino &&
           held.st_dev == named.st_dev;
}

const char *file_folder_path(OpenFolder folder, char room[FILE_FOLDER_PATH_SIZE])
{
    if (folder.file == AT_FDCWD || file_is_at(folder.file, folder.path))
        return folder.path;
    snprintf(room, FILE_FOLDER_PATH_SIZE, "/proc/self/fd/%d", folder.file);
    return room;
}

int file_scratch_in(OpenFolder folder)
{
    const char *start = folder.file == AT_FDCWD ? folder.path : ".";
    int file = openat(folder.file, start, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (file >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return file;
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/.kgfs-scratch-%016" PRIx64, start, random_seed()) >=
        (int)sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    file = openat(folder.file, path, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0600);
    if (file >= 0 && unlinkat(folder.file, path, 0) != 0) {
        file_close(file);
        return -1;
    }
    return file;
}

int file_scratch(const char *folder)
{
    return file_scratch_in(file_folder_by_path(folder));
}

bool file_sync_folder(int folder)
{
    return fsync(folder) == 0 || errno == EINVAL || errno == EOPNOTSUPP || errno == ENOSYS;
}

static uint64_t nanoseconds(struct timespec time)
{
    return time.tv_sec < 0 ? 0 : (uint64_t)time.tv_sec * FILE_SECOND + (uint64_t)time.tv_nsec;
}

uint64_t file_clock(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_REALTIME, &now); /* this clock always exists */
    return nanoseconds(now);
}

uint64_t file_time(int folder, const char *name)
{
    struct stat about;
    return fstatat(folder, name, &about, 0) == 0 ? nanoseconds(about.st_mtim) : 0;
}

bool file_set_time(int folder, const char *name, uint64_t time)
{
    struct timespec times[2] = {{.tv_nsec = UTIME_OMIT},
                                {(time_t)(time / FILE_SECOND), (long)(time % FILE_SECOND)}};
    return utimensat(folder, name, times, 0) == 0;
}

bool file_each(int folder, void (*visit)(void *context, int folder, const char *name),
               void *context)
{
    int copy = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *listing = copy >= 0 ? fdopendir(copy) : NULL;
    if (!listing) {
        file_close(copy);
        return false;
    }
    for (struct dirent *entry; errno = 0, (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            visit(context, folder, entry->d_name);
    int failure = errno;
    closedir(listing);
    errno = failure;
    return failure == 0;
}

void file_close(int file)
{
    int saved = errno;
    if (file >= 0)
        close(file);
    errno = saved;
}
