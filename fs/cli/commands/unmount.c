/* kgfs unmount: take a mount down, and wait for its daemon. */
#include "fs/cli/command.h"
#include "fs/mount/points.h"
#include "store/base/clock.h"
#include "store/base/file.h"
#include "store/base/memory.h"

#include <unistd.h>

#define QUIET_SECONDS 2

/* Whether a line of updates/status is that of a job whose end would lose a user's file. */
static bool lists_update(KgSpan status)
{
    static const char *const kinds[] = {"\tadd\t", "\tremove\t", "\tpatch\t", "\tinfer\t",
                                        "\tundo\t"};
    for (const char *line = status.data; *line; line += strcspn(line, "\n") + 1)
        for (size_t i = 0; i < COUNT_OF(kinds); i++)
            if (strncmp(line + strcspn(line, "\t"), kinds[i], strlen(kinds[i])) == 0)
                return true;
    return false;
}

/* A daemon of the first release has no status, but any open waits for its updates. */
static bool has_updates(const char *point)
{
    KgText status = {0};
    int file = mount_open_file(point, "updates/status");
    bool found = file >= 0 && file_read_all(file, GIB, &status) &&
                 span_ends(text_span(&status), SPAN("\n")) && lists_update(text_span(&status));
    file_close(file);
    kg_text_free(&status);
    return found;
}

static KgStatus await_updates(const char *point, const KgWatch *watch)
{
    double start = seconds_now();
    for (bool told = false; has_updates(point); usleep(10000)) {
        TRY(watch_poll(watch));
        if (!told && (told = seconds_now() > start + QUIET_SECONDS))
            watch_notice(watch, "waiting for an update; 'kgfs unmount --force' rejects it");
    }
    return watch_poll(watch);
}

static KgStatus run(const Call *call, KgError *error)
{
    const char *folder = call->operands[0];
    char point[PATH_MAX];
    if (!point_resolve(folder, point))
        return FAIL_ERRNO(error, "cannot unmount %s", folder);
    if (!point_is_ours(point)) {
        if (mount_of_store(folder, point))
            return FAIL(error, KG_NOT_FOUND, "%s is a store; its mount is %s", folder, point);
        return FAIL(error, KG_NOT_FOUND, "no graph is mounted at %s", folder);
    }
    bool force = call_has(call, "force");
    if (!force)
        TRY(await_updates(point, call->watch));
    TRY(point_unmount(point, force || mount_is_dead(point), error));
    return point_reclaim(point, call->watch);
}

static const Option own[] = {
    {.name = "force", .help = "cut off open files, and reject updates under way"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};

const Command unmount_command = {
    .name = "unmount",
    .operands = "DIR",
    .least = 1,
    .most = 1,
    .summary = "take a mount down",
    .details = "Unmounts DIR, and returns when its daemon has finished and freed the store.\n",
    .example = "kgfs unmount kg\n",
    .groups = {&own_options},
    .run = run,
};
