/* Minor compaction: merging several deltas into two. */
#include "loader/update/merge_deltas.h"

#include "store/base/sort/sorter.h"
#include "store/graph/merge_iterator.h"
#include "store/graph/snapshot.h"

#include <stdlib.h>

/* One delta's terms in the list that is being merged. */
typedef struct {
    const Dictionary *dictionary;
    ListCursor cursor;
    uint64_t rank;
} DeltaCursor;

/* Must not move. */
typedef struct {
    BuildContext *work;
    Layer *const *layers;
    size_t count;
    const MergedDictionary *dictionary;
    LayerBuilder *builder;
    WriteContext writing;
    ListWriter lists[LIST_KINDS];
    SectionWriter indexes;
    Sorter ordinals; /* edges from each term's index to its ordinal */
    uint64_t ordinal;
    DeltaCursor *deltas;
} DeltaMerge;

static bool delta_is_live(const DeltaCursor *delta)
{
    return delta->rank < delta->cursor.list->meta.count;
}

static KgStatus delta_load(DeltaCursor *delta)
{
    return delta_is_live(delta) ? list_cursor_move(&delta->cursor, delta->rank) : KG_OK;
}

static KgStatus take_term(DeltaMerge *merge, ListKind kind, DeltaCursor *delta)
{
    const KgId *first = merge->builder->contents.dictionary.first;
    KgId id;
    TRY(dictionary_id(delta->dictionary, (ListPlace){kind, delta->rank++}, &id));
    uint64_t index = id - first[kind == LIST_RELATIONS ? KG_RELATIONS : KG_NODES];
    if (merge->dictionary->settings->separate_ids && kind != LIST_RELATIONS)
        index += merge->dictionary->limit[KG_RELATIONS] - first[KG_RELATIONS];
    list_writer_add(&merge->lists[kind], text_span(&delta->cursor.key));
    section_put_number(&merge->indexes, index, PERMUTATION_BYTES);
    KgEdge pair = kg_edge(index, 0, merge->ordinal++);
    TRY(sorter_add(&merge->ordinals, &pair, NULL, 1, &merge->writing.error));
    TRY(merge->ordinal % RUNS_BATCH ? KG_OK : watch_poll(merge->work->watch));
    return delta_load(delta);
}

static void merge_list(DeltaMerge *merge, ListKind kind)
{
    size_t count = 0;
    for (size_t i = 0; i < merge->count; i++) {
        const Dictionary *dictionary = &merge->layers[i]->dictionary;
        merge->deltas[count] = (DeltaCursor){dictionary, {.list = &dictionary->lists[kind]}, 0};
        write_note(&merge->writing, delta_load(&merge->deltas[count]));
        count += delta_is_live(&merge->deltas[count]);
    }
    while (write_ok(&merge->writing)) {
        DeltaCursor *least = NULL;
        for (DeltaCursor *delta = merge->deltas; delta < merge->deltas + count; delta++)
            if (delta_is_live(delta) && (!least || span_compare(text_span(&delta->cursor.key),
                                                                text_span(&least->cursor.key)) < 0))
                least = delta;
        if (!least)
            break;
        write_note(&merge->writing, take_term(merge, kind, least));
    }
    for (size_t i = 0; i < count; i++)
        list_cursor_free(&merge->deltas[i].cursor);
}

static void write_ordinals(DeltaMerge *merge)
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

static KgStatus merge_terms(DeltaMerge *merge, KgError *error)
{
    WriteContext *writing = &merge->writing;
    LayerBuilder *builder = merge->builder;
    uint64_t terms = 0;
    for (size_t i = 0; i < merge->count; i++)
        terms += dictionary_size(&merge->layers[i]->dictionary);
    layer_builder_start_terms(builder, writing, merge->lists);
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
    layer_builder_end_terms(builder, writing, merge->dictionary->settings, merge->lists);
    builder->contents.dictionary.limit[KG_NODES] = merge->dictionary->limit[KG_NODES];
    layer_builder_seal_terms(builder, writing, merge->dictionary);
    return write_report(writing, error);
}

/* Gathers the edges that the deltas, all told, add or remove. */
static KgStatus merge_edges(const DeltaMerge *merge, KgAction action, Runs *runs, KgError *error)
{
    MergeIterator iterator;
    TRY(merge_iterator_open(&iterator, merge->layers, merge->count, action == KG_ADD ? 1 : -1));
    merge_iterator_reset(&iterator, (KeyPrefix){.order = KG_SRD});
    KgStatus status = KG_OK;
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        count = merge_iterator_read(&iterator, edges, RUNS_BATCH);
        status =
            iterator.fault == KG_OK ? runs_add(runs, edges, NULL, count, error) : iterator.fault;
        if (status == KG_OK)
            status = watch_progress(merge->work->watch, "merging deltas", runs_edges(runs), 0);
    }
    merge_iterator_close(&iterator);
    return status == KG_OK ? runs_finish(runs, error) : status;
}

KgStatus merge_deltas(BuildContext *work, KgSnapshot *snapshot, size_t first, NewLayers *layers,
                      KgError *error)
{
    DeltaMerge merge = {.work = work,
                        .layers = snapshot->layers + first,
                        .count = snapshot->layer_count - first,
                        .dictionary = &snapshot->dictionary,
                        .builder = layer_builder_new(snapshot->manifest.settings.format,
                                                     snapshot->layers[first]->dictionary.first),
                        .writing = build_context_writing(work)};
    if (!(layers->builders[KG_ADD] = merge.builder))
        return KG_NO_MEMORY;
    NetChanges changes = net_changes_make(work, snapshot->dictionary.limit);
    KgStatus status = merge_terms(&merge, error);
    for (KgAction action = KG_ADD; status == KG_OK && action <= KG_REMOVE; action++)
        status = merge_edges(&merge, action, &changes.of[action], error);
    if (status == KG_OK)
        status = build_delta_streams(work, &changes, &snapshot->dictionary, true, layers, error);
    net_changes_free(&changes);
    return status;
}
