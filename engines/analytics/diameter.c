/* The exact diameter, without a search from every node.
 *
 * Each search raises the longest distance known, and bounds every node's eccentricity by the
 * triangle inequality. A longer path would have both ends bounded above that distance, and one of
 * them more than half of it away from the most central node. Only such nodes are suspects. Those
 * that single searches do not clear are searched from many at a time, with a bit for each. */
#include "engines/analytics/components.h"

#include <stdatomic.h>
#include <string.h>

#define WORDS 4
#define FLOOD_SOURCES (WORDS * 64)
#define FIRST_SEARCHES 6

typedef struct {
    uint64_t words[WORDS];
} Sources;

typedef struct {
    Analysis *analysis;
    Links links;
    uint32_t *members; /* of the component */
    size_t size;
    uint32_t *distances, *queue;
    uint32_t *lower, *upper; /* bounds on each node's eccentricity */
    uint32_t *depths;        /* distances from the most central node so far... */
    uint32_t radius;         /* ...and its eccentricity */
    uint32_t longest;
    Sources *missing, *next; /* by node: the sources of a flood that have not reached it */
    atomic_bool spread;
} Survey;

static bool is_suspect(const Survey *survey, uint32_t node)
{
    return survey->upper[node] > survey->longest && survey->depths[node] > survey->longest / 2;
}

static KgStatus search_from(Survey *survey, uint32_t start)
{
    size_t reached;
    TRY(links_search(survey->analysis, &survey->links, start, survey->distances, survey->queue,
                     &reached));
    uint32_t reach = survey->distances[survey->queue[reached - 1]];
    survey->longest = GREATER(survey->longest, reach);
    for (size_t i = 0; i < survey->size; i++) {
        uint32_t node = survey->members[i], distance = survey->distances[node];
        uint32_t lower = GREATER(distance, reach - distance);
        survey->lower[node] = GREATER(survey->lower[node], lower);
        survey->upper[node] = (uint32_t)LESSER(survey->upper[node], (uint64_t)reach + distance);
    }
    if (reach < survey->radius) {
        survey->radius = reach;
        memcpy(survey->depths, survey->distances, survey->links.nodes * sizeof *survey->depths);
    }
    return KG_OK;
}

/* The node that promises most as a centre, of those whose eccentricity is not known yet. */
static uint32_t choose_centre(const Survey *survey)
{
    uint32_t best = NO_NODE;
    for (size_t i = 0; i < survey->size; i++) {
        uint32_t node = survey->members[i];
        if (survey->lower[node] == survey->upper[node])
            continue;
        if (best == NO_NODE || survey->lower[node] < survey->lower[best] ||
            (survey->lower[node] == survey->lower[best] &&
             links_degree(&survey->links, node) > links_degree(&survey->links, best)))
            best = node;
    }
    return best;
}

/* Counts the suspects, and gives the one with the highest bound. */
static size_t count_suspects(const Survey *survey, uint32_t *chief)
{
    size_t count = 0;
    for (size_t i = 0; i < survey->size; i++) {
        uint32_t node = survey->members[i];
        if (is_suspect(survey, node) && (!count++ || survey->upper[node] > survey->upper[*chief]))
            *chief = node;
    }
    return count;
}

static void flood_run(void *context, NodeRun run)
{
    Survey *survey = context;
    const Links *links = &survey->links;
    const Sources *before = survey->missing;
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
        survey->next[node] = missing;
    }
    if (changed)
        survey->spread = true;
}

/* Searches from all `sources` at once, a level at a time. */
static KgStatus flood(Survey *survey, const uint32_t *sources, size_t count)
{
    Sources all = {0};
    for (size_t i = 0; i < count; i++)
        all.words[i / 64] |= (uint64_t)1 << i % 64;
    for (size_t i = 0; i < survey->size; i++)
        survey->missing[survey->members[i]] = all;
    for (size_t i = 0; i < count; i++)
        survey->missing[sources[i]].words[i / 64] ^= (uint64_t)1 << i % 64;
    for (uint32_t level = 0;; level++) {
        survey->spread = false;
        TRY(links_each_run(survey->analysis, &survey->links, NULL, flood_run, survey));
        if (!survey->spread) {
            survey->longest = GREATER(survey->longest, level);
            return KG_OK;
        }
        Sources *old = survey->missing;
        survey->missing = survey->next;
        survey->next = old;
    }
}

/* The deepest go first: they are the likeliest to raise `longest`, which clears others. */
static KgStatus flood_suspects(Survey *survey, size_t suspects)
{
    TRY(ANALYSIS_ARRAY(survey->analysis, survey->missing, survey->links.nodes));
    TRY(ANALYSIS_ARRAY(survey->analysis, survey->next, survey->links.nodes));
    uint32_t sources[FLOOD_SOURCES];
    size_t count = 0, done = 0;
    for (uint32_t depth = survey->radius; depth > survey->longest / 2; depth--)
        for (size_t i = 0; i < survey->size; i++) {
            uint32_t node = survey->members[i];
            if (survey->depths[node] == depth && is_suspect(survey, node))
                sources[count++] = node;
            if (count < FLOOD_SOURCES)
                continue;
            TRY(watch_progress(survey->analysis->watch, "diameter", done, suspects));
            TRY(flood(survey, sources, count));
            done += count;
            count = 0;
        }
    return count ? flood(survey, sources, count) : KG_OK;
}

static KgStatus prepare(Survey *survey)
{
    Analysis *analysis = survey->analysis;
    NodeNumbers components;
    TRY(links_read_undirected(analysis, &survey->links));
    TRY(components_weak(analysis, &survey->links, &components));
    uint32_t nodes = survey->links.nodes;
    TRY(ANALYSIS_ARRAY(analysis, survey->members, nodes));
    TRY(ANALYSIS_ARRAY(analysis, survey->distances, nodes));
    TRY(ANALYSIS_ARRAY(analysis, survey->queue, (size_t)nodes + 1));
    TRY(ANALYSIS_ARRAY(analysis, survey->lower, nodes));
    TRY(ANALYSIS_ARRAY(analysis, survey->upper, nodes));
    TRY(ANALYSIS_ARRAY(analysis, survey->depths, nodes));
    for (uint32_t node = 0; node < nodes; node++)
        if (components.numbers[node] == 0) {
            survey->members[survey->size++] = node;
            survey->upper[node] = NO_NODE;
        }
    return KG_OK;
}

KgStatus analytics_diameter(Analysis *analysis, uint64_t *diameter)
{
    Survey survey = {.analysis = analysis, .radius = NO_NODE};
    TRY(prepare(&survey));
    size_t suspects = survey.size, before = suspects;
    uint32_t chief = 0;
    for (uint64_t searches = 0; suspects > 0; searches++) {
        if (searches % 2 == 0) {
            /* A flood costs about as much as a search for each of its levels. */
            uint64_t cleared = before > suspects ? before - suspects : 0;
            if (searches >= FIRST_SEARCHES && survey.longest < FLOOD_SOURCES &&
                suspects > survey.longest && cleared * survey.longest < 2 * FLOOD_SOURCES) {
                TRY(flood_suspects(&survey, suspects));
                break;
            }
            before = suspects;
        }
        TRY(watch_progress(analysis->watch, "diameter", survey.size - suspects, survey.size));
        uint32_t centre = searches % 2 == 0 ? choose_centre(&survey) : NO_NODE;
        TRY(search_from(&survey, centre == NO_NODE ? chief : centre));
        suspects = count_suspects(&survey, &chief);
    }
    *diameter = survey.longest;
    return KG_OK;
}
