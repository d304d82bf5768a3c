/* Preloaded, this makes every file system as limited as some network and FUSE ones are: folders
 * cannot be synced, files cannot be mapped shared, and with NO_MAPPINGS in the environment, not
 * at all. */
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc has reserved names */
int fsync(int file)
{
    struct stat about;
    if (fstat(file, &about) != 0 || !S_ISDIR(about.st_mode))
        return (int)syscall(SYS_fsync, file);
    errno = EINVAL;
    return -1;
}

void *mmap64(void *at, size_t length, int access, int flags, int file, off64_t offset)
{
    if (file >= 0 && ((flags & MAP_SHARED) || getenv("NO_MAPPINGS"))) {
        errno = ENODEV;
        return MAP_FAILED;
    }
    __typeof__(mmap64) *next = dlsym(RTLD_NEXT, "mmap64");
    return next(at, length, access, flags, file, offset);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
