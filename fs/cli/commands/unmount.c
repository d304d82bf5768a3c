/* kgfs unmount: take a mount down, and wait for its daemon. */
#include "fs/cli/command.h"
#include "fs/mount/points.h"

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
    point_await_updates(point);
    TRY(watch_poll(call->watch));
    TRY(point_unmount(point, point_is_dead(point), error));
    return point_await_release(point, call->watch);
}

const Command unmount_command = {
    .name = "unmount",
    .operands = "DIR",
    .least = 1,
    .most = 1,
    .summary = "take a mount down",
    .details = "Unmounts DIR, and returns when its daemon has finished and freed the store.\n",
    .example = "kgfs unmount kg\n",
    .run = run,
};
