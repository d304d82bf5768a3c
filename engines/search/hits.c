/* From the texts that match to the nodes that have them, ranked. */
#include "engines/search/lookup.h"
#include "engines/search/namer.h"
#include "engines/search/term_texts.h"

#include <stdlib.h>

#define EDGE_BATCH 64
#define POLL_HITS 256

typedef struct {
    KgHit hit;
    uint64_t preference; /* among one node's hits that match as well: the lowest is shown */
} RankedHit;

struct KgHits {
    RankedHit *hits;
    size_t count, capacity;
    KgBudget *budget; /* unless NULL, `capacity` is taken from it */
};

typedef struct {
    SearchContext context;
    WordQuery query;
    const KgNaming *naming;
    KgNamer *namer;
    KgEdges *edges;
    TermTexts texts;
    KgId text_read; /* the term that `texts` holds */
    KgHits *found;
} HitFinder;

static KgStatus add_hit(HitFinder *finder, KgEdge edge, RelationRole role)
{
    KgHits *found = finder->found;
    RankedHit ranked = {{edge.source, edge.relation, edge.destination, KG_MATCH_OTHER, 0},
                        role.rank};
    if (role.role == KG_ROLE_NAME || role.role == KG_ROLE_SYNONYM) {
        if (finder->text_read != edge.destination)
            TRY(term_texts_read(&finder->texts, edge.destination));
        finder->text_read = edge.destination;
        bool exact = span_equal(text_span(&finder->texts.folded), text_span(&finder->query.folded));
        ranked.hit.match = exact && role.role == KG_ROLE_NAME ? KG_MATCH_EXACT : KG_MATCH_NAME;
        ranked.preference |= (uint64_t)!exact << 63 |
                             (uint64_t)kg_language_rank(finder->naming, finder->texts.language)
                                 << 32;
    }
    if (found->count % POLL_HITS == 0)
        TRY(watch_poll(finder->context.watch));
    TRY(SEARCH_RESERVE(&finder->context, found->hits, found->capacity, found->count + 1));
    found->hits[found->count++] = ranked;
    return KG_OK;
}

/* A literal speaks for every node that has it. A plain label speaks for its own node, and for those
 * that have it as a name, a synonym or a description, but not for its other neighbours. */
static KgStatus add_term(HitFinder *finder, KgId term)
{
    KgSnapshot *snapshot = finder->context.snapshot;
    KgEdge batch[EDGE_BATCH];
    bool literal;
    TRY(kg_is_literal(snapshot, term, &literal));
    if (!literal)
        TRY(add_hit(finder, kg_edge(term, KG_ANY, term), (RelationRole){KG_ROLE_NAME, UINT32_MAX}));
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, term);
    TRY(finder->edges ? kg_edges_reset(finder->edges, pattern, KG_DRS)
                      : kg_edges_open(snapshot, pattern, KG_DRS, &finder->edges));
    for (size_t count = EDGE_BATCH; count == EDGE_BATCH;) {
        bool wanted = true;
        TRY(kg_edges_next(finder->edges, batch, EDGE_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            RelationRole role;
            TRY(namer_role(finder->namer, batch[i].relation, &role));
            wanted = literal || role.role == KG_ROLE_NAME || role.role == KG_ROLE_SYNONYM ||
                     role.role == KG_ROLE_DESCRIPTION;
            if (wanted)
                TRY(add_hit(finder, batch[i], role));
        }
        if (count == EDGE_BATCH && !wanted)
            TRY(kg_edges_seek(finder->edges, kg_edge(0, batch[count - 1].relation + 1, term)));
    }
    return KG_OK;
}

static KgStatus add_terms(void *context, const KgId *ids, size_t count, KgError *error)
{
    (void)error;
    for (size_t i = 0; i < count; i++)
        TRY(add_term(context, ids[i]));
    return KG_OK;
}

static int compare_keys(const uint64_t *a, const uint64_t *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return a[i] < b[i] ? -1 : 1;
    return 0;
}

static int compare_by_node(const void *first, const void *second)
{
    const RankedHit *a = first, *b = second;
    return compare_keys(
        (uint64_t[]){a->hit.node, a->hit.match, a->preference, a->hit.text, a->hit.relation},
        (uint64_t[]){b->hit.node, b->hit.match, b->preference, b->hit.text, b->hit.relation}, 5);
}

static int compare_by_rank(const void *first, const void *second)
{
    const KgHit *a = &((const RankedHit *)first)->hit, *b = &((const RankedHit *)second)->hit;
    return compare_keys((uint64_t[]){a->match, ~a->degree, a->node},
                        (uint64_t[]){b->match, ~b->degree, b->node}, 3);
}

/* Keeps the best hit of each node that has edges, and ranks those. */
static KgStatus rank(HitFinder *finder)
{
    KgHits *found = finder->found;
    size_t kept = 0;
    if (!found->count)
        return KG_OK;
    qsort(found->hits, found->count, sizeof *found->hits, compare_by_node);
    for (size_t i = 0; i < found->count; i++) {
        KgHit *hit = &found->hits[i].hit;
        uint64_t out, in;
        if (kept && found->hits[kept - 1].hit.node == hit->node)
            continue;
        TRY(kg_count(finder->context.snapshot, kg_edge(hit->node, KG_ANY, KG_ANY), &out));
        TRY(kg_count(finder->context.snapshot, kg_edge(KG_ANY, KG_ANY, hit->node), &in));
        hit->degree = out + in;
        if (hit->degree)
            found->hits[kept++] = found->hits[i];
        if (i % POLL_HITS == 0)
            TRY(watch_poll(finder->context.watch));
    }
    found->count = kept;
    qsort(found->hits, found->count, sizeof *found->hits, compare_by_rank);
    return KG_OK;
}

static KgStatus find_hits(HitFinder *finder, KgSpan words)
{
    SearchContext *context = &finder->context;
    if (!(finder->found = calloc(1, sizeof *finder->found)))
        return KG_NO_MEMORY;
    TRY(word_query_parse(&finder->query, words));
    TRY(kg_namer_new(context->snapshot, finder->naming, &finder->namer, &context->error));
    TRY(lookup_terms(context, &finder->query, add_terms, finder));
    return rank(finder);
}

KgStatus kg_search(KgSnapshot *snapshot, KgSearchCache *cache, const KgNaming *naming, KgSpan words,
                   const KgWatch *watch, KgBudget *budget, KgHits **out, KgError *error)
{
    HitFinder finder = {.naming = naming, .texts.snapshot = snapshot, .text_read = KG_ANY};
    search_begin(&finder.context, snapshot, cache, watch, budget);
    KgStatus status = search_end(&finder.context, find_hits(&finder, words), error);
    word_query_free(&finder.query);
    kg_namer_free(finder.namer);
    kg_edges_close(finder.edges);
    term_texts_free(&finder.texts);
    *out = status == KG_OK ? finder.found : NULL;
    if (status != KG_OK) {
        kg_hits_free(finder.found);
    } else if (budget) {
        size_t bytes = finder.found->capacity * sizeof(RankedHit);
        finder.found->budget = budget;
        budget_take_some(budget, bytes, bytes);
    }
    return status;
}

size_t kg_hits_count(const KgHits *hits)
{
    return hits->count;
}

const KgHit *kg_hit(const KgHits *hits, size_t index)
{
    return index < hits->count ? &hits->hits[index].hit : NULL;
}

void kg_hits_free(KgHits *hits)
{
    if (!hits)
        return;
    if (hits->budget)
        budget_give(hits->budget, hits->capacity * sizeof *hits->hits);
    free(hits->hits);
    free(hits);
}
