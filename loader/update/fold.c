/* Folding several deltas into two. */
#include "loader/update/fold.h"

#include "loader/sort/sorter.h"
#include "store/graph/blend.h"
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
    Workshop *shop;
    Layer *const *layers;
    size_t count;
    const Lexicon *lexicon;
    LayerDraft *draft;
    Desk desk;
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
    const KgId *first = fold->draft->contents.dictionary.first;
    KgId id;
    TRY(dictionary_id(feed->dictionary, (Shelved){shelf, feed->rank++}, &id));
    uint64_t index = id - first[shelf == SHELF_RELATIONS ? KG_RELATIONS : KG_NODES];
    if (fold->lexicon->settings->separate_ids && shelf != SHELF_RELATIONS)
        index += fold->lexicon->limit[KG_RELATIONS] - first[KG_RELATIONS];
    list_writer_add(&fold->shelves[shelf], text_span(&feed->cursor.key));
    section_put_number(&fold->indexes, index, PERMUTATION_BYTES);
    KgEdge pair = kg_edge(index, 0, fold->ordinal++);
    TRY(sorter_add(&fold->ordinals, &pair, NULL, 1, &fold->desk.error));
    TRY(fold->ordinal % RUNS_BATCH ? KG_OK : watch_poll(fold->shop->watch));
    return feed_load(feed);
}

static void merge_shelf(Fold *fold, Shelf shelf)
{
    size_t count = 0;
    for (size_t i = 0; i < fold->count; i++) {
        const Dictionary *dictionary = &fold->layers[i]->dictionary;
        fold->feeds[count] = (Feed){dictionary, {.list = &dictionary->lists[shelf]}, 0};
        desk_note(&fold->desk, feed_load(&fold->feeds[count]));
        count += feed_is_live(&fold->feeds[count]);
    }
    while (desk_ok(&fold->desk)) {
        Feed *least = NULL;
        for (Feed *feed = fold->feeds; feed < fold->feeds + count; feed++)
            if (feed_is_live(feed) && (!least || span_compare(text_span(&feed->cursor.key),
                                                              text_span(&least->cursor.key)) < 0))
                least = feed;
        if (!least)
            break;
        desk_note(&fold->desk, take_term(fold, shelf, least));
    }
    for (size_t i = 0; i < count; i++)
        list_cursor_free(&fold->feeds[i].cursor);
}

static void write_ordinals(Fold *fold)
{
    Desk *desk = &fold->desk;
    SectionWriter section = section_writer_make(desk, &fold->draft->sections[DICTIONARY_ORDINALS]);
    Merger merger = {0};
    if (desk_ok(desk))
        desk_note(desk, sorter_finish(&fold->ordinals, &desk->error));
    if (desk_ok(desk))
        desk_note(desk, merger_open_all(&merger, fold->ordinals.runs, fold->ordinals.memory / 2,
                                        &desk->error));
    for (size_t count = 1; desk_ok(desk) && count > 0;) {
        KgEdge pairs[RUNS_BATCH];
        desk_note(desk, merger_next(&merger, pairs, NULL, &count, &desk->error));
        for (size_t i = 0; desk_ok(desk) && i < count; i++)
            section_put_number(&section, pairs[i].destination, PERMUTATION_BYTES);
    }
    merger_close(&merger);
    section_writer_finish(&section);
}

static KgStatus fold_terms(Fold *fold, KgError *error)
{
    Desk *desk = &fold->desk;
    LayerDraft *draft = fold->draft;
    uint64_t terms = 0;
    for (size_t i = 0; i < fold->count; i++)
        terms += dictionary_size(&fold->layers[i]->dictionary);
    layer_draft_start_terms(draft, desk, fold->shelves);
    fold->indexes = section_writer_make(desk, &draft->sections[DICTIONARY_INDEXES]);
    desk_note(desk,
              sorter_open(&fold->ordinals, fold->shop, packing_make(KG_SRD, (KgId[]){terms, 1}, 0),
                          1, terms, fold->shop->memory / 2));
    if (!(fold->feeds = calloc(fold->count, sizeof *fold->feeds)))
        desk_note(desk, KG_NO_MEMORY);
    for (Shelf shelf = 0; shelf < SHELVES && fold->feeds && desk_ok(desk); shelf++)
        merge_shelf(fold, shelf);
    free(fold->feeds);
    section_writer_finish(&fold->indexes);
    write_ordinals(fold);
    sorter_free(&fold->ordinals);
    layer_draft_end_terms(draft, desk, fold->lexicon->settings, fold->shelves);
    draft->contents.dictionary.limit[KG_NODES] = fold->lexicon->limit[KG_NODES];
    layer_draft_seal_terms(draft, desk, fold->lexicon);
    return desk_report(desk, error);
}

/* Gathers the edges that the deltas, all told, add or remove. */
static KgStatus fold_edges(const Fold *fold, KgAction action, Runs *runs, KgError *error)
{
    Blend blend;
    TRY(blend_open(&blend, fold->layers, fold->count, action == KG_ADD ? 1 : -1));
    blend_reset(&blend, (Plan){.order = KG_SRD});
    KgStatus status = KG_OK;
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        count = blend_read(&blend, edges, RUNS_BATCH);
        status = blend.fault == KG_OK ? runs_add(runs, edges, NULL, count, error) : blend.fault;
        if (status == KG_OK)
            status = watch_progress(fold->shop->watch, "merging deltas", runs_edges(runs), 0);
    }
    blend_close(&blend);
    return status == KG_OK ? runs_finish(runs, error) : status;
}

KgStatus fold_deltas(Workshop *shop, KgSnapshot *snapshot, size_t first, Layers *layers,
                     KgError *error)
{
    Fold fold = {.shop = shop,
                 .layers = snapshot->layers + first,
                 .count = snapshot->layer_count - first,
                 .lexicon = &snapshot->lexicon,
                 .draft = layer_draft_new(snapshot->layers[first]->dictionary.first),
                 .desk = workshop_desk(shop)};
    if (!(layers->drafts[KG_ADD] = fold.draft))
        return KG_NO_MEMORY;
    Changes changes = changes_make(shop, snapshot->lexicon.limit);
    KgStatus status = fold_terms(&fold, error);
    for (KgAction action = KG_ADD; status == KG_OK && action <= KG_REMOVE; action++)
        status = fold_edges(&fold, action, &changes.of[action], error);
    if (status == KG_OK)
        status = build_delta_streams(shop, &changes, &snapshot->lexicon, true, layers, error);
    changes_free(&changes);
    return status;
}
