/* Making the selections of a view. */
#include "store/graph/named/view.h"

#include "store/base/sort/compare.h"
#include "store/graph/snapshot.h"
#include "store/membership/rising_writer.h"

#include <stdlib.h>

/* Positions in any order, perhaps repeated: an array, or a bit for each row if that is smaller. */
typedef struct {
    uint64_t *words;
    uint64_t count;
    bool bits;
} PositionSet;

/* Must not move. */
typedef struct {
    View *view;
    Layer *layer;
    KgOrder order;
    KgStatus fault;
    GraphDirectory directory;
    StreamReader srd, stream;
    Holders holders; /* over the layers that decide whether a delta's row counts */
    PositionSet set;
    RisingBuilder list;
} SelectionBuild;

KgId view_next_holder(const View *view, Holders *holders)
{
    int64_t sum;
    for (size_t low = 0; low < view->graph_count;) {
        holders_seek(holders, view->graphs[low]);
        KgId graph = holders_next(holders, &sum);
        for (size_t high = view->graph_count; low < high;) {
            size_t middle = low + (high - low) / 2;
            if (view->graphs[middle] < graph)
                low = middle + 1;
            else
                high = middle;
        }
        if (low < view->graph_count && view->graphs[low] == graph)
            return graph;
    }
    return KG_ANY;
}

/* The number of the view's `index`th graph in the layer. False if it lacks it. */
static bool find_number(SelectionBuild *build, size_t index, uint64_t *number)
{
    KgId graph = build->view->graphs[index];
    *number = graph_directory_rank(&build->directory, graph);
    return graph_directory_id(&build->directory, *number) == graph;
}

static void set_add(PositionSet *set, uint64_t position)
{
    if (set->bits)
        set->words[position / 64] |= (uint64_t)1 << position % 64;
    else
        set->words[set->count++] = position;
}

static void gather_graph(SelectionBuild *build, uint64_t number)
{
    const Membership *membership = &build->layer->membership;
    Selection selection;
    SelectionReader reader;
    bool sorted = selection_of_graph(membership, number, build->order, &build->fault, &selection);
    if (!sorted)
        selection_of_graph(membership, number, KG_SRD, &build->fault, &selection);
    selection_reader_start(&reader, &selection, &build->fault);
    uint64_t count = selection_count(&selection);
    if (count != graph_directory_rows(&build->directory, number))
        view_fail(&reader.list.view);
    for (uint64_t index = 0; index < count && build->fault == KG_OK; index += RISING_BLOCK) {
        uint64_t positions[RISING_BLOCK];
        KgEdge edges[RISING_BLOCK];
        size_t part = LESSER(count - index, RISING_BLOCK);
        if (sorted)
            selection_positions(&reader, index, part, membership->rows, positions);
        else
            selection_read(&reader, &build->srd, index, part, edges);
        for (size_t i = 0; i < part && build->fault == KG_OK; i++) {
            if (!sorted)
                positions[i] =
                    stream_rank(&build->stream, key_of(&edges[i], order_fields[build->order]));
            if (positions[i] < membership->rows)
                set_add(&build->set, positions[i]);
            else
                view_fail(&reader.list.view);
        }
    }
}

static KgStatus gather(SelectionBuild *build)
{
    uint64_t most = 0, number, words = divide_up(build->layer->edges, 64);
    for (size_t i = 0; i < build->view->graph_count; i++)
        if (find_number(build, i, &number))
            most += graph_directory_rows(&build->directory, number);
    PositionSet *set = &build->set;
    set->bits = most > words;
    if (!(set->words = calloc(LESSER(most, words) + 1, sizeof *set->words)))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < build->view->graph_count && build->fault == KG_OK; i++) {
        if (!find_number(build, i, &number))
            continue;
        if (!set->bits && graph_directory_rows(&build->directory, number) > most - set->count)
            return KG_CORRUPT;
        if (membership_is_listed(&build->layer->membership))
            gather_graph(build, number);
        else
            for (uint64_t position = 0; position < build->layer->edges; position++)
                set_add(set, position);
    }
    return build->fault;
}

/* A delta's row counts unless another of the view's graphs holds the edge: before an addition, or
 * after a removal. */
static KgStatus keep(SelectionBuild *build, uint64_t position)
{
    if (build->holders.layer_count > 0) {
        KgEdge edge;
        stream_read(&build->stream, position, 1, &edge);
        TRY(build->fault);
        holders_find(&build->holders, &edge);
        bool held = view_next_holder(build->view, &build->holders) != KG_ANY;
        if (held || build->holders.fault != KG_OK)
            return build->holders.fault;
    }
    return rising_builder_add(&build->list, position);
}

static KgStatus keep_all(SelectionBuild *build)
{
    const PositionSet *set = &build->set;
    if (set->bits) {
        for (uint64_t word = 0; word < divide_up(build->layer->edges, 64); word++)
            for (uint64_t bits = set->words[word]; bits; bits &= bits - 1)
                TRY(keep(build, word * 64 + (unsigned)__builtin_ctzll(bits)));
        return KG_OK;
    }
    qsort(set->words, set->count, sizeof *set->words, compare_uint64);
    for (uint64_t i = 0; i < set->count; i++)
        if (i == 0 || set->words[i] != set->words[i - 1])
            TRY(keep(build, set->words[i]));
    return KG_OK;
}

static KgStatus build_list(SelectionBuild *build, size_t index, ViewSelection *made)
{
    Layer *layer = build->layer;
    KgStatus status = KG_OK;
    stream_reader_use(&build->srd, &layer->streams[KG_SRD], &build->fault);
    stream_reader_use(&build->stream, &layer->streams[build->order], &build->fault);
    if (build->view->graph_count > 1 && index > 0)
        status = holders_open(&build->holders, build->view->whole->layers,
                              index + layer->record.removes);
    if (status == KG_OK)
        status = gather(build);
    if (status == KG_OK)
        status = keep_all(build);
    status = rising_builder_finish(&build->list, status);
    made->bytes = build->list.bytes;
    made->selection = (Selection){.list = {(const uint8_t *)made->bytes.data, made->bytes.length,
                                           layer->membership.sections, NULL, true},
                                  .list_count = build->list.count,
                                  .range = {0, build->list.count}};
    holders_close(&build->holders);
    free(build->set.words);
    stream_reader_free(&build->srd);
    stream_reader_free(&build->stream);
    return status;
}

static KgStatus make(View *view, size_t index, KgOrder order, ViewSelection **out)
{
    Layer *layer = view->whole->layers[index];
    SelectionBuild build = {.view = view, .layer = layer, .order = order};
    ViewSelection *made = calloc(1, sizeof *made);
    if (!made)
        return KG_NO_MEMORY;
    uint64_t number;
    graph_directory_start(&build.directory, &layer->membership, &build.fault);
    bool stored =
        view->graph_count == 1 && find_number(&build, 0, &number) &&
        selection_of_graph(&layer->membership, number, order, &build.fault, &made->selection);
    KgStatus status = stored ? build.fault : build_list(&build, index, made);
    if (status == KG_OK) {
        *out = made;
        return KG_OK;
    }
    kg_text_free(&made->bytes);
    free(made);
    return status;
}

ViewSelection *view_selection(View *view, size_t layer, KgOrder order, KgStatus *fault)
{
    _Atomic(ViewSelection *) *slot = &view->layers[layer].selections[order];
    ViewSelection *selection = atomic_load_explicit(slot, memory_order_acquire);
    if (selection)
        return selection;
    pthread_mutex_lock(&view->lock);
    KgStatus status = (selection = *slot) ? KG_OK : make(view, layer, order, &selection);
    *slot = selection;
    pthread_mutex_unlock(&view->lock);
    if (status != KG_OK && *fault == KG_OK)
        *fault = status;
    return selection;
}
