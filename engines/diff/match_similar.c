/* Matching the blank nodes of components that have changed, greedily.
 *
 * A node's features are its links to known ends (terms that are not blank, and matched nodes) and
 * its colours: hashes of all that lies within some distance of it. An old and a new node that share
 * a feature are a candidate. The best candidate is matched first, and that makes candidates of its
 * neighbours, so a matching spreads outwards from the nodes that are beyond doubt.
 *
 * When (a b c) becomes (a x b c), the cells of a, b and c each have a feature that just one node of
 * each graph has. The cells of b and x are a candidate too, as neighbours of a's, but a worse one.
 * So the patch removes one rdf:rest and adds three edges.
 *
 * Each round takes time O(links * log links), and there are at most ROUNDS. */
#include "engines/diff/matching.h"

#define ROUNDS 8
#define RADIUS 8          /* of the widest colour */
#define MOST_PAIRINGS 64  /* that are all tried, among the nodes that share a feature */
#define COMPARED_LINKS 32 /* of a node, when it is scored */
#define POLL_INTERVAL 4096

/* What a link in common adds to a score, by how alike its other ends are. */
enum { SAME_KIND = 1, SAME_COLOUR = 3, SAME_END = 4 };

typedef struct {
    uint64_t near;    /* of its own links alone */
    uint64_t wide[2]; /* at the latest even and odd radius */
} Colours;

typedef struct {
    BlankGraph *graph;
    Arrays arrays;
    uint32_t *open; /* the nodes that were unmatched when the round began, rising */
    uint32_t open_count;
    Colours *colours; /* by node, as of then */
    Pairs features;   /* a feature; the node's side and the top of its near colour; its number */
    Pairs candidates; /* a heap: a rank, the old node and the new */
} SimilarMatcher;

/* The link's end as both graphs know it, or LINK_LOOP - 1 for a node that is still unmatched. */
#define UNKNOWN_END (LINK_LOOP - 1)

static uint64_t known_end(const BlankGraph *graph, Pair link)
{
    uint32_t node = link_node(link);
    if (node == NO_NODE)
        return link.value;
    return graph->partners[node] == NO_NODE ? UNKNOWN_END
                                            : LINK_BLANK | LESSER(node, graph->partners[node]);
}

static unsigned likeness(const SimilarMatcher *matcher, Pair a, Pair b)
{
    uint64_t end = known_end(matcher->graph, a);
    if (end != known_end(matcher->graph, b))
        return 0;
    if (end != UNKNOWN_END)
        return SAME_END;
    return matcher->colours[link_node(a)].near == matcher->colours[link_node(b)].near ? SAME_COLOUR
                                                                                      : SAME_KIND;
}

/* Pairs off the links of two nodes, and sums their likeness. */
static uint64_t score(const SimilarMatcher *matcher, uint32_t a, uint32_t b)
{
    const BlankGraph *graph = matcher->graph;
    const Pair *ours = blank_links(graph, a), *theirs = blank_links(graph, b);
    size_t our_count = LESSER(blank_degree(graph, a), COMPARED_LINKS);
    size_t their_count = LESSER(blank_degree(graph, b), COMPARED_LINKS);
    uint64_t sum = 0, taken = 0;
    for (size_t i = 0; i < our_count; i++) {
        unsigned best = 0;
        uint64_t chosen = 0;
        for (size_t j = 0; j < their_count && theirs[j].key <= ours[i].key; j++) {
            bool usable = theirs[j].key == ours[i].key && !(taken >> j & 1);
            unsigned alike = usable ? likeness(matcher, ours[i], theirs[j]) : 0;
            chosen = alike > best ? (uint64_t)1 << j : chosen;
            best = GREATER(best, alike);
        }
        sum += best;
        taken |= chosen;
    }
    return sum;
}

/* First come nodes with the same links and no rival, then those with more in common, then those
 * with the same surroundings, then those nearer in degree. */
static KgStatus propose(SimilarMatcher *matcher, uint32_t a, uint32_t b, bool sole)
{
    const Colours *ours = &matcher->colours[a], *theirs = &matcher->colours[b];
    size_t degrees[2] = {blank_degree(matcher->graph, a), blank_degree(matcher->graph, b)};
    uint64_t gap = GREATER(degrees[0], degrees[1]) - LESSER(degrees[0], degrees[1]);
    uint64_t merit = (uint64_t)(sole && ours->near == theirs->near) << 63 |
                     score(matcher, a, b) << 33 |
                     (uint64_t)(ours->wide[RADIUS % 2] == theirs->wide[RADIUS % 2]) << 32 |
                     (UINT32_MAX - LESSER(gap, UINT32_MAX));
    return pairs_push(&matcher->candidates, &matcher->arrays, (Pair){~merit, pair_halves(a, b)});
}

static KgStatus add_feature(SimilarMatcher *matcher, uint32_t node, uint64_t feature)
{
    uint32_t group = (uint32_t)blank_side(matcher->graph, node) << 31 |
                     (uint32_t)(matcher->colours[node].near >> 33);
    return pairs_add(&matcher->features, &matcher->arrays,
                     (Pair){feature, pair_halves(group, node)});
}

/* Proposes among the nodes that share a feature: every pairing if those are few, and else one
 * partner of the same near colour for each. */
static KgStatus propose_among(SimilarMatcher *matcher, const Pair *olds, size_t old_count,
                              size_t new_count)
{
    const Pair *news = olds + old_count;
    if (old_count * new_count <= MOST_PAIRINGS) {
        for (size_t i = 0; i < old_count * new_count; i++)
            TRY(propose(matcher, pair_low(olds[i / new_count]), pair_low(news[i % new_count]),
                        old_count * new_count == 1));
        return KG_OK;
    }
    for (size_t i = 0, j = 0; i < old_count && j < new_count;) {
        uint32_t ours = pair_high(olds[i]), theirs = pair_high(news[j]) & UINT32_MAX >> 1;
        if (ours == theirs)
            TRY(propose(matcher, pair_low(olds[i]), pair_low(news[j]), false));
        i += ours <= theirs;
        j += theirs <= ours;
    }
    return KG_OK;
}

/* Turns the features that have been added into candidates. */
static KgStatus propose_by_features(SimilarMatcher *matcher, bool only_sole)
{
    const Pair *features = matcher->features.items;
    size_t count = matcher->features.count;
    pairs_sort(matcher->features.items, count);
    for (size_t first = 0, end = 0, turn = 1; first < count; first = end, turn++) {
        size_t old_count = 0;
        for (; end < count && features[end].key == features[first].key; end++)
            old_count += blank_side(matcher->graph, pair_low(features[end])) == SIDE_OLD;
        if (!only_sole || end - first == 2)
            TRY(propose_among(matcher, features + first, old_count, end - first - old_count));
        if (turn % POLL_INTERVAL == 0)
            TRY(watch_poll(matcher->graph->watch));
    }
    matcher->features.count = 0;
    return KG_OK;
}

/* Gives each open node its colour at `radius`, from its neighbours' at the radius before. */
static void widen_colours(SimilarMatcher *matcher, unsigned radius)
{
    const BlankGraph *graph = matcher->graph;
    for (uint32_t i = 0; i < matcher->open_count; i++) {
        uint32_t node = matcher->open[i];
        uint64_t colour = radius;
        for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node);
             link++) {
            uint64_t end = known_end(graph, *link);
            if (end == UNKNOWN_END && radius > 0)
                end = matcher->colours[link_node(*link)].wide[(radius - 1) % 2];
            colour += link_hash(link->key, end);
        }
        matcher->colours[node].wide[radius % 2] = colour;
        if (radius == 0)
            matcher->colours[node].near = colour;
    }
}

static KgStatus add_all_features(SimilarMatcher *matcher)
{
    const BlankGraph *graph = matcher->graph;
    for (unsigned radius = 0; radius <= RADIUS; radius++) {
        TRY(watch_poll(graph->watch));
        widen_colours(matcher, radius);
        bool is_feature = (radius & (radius - 1)) == 0; /* 0, 1, 2, 4, 8 */
        for (uint32_t i = 0; is_feature && i < matcher->open_count; i++)
            TRY(add_feature(matcher, matcher->open[i],
                            matcher->colours[matcher->open[i]].wide[radius % 2]));
    }
    for (uint32_t i = 0; i < matcher->open_count; i++) {
        uint32_t node = matcher->open[i];
        for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node);
             link++)
            if (known_end(graph, *link) != UNKNOWN_END) /* inverted, to differ from any colour */
                TRY(add_feature(matcher, node, ~link_hash(link->key, known_end(graph, *link))));
    }
    return KG_OK;
}

static KgStatus add_neighbours(SimilarMatcher *matcher, uint32_t node)
{
    const BlankGraph *graph = matcher->graph;
    for (const Pair *link = blank_links(graph, node); link < blank_links_end(graph, node); link++)
        if (known_end(graph, *link) == UNKNOWN_END)
            TRY(add_feature(matcher, link_node(*link), link->key));
    return KG_OK;
}

static KgStatus match_candidates(SimilarMatcher *matcher, bool only_sole)
{
    BlankGraph *graph = matcher->graph;
    for (size_t turn = 1; matcher->candidates.count > 0; turn++) {
        Pair best = pairs_pop(&matcher->candidates);
        uint32_t a = pair_high(best), b = pair_low(best);
        if (turn % POLL_INTERVAL == 0)
            TRY(watch_poll(graph->watch));
        if (graph->partners[a] != NO_NODE || graph->partners[b] != NO_NODE)
            continue;
        blank_match(graph, a, b);
        TRY(add_neighbours(matcher, a));
        TRY(add_neighbours(matcher, b));
        TRY(propose_by_features(matcher, only_sole));
    }
    return KG_OK;
}

/* Lists the unmatched nodes. False unless both graphs have some. */
static bool find_open(SimilarMatcher *matcher)
{
    const BlankGraph *graph = matcher->graph;
    uint32_t *open = matcher->open, count = 0;
    for (uint32_t node = 0; node < graph->count; node++)
        if (graph->partners[node] == NO_NODE)
            open[count++] = node;
    matcher->open_count = count;
    return count > 0 && blank_side(graph, open[0]) != blank_side(graph, open[count - 1]);
}

/* A guess among rivals can mislead all that spreads from it. So features that have a rival are
 * passed over for as long as the others yield matches, up to half of the rounds. */
static KgStatus match(SimilarMatcher *matcher)
{
    TRY(ARRAYS_NEW(&matcher->arrays, matcher->open, matcher->graph->count));
    TRY(ARRAYS_NEW(&matcher->arrays, matcher->colours, matcher->graph->count));
    uint32_t open_before = 0;
    bool only_sole = true;
    for (unsigned round = 0; round < ROUNDS && find_open(matcher); round++) {
        bool stuck = matcher->open_count == open_before;
        if (stuck && !only_sole)
            break;
        only_sole = only_sole && !stuck && round < ROUNDS / 2;
        open_before = matcher->open_count;
        TRY(add_all_features(matcher));
        TRY(propose_by_features(matcher, only_sole));
        TRY(match_candidates(matcher, only_sole));
    }
    return KG_OK;
}

KgStatus match_similar_nodes(BlankGraph *graph)
{
    SimilarMatcher matcher = {.graph = graph, .arrays = arrays_like(&graph->arrays)};
    KgStatus status = match(&matcher);
    arrays_free(&matcher.arrays);
    return status;
}
