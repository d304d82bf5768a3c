/* Landmarks. For any node L, d(u, v) <= d(u, L) + d(L, v), and in a knowledge graph most shortest
 * paths pass through one of a few hubs, such as the classes. So each node gets a profile: its
 * distances from the nodes of highest degree. Many nodes have the same profile, so it is affordable
 * to test every pair of profiles, where every pair of nodes would not be.
 *
 * With two landmarks and the profiles A = (1, 3), B = (2, 2) and C = (3, 1), the bounds are 2 for
 * AA and CC, 3 for AB and BC, and 4 for AC and BB. For a distance of 3 all three stay; for 4, none.
 */
#include "engines/analytics/landmarks.h"

#include "store/base/hash.h"

#include <assert.h>
#include <string.h>

#define LANDMARKS 32
#define FIRST_TEST 8 /* landmarks; each later test has twice as many */

/* Past this, testing all pairs would cost more than it can be expected to save. */
#define MOST_PROFILES 16384
#define PROFILE_SLOTS ((size_t)4 * MOST_PROFILES)

typedef struct {
    uint8_t from[LANDMARKS]; /* LANDMARKS_MOST_DISTANCE for that or more, or if not searched yet */
} Profile;

typedef struct {
    Workspace *work;
    const Csr *links;
    uint32_t distance;
    uint32_t *nodes;
    size_t count;
    uint32_t *distances, *queue;
    Profile *profiles; /* by place in `nodes` */
    uint32_t *classes; /* likewise: the number of its profile among the distinct ones */
    Profile *distinct;
    bool *far; /* by distinct profile: its bound to some profile is above `distance` */
    uint32_t *slots;
} Landmarks;

/* Lists the component's nodes of highest degree, the highest first. */
static KgStatus choose_hubs(const Landmarks *all, uint32_t hubs[LANDMARKS], size_t *count)
{
    size_t reached;
    TRY(csr_search(all->work, all->links, all->nodes[0], all->distances, all->queue, &reached));
    *count = 0;
    for (size_t i = 0; i < reached; i++) {
        size_t degree = csr_degree(all->links, all->queue[i]), at = *count;
        *count += *count < LANDMARKS;
        for (; at > 0 && csr_degree(all->links, hubs[at - 1]) < degree; at--)
            if (at < LANDMARKS)
                hubs[at] = hubs[at - 1];
        if (at < LANDMARKS)
            hubs[at] = all->queue[i];
    }
    return KG_OK;
}

static KgStatus add_landmark(Landmarks *all, size_t index, uint32_t hub)
{
    size_t reached;
    TRY(csr_search(all->work, all->links, hub, all->distances, all->queue, &reached));
    for (size_t i = 0; i < all->count; i++)
        all->profiles[i].from[index] =
            (uint8_t)LESSER(all->distances[all->nodes[i]], LANDMARKS_MOST_DISTANCE);
    return KG_OK;
}

/* Returns the number of distinct profiles, or 0 if there are too many. */
static size_t find_distinct(Landmarks *all)
{
    uint32_t count = 0;
    memset(all->slots, 0, PROFILE_SLOTS * sizeof *all->slots);
    for (size_t i = 0; i < all->count; i++) {
        const Profile *profile = &all->profiles[i];
        size_t at = hash_bytes(profile, sizeof *profile, 0) % PROFILE_SLOTS;
        while (all->slots[at] &&
               memcmp(&all->distinct[all->slots[at] - 1], profile, sizeof *profile) != 0)
            at = (at + 1) % PROFILE_SLOTS;
        if (!all->slots[at]) {
            if (count == MOST_PROFILES)
                return 0;
            all->distinct[count] = *profile;
            all->slots[at] = ++count;
        }
        all->classes[i] = all->slots[at] - 1;
    }
    return count;
}

static uint8_t bound_between(const Profile *a, const Profile *b)
{
    uint8_t bound = UINT8_MAX;
    for (size_t i = 0; i < LANDMARKS; i++) {
        uint8_t sum = (uint8_t)(a->from[i] + b->from[i]);
        bound = LESSER(bound, sum);
    }
    return bound;
}

static KgStatus drop_close(Landmarks *all, size_t distinct)
{
    for (size_t a = 0; a < distinct; a++) {
        if (a % 256 == 0)
            TRY(watch_poll(all->work->watch));
        size_t b = 0;
        while (b < distinct && bound_between(&all->distinct[a], &all->distinct[b]) <= all->distance)
            b++;
        all->far[a] = b < distinct;
    }
    size_t kept = 0;
    for (size_t i = 0; i < all->count; i++) {
        all->nodes[kept] = all->nodes[i];
        all->profiles[kept] = all->profiles[i];
        kept += all->far[all->classes[i]];
    }
    all->count = kept;
    return KG_OK;
}

static KgStatus search_and_test(Landmarks *all)
{
    uint32_t hubs[LANDMARKS];
    size_t count;
    TRY(choose_hubs(all, hubs, &count));
    memset(all->profiles, LANDMARKS_MOST_DISTANCE, all->count * sizeof *all->profiles);
    for (size_t done = 0, test = FIRST_TEST; done < count && all->count > 0; test *= 2) {
        for (; done < LESSER(test, count); done++)
            TRY(add_landmark(all, done, hubs[done]));
        size_t distinct = find_distinct(all);
        if (distinct == 0)
            break;
        TRY(drop_close(all, distinct));
    }
    return KG_OK;
}

KgStatus landmarks_drop_close(Workspace *work, const Csr *links, uint32_t distance, uint32_t *nodes,
                              size_t *count)
{
    assert(distance < LANDMARKS_MOST_DISTANCE);
    if (*count == 0)
        return KG_OK;
    Landmarks all = {work, links, distance, nodes, .count = *count};
    TRY(WORKSPACE_ARRAY(work, all.distances, links->nodes));
    TRY(WORKSPACE_ARRAY(work, all.queue, (size_t)links->nodes + 1));
    TRY(WORKSPACE_ARRAY(work, all.profiles, all.count));
    TRY(WORKSPACE_ARRAY(work, all.classes, all.count));
    TRY(WORKSPACE_ARRAY(work, all.distinct, LESSER(all.count, MOST_PROFILES)));
    TRY(WORKSPACE_ARRAY(work, all.far, MOST_PROFILES));
    TRY(WORKSPACE_ARRAY(work, all.slots, PROFILE_SLOTS));
    TRY(search_and_test(&all));
    *count = all.count;
    const void *arrays[] = {all.distances, all.queue, all.profiles, all.classes,
                            all.distinct,  all.far,   all.slots};
    for (size_t i = 0; i < COUNT_OF(arrays); i++)
        workspace_drop(work, arrays[i]);
    return KG_OK;
}
