/* The snapshots of a mount, and the kernel's cache of names. */
#include "fs/mount/versions.h"

#include "fs/tree/wait.h"
#include "store/base/memory.h"

#define LINGER_SECONDS 1.0

void versions_init(Versions *versions, KgSnapshot *snapshot, bool use_epochs)
{
    pthread_mutex_init(&versions->lock, NULL);
    versions->current = kg_snapshot_retain(snapshot);
    versions->epochs = use_epochs ? -1 : 0;
}

static size_t slot_of(const Versions *versions, size_t index)
{
    return (versions->oldest + index) % MOST_RETIRED;
}

static KgSnapshot *take_oldest(Versions *versions)
{
    KgSnapshot *snapshot = versions->retired[versions->oldest].snapshot;
    versions->oldest = slot_of(versions, 1);
    versions->retired_count--;
    return snapshot;
}

/* Returns the snapshot that had to make room, or NULL. */
static KgSnapshot *retire(Versions *versions, KgSnapshot *snapshot)
{
    KgSnapshot *evicted = versions->retired_count == MOST_RETIRED ? take_oldest(versions) : NULL;
    size_t slot = slot_of(versions, versions->retired_count++);
    versions->retired[slot].snapshot = snapshot;
    versions->retired[slot].since = seconds_now();
    return evicted;
}

void versions_free(Versions *versions)
{
    while (versions->retired_count)
        kg_snapshot_release(take_oldest(versions));
    kg_snapshot_release(versions->current);
}

KgSnapshot *versions_current(Versions *versions)
{
    pthread_mutex_lock(&versions->lock);
    KgSnapshot *snapshot = kg_snapshot_retain(versions->current);
    pthread_mutex_unlock(&versions->lock);
    return snapshot;
}

KgSnapshot *versions_find(Versions *versions, uint64_t serial)
{
    pthread_mutex_lock(&versions->lock);
    KgSnapshot *snapshot = versions->current;
    for (size_t i = versions->retired_count; snapshot && kg_info(snapshot)->serial != serial; i--)
        snapshot = i ? versions->retired[slot_of(versions, i - 1)].snapshot : NULL;
    if (snapshot)
        kg_snapshot_retain(snapshot);
    pthread_mutex_unlock(&versions->lock);
    return snapshot;
}

void versions_linger(Versions *versions, KgSnapshot *snapshot)
{
    pthread_mutex_lock(&versions->lock);
    KgSnapshot *spare = snapshot == versions->current ? snapshot : retire(versions, snapshot);
    pthread_mutex_unlock(&versions->lock);
    kg_snapshot_release(spare);
}

/* The kernel notes its epoch before it asks for a name, so answers under way are dropped too. */
static void drop_names(Versions *versions)
{
    if (versions->epochs == 1)
        (void)kernel_notify(versions->session, NOTIFY_NEW_EPOCH, NULL, 0);
}

void versions_publish(Versions *versions, KgSnapshot *snapshot)
{
    KgSnapshot *spare = snapshot;
    pthread_mutex_lock(&versions->lock);
    if (kg_info(snapshot)->serial > kg_info(versions->current)->serial) {
        spare = retire(versions, versions->current);
        versions->current = snapshot;
        drop_names(versions); /* under the lock: whoever finds it published may rely on this */
    }
    pthread_mutex_unlock(&versions->lock);
    kg_snapshot_release(spare);
}

uint64_t versions_expire(Versions *versions)
{
    double limit = seconds_now() - LINGER_SECONDS;
    pthread_mutex_lock(&versions->lock);
    while (versions->retired_count && versions->retired[versions->oldest].since < limit) {
        KgSnapshot *snapshot = take_oldest(versions);
        pthread_mutex_unlock(&versions->lock);
        kg_snapshot_release(snapshot);
        pthread_mutex_lock(&versions->lock);
    }
    uint64_t version = kg_info(versions->current)->version;
    for (size_t i = 0; i < versions->retired_count; i++) {
        const KgInfo *info = kg_info(versions->retired[slot_of(versions, i)].snapshot);
        version = LESSER(version, info->version);
    }
    pthread_mutex_unlock(&versions->lock);
    return version;
}

double versions_name_timeout(Versions *versions)
{
    if (versions->epochs < 0)
        versions->epochs = kernel_notify(versions->session, NOTIFY_NEW_EPOCH, NULL, 0);
    return versions->epochs && !versions->writers ? FOREVER : 0;
}

void versions_writer_opens(Versions *versions)
{
    versions->writers++;
    drop_names(versions);
}

void versions_writer_closed(Versions *versions)
{
    versions->writers--;
}
