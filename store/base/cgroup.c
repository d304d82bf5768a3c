/* Reading the limits of control groups. They are looked for at their usual place, /sys/fs/cgroup,
 * since reading the table of mounts would cost more than a small query does. */
#include "store/base/cgroup.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NO_LIMIT UINT64_MAX

/* The limit of the one group whose folder is `group`. */
typedef uint64_t LimitReader(const char *group, bool v2);

/* Reads the start of a file as a string, which is empty after a failure. */
static void read_start(const char *folder, const char *name, char *text, size_t size)
{
    char path[PATH_MAX];
    bool fits = snprintf(path, sizeof path, "%s/%s", folder, name) < (int)sizeof path;
    int file = fits ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    ssize_t length = file >= 0 ? read(file, text, size - 1) : 0;
    text[GREATER(length, 0)] = '\0';
    file_close(file);
}

/* The first or second number of a file. "max", "-1" and a missing file all mean no limit. */
static uint64_t read_number(const char *group, const char *name, bool second)
{
    char text[64];
    read_start(group, name, text, sizeof text);
    const char *space = strchr(text, ' '), *start = !second ? text : space ? space + 1 : "";
    return *start >= '1' && *start <= '9' ? strtoull(start, NULL, 10) : NO_LIMIT;
}

static uint64_t read_memory(const char *group, bool v2)
{
    if (!v2)
        return read_number(group, "memory.limit_in_bytes", false);
    /* Past memory.high a process is not killed, but all but stopped. */
    uint64_t most = read_number(group, "memory.max", false);
    uint64_t high = read_number(group, "memory.high", false);
    return LESSER(most, high);
}

static uint64_t read_cores(const char *group, bool v2)
{
    uint64_t quota = read_number(group, v2 ? "cpu.max" : "cpu.cfs_quota_us", false);
    if (quota == NO_LIMIT)
        return NO_LIMIT;
    uint64_t period = read_number(group, v2 ? "cpu.max" : "cpu.cfs_period_us", v2);
    return period == NO_LIMIT ? NO_LIMIT : (quota - 1) / period + 1;
}

/* The tightest limit from the group at `path` up to the top of the hierarchy of `controllers`. */
static uint64_t read_hierarchy(const char *root, const char *controllers, const char *path,
                               LimitReader *read_limit)
{
    char group[PATH_MAX];
    int top = snprintf(group, sizeof group, "%s/sys/fs/cgroup/%s", root, controllers);
    if (top < 0 || (size_t)top + strlen(path) >= sizeof group)
        return NO_LIMIT;
    /* A container may be told the host's whole path, and see only the end of it mounted. */
    for (;; path += 1 + strcspn(path + 1, "/")) {
        memcpy(group + top, path, strlen(path) + 1);
        if (!*path || (!strstr(path, "/..") && access(group, F_OK) == 0))
            break;
    }
    uint64_t tightest = NO_LIMIT;
    for (char *end = group + strlen(group); end; end = strrchr(group + top, '/')) {
        *end = '\0';
        uint64_t limit = read_limit(group, !*controllers);
        tightest = LESSER(tightest, limit);
    }
    return tightest;
}

static bool lists(const char *controllers, const char *wanted)
{
    for (size_t length; *controllers; controllers += length + (controllers[length] == ',')) {
        length = strcspn(controllers, ",");
        if (length == strlen(wanted) && strncmp(controllers, wanted, length) == 0)
            return true;
    }
    return false;
}

/* Each line of /proc/self/cgroup is NUMBER:CONTROLLERS:PATH. That of v2 lists no controllers. */
static uint64_t read_groups(const char *root, const char *controller, LimitReader *read_limit)
{
    char text[8 * KIB], *rest = text;
    uint64_t tightest = NO_LIMIT;
    read_start(root, "proc/self/cgroup", text, sizeof text);
    for (char *path; (path = strsep(&rest, "\n"));) {
        (void)strsep(&path, ":");
        const char *controllers = strsep(&path, ":");
        if (!path || (*controllers && !lists(controllers, controller)))
            continue;
        uint64_t limit =
            read_hierarchy(root, controllers, strcmp(path, "/") ? path : "", read_limit);
        tightest = LESSER(tightest, limit);
    }
    return tightest;
}

uint64_t cgroup_memory(const char *root)
{
    return read_groups(root, "memory", read_memory);
}

uint64_t cgroup_cores(const char *root)
{
    return read_groups(root, "cpu", read_cores);
}
