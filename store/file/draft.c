/* Files that get their name only once they are whole. */
#include "store/file/draft.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool draft_open(Draft *draft, const char *folder)
{
    /* A file without a name can be linked only by way of /proc. */
    if (access("/proc/self/fd", X_OK) == 0) {
        draft->file = open(folder, O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
        if (draft->file >= 0 || (errno != EOPNOTSUPP && errno != EISDIR))
            return draft->open = draft->file >= 0;
    }
    KgText path = {0};
    if (text_printf(&path, "%s/" DRAFT_PREFIX "%016" PRIx64, folder, random_seed()) != KG_OK) {
        errno = ENOMEM;
        return false;
    }
    draft->file = open(path.data, O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    draft->open = draft->file >= 0;
    if (draft->open)
        draft->path = path.data;
    else
        kg_text_free(&path);
    return draft->open;
}

bool draft_publish(Draft *draft, int folder, const char *name)
{
    if (draft->path) {
        if (renameat(AT_FDCWD, draft->path, folder, name) != 0)
            return false;
        free(draft->path);
        draft->path = NULL;
    } else {
        char path[40];
        snprintf(path, sizeof path, "/proc/self/fd/%d", draft->file);
        if (linkat(AT_FDCWD, path, folder, name, AT_SYMLINK_FOLLOW) != 0)
            return false;
    }
    return fsync(draft->file) == 0;
}

void draft_close(Draft *draft)
{
    if (draft->open)
        file_close(draft->file);
    if (draft->path)
        (void)unlink(draft->path); /* else the next writer sweeps it away */
    free(draft->path);
    *draft = (Draft){0};
}

bool draft_write_whole(int folder, const char *name, KgSpan bytes)
{
    int file = openat(folder, name, O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC, 0666);
    bool written = file >= 0 && file_write_at(file, bytes.data, bytes.length, 0) && !fsync(file);
    file_close(file);
    return written;
}
