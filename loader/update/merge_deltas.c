/* Folding several deltas into two. */
#include "loader/update/merge_deltas.h"

#include "store/base/sort/sorter.h"
#include "store/graph/merge_iterator.h"
#include "store/graph/snapshot.h"

#include <stdlib.h>

/* One delta's terms on the shelf that is being merged. */
typedef struct {
    const Dictionary *dictionary;
    ListCursor cursor;
    uint64_t rank;
} Feed;

/* Must not move. */
typedef struct {
    BuildContext *work;
    Layer *const *layers;
    size_t count;
    const MergedDictionary *dictionary;
    LayerBuilder *builder;
    WriteContext writing;
    ListWriter shelves[SHELVES];
    SectionWriter indexes;
    Sorter ordinals; /* edges from each term's index to its ordinal */
    uint64_t ordinal;
    Feed *feeds;
} Fold;

static bool feed_is_live(const Feed *feed)
{
    return feed->rank < feed->cursor.list->figures.count;
}

static KgStatus feed_load(Feed *feed)
{
    return feed_is_live(feed) ? list_cursor_move(&feed->cursor, feed->rank) : KG_OK;
}

static KgStatus take_term(Fold *fold, Shelf shelf, Feed *feed)
{
    const KgId *first = fold->builder->contents.dictionary.first;
    KgId id;
    TRY(dictionary_id(feed->dictionary, (Shelved){shelf, feed->rank++}, &id));
    uint64_t index = id - first[shelf == SHELF_RELATIONS ? KG_RELATIONS : KG_NODES];
    if (fold->dictionary->settings->separate_ids && shelf != SHELF_RELATIONS)
        index += fold->dictionary->limit[KG_RELATIONS] - first[KG_RELATIONS];
    list_writer_add(&fold->shelves[shelf], text_span(&feed->cursor.key));
    section_put_number(&fold->indexes, index, PERMUTATION_BYTES);
    KgEdge pair = kg_edge(index, 0, fold->ordinal++);
    TRY(sorter_add(&fold->ordinals, &pair, NULL, 1, &fold->writing.error));
    TRY(fold->ordinal % RUNS_BATCH ? KG_OK : watch_poll(fold->work->watch));
    return feed_load(feed);
}

static void merge_shelf(Fold *fold, Shelf shelf)
{
    size_t count = 0;
    for (size_t i = 0; i < fold->count; i++) {
        const Dictionary *dictionary = &fold->layers[i]->dictionary;
        fold->feeds[count] = (Feed){dictionary, {.list = &dictionary->lists[shelf]}, 0};
        write_note(&fold->writing, feed_load(&fold->feeds[count]));
        count += feed_is_live(&fold->feeds[count]);
    }
    while (write_ok(&fold->writing)) {
        Feed *least = NULL;
        for (Feed *feed = fold->feeds; feed < fold->feeds + count; feed++)
            if (feed_is_live(feed) && (!least || span_compare(text_span(&feed->cursor.key),
                                                              text_span(&least->cursor.key)) < 0))
                least = feed;
        if (!least)
            break;
        write_note(&fold->writing, take_term(fold, shelf, least));
    }
    for (size_t i = 0; i < count; i++)
        list_cursor_free(&fold->feeds[i].cursor);
}

static void write_ordinals(Fold *fold)
{
    WriteContext *writing = &fold->writing;
    SectionWriter section =
        section_writer_make(writing, &fold->builder->sections[DICTIONARY_ORDINALS]);
    Merger merger = {0};
    if (write_ok(writing))
        write_note(writing, sorter_finish(&fold->ordinals, &writing->error));
    if (write_ok(writing))
        write_note(writing, merger_open_all(&merger, fold->ordinals.runs, fold->ordinals.memory / 2,
                                            &writing->error));
    for (size_t count = 1; write_ok(writing) && count > 0;) {
        KgEdge pairs[RUNS_BATCH];
        write_note(writing, merger_next(&merger, pairs, NULL, &count, &writing->error));
        for (size_t i = 0; write_ok(writing) && i < count; i++)
            section_put_number(&section, pairs[i].destination, PERMUTATION_BYTES);
    }
    merger_close(&merger);
    section_writer_finish(&section);
}

static KgStatus fold_terms(Fold *fold, KgError *error)
{
    WriteContext *writing = &fold->writing;
    LayerBuilder *builder = fold->builder;
    uint64_t terms = 0;
    for (size_t i = 0; i < fold->count; i++)
        terms += dictionary_size(&fold->layers[i]->dictionary);
    layer_builder_start_terms(builder, writing, fold->shelves);
    fold->indexes = section_writer_make(writing, &builder->sections[DICTIONARY_INDEXES]);
    write_note(writing, sorter_open(&fold->ordinals, &fold->work->sort,
                                    packing_make(KG_SRD, (KgId[]){terms, 1}, 0), 1, terms,
                                    fold->work->memory / 2));
    if (!(fold->feeds = calloc(fold->count, sizeof *fold->feeds)))
        write_note(writing, KG_NO_MEMORY);
    for (Shelf shelf = 0; shelf < SHELVES && fold->feeds && write_ok(writing); shelf++)
        merge_shelf(fold, shelf);
    free(fold->feeds);
    section_writer_finish(&fold->indexes);
    write_ordinals(fold);
    sorter_free(&fold->ordinals);
    layer_builder_end_terms(builder, writing, fold->dictionary->settings, fold->shelves);
    builder->contents.dictionary.limit[KG_NODES] = fold->dictionary->limit[KG_NODES];
    layer_builder_seal_terms(builder, writing, fold->dictionary);
    return write_report(writing, error);
}

/* Gathers the edges that the deltas, all told, add or remove. */
static KgStatus fold_edges(const Fold *fold, KgAction action, Runs *runs, KgError *error)
{
    MergeIterator iterator;
    TRY(merge_iterator_open(&iterator, fold->layers, fold->count, action == KG_ADD ? 1 : -1));
    merge_iterator_reset(&iterator, (Plan){.order = KG_SRD});
    KgStatus status = KG_OK;
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        count = merge_iterator_read(&iterator, edges, RUNS_BATCH);
        status =
            iterator.fault == KG_OK ? runs_add(runs, edges, NULL, count, error) : iterator.fault;
        if (status == KG_OK)
            status = watch_progress(fold->work->watch, "merging deltas", runs_edges(runs), 0);
    }
    merge_iterator_close(&iterator);
    return status == KG_OK ? runs_finish(runs, error) : status;
}

KgStatus merge_deltas(BuildContext *work, KgSnapshot *snapshot, size_t first, NewLayers *layers,
                      KgError *error)
{
    Fold fold = {.work = work,
                 .layers = snapshot->layers + first,
                 .count = snapshot->layer_count - first,
                 .dictionary = &snapshot->dictionary,
                 .builder = layer_builder_new(snapshot->layers[first]->dictionary.first),
                 .writing = build_context_writing(work)};
    if (!(layers->builders[KG_ADD] = fold.builder))
        return KG_NO_MEMORY;
    NetChanges changes = net_changes_make(work, snapshot->dictionary.limit);
    KgStatus status = fold_terms(&fold, error);
    for (KgAction action = KG_ADD; status == KG_OK && action <= KG_REMOVE; action++)
        status = fold_edges(&fold, action, &changes.of[action], error);
    if (status == KG_OK)
        status = build_delta_streams(work, &changes, &snapshot->dictionary, true, layers, error);
    net_changes_free(&changes);
    return status;
}
