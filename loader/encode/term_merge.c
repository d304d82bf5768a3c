/* Merging the runs' terms into a dictionary. */
#include "loader/encode/term_merge.h"

#include "store/term/term.h"

#include <assert.h>
#include <stdlib.h>

#define PROGRESS_TERMS 65536
#define MOST_PIECE_TERMS 8192

/* Until all lists are complete, a map has a code for each term: a kind, above CODE_SHIFT, and a
 * number. That is a ListKind and a rank, CODE_KNOWN and an ID, or CODE_NONE. */
enum { CODE_KNOWN = LIST_KINDS, CODE_NONE };
#define CODE_SHIFT 56

typedef struct {
    uint32_t number, low, high;
} MapEntry;

typedef struct {
    RunReader reader;
    KgText key;
    SpilledTerm term;
    uint32_t left;
    MapEntry *piece;
    size_t piece_count;
    IdMap *map;
} RunCursor;

typedef struct {
    const Encoder *encoder;
    const MergedDictionary *known;
    Namespaces *namespaces;
    Renumbering *renumbering;
    WriteContext writing;
    DictionaryWriter terms;
    KeyStyle style;
    KgText label;
    KgId encoded_limit;
    bool has_relative_iris;
    RunCursor *cursors;
    size_t *heap, *taken; /* cursors: by key; and those that have the current term */
    size_t live;
    uint64_t total; /* of the runs' terms */
} TermMerge;

static inline KgSpan key_of_cursor(const TermMerge *merge, size_t cursor)
{
    return text_span(&merge->cursors[cursor].key);
}

static inline bool precedes(const TermMerge *merge, size_t a, size_t b)
{
    return span_compare(key_of_cursor(merge, a), key_of_cursor(merge, b)) < 0;
}

static size_t heap_pop(TermMerge *merge)
{
    assert(merge->live > 0);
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

/* Reads the cursor's next term, if it has one, and puts the cursor on the heap. */
static KgStatus advance(TermMerge *merge, size_t index, KgError *error)
{
    RunCursor *cursor = &merge->cursors[index];
    if (cursor->left == 0)
        return KG_OK;
    cursor->left--;
    TRY(run_reader_take(&cursor->reader, &cursor->term, sizeof cursor->term, error));
    cursor->key.length = cursor->term.shared;
    TRY(text_reserve(&cursor->key, cursor->term.rest));
    TRY(run_reader_take(&cursor->reader, cursor->key.data + cursor->key.length, cursor->term.rest,
                        error));
    text_truncate(&cursor->key, cursor->key.length + cursor->term.rest);
    size_t at = merge->live++;
    for (; at > 0 && precedes(merge, index, merge->heap[(at - 1) / 2]); at = (at - 1) / 2)
        merge->heap[at] = merge->heap[(at - 1) / 2];
    merge->heap[at] = index;
    return KG_OK;
}

static KgStatus record_code(TermMerge *merge, RunCursor *cursor, uint64_t code, KgError *error)
{
    IdMap *map = cursor->map;
    assert(map && cursor->piece && cursor->term.number < map->run->terms);
    RunFile *file = &merge->renumbering->file;
    cursor->piece[cursor->piece_count++] =
        (MapEntry){cursor->term.number, (uint32_t)code, (uint32_t)(code >> 32)};
    if (cursor->piece_count < merge->renumbering->piece_terms && cursor->left > 0)
        return KG_OK;
    TRY(ARRAY_RESERVE(map->pieces, map->piece_capacity, map->piece_count + 1));
    map->pieces[map->piece_count++] = run_file_length(file);
    size_t bytes = cursor->piece_count * sizeof *cursor->piece;
    cursor->piece_count = 0;
    return run_file_append(file, cursor->piece, bytes, error);
}

/* KG_NOT_FOUND if the term is new. */
static KgStatus find_id(TermMerge *merge, KgSpace space, KgSpan key, bool added, KgId *id)
{
    if (space == KG_RELATIONS || !merge->encoder->settings->encoded)
        return merge->known ? merged_dictionary_find(merge->known, space, key, id) : KG_NOT_FOUND;
    KgSpan label;
    TRY(term_key_label(merge->style, key, &merge->label, &label));
    if (!encoded_node_id(label, id))
        return KG_BAD_INPUT;
    if (added)
        merge->encoded_limit = GREATER(merge->encoded_limit, *id + 1);
    return *id < merge->encoded_limit ? KG_OK : KG_NOT_FOUND;
}

/* Looks at the IRI that a new term is, or has as its datatype. */
static KgStatus note_iri(TermMerge *merge, KgSpan key, uint64_t uses)
{
    KgSpan label;
    if (merge->style == KEYS_PLAIN ||
        (merge->style == KEYS_ORDERED && (key.data[0] == '"' || key.data[0] == '@')))
        return KG_OK;
    TRY(term_key_label(merge->style, key, &merge->label, &label));
    if (term_is_relative(label)) {
        merge->has_relative_iris = true;
        return KG_OK; /* it gives no namespace, since a prefix stands for an absolute IRI */
    }
    return merge->namespaces ? namespaces_add(merge->namespaces, label, uses) : KG_OK;
}

static KgStatus choose_code(TermMerge *merge, KgSpan tagged, uint64_t uses, uint64_t *code)
{
    KgSpan key = span_cut(tagged, 1, tagged.length);
    KgId id;
    KgStatus status = find_id(merge, tagged.data[0] == TAG_RELATION ? KG_RELATIONS : KG_NODES, key,
                              uses & USED_TO_ADD, &id);
    if (status != KG_NOT_FOUND) {
        *code = status == KG_OK ? (uint64_t)CODE_KNOWN << CODE_SHIFT | id : 0;
        return status;
    }
    if (!(uses & USED_TO_ADD)) {
        *code = (uint64_t)CODE_NONE << CODE_SHIFT;
        return KG_OK;
    }
    ListKind kind = uses & USED_AS_RELATION ? LIST_RELATIONS : term_key_list(merge->style, key);
    *code = (uint64_t)kind << CODE_SHIFT | dictionary_writer_add(&merge->terms, kind, key);
    return note_iri(merge, key, uses / USE);
}

static KgStatus merge_all(TermMerge *merge, KgError *error)
{
    for (uint64_t done = 0, reported = 0; merge->live > 0 && write_ok(&merge->writing);) {
        size_t count = 0;
        uint64_t uses = 0, code;
        KgSpan key = key_of_cursor(merge, merge->heap[0]);
        do {
            merge->taken[count] = heap_pop(merge);
            uint32_t more = merge->cursors[merge->taken[count++]].term.uses;
            uses = (uses + more / USE * USE) | more % USE;
        } while (merge->live > 0 && span_equal(key_of_cursor(merge, merge->heap[0]), key));
        TRY(choose_code(merge, key, uses, &code));
        for (size_t i = 0; i < count; i++) {
            TRY(record_code(merge, &merge->cursors[merge->taken[i]], code, error));
            TRY(advance(merge, merge->taken[i], error));
        }
        if ((done += count) - reported >= PROGRESS_TERMS)
            TRY(watch_progress(merge->encoder->work->watch, "numbering terms", reported = done,
                               merge->total));
    }
    return run_file_finish(&merge->renumbering->file, error);
}

static KgStatus open_cursors(TermMerge *merge, KgError *error)
{
    BuildContext *work = merge->encoder->work;
    const EncoderThread *threads = merge->encoder->threads;
    Renumbering *renumbering = merge->renumbering;
    size_t count = 0;
    for (unsigned thread = 0; thread < work->threads; thread++)
        count += threads[thread].run_count;
    size_t memory = work->memory / 4 / (count + 1);
    renumbering->file = run_file_make(&work->sort);
    renumbering->piece_terms = LESSER(GREATER(memory / sizeof(MapEntry), 16), MOST_PIECE_TERMS);
    renumbering->maps = calloc(count + 1, sizeof *renumbering->maps);
    merge->cursors = calloc(count + 1, sizeof *merge->cursors);
    merge->heap = calloc(2 * count + 1, sizeof *merge->heap);
    if (!renumbering->maps || !merge->cursors || !merge->heap)
        return KG_NO_MEMORY;
    merge->taken = merge->heap + count;
    for (const EncoderThread *thread = threads; thread < threads + work->threads; thread++)
        for (size_t i = 0; i < thread->run_count; i++) {
            const TermRun *run = &thread->runs[i];
            RunCursor *cursor = &merge->cursors[renumbering->count];
            cursor->map = &renumbering->maps[renumbering->count++];
            *cursor->map = (IdMap){.thread = thread, .run = run};
            cursor->left = run->terms;
            merge->total += run->terms;
            if (!(cursor->piece =
                      malloc(LESSER(run->terms, renumbering->piece_terms) * sizeof(MapEntry))))
                return KG_NO_MEMORY;
            TRY(run_reader_open(&cursor->reader, &thread->terms, run->terms_begin, run->terms_end,
                                memory));
            TRY(advance(merge, renumbering->count - 1, error));
        }
    return KG_OK;
}

static void assign_first_ids(const TermMerge *merge, DictionaryMeta *meta)
{
    const KgSettings *settings = merge->encoder->settings;
    KgId *ids = merge->renumbering->first_ids;
    ids[LIST_RELATIONS] = meta->first[KG_RELATIONS];
    ids[LIST_NAMES] =
        meta->first[KG_NODES] + (settings->separate_ids ? 0 : meta->lists[LIST_RELATIONS].count);
    for (unsigned kind = LIST_VALUES; kind < LIST_KINDS; kind++)
        ids[kind] = ids[kind - 1] + meta->lists[kind - 1].count;
    if (settings->encoded)
        meta->limit[KG_NODES] = merge->encoded_limit;
}

KgStatus term_merge(const Encoder *encoder, const MergedDictionary *known, Namespaces *namespaces,
                    LayerBuilder *builder, Renumbering *renumbering, KgError *error)
{
    TermMerge merge = {.encoder = encoder,
                       .known = known,
                       .namespaces = namespaces,
                       .renumbering = renumbering,
                       .writing = build_context_writing(encoder->work),
                       .style = key_style(encoder->settings),
                       .encoded_limit = builder->contents.dictionary.first[KG_NODES]};
    dictionary_writer_start(&merge.terms, &merge.writing, encoder->settings->format,
                            builder->sections);
    KgStatus status = open_cursors(&merge, error);
    if (status == KG_OK)
        status = merge_all(&merge, error);
    for (size_t i = 0; merge.cursors && i < renumbering->count; i++) {
        run_reader_close(&merge.cursors[i].reader);
        kg_text_free(&merge.cursors[i].key);
        free(merge.cursors[i].piece);
    }
    free(merge.cursors);
    free(merge.heap);
    kg_text_free(&merge.label);
    write_note(&merge.writing, status);
    dictionary_writer_finish(&merge.terms, encoder->settings, &builder->contents.dictionary);
    builder->has_relative_iris = merge.has_relative_iris;
    assign_first_ids(&merge, &builder->contents.dictionary);
    return write_report(&merge.writing, error);
}

KgStatus renumbering_read(const Renumbering *renumbering, size_t index, KgId *ids, KgError *error)
{
    assert(index < renumbering->count);
    const IdMap *map = &renumbering->maps[index];
    size_t most = LESSER(renumbering->piece_terms, map->run->terms);
    MapEntry *piece = malloc(most * sizeof *piece);
    KgStatus status = piece ? KG_OK : KG_NO_MEMORY;
    for (size_t number = 0; status == KG_OK && number < map->piece_count; number++) {
        size_t count = LESSER(most, map->run->terms - number * most);
        status = run_file_read_at(&renumbering->file, map->pieces[number], piece,
                                  count * sizeof *piece, error);
        for (size_t i = 0; status == KG_OK && i < count; i++) {
            uint64_t code = (uint64_t)piece[i].high << 32 | piece[i].low;
            uint64_t kind = code >> CODE_SHIFT, value = code % KG_ID_LIMIT;
            ids[piece[i].number] = kind == CODE_NONE    ? KG_ANY
                                   : kind == CODE_KNOWN ? value
                                                        : renumbering->first_ids[kind] + value;
        }
    }
    free(piece);
    return status;
}

void renumbering_free(Renumbering *renumbering)
{
    for (size_t i = 0; i < renumbering->count; i++)
        free(renumbering->maps[i].pieces);
    free(renumbering->maps);
    run_file_free(&renumbering->file);
    *renumbering = (Renumbering){0};
}
