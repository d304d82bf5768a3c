/* Reading a caller's state from /proc; see proc(5). */
#include "fs/mount/requests/caller.h"

#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define FLAGS_FIELD 9
#define EXIT_CODE_FIELD 52
#define EXITING_FLAG 0x4

static bool read_proc(pid_t caller, const char *name, char *text, size_t size)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/task/%d/%s", caller, caller, name);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = file >= 0 ? read(file, text, size - 1) : 0;
    file_close(file);
    text[GREATER(length, 0)] = '\0';
    return length > 0;
}

static pid_t process_in(const char *status, pid_t caller)
{
    const char *line = strstr(status, "\nTgid:");
    return line ? (pid_t)strtol(strchr(line, ':') + 1, NULL, 10) : caller;
}

pid_t caller_process(pid_t caller)
{
    char text[KIB];
    (void)read_proc(caller, "status", text, sizeof text);
    return process_in(text, caller);
}

static unsigned long stat_field(const char *text, unsigned field)
{
    const char *at = strrchr(text, ')'); /* ends field 2, the name, which may hold anything */
    for (unsigned i = 2; at && i < field; i++)
        at = strchr(at + 1, ' ');
    return at ? strtoul(at, NULL, 10) : 0;
}

/* `stat` is read only for a thread that has given up its memory, and so is exiting. execve closes
 * files while it holds a lock that `stat` takes on some kernels; `status` takes none. */
Caller caller_inspect(pid_t caller)
{
    char text[8 * KIB];
    bool known = read_proc(caller, "status", text, sizeof text);
    Caller found = {process_in(text, caller), 0};
    bool exiting = known && strstr(text, "\nThreads:") && !strstr(text, "\nVmSize:");
    if (exiting && read_proc(caller, "stat", text, sizeof text) &&
        stat_field(text, FLAGS_FIELD) & EXITING_FLAG)
        found.fatal_signal = (int)(stat_field(text, EXIT_CODE_FIELD) & 0x7F);
    return found;
}

typedef struct {
    KgSpan path;
    bool readable, found;
} FileSearch;

static void look_at_descriptor(void *context, int folder, const char *name)
{
    FileSearch *search = context;
    char target[PATH_MAX];
    ssize_t length = readlinkat(folder, name, target, sizeof target);
    search->readable |= length > 0;
    search->found |= length > 0 && span_ends((KgSpan){target, (size_t)length}, search->path);
}

bool caller_holds_file(pid_t caller, KgSpan path, bool *holds)
{
    char descriptors[64];
    FileSearch search = {path, false, false};
    snprintf(descriptors, sizeof descriptors, "/proc/%d/fd", caller);
    int folder = open(descriptors, O_PATH | O_CLOEXEC);
    bool listed = folder >= 0 && file_each(folder, look_at_descriptor, &search);
    file_close(folder);
    *holds = search.found;
    return listed && search.readable;
}

bool caller_wants_to_stop(pid_t caller, bool closing)
{
    /* Any signal that kills shows as SIGKILL. */
    static const int stoppers[] = {SIGKILL, SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGALRM};
    char text[8 * KIB];
    if (!read_proc(caller, "status", text, sizeof text))
        return true;
    const char *own = strstr(text, "\nSigPnd:"), *shared = strstr(text, "\nShdPnd:");
    if (!own || !shared)
        return true;
    unsigned long long pending =
        strtoull(strchr(own, ':') + 1, NULL, 16) | strtoull(strchr(shared, ':') + 1, NULL, 16);
    for (size_t i = 0; i < COUNT_OF(stoppers); i++)
        if (pending >> (stoppers[i] - 1) & 1 && !(closing && stoppers[i] == SIGALRM))
            return true;
    return false;
}
