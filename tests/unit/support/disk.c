/* The calls that change the disk. */
#include "tests/unit/support/disk.h"

#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <sys/types.h>

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static DiskHook *watcher;
static void *watcher_context;
static _Thread_local bool in_hook;

void disk_watch(DiskHook *hook, void *context)
{
    pthread_mutex_lock(&mutex);
    watcher = hook;
    watcher_context = context;
    pthread_mutex_unlock(&mutex);
}

static bool must_fail(DiskCall call, int file)
{
    if (in_hook)
        return false;
    pthread_mutex_lock(&mutex);
    in_hook = true;
    int failure = watcher ? watcher(watcher_context, call, file) : 0;
    in_hook = false;
    pthread_mutex_unlock(&mutex);
    if (failure)
        errno = failure;
    return failure != 0;
}

#define WRAP(type, name, call, file, parameters, arguments)                                        \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return must_fail(call, file) ? -1 : __real_##name arguments;                               \
    }

WRAP(ssize_t, pwrite64, DISK_WRITE, file, (int file, const void *data, size_t size, off_t at),
     (file, data, size, at))
WRAP(int, linkat, DISK_LINK, -1, (int from, const char *old, int to, const char *new, int flags),
     (from, old, to, new, flags))
WRAP(int, rename, DISK_RENAME, -1, (const char *old, const char *new), (old, new))
WRAP(int, renameat, DISK_RENAME, -1, (int from, const char *old, int to, const char *new),
     (from, old, to, new))
WRAP(int, renameat2, DISK_EXCHANGE, -1,
     (int from, const char *old, int to, const char *new, unsigned flags),
     (from, old, to, new, flags))
WRAP(int, unlinkat, DISK_UNLINK, -1, (int folder, const char *name, int flags),
     (folder, name, flags))

/* No unit test outlives a real power cut, so none waits for the disk. */
int __wrap_fsync(int file);
int __wrap_fsync(int file)
{
    return must_fail(DISK_SYNC, file) ? -1 : 0;
}
