/* What the mount remembers of a thread. */
#include "fs/mount/requests/recent.h"

#include "store/base/clock.h"

#define REMEMBERED_SECONDS 2.0

void recent_note(Recent *recent, pid_t thread, RecentEvent event, uint64_t path)
{
    size_t slot = (size_t)thread % RECENT_SLOTS;
    pthread_mutex_lock(&recent->lock);
    recent->slots[slot].thread = thread;
    recent->slots[slot].event = event;
    recent->slots[slot].path = path;
    recent->slots[slot].until = seconds_now() + REMEMBERED_SECONDS;
    pthread_mutex_unlock(&recent->lock);
}

RecentEvent recent_event(Recent *recent, pid_t thread, uint64_t path)
{
    size_t slot = (size_t)thread % RECENT_SLOTS;
    pthread_mutex_lock(&recent->lock);
    bool known = recent->slots[slot].thread == thread && recent->slots[slot].path == path &&
                 seconds_now() < recent->slots[slot].until;
    RecentEvent event = known ? recent->slots[slot].event : RECENT_NOTHING;
    pthread_mutex_unlock(&recent->lock);
    return event;
}
