/* Merges and rebuilds in the background. */
#include "fs/mount/upkeep.h"

#include "fs/mount/daemon.h"
#include "fs/tree/wait.h"
#include "store/base/memory.h"

#include <errno.h>

#define REST_AFTER_FAILURE 60.0 /* seconds */

static bool is_stopping(void *context)
{
    return ((Upkeep *)context)->stopping;
}

static KgStatus run_chore(Daemon *daemon, void *context, KgError *error)
{
    KgWatch watch = {.cancelled = is_stopping, .context = &daemon->upkeep};
    return kg_chore_run(daemon->writer, ((Keeper *)context)->chore, &watch, error);
}

/* Returns when the keeper may try again. */
static double do_chore(Keeper *keeper)
{
    Daemon *daemon = keeper->daemon;
    KgError error;
    if (!kg_chore_due(daemon->writer, keeper->chore) ||
        daemon_change(daemon, run_chore, keeper, &error) == KG_OK || daemon->upkeep.stopping)
        return 0;
    watch_notice(daemon->report, "a background %s failed, and will be tried again: %s",
                 keeper->chore == KG_CHORE_MERGE ? "merge" : "rebuild", error.message);
    return seconds_now() + REST_AFTER_FAILURE;
}

static void *keep(void *context)
{
    Keeper *keeper = context;
    Upkeep *upkeep = &keeper->daemon->upkeep;
    pthread_mutex_lock(&upkeep->lock);
    while (!upkeep->stopping) {
        uint64_t seen = upkeep->changes;
        pthread_mutex_unlock(&upkeep->lock);
        double retry = do_chore(keeper);
        pthread_mutex_lock(&upkeep->lock);
        while (!upkeep->stopping && retry > 0 && seconds_now() < retry)
            wait_at_most(&upkeep->wake, &upkeep->lock, 1);
        while (!upkeep->stopping && retry == 0 && upkeep->changes == seen)
            pthread_cond_wait(&upkeep->wake, &upkeep->lock);
    }
    pthread_mutex_unlock(&upkeep->lock);
    return NULL;
}

KgStatus upkeep_start(Daemon *daemon, KgError *error)
{
    static const KgChore chores[] = {KG_CHORE_MERGE, KG_CHORE_REBUILD};
    Upkeep *upkeep = &daemon->upkeep;
    pthread_mutex_init(&upkeep->lock, NULL);
    pthread_cond_init(&upkeep->wake, NULL);
    if (!daemon->writer || !daemon->settings->upkeep)
        return KG_OK;
    for (; upkeep->keeper_count < COUNT_OF(chores); upkeep->keeper_count++) {
        Keeper *keeper = &upkeep->keepers[upkeep->keeper_count];
        *keeper = (Keeper){.daemon = daemon, .chore = chores[upkeep->keeper_count]};
        errno = pthread_create(&keeper->thread, NULL, keep, keeper);
        if (errno)
            return FAIL_ERRNO(error, "cannot start a thread");
    }
    return KG_OK;
}

void upkeep_wake(Upkeep *upkeep)
{
    pthread_mutex_lock(&upkeep->lock);
    upkeep->changes++;
    pthread_mutex_unlock(&upkeep->lock);
    pthread_cond_broadcast(&upkeep->wake);
}

void upkeep_stop(Upkeep *upkeep)
{
    upkeep->stopping = true;
    upkeep_wake(upkeep);
    while (upkeep->keeper_count)
        pthread_join(upkeep->keepers[--upkeep->keeper_count].thread, NULL);
}
