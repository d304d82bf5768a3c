/* Shared IDs for the terms of two graphs. */
#include "engines/diff/alignment.h"

#include "store/base/sort/compare.h"
#include "store/base/text.h"

#include <inttypes.h>
#include <stdlib.h>

#define POLL_INTERVAL 16384

/* A term's place is its KgField, or this. */
#define PLACE_GRAPH 3

static KgSpace space_at(unsigned place)
{
    return place == KG_RELATION ? KG_RELATIONS : KG_NODES;
}

static KgStatus read_label(Alignment *alignment, Side side, unsigned place, KgId id, KgSpan *label)
{
    return alignment_explain(
        alignment, side, kg_labels_get(alignment->labels[side][place], space_at(place), id, label));
}

/* Sets `*id` to KG_ANY if the graph lacks the label. */
static KgStatus find_label(const Alignment *alignment, Side side, KgSpace space, KgSpan label,
                           KgId *id)
{
    KgStatus status = kg_id(alignment->graphs[side], space, label, id);
    if (status != KG_NOT_FOUND)
        return alignment_explain(alignment, side, status);
    *id = KG_ANY;
    return KG_OK;
}

static bool is_new_blank(const Alignment *alignment, KgSpan label)
{
    return span_starts(label, SPAN("_:")) &&
           kg_info(alignment->graphs[SIDE_NEW])->settings->terms == KG_TERMS_RDF;
}

bool view_has_graph(const KgSnapshot *snapshot, KgId graph)
{
    size_t count = 0;
    const KgId *graphs = kg_view_graphs(snapshot, &count);
    return graphs && bsearch(&graph, graphs, count, sizeof graph, compare_uint64);
}

/* The shared ID of the new graph's `id`. The old graph's term `guess` is tried before a lookup. */
static KgStatus align(Alignment *alignment, KgField field, KgId id, KgId guess, KgId *shared)
{
    KgSpace space = kg_space_of(field);
    KgId limit = alignment->old_limits[space], found = KG_ANY;
    KgSpan label, guessed;
    TRY(read_label(alignment, SIDE_NEW, field, id, &label));
    if (!is_new_blank(alignment, label) || alignment_is_pinned(alignment, SIDE_NEW, id)) {
        if (guess < limit)
            TRY(read_label(alignment, SIDE_OLD, field, guess, &guessed));
        if (guess < limit && span_equal(label, guessed))
            found = guess;
        else
            TRY(find_label(alignment, SIDE_OLD, space, label, &found));
    }
    *shared = found < limit ? found : limit + id;
    return KG_OK;
}

/* A load numbers terms in the order of their labels. So in graphs that are much alike, the term
 * after a shared one is mostly shared too, and both dictionaries are read in order. */
static KgStatus align_nodes(Alignment *alignment)
{
    const KgInfo *info = kg_info(alignment->graphs[SIDE_NEW]);
    KgId count = info->id_limit[KG_NODES], guess = 0;
    alignment->new_limits[KG_NODES] = alignment->old_limits[KG_NODES] + count;
    if (info->settings->encoded)
        return KG_OK;
    TRY(ARRAYS_NEW(&alignment->arrays, alignment->nodes, count));
    for (KgId id = 0; id < count; id++) {
        if (id % POLL_INTERVAL == 0)
            TRY(watch_progress(alignment->watch, "comparing terms", id, count));
        TRY(align(alignment, KG_SOURCE, id, guess, &alignment->nodes[id]));
        if (alignment->nodes[id] < alignment->old_limits[KG_NODES])
            guess = alignment->nodes[id] + 1;
    }
    return KG_OK;
}

static KgStatus align_relations(Alignment *alignment, KgGroups *groups)
{
    KgGroup batch[ALIGNMENT_BATCH];
    KgId *limit = &alignment->new_limits[KG_RELATIONS];
    for (size_t count = ALIGNMENT_BATCH; count == ALIGNMENT_BATCH;) {
        TRY(watch_poll(alignment->watch));
        TRY(alignment_explain(alignment, SIDE_NEW,
                              kg_groups_next(groups, batch, ALIGNMENT_BATCH, &count)));
        for (size_t i = 0; i < count; i++) {
            Pair relation = {.key = batch[i].key[0]};
            TRY(align(alignment, KG_RELATION, relation.key, KG_ANY, &relation.value));
            TRY(pairs_add(&alignment->relations, &alignment->arrays, relation));
            *limit = GREATER(*limit, relation.value + 1);
        }
    }
    return KG_OK;
}

KgStatus alignment_open(Alignment *alignment, KgSnapshot *from, KgSnapshot *to, bool by_graph,
                        Arrays arrays, const KgWatch *watch)
{
    const KgInfo *old = kg_info(from);
    *alignment =
        (Alignment){.graphs = {from, to},
                    .watch = watch,
                    .arrays = arrays,
                    .mirrored = old->settings->undirected && !kg_info(to)->settings->undirected,
                    .by_graph = by_graph,
                    .old_limits = {old->id_limit[KG_NODES], old->id_limit[KG_RELATIONS]}};
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        for (unsigned place = 0; place <= PLACE_GRAPH; place++)
            TRY(kg_labels_open(alignment->graphs[side], &alignment->labels[side][place]));
    KgGroups *groups;
    TRY(alignment_explain(alignment, SIDE_NEW,
                          kg_groups_open(to, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_RSD, 1, &groups)));
    KgStatus status = align_relations(alignment, groups);
    kg_groups_close(groups);
    return status == KG_OK ? align_nodes(alignment) : status;
}

void alignment_close(Alignment *alignment)
{
    for (unsigned place = 0; place <= PLACE_GRAPH; place++) {
        kg_labels_close(alignment->labels[SIDE_OLD][place]);
        kg_labels_close(alignment->labels[SIDE_NEW][place]);
        kg_text_free(&alignment->fresh[place]);
    }
    arrays_free(&alignment->arrays);
}

static inline KgStatus translate_node(Alignment *alignment, KgField field, KgId *id)
{
    KgId old_limit = alignment->old_limits[KG_NODES];
    if (*id >= alignment->new_limits[KG_NODES] - old_limit)
        return alignment_explain(alignment, SIDE_NEW, KG_CORRUPT);
    if (alignment->nodes)
        *id = alignment->nodes[*id];
    else if (!kg_info(alignment->graphs[SIDE_OLD])->settings->encoded)
        return align(alignment, field, *id, KG_ANY, id);
    else if (*id >= old_limit)
        *id += old_limit;
    return KG_OK;
}

static KgStatus translate(Alignment *alignment, KgEdge *edge)
{
    const Pairs *relations = &alignment->relations;
    size_t at = pairs_find(relations->items, relations->count, edge->relation);
    if (at == relations->count)
        return alignment_explain(alignment, SIDE_NEW, KG_CORRUPT);
    edge->relation = relations->items[at].value;
    TRY(translate_node(alignment, KG_SOURCE, &edge->source));
    return translate_node(alignment, KG_DESTINATION, &edge->destination);
}

KgStatus aligned_start(AlignedCursor *cursor, KgSnapshot *snapshot, KgPattern pattern,
                       KgOrder order)
{
    KgStatus status = cursor->quads   ? kg_quads_reset(cursor->quads, pattern, order)
                      : cursor->edges ? kg_edges_reset(cursor->edges, pattern, order)
                      : cursor->alignment->by_graph
                          ? kg_quads_open(snapshot, pattern, order, &cursor->quads)
                          : kg_edges_open(snapshot, pattern, order, &cursor->edges);
    return alignment_explain(cursor->alignment, cursor->side, status);
}

void aligned_close(AlignedCursor *cursor)
{
    kg_edges_close(cursor->edges);
    kg_quads_close(cursor->quads);
    *cursor = (AlignedCursor){.alignment = cursor->alignment, .side = cursor->side};
}

/* Leaves the edges in the side's own IDs. */
static KgStatus read_own(AlignedCursor *cursor, AlignedBatch *batch)
{
    Alignment *alignment = cursor->alignment;
    KgQuad quads[ALIGNMENT_BATCH];
    if (cursor->edges) {
        memset(batch->graphs, 0, ALIGNMENT_BATCH * sizeof *batch->graphs);
        return alignment_explain(
            alignment, cursor->side,
            kg_edges_next(cursor->edges, batch->edges, ALIGNMENT_BATCH, &batch->count));
    }
    TRY(alignment_explain(alignment, cursor->side,
                          kg_quads_next(cursor->quads, quads, ALIGNMENT_BATCH, &batch->count)));
    for (size_t i = 0; i < batch->count; i++) {
        batch->edges[i] = quads[i].edge;
        batch->graphs[i] = quads[i].graph;
        if (quads[i].graph == KG_UNNAMED_GRAPH)
            batch->graphs[i] = alignment_unnamed(alignment);
        else if (cursor->side == SIDE_NEW)
            TRY(translate_node(alignment, KG_SOURCE, &batch->graphs[i]));
    }
    return KG_OK;
}

KgStatus aligned_read(AlignedCursor *cursor, AlignedBatch *batch)
{
    Alignment *alignment = cursor->alignment;
    TRY(read_own(cursor, batch));
    for (size_t i = 0, read = batch->count; cursor->side == SIDE_NEW && i < read; i++) {
        KgEdge *edge = &batch->edges[i];
        bool literal = false;
        if (alignment->mirrored)
            TRY(alignment_explain(
                alignment, SIDE_NEW,
                kg_is_literal(alignment->graphs[SIDE_NEW], edge->destination, &literal)));
        TRY(translate(alignment, edge));
        if (alignment->mirrored && !literal) {
            batch->graphs[batch->count] = batch->graphs[i];
            batch->edges[batch->count++] = kg_edge(edge->destination, edge->relation, edge->source);
        }
    }
    return KG_OK;
}

/* A new blank node keeps its label if the old graph lacks that. Otherwise _:b becomes the first of
 * _:b_2, _:b_3, ... that both graphs lack; no other node's label can lead to the same one. */
static KgStatus make_fresh(Alignment *alignment, KgText *fresh, KgSpan *label)
{
    KgId taken;
    size_t stem = label->length;
    TRY(find_label(alignment, SIDE_OLD, KG_NODES, *label, &taken));
    text_truncate(fresh, 0);
    TRY(text_append_span(fresh, *label));
    for (uint64_t number = 2; taken != KG_ANY; number++) {
        text_truncate(fresh, stem);
        TRY(text_printf(fresh, "_%" PRIu64, number));
        TRY(find_label(alignment, SIDE_OLD, KG_NODES, text_span(fresh), &taken));
        if (taken == KG_ANY)
            TRY(find_label(alignment, SIDE_NEW, KG_NODES, text_span(fresh), &taken));
    }
    *label = text_span(fresh);
    return KG_OK;
}

static KgStatus shared_label(Alignment *alignment, unsigned place, KgId id, KgSpan *label)
{
    KgId limit = alignment->old_limits[space_at(place)];
    if (id < limit)
        return read_label(alignment, SIDE_OLD, place, id, label);
    TRY(read_label(alignment, SIDE_NEW, place, id - limit, label));
    return is_new_blank(alignment, *label) ? make_fresh(alignment, &alignment->fresh[place], label)
                                           : KG_OK;
}

KgStatus alignment_labels(Alignment *alignment, KgEdge edge, KgId graph, KgStatement *statement)
{
    for (KgField field = 0; field < 3; field++)
        TRY(shared_label(alignment, field, edge.at[field], &statement->labels[field]));
    statement->graph = alignment->by_graph ? SPAN(KG_UNNAMED_GRAPH_LABEL) : SPAN("");
    if (!alignment->by_graph || graph == alignment_unnamed(alignment))
        return KG_OK;
    return shared_label(alignment, PLACE_GRAPH, graph, &statement->graph);
}
