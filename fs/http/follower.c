/* Following a store by inotify. Each commit ends in a rename in its folder. */
#include "fs/http/follower.h"

#include "store/base/memory.h"

#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

void http_follower_start(HttpFollower *follower, const Service *service)
{
    follower->events = service_is_writable(service) ? -1 : inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (follower->events >= 0 &&
        inotify_add_watch(follower->events, descriptor_path(service->store.file).text,
                          IN_MOVED_TO) < 0) {
        close(follower->events);
        follower->events = -1;
    }
    follower->is_behind = true; /* a commit may have come before the watch */
}

/* A writer keeps its store when that is moved, so to it only another one at the path matters. */
static KgStatus check_path(const Service *service, KgError *error)
{
    struct stat held, named;
    bool writes = service_is_writable(service);
    bool found = fstat(service->store.file, &held) == 0 && stat(service->path, &named) == 0;
    if (!found && !writes)
        return FAIL(error, KG_BUSY, "the store was moved or removed; restart the server");
    if ((found && (held.st_dev != named.st_dev || held.st_ino != named.st_ino)) ||
        (!writes && !service->following))
        return FAIL(error, KG_BUSY,
                    "the store was replaced; restart the server to serve the new graph");
    return KG_OK;
}

/* A tick keeps the old version, in silence, if it cannot open the newest. */
static bool can_open_newest(Service *service)
{
    KgSnapshot *current = head_snapshot(&service->head, NULL), *newest = NULL;
    KgStatus status = kg_snapshot_refresh(current, &newest, NULL);
    kg_snapshot_release(newest);
    kg_snapshot_release(current);
    return status == KG_OK;
}

static bool may_have_news(const HttpFollower *follower)
{
    int waiting = 0;
    return follower->events < 0 || ioctl(follower->events, FIONREAD, &waiting) != 0 || waiting ||
           follower->refreshing || follower->is_behind;
}

KgStatus http_follow(HttpFollower *follower, Service *service, KgError *error)
{
    TRY(check_path(service, error));
    if (service_is_writable(service) || !may_have_news(follower))
        return KG_OK;
    char events[4 * KIB];
    follower->refreshing++;
    while (follower->events >= 0 && read(follower->events, events, sizeof events) > 0)
        continue;
    service_tick(service);
    bool is_behind = !can_open_newest(service);
    follower->is_behind = is_behind;
    follower->refreshing--;
    return is_behind ? FAIL(error, KG_BUSY,
                            "the store's newest version cannot be opened; run kgfs check on it")
                     : KG_OK;
}
