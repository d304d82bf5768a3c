/* Merging the dictionaries of several deltas, list by list. */
#include "loader/update/merge_delta_terms.h"

#include "store/base/sort/sorter.h"
#include "store/graph/snapshot.h"

#include <stdlib.h>

/* One delta's terms in the list that is being merged. */
typedef struct {
    const Dictionary *dictionary;
    ListPlace place;
    TermCursor cursor;
    KgSpan key;
} DeltaCursor;

/* Must not move. */
typedef struct {
    BuildContext *work;
    Layer *const *layers;
    size_t count;
    const MergedDictionary *dictionary;
    LayerBuilder *builder;
    WriteContext writing;
    DictionaryWriter terms;
    SectionWriter indexes;
    Sorter ordinals; /* edges from each term's index to its ordinal */
    uint64_t ordinal;
    DeltaCursor *deltas;
} DictionaryMerge;

static bool delta_is_live(const DeltaCursor *delta)
{
    return delta->place.rank < delta->dictionary->lists[delta->place.kind].meta.count;
}

static KgStatus delta_load(DeltaCursor *delta)
{
    return delta_is_live(delta)
               ? term_cursor_key(&delta->cursor, delta->dictionary, delta->place, &delta->key)
               : KG_OK;
}

static KgStatus take_term(DictionaryMerge *merge, ListKind kind, DeltaCursor *delta)
{
    const KgId *first = merge->builder->contents.dictionary.first;
    KgId id;
    TRY(dictionary_id(delta->dictionary, delta->place, &id));
    delta->place.rank++;
    uint64_t index = id - first[kind == LIST_RELATIONS ? KG_RELATIONS : KG_NODES];
    if (merge->dictionary->settings->separate_ids && kind != LIST_RELATIONS)
        index += merge->dictionary->limit[KG_RELATIONS] - first[KG_RELATIONS];
    dictionary_writer_add(&merge->terms, kind, delta->key);
    section_put_number(&merge->indexes, index, PERMUTATION_BYTES);
    KgEdge pair = kg_edge(index, 0, merge->ordinal++);
    TRY(sorter_add(&merge->ordinals, &pair, NULL, 1, &merge->writing.error));
    TRY(merge->ordinal % RUNS_BATCH ? KG_OK : watch_poll(merge->work->watch));
    return delta_load(delta);
}

static void merge_list(DictionaryMerge *merge, ListKind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < merge->count; i++) {
        const Dictionary *dictionary = &merge->layers[i]->dictionary;
        merge->deltas[count] = (DeltaCursor){.dictionary = dictionary, .place = {kind, 0}};
        write_note(&merge->writing, delta_load(&merge->deltas[count]));
        count += delta_is_live(&merge->deltas[count]);
    }
    while (write_ok(&merge->writing)) {
        DeltaCursor *least = NULL;
        for (DeltaCursor *delta = merge->deltas; delta < merge->deltas + count; delta++)
            if (delta_is_live(delta) && (!least || span_compare(delta->key, least->key) < 0))
                least = delta;
        if (!least)
            break;
        write_note(&merge->writing, take_term(merge, kind, least));
    }
    for (size_t i = 0; i < count; i++)
        term_cursor_free(&merge->deltas[i].cursor);
}

static void write_ordinals(DictionaryMerge *merge)
{
    WriteContext *writing = &merge->writing;
    SectionWriter section =
        section_writer_make(writing, &merge->builder->sections[DICTIONARY_ORDINALS]);
    Merger merger = {0};
    if (write_ok(writing))
        write_note(writing, sorter_finish(&merge->ordinals, &writing->error));
    if (write_ok(writing))
        write_note(writing, merger_open_all(&merger, merge->ordinals.runs,
                                            merge->ordinals.memory / 2, &writing->error));
    for (size_t count = 1; write_ok(writing) && count > 0;) {
        KgEdge pairs[RUNS_BATCH];
        write_note(writing, merger_next(&merger, pairs, NULL, &count, &writing->error));
        for (size_t i = 0; write_ok(writing) && i < count; i++)
            section_put_number(&section, pairs[i].destination, PERMUTATION_BYTES);
    }
    merger_close(&merger);
    section_writer_finish(&section);
}

static KgStatus merge_terms(DictionaryMerge *merge, KgError *error)
{
    WriteContext *writing = &merge->writing;
    LayerBuilder *builder = merge->builder;
    uint64_t terms = 0;
    for (size_t i = 0; i < merge->count; i++)
        terms += dictionary_size(&merge->layers[i]->dictionary);
    dictionary_writer_start(&merge->terms, writing, builder->contents.format, builder->sections);
    merge->indexes = section_writer_make(writing, &builder->sections[DICTIONARY_INDEXES]);
    write_note(writing, sorter_open(&merge->ordinals, &merge->work->sort,
                                    packing_make(KG_SRD, (KgId[]){terms, 1}, 0), 1, terms,
                                    merge->work->memory / 2));
    if (!(merge->deltas = calloc(merge->count, sizeof *merge->deltas)))
        write_note(writing, KG_NO_MEMORY);
    for (ListKind kind = 0; kind < LIST_KINDS && merge->deltas && write_ok(writing); kind++)
        merge_list(merge, kind);
    free(merge->deltas);
    section_writer_finish(&merge->indexes);
    write_ordinals(merge);
    sorter_free(&merge->ordinals);
    dictionary_writer_finish(&merge->terms, merge->dictionary->settings,
                             &builder->contents.dictionary);
    builder->contents.dictionary.limit[KG_NODES] = merge->dictionary->limit[KG_NODES];
    layer_builder_seal_terms(builder, writing, merge->dictionary);
    return write_report(writing, error);
}

KgStatus merge_delta_terms(BuildContext *work, const KgSnapshot *snapshot, size_t first,
                           LayerBuilder *builder, KgError *error)
{
    DictionaryMerge merge = {.work = work,
                             .layers = snapshot->layers + first,
                             .count = snapshot->layer_count - first,
                             .dictionary = &snapshot->dictionary,
                             .builder = builder,
                             .writing = build_context_writing(work)};
    return merge_terms(&merge, error);
}
