/* Whole reads and writes, and temporary files. */
#include "store/base/file.h"

#include "store/base/memory.h"
#include "store/base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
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

int file_scratch(const char *folder)
{
    int file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (file >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
        return file;
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/.kgfs-scratch-XXXXXX", folder) >= (int)sizeof path) {
        errno = ENAMETOOLONG;
        return -1;
    }
    file = mkostemp(path, O_CLOEXEC);
    if (file >= 0 && unlink(path) != 0) {
        file_close(file);
        return -1;
    }
    return file;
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
