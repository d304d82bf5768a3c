/* Merging the lots' terms into a dictionary. */
#include "loader/encode/term_merge.h"

#include "store/dictionary/sort_key.h"
#include "store/term/term.h"

#include <stdlib.h>

#define PROGRESS_TERMS 65536
#define MOST_PIECE_TERMS 8192

/* IDs are settled only once all shelves are full, so until then a term's fate is a kind, above
 * FATE_SHIFT, and a number: a shelf and a rank, FATE_ID and an ID, or FATE_NONE. */
enum { FATE_ID = SHELVES, FATE_NONE };
#define FATE_SHIFT 56

typedef struct {
    uint32_t number, low, high;
} Fate;

typedef struct {
    RunReader reader;
    KgText key;
    SpilledTerm term;
    uint32_t left;
    Fate *piece;
    size_t piece_count;
    IdMap *fate;
} Feed;

typedef struct {
    const Encoder *encoder;
    const MergedDictionary *known;
    Namespaces *namespaces;
    Renumbering *renumbering;
    WriteContext writing;
    ListWriter shelves[SHELVES];
    KgId encoded_limit;
    bool has_relative_iris;
    Feed *feeds;
    size_t *heap, *taken; /* feeds: by key; and those that have the current term */
    size_t live;
    uint64_t total; /* of the lots' terms */
} Merge;

static inline KgSpan key_of_feed(const Merge *merge, size_t feed)
{
    return text_span(&merge->feeds[feed].key);
}

static inline bool precedes(const Merge *merge, size_t a, size_t b)
{
    return span_compare(key_of_feed(merge, a), key_of_feed(merge, b)) < 0;
}

static size_t heap_pop(Merge *merge)
{
    size_t *heap = merge->heap, least = heap[0], moved = heap[--merge->live], at = 0;
    for (size_t child; (child = 2 * at + 1) < merge->live; at = child) {
        child += child + 1 < merge->live && precedes(merge, heap[child + 1], heap[child]);
        if (!precedes(merge, heap[child], moved))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
    return least;
}

/* Reads the feed's next term, if it has one, and puts the feed on the heap. */
static KgStatus advance(Merge *merge, size_t index, KgError *error)
{
    Feed *feed = &merge->feeds[index];
    if (feed->left == 0)
        return KG_OK;
    feed->left--;
    TRY(run_reader_take(&feed->reader, &feed->term, sizeof feed->term, error));
    feed->key.length = feed->term.shared;
    TRY(text_reserve(&feed->key, feed->term.rest));
    TRY(run_reader_take(&feed->reader, feed->key.data + feed->key.length, feed->term.rest, error));
    feed->key.length += feed->term.rest;
    size_t at = merge->live++;
    for (; at > 0 && precedes(merge, index, merge->heap[(at - 1) / 2]); at = (at - 1) / 2)
        merge->heap[at] = merge->heap[(at - 1) / 2];
    merge->heap[at] = index;
    return KG_OK;
}

static KgStatus note_fate(Merge *merge, Feed *feed, uint64_t fate, KgError *error)
{
    IdMap *run = feed->fate;
    RunFile *file = &merge->renumbering->file;
    /* NOLINTNEXTLINE(clang-analyzer-core.NullDereference): only open feeds are on the heap */
    feed->piece[feed->piece_count++] =
        (Fate){feed->term.number, (uint32_t)fate, (uint32_t)(fate >> 32)};
    if (feed->piece_count < merge->renumbering->piece_terms && feed->left > 0)
        return KG_OK;
    TRY(ARRAY_RESERVE(run->pieces, run->piece_capacity, run->piece_count + 1));
    run->pieces[run->piece_count++] = run_file_length(file);
    size_t bytes = feed->piece_count * sizeof *feed->piece;
    feed->piece_count = 0;
    return run_file_append(file, feed->piece, bytes, error);
}

/* KG_NOT_FOUND if the term is new. */
static KgStatus find_id(Merge *merge, KgSpace space, KgSpan key, bool added, KgId *id)
{
    char room[SORT_KEY_ROOM];
    KgSpan label = sort_key_label(key, room);
    if (space == KG_RELATIONS || !merge->encoder->settings->encoded)
        return merge->known ? merged_dictionary_id(merge->known, space, label, id) : KG_NOT_FOUND;
    if (!encoded_node_id(label, id))
        return KG_BAD_INPUT;
    if (added)
        merge->encoded_limit = GREATER(merge->encoded_limit, *id + 1);
    return *id < merge->encoded_limit ? KG_OK : KG_NOT_FOUND;
}

static KgStatus decide_fate(Merge *merge, KgSpan tagged, uint64_t uses, uint64_t *fate)
{
    KgSpan key = span_cut(tagged, 1, tagged.length);
    KgId id;
    KgStatus status = find_id(merge, tagged.data[0] == TAG_RELATION ? KG_RELATIONS : KG_NODES, key,
                              uses & USED_TO_ADD, &id);
    if (status != KG_NOT_FOUND) {
        *fate = status == KG_OK ? (uint64_t)FATE_ID << FATE_SHIFT | id : 0;
        return status;
    }
    if (!(uses & USED_TO_ADD)) {
        *fate = (uint64_t)FATE_NONE << FATE_SHIFT;
        return KG_OK;
    }
    Shelf shelf = uses & USED_AS_RELATION ? SHELF_RELATIONS
                                          : dictionary_shelf(merge->encoder->settings->terms, key);
    *fate = (uint64_t)shelf << FATE_SHIFT | merge->shelves[shelf].count;
    list_writer_add(&merge->shelves[shelf], key);
    if (merge->encoder->settings->terms == KG_TERMS_RDF && term_is_relative(key)) {
        merge->has_relative_iris = true;
        return KG_OK; /* it gives no namespace, since a prefix stands for an absolute IRI */
    }
    return merge->namespaces ? namespaces_add(merge->namespaces, key, uses / USE) : KG_OK;
}

static KgStatus merge_all(Merge *merge, KgError *error)
{
    for (uint64_t done = 0, reported = 0; merge->live > 0 && write_ok(&merge->writing);) {
        size_t count = 0;
        uint64_t uses = 0, fate;
        KgSpan key = key_of_feed(merge, merge->heap[0]);
        do {
            merge->taken[count] = heap_pop(merge);
            uint32_t more = merge->feeds[merge->taken[count++]].term.uses;
            uses = (uses + more / USE * USE) | more % USE;
        } while (merge->live > 0 && span_equal(key_of_feed(merge, merge->heap[0]), key));
        TRY(decide_fate(merge, key, uses, &fate));
        for (size_t i = 0; i < count; i++) {
            TRY(note_fate(merge, &merge->feeds[merge->taken[i]], fate, error));
            TRY(advance(merge, merge->taken[i], error));
        }
        if ((done += count) - reported >= PROGRESS_TERMS)
            TRY(watch_progress(merge->encoder->work->watch, "numbering terms", reported = done,
                               merge->total));
    }
    return run_file_finish(&merge->renumbering->file, error);
}

static KgStatus open_feeds(Merge *merge, KgError *error)
{
    BuildContext *work = merge->encoder->work;
    const EncoderThread *threads = merge->encoder->threads;
    Renumbering *renumbering = merge->renumbering;
    size_t count = 0;
    for (unsigned thread = 0; thread < work->threads; thread++)
        count += threads[thread].run_count;
    size_t memory = work->memory / 4 / (count + 1);
    renumbering->file = run_file_make(&work->sort);
    renumbering->piece_terms = LESSER(GREATER(memory / sizeof(Fate), 16), MOST_PIECE_TERMS);
    renumbering->runs = calloc(count + 1, sizeof *renumbering->runs);
    merge->feeds = calloc(count + 1, sizeof *merge->feeds);
    merge->heap = calloc(2 * count + 1, sizeof *merge->heap);
    if (!renumbering->runs || !merge->feeds || !merge->heap)
        return KG_NO_MEMORY;
    merge->taken = merge->heap + count;
    for (const EncoderThread *thread = threads; thread < threads + work->threads; thread++)
        for (size_t i = 0; i < thread->run_count; i++) {
            const TermRun *run = &thread->runs[i];
            Feed *feed = &merge->feeds[renumbering->count];
            feed->fate = &renumbering->runs[renumbering->count++];
            *feed->fate = (IdMap){.thread = thread, .run = run};
            feed->left = run->terms;
            merge->total += run->terms;
            if (!(feed->piece =
                      malloc(LESSER(run->terms, renumbering->piece_terms) * sizeof(Fate))))
                return KG_NO_MEMORY;
            TRY(run_reader_open(&feed->reader, &thread->terms, run->terms_begin, run->terms_end,
                                memory));
            TRY(advance(merge, renumbering->count - 1, error));
        }
    return KG_OK;
}

static void settle_ids(const Merge *merge, DictionaryFigures *figures)
{
    const KgSettings *settings = merge->encoder->settings;
    KgId *ids = merge->renumbering->shelf_ids;
    ids[SHELF_RELATIONS] = figures->first[KG_RELATIONS];
    ids[SHELF_NAMES] = figures->first[KG_NODES] +
                       (settings->separate_ids ? 0 : figures->lists[SHELF_RELATIONS].count);
    for (unsigned shelf = SHELF_LITERALS; shelf < SHELVES; shelf++)
        ids[shelf] = ids[shelf - 1] + figures->lists[shelf - 1].count;
    if (settings->encoded)
        figures->limit[KG_NODES] = merge->encoded_limit;
}

KgStatus term_merge(const Encoder *encoder, const MergedDictionary *known, Namespaces *namespaces,
                    LayerBuilder *builder, Renumbering *renumbering, KgError *error)
{
    Merge merge = {.encoder = encoder,
                   .known = known,
                   .namespaces = namespaces,
                   .renumbering = renumbering,
                   .writing = build_context_writing(encoder->work),
                   .encoded_limit = builder->contents.dictionary.first[KG_NODES]};
    layer_builder_start_terms(builder, &merge.writing, merge.shelves);
    KgStatus status = open_feeds(&merge, error);
    if (status == KG_OK)
        status = merge_all(&merge, error);
    for (size_t i = 0; merge.feeds && i < renumbering->count; i++) {
        run_reader_close(&merge.feeds[i].reader);
        kg_text_free(&merge.feeds[i].key);
        free(merge.feeds[i].piece);
    }
    free(merge.feeds);
    free(merge.heap);
    write_note(&merge.writing, status);
    layer_builder_end_terms(builder, &merge.writing, encoder->settings, merge.shelves);
    builder->has_relative_iris = merge.has_relative_iris;
    settle_ids(&merge, &builder->contents.dictionary);
    return write_report(&merge.writing, error);
}

KgStatus renumbering_read(const Renumbering *renumbering, size_t index, KgId *ids, KgError *error)
{
    const IdMap *run = &renumbering->runs[index];
    size_t most = LESSER(renumbering->piece_terms, run->run->terms);
    Fate *piece = malloc(most * sizeof *piece);
    KgStatus status = piece ? KG_OK : KG_NO_MEMORY;
    for (size_t number = 0; status == KG_OK && number < run->piece_count; number++) {
        size_t count = LESSER(most, run->run->terms - number * most);
        status = run_file_read_at(&renumbering->file, run->pieces[number], piece,
                                  count * sizeof *piece, error);
        for (size_t i = 0; status == KG_OK && i < count; i++) {
            uint64_t fate = (uint64_t)piece[i].high << 32 | piece[i].low;
            uint64_t kind = fate >> FATE_SHIFT, value = fate % KG_ID_LIMIT;
            ids[piece[i].number] = kind == FATE_NONE ? KG_ANY
                                   : kind == FATE_ID ? value
                                                     : renumbering->shelf_ids[kind] + value;
        }
    }
    free(piece);
    return status;
}

void renumbering_free(Renumbering *renumbering)
{
    for (size_t i = 0; i < renumbering->count; i++)
        free(renumbering->runs[i].pieces);
    free(renumbering->runs);
    run_file_free(&renumbering->file);
    *renumbering = (Renumbering){0};
}
