/* The exact diameter, without a search from every node.
 *
 * Each search raises the longest distance known, and bounds every node's eccentricity by the
 * triangle inequality. A longer path would have both ends bounded above that distance, and one of
 * them more than half of it away from the most central node. Only such nodes are candidates. If
 * single searches leave many, landmarks rule out those that are close to all possible other ends.
 * The rest are searched from many at a time, with a bit for each. */
#include "engines/analytics/components.h"

#include "engines/analytics/landmarks.h"

#include <stdatomic.h>
#include <string.h>

#define WORDS 4
#define MANY_SOURCES (WORDS * 64)
#define FIRST_SEARCHES 6
#define LEAST_FOR_LANDMARKS                                                                        \
    ((size_t)2 * MANY_SOURCES) /* candidates: fewer are searched as quickly */

typedef struct {
    uint64_t words[WORDS];
} Sources;

typedef struct {
    Workspace *work;
    Csr links;
    uint32_t *members; /* of the component */
    size_t size;
    uint32_t *distances, *queue;
    uint32_t *lower, *upper; /* bounds on each node's eccentricity */
    uint32_t *depths;        /* distances from the most central node so far... */
    uint32_t radius;         /* ...and its eccentricity */
    uint32_t longest;
    Sources *missing, *next; /* by node: the sources that have not reached it */
    atomic_bool spread;
} Eccentricities;

static bool is_candidate(const Eccentricities *known, uint32_t node)
{
    return known->upper[node] > known->longest && known->depths[node] > known->longest / 2;
}

static KgStatus search_from(Eccentricities *known, uint32_t start)
{
    size_t reached;
    TRY(csr_search(known->work, &known->links, start, known->distances, known->queue, &reached));
    uint32_t reach = known->distances[known->queue[reached - 1]];
    known->longest = GREATER(known->longest, reach);
    for (size_t i = 0; i < known->size; i++) {
        uint32_t node = known->members[i], distance = known->distances[node];
        uint32_t lower = GREATER(distance, reach - distance);
        known->lower[node] = GREATER(known->lower[node], lower);
        known->upper[node] = (uint32_t)LESSER(known->upper[node], (uint64_t)reach + distance);
    }
    if (reach < known->radius) {
        known->radius = reach;
        memcpy(known->depths, known->distances, known->links.nodes * sizeof *known->depths);
    }
    return KG_OK;
}

/* The node that promises most as a centre, of those whose eccentricity is not known yet. */
static uint32_t choose_centre(const Eccentricities *known)
{
    uint32_t best = NO_NODE;
    for (size_t i = 0; i < known->size; i++) {
        uint32_t node = known->members[i];
        if (known->lower[node] == known->upper[node])
            continue;
        if (best == NO_NODE || known->lower[node] < known->lower[best] ||
            (known->lower[node] == known->lower[best] &&
             csr_degree(&known->links, node) > csr_degree(&known->links, best)))
            best = node;
    }
    return best;
}

/* Counts the candidates, and gives the one with the highest bound. */
static size_t count_candidates(const Eccentricities *known, uint32_t *highest)
{
    size_t count = 0;
    for (size_t i = 0; i < known->size; i++) {
        uint32_t node = known->members[i];
        if (is_candidate(known, node) && (!count++ || known->upper[node] > known->upper[*highest]))
            *highest = node;
    }
    return count;
}

static void advance_run(void *context, NodeRun run)
{
    Eccentricities *known = context;
    const Csr *links = &known->links;
    const Sources *before = known->missing;
    uint64_t changed = 0;
    for (uint32_t node = run.first; node < run.end; node++) {
        Sources missing = before[node];
        for (size_t at = links->starts[node]; at < links->starts[node + 1]; at++) {
            uint64_t any = 0;
#pragma GCC unroll 4
            for (size_t word = 0; word < WORDS; word++)
                any |= missing.words[word] &= before[links->ends[at]].words[word];
            if (!any)
                break;
        }
        for (size_t word = 0; word < WORDS; word++)
            changed |= missing.words[word] ^ before[node].words[word];
        known->next[node] = missing;
    }
    if (changed)
        known->spread = true;
}

/* Searches from all `sources` at once, a level at a time. */
static KgStatus search_many(Eccentricities *known, const uint32_t *sources, size_t count)
{
    Sources all = {0};
    for (size_t i = 0; i < count; i++)
        all.words[i / 64] |= (uint64_t)1 << i % 64;
    for (size_t i = 0; i < known->size; i++)
        known->missing[known->members[i]] = all;
    for (size_t i = 0; i < count; i++)
        known->missing[sources[i]].words[i / 64] ^= (uint64_t)1 << i % 64;
    for (uint32_t level = 0;; level++) {
        known->spread = false;
        TRY(csr_each_run(known->work, &known->links, NULL, advance_run, known));
        if (!known->spread) {
            known->longest = GREATER(known->longest, level);
            return KG_OK;
        }
        Sources *old = known->missing;
        known->missing = known->next;
        known->next = old;
    }
}

/* Both ends of a longer path have a bound above `longest`. A node that is close to all such nodes
 * is the end of none, and gets a bound that says so. */
static KgStatus use_landmarks(Eccentricities *known)
{
    uint32_t *ends = known->queue;
    size_t count = 0;
    for (size_t i = 0; i < known->size; i++)
        if (known->upper[known->members[i]] > known->longest)
            ends[count++] = known->members[i];
    TRY(landmarks_drop_close(known->work, &known->links, known->longest, ends, &count));
    for (size_t i = 0, kept = 0; i < known->size; i++) {
        uint32_t node = known->members[i];
        if (kept < count && ends[kept] == node)
            kept++;
        else
            known->upper[node] = LESSER(known->upper[node], known->longest);
    }
    return KG_OK;
}

/* The deepest go first: they are the likeliest to raise `longest`, which clears others. */
static KgStatus search_candidates(Eccentricities *known, size_t candidates)
{
    uint32_t highest = 0;
    if (candidates > LEAST_FOR_LANDMARKS && known->longest < LANDMARKS_MOST_DISTANCE) {
        TRY(use_landmarks(known));
        candidates = count_candidates(known, &highest);
    }
    TRY(WORKSPACE_ARRAY(known->work, known->missing, known->links.nodes));
    TRY(WORKSPACE_ARRAY(known->work, known->next, known->links.nodes));
    uint32_t sources[MANY_SOURCES];
    size_t count = 0, done = 0;
    for (uint32_t depth = known->radius; depth > known->longest / 2; depth--)
        for (size_t i = 0; i < known->size; i++) {
            uint32_t node = known->members[i];
            if (known->depths[node] == depth && is_candidate(known, node))
                sources[count++] = node;
            if (count < MANY_SOURCES)
                continue;
            TRY(watch_progress(known->work->watch, "diameter", done, candidates));
            TRY(search_many(known, sources, count));
            done += count;
            count = 0;
        }
    return count ? search_many(known, sources, count) : KG_OK;
}

static KgStatus prepare(Eccentricities *known)
{
    Workspace *work = known->work;
    NodeNumbers components;
    TRY(csr_read_undirected(work, &known->links));
    TRY(components_weak(work, &known->links, &components));
    uint32_t nodes = known->links.nodes;
    TRY(WORKSPACE_ARRAY(work, known->members, nodes));
    TRY(WORKSPACE_ARRAY(work, known->distances, nodes));
    TRY(WORKSPACE_ARRAY(work, known->queue, (size_t)nodes + 1));
    TRY(WORKSPACE_ARRAY(work, known->lower, nodes));
    TRY(WORKSPACE_ARRAY(work, known->upper, nodes));
    TRY(WORKSPACE_ARRAY(work, known->depths, nodes));
    for (uint32_t node = 0; node < nodes; node++)
        if (components.numbers[node] == 0) {
            known->members[known->size++] = node;
            known->upper[node] = NO_NODE;
        }
    return KG_OK;
}

KgStatus analytics_diameter(Workspace *work, uint64_t *diameter)
{
    Eccentricities known = {.work = work, .radius = NO_NODE};
    TRY(prepare(&known));
    size_t candidates = known.size, before = candidates;
    uint32_t highest = 0;
    for (uint64_t searches = 0; candidates > 0; searches++) {
        if (searches % 2 == 0) {
            /* Searching from many costs about as much as a single search for each level. */
            uint64_t cleared = before > candidates ? before - candidates : 0;
            if (searches >= FIRST_SEARCHES && known.longest < MANY_SOURCES &&
                candidates > known.longest && cleared * known.longest < 2 * MANY_SOURCES) {
                TRY(search_candidates(&known, candidates));
                break;
            }
            before = candidates;
        }
        TRY(watch_progress(work->watch, "diameter", known.size - candidates, known.size));
        uint32_t centre = searches % 2 == 0 ? choose_centre(&known) : NO_NODE;
        TRY(search_from(&known, centre == NO_NODE ? highest : centre));
        candidates = count_candidates(&known, &highest);
    }
    *diameter = known.longest;
    return KG_OK;
}
