/* kgfs unmount: take a mount down, and wait for its daemon. */
#include "fs/cli/command.h"
#include "fs/mount/points.h"

#include <signal.h>
#include <unistd.h>

#define QUIET_SECONDS 2

static void interrupt(int number)
{
    (void)number;
}

/* The alarm repeats, so a Ctrl-C that comes between two waits is not missed for long. */
static KgStatus await_updates(const char *point, const KgWatch *watch)
{
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = interrupt}, NULL);
    for (unsigned round = 0;; round++) {
        alarm(QUIET_SECONDS);
        bool done = point_await_updates(point);
        alarm(0);
        TRY(watch_poll(watch));
        if (done)
            return KG_OK;
        if (round == 0)
            watch_notice(watch, "waiting for an update; 'kgfs unmount --force' rejects it");
    }
}

static KgStatus run(const Call *call, KgError *error)
{
    const char *folder = call->operands[0];
    char point[PATH_MAX];
    if (!point_resolve(folder, point))
        return FAIL_ERRNO(error, "cannot unmount %s", folder);
    if (!point_is_ours(point)) {
        if (point_of_store(folder, point))
            return FAIL(error, KG_NOT_FOUND, "%s is a store; its mount is %s", folder, point);
        return FAIL(error, KG_NOT_FOUND, "no graph is mounted at %s", folder);
    }
    bool force = call_has(call, "force");
    if (!force)
        TRY(await_updates(point, call->watch));
    TRY(point_unmount(point, force || point_is_dead(point), error));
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
