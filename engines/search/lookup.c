/* Finding the terms whose texts match a query.
 *
 * Each layer's terms are searched on their own. An index says nothing of edges, so removals do not
 * touch it, and an addition only brings a new layer. */
#include "engines/search/lookup.h"

#include "engines/search/index_cache.h"
#include "engines/search/term_texts.h"
#include "store/base/file.h"
#include "store/base/memory.h"
#include "store/base/sort/compare.h"

#include <stdlib.h>

#define TEXT_COST 1024 /* reading one text costs about as much as so many bytes of a list */
#define POLL_TERMS 256

typedef struct {
    KgId *ids;
    size_t count, capacity;
} IdList;

typedef struct {
    SearchContext *context;
    const WordQuery *query;
    KgTakeIds *take;
    void *taker;
    TermTexts texts;
    IdList found, other;
    bool proven; /* all of `found` match */
    LevelReader reader;
} Lookup;

/* ---- In an index ---- */

static KgStatus position_of(Lookup *lookup, const IndexFile *index, KgSpan key, uint64_t *position)
{
    LevelReader *reader = &lookup->reader;
    TRY(index_file_seek(index, key, reader));
    *position = reader->ended ? index->leaves.end : reader->block_offset + reader->list_at;
    return KG_OK;
}

/* About how many bytes the lists of `key` take. */
static KgStatus measure(Lookup *lookup, const IndexFile *index, QueryKey key, uint64_t *bytes)
{
    char past[WORD_KEY_BYTES + 1];
    uint64_t start, end;
    memcpy(past, key.text.data, key.text.length);
    past[key.text.length] = key.prefix ? '\xFF' : '\0';
    TRY(position_of(lookup, index, key.text, &start));
    TRY(position_of(lookup, index, (KgSpan){past, key.text.length + 1}, &end));
    *bytes = end - start;
    return KG_OK;
}

static void sort_distinct(IdList *list)
{
    size_t kept = 0, rising = 1;
    while (rising < list->count && list->ids[rising - 1] < list->ids[rising])
        rising++;
    if (rising >= list->count)
        return;
    qsort(list->ids, list->count, sizeof *list->ids, compare_uint64);
    for (size_t i = 0; i < list->count; i++)
        if (!kept || list->ids[kept - 1] != list->ids[i])
            list->ids[kept++] = list->ids[i];
    list->count = kept;
}

static KgStatus collect(Lookup *lookup, const IndexFile *index, QueryKey key, IdList *list)
{
    LevelReader *reader = &lookup->reader;
    list->count = 0;
    TRY(index_file_seek(index, key.text, reader));
    while (!reader->ended && (key.prefix ? span_starts : span_equal)(level_key(reader), key.text)) {
        size_t count;
        TRY(SEARCH_RESERVE(lookup->context, list->ids, list->capacity,
                           list->count + INDEX_MOST_NUMBERS));
        TRY(level_numbers(reader, list->ids + list->count, &count));
        list->count += count;
        if (reader->at == reader->length)
            TRY(watch_poll(lookup->context->watch));
        TRY(level_next(reader));
    }
    sort_distinct(list);
    return KG_OK;
}

static void intersect(IdList *list, const IdList *other)
{
    size_t kept = 0;
    for (size_t i = 0, k = 0; i < list->count && k < other->count;) {
        KgId id = list->ids[i], against = other->ids[k];
        if (id == against)
            list->ids[kept++] = id;
        i += id <= against;
        k += id >= against;
    }
    list->count = kept;
}

/* Starts from the rarest key. A key whose lists cost more than reading the texts that are left is
 * tested on those texts instead, so a rare word stays quick beside a common one. */
static KgStatus find_candidates(Lookup *lookup, const IndexFile *index)
{
    const WordQuery *query = lookup->query;
    uint64_t bytes, least = UINT64_MAX;
    size_t rarest = 0;
    for (size_t i = 0; i < query->key_count && query->key_count > 1; i++) {
        TRY(measure(lookup, index, query->keys[i], &bytes));
        if (bytes < least) {
            least = bytes;
            rarest = i;
        }
    }
    lookup->proven = query->keys_suffice;
    TRY(collect(lookup, index, query->keys[rarest], &lookup->found));
    for (size_t i = 0; i < query->key_count && lookup->found.count; i++) {
        if (i == rarest)
            continue;
        TRY(measure(lookup, index, query->keys[i], &bytes));
        if (bytes / TEXT_COST > lookup->found.count) {
            lookup->proven = false;
            continue;
        }
        TRY(collect(lookup, index, query->keys[i], &lookup->other));
        intersect(&lookup->found, &lookup->other);
    }
    return KG_OK;
}

/* A damaged index is made again, once. KG_NOT_FOUND if the layer has none. */
static KgStatus consult_index(Lookup *lookup, const KgLayerTerms *terms)
{
    const IdList *found = &lookup->found;
    for (bool anew = false;; anew = true) {
        IndexFile index;
        TRY(index_cache_open(lookup->context, terms, anew, &index));
        KgStatus status = find_candidates(lookup, &index);
        file_close(index.leaves.file);
        if (status == KG_OK && found->count &&
            (found->ids[0] < terms->first || found->ids[found->count - 1] >= terms->limit))
            status = KG_CORRUPT;
        if (status != KG_CORRUPT || anew)
            return status;
        watch_notice(lookup->context->watch, "%s/%s.search is damaged, and is being made again",
                     kg_info(lookup->context->snapshot)->path, terms->file);
    }
}

/* ---- In the texts ---- */

static KgStatus test_term(Lookup *lookup, KgId term, uint64_t tested)
{
    if (tested % POLL_TERMS == 0)
        TRY(watch_poll(lookup->context->watch));
    TRY(term_texts_read(&lookup->texts, term));
    return word_query_matches(lookup->query, text_span(&lookup->texts.folded))
               ? lookup->take(lookup->taker, &term, 1, &lookup->context->error)
               : KG_OK;
}

static KgStatus search_layer(Lookup *lookup, const KgLayerTerms *terms)
{
    const IdList *found = &lookup->found;
    KgStatus status = consult_index(lookup, terms);
    if (status == KG_NOT_FOUND) {
        for (KgId term = terms->first; term < terms->limit; term++)
            TRY(test_term(lookup, term, term));
        return KG_OK;
    }
    TRY(status);
    if (lookup->proven && found->count)
        return lookup->take(lookup->taker, found->ids, found->count, &lookup->context->error);
    for (size_t i = 0; i < found->count; i++)
        TRY(test_term(lookup, found->ids[i], i));
    return KG_OK;
}

/* Where labels are IDs, a word is one node, and only a prefix needs a pass over them. */
static KgStatus search_encoded(Lookup *lookup)
{
    KgSnapshot *snapshot = lookup->context->snapshot;
    QueryWord word = lookup->query->words[0];
    KgId batch[POLL_TERMS], next = 0;
    if (!word.prefix) {
        KgStatus status = kg_id(snapshot, KG_NODES, word.text, &next);
        return status == KG_OK          ? test_term(lookup, next, 0)
               : status == KG_NOT_FOUND ? KG_OK
                                        : status;
    }
    for (size_t count = POLL_TERMS; count == POLL_TERMS;) {
        TRY(kg_nodes(snapshot, &next, batch, POLL_TERMS, &count));
        for (size_t i = 0; i < count; i++)
            TRY(test_term(lookup, batch[i], i));
    }
    return KG_OK;
}

static KgStatus search_layers(Lookup *lookup)
{
    KgSnapshot *snapshot = lookup->context->snapshot;
    KgLayerTerms terms;
    if (!lookup->query->word_count)
        return KG_OK;
    if (kg_info(snapshot)->settings->encoded)
        return search_encoded(lookup);
    for (size_t i = 0; kg_layer_terms(snapshot, i, &terms); i++)
        TRY(search_layer(lookup, &terms));
    return KG_OK;
}

KgStatus lookup_terms(SearchContext *context, const WordQuery *query, KgTakeIds *take, void *taker)
{
    Lookup lookup = {.context = context,
                     .query = query,
                     .take = take,
                     .taker = taker,
                     .texts.snapshot = context->snapshot};
    KgStatus status = search_layers(&lookup);
    term_texts_free(&lookup.texts);
    free(lookup.found.ids);
    free(lookup.other.ids);
    return status;
}

KgStatus kg_search_terms(KgSnapshot *snapshot, KgSearchCache *cache, KgSpan words, KgTakeIds *take,
                         void *context, const KgWatch *watch, KgBudget *budget, KgError *error)
{
    SearchContext search;
    WordQuery query = {0};
    search_begin(&search, snapshot, cache, watch, budget);
    KgStatus status = word_query_parse(&query, words);
    if (status == KG_OK)
        status = lookup_terms(&search, &query, take, context);
    word_query_free(&query);
    return search_end(&search, status, error);
}
