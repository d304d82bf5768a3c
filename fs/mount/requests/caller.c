/* Reading a caller's state from /proc; see proc(5). */
#include "fs/mount/requests/caller.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <fcntl.h>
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

pid_t caller_process(pid_t caller)
{
    char text[KIB];
    const char *line =
        read_proc(caller, "status", text, sizeof text) ? strstr(text, "\nTgid:") : NULL;
    return line ? (pid_t)strtol(strchr(line, ':') + 1, NULL, 10) : caller;
}

static unsigned long stat_field(const char *text, unsigned field)
{
    const char *at = strrchr(text, ')'); /* ends field 2, the name, which may hold anything */
    for (unsigned i = 2; at && i < field; i++)
        at = strchr(at + 1, ' ');
    return at ? strtoul(at, NULL, 10) : 0;
}

int caller_fatal_signal(pid_t caller)
{
    char text[2 * KIB];
    if (!read_proc(caller, "stat", text, sizeof text) ||
        !(stat_field(text, FLAGS_FIELD) & EXITING_FLAG))
        return 0;
    return (int)(stat_field(text, EXIT_CODE_FIELD) & 0x7F);
}

bool caller_wants_to_stop(pid_t caller)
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
        if (pending >> (stoppers[i] - 1) & 1)
            return true;
    return false;
}
