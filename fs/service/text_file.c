/* Reading a small text, or the start of a file. */
#include "fs/service/text_file.h"

#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

KgStatus text_file_read(const char *path, const char *name, size_t limit, KgText *text,
                        KgError *error)
{
    bool standard = strcmp(path, "-") == 0;
    int file = standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    bool done = file >= 0 && file_read_all(file, limit, text);
    file_close(standard ? -1 : file);
    if (!done && errno == EFBIG)
        return FAIL(error, KG_LIMIT, "%s: longer than the limit of %zu MiB; split it", name,
                    limit / MIB);
    return done ? KG_OK : FAIL_ERRNO(error, "cannot read %s", name);
}

/* Works if standard input is a file or a pipe. */
static KgSpan peek_input(char *head, size_t size)
{
    off_t offset = lseek(STDIN_FILENO, 0, SEEK_CUR);
    ssize_t length = offset >= 0 ? pread(STDIN_FILENO, head, size, offset) : 0;
    int copy[2];
    if (offset < 0 && pipe2(copy, O_CLOEXEC) == 0) {
        length = tee(STDIN_FILENO, copy[1], size, 0) > 0 ? read(copy[0], head, size) : 0;
        file_close(copy[0]);
        file_close(copy[1]);
    }
    return (KgSpan){head, (size_t)GREATER(length, 0)};
}

KgSpan text_file_head(const char *path, char *head, size_t size)
{
    struct stat status;
    if (strcmp(path, "-") == 0)
        return peek_input(head, size);
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return SPAN("");
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file >= 0 ? pread(file, head, size, 0) : 0;
    file_close(file);
    return (KgSpan){head, (size_t)GREATER(length, 0)};
}
