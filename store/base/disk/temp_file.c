/* Files that get their name only once they are whole. */
#include "store/base/disk/temp_file.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/text.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

void temp_file_name(char name[TEMP_FILE_NAME_SIZE])
{
    snprintf(name, TEMP_FILE_NAME_SIZE, TEMP_FILE_PREFIX "%016" PRIx64, random_seed());
}

bool temp_file_open(TempFile *temp, int folder)
{
    assert(!temp->open);
    temp->folder = folder;
    /* A file without a name can be linked only by way of /proc. */
    if (access("/proc/self/fd", X_OK) == 0) {
        temp->file = openat(folder, ".", O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
        if (temp->file >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
            return temp->open = temp->file >= 0;
    }
    temp_file_name(temp->name);
    temp->file = openat(folder, temp->name, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    return temp->open = temp->file >= 0;
}

bool temp_file_publish(TempFile *temp, int folder, const char *name)
{
    assert(temp->open);
    if (temp->name[0]) {
        if (renameat(temp->folder, temp->name, folder, name) != 0)
            return false;
        temp->name[0] = '\0';
    } else {
        char path[40];
        snprintf(path, sizeof path, "/proc/self/fd/%d", temp->file);
        if (linkat(AT_FDCWD, path, folder, name, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return fsync(temp->file) == 0;
}

void temp_file_close(TempFile *temp)
{
    if (temp->open)
        file_close(temp->file);
    if (temp->open && temp->name[0])
        (void)unlinkat(temp->folder, temp->name, 0); /* else the next writer sweeps it away */
    *temp = (TempFile){0};
}

bool temp_file_write_whole(int folder, const char *name, KgSpan bytes)
{
    int file = openat(folder, name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    bool written = file >= 0 && file_write_at(file, bytes.data, bytes.length, 0) && !fsync(file);
    file_close(file);
    return written;
}
