/* Following a store by inotify. Each commit ends in a rename in its folder. */
#include "fs/http/follower.h"

#include "store/base/memory.h"

#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <unistd.h>

void http_follower_start(HttpFollower *follower, const Service *service)
{
    follower->events = service_is_writable(service) ? -1 : inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (follower->events >= 0)
        (void)inotify_add_watch(follower->events, service->path, IN_MOVED_TO);
}

void http_follow(HttpFollower *follower, Service *service)
{
    int waiting = 0;
    if (follower->events < 0 || ioctl(follower->events, FIONREAD, &waiting) != 0 ||
        (!waiting && !follower->refreshing))
        return;
    char events[4 * KIB];
    follower->refreshing++;
    while (read(follower->events, events, sizeof events) > 0)
        continue;
    service_tick(service);
    follower->refreshing--;
}
