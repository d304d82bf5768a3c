/* The snapshots that lookups have lately answered from. */
#include "fs/mount/versions.h"

#include "store/base/clock.h"
#include "store/base/memory.h"

#define KEPT_SECONDS 1.0

static size_t slot_of(const Versions *versions, size_t index)
{
    return (versions->oldest + index) % MOST_VERSIONS;
}

static KgSnapshot *take_oldest(Versions *versions)
{
    KgSnapshot *snapshot = versions->kept[versions->oldest].snapshot;
    versions->oldest = slot_of(versions, 1);
    versions->count--;
    return snapshot;
}

void versions_free(Versions *versions)
{
    while (versions->count)
        kg_snapshot_release(take_oldest(versions));
}

void versions_keep(Versions *versions, KgSnapshot *snapshot)
{
    KgSnapshot *evicted = NULL;
    pthread_mutex_lock(&versions->lock);
    if (!versions->count ||
        versions->kept[slot_of(versions, versions->count - 1)].snapshot != snapshot) {
        evicted = versions->count == MOST_VERSIONS ? take_oldest(versions) : NULL;
        versions->kept[slot_of(versions, versions->count++)].snapshot =
            kg_snapshot_retain(snapshot);
    }
    versions->kept[slot_of(versions, versions->count - 1)].since = seconds_now();
    pthread_mutex_unlock(&versions->lock);
    kg_snapshot_release(evicted);
}

KgSnapshot *versions_find(Versions *versions, uint64_t serial)
{
    KgSnapshot *found = NULL;
    pthread_mutex_lock(&versions->lock);
    for (size_t i = versions->count; i > 0 && !found; i--) {
        KgSnapshot *snapshot = versions->kept[slot_of(versions, i - 1)].snapshot;
        if (kg_info(snapshot)->serial == serial)
            found = kg_snapshot_retain(snapshot);
    }
    pthread_mutex_unlock(&versions->lock);
    return found;
}

uint64_t versions_expire(Versions *versions, uint64_t newest)
{
    double limit = seconds_now() - KEPT_SECONDS;
    pthread_mutex_lock(&versions->lock);
    while (versions->count && versions->kept[versions->oldest].since < limit) {
        KgSnapshot *snapshot = take_oldest(versions);
        pthread_mutex_unlock(&versions->lock);
        kg_snapshot_release(snapshot);
        pthread_mutex_lock(&versions->lock);
    }
    for (size_t i = 0; i < versions->count; i++) {
        const KgInfo *info = kg_info(versions->kept[slot_of(versions, i)].snapshot);
        newest = LESSER(newest, info->version);
    }
    pthread_mutex_unlock(&versions->lock);
    return newest;
}
