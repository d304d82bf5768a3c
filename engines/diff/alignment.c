/* Shared IDs for the terms of two graphs. */
#include "engines/diff/alignment.h"

#include "store/base/text.h"

#include <inttypes.h>

#define POLL_INTERVAL 16384

static KgStatus read_label(Alignment *alignment, Side side, KgField field, KgId id, KgSpan *label)
{
    return alignment_explain(
        alignment, side,
        kg_labels_get(alignment->labels[side][field], kg_space_of(field), id, label));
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

/* The shared ID of the new graph's `id`. The old graph's term `guess` is tried before a lookup. */
static KgStatus align(Alignment *alignment, KgField field, KgId id, KgId guess, KgId *shared)
{
    KgSpace space = kg_space_of(field);
    KgId limit = alignment->old_limits[space], found = KG_ANY;
    KgSpan label, guessed;
    TRY(read_label(alignment, SIDE_NEW, field, id, &label));
    if (!is_new_blank(alignment, label)) {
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

KgStatus alignment_open(Alignment *alignment, KgSnapshot *from, KgSnapshot *to, Arrays arrays,
                        const KgWatch *watch)
{
    const KgInfo *old = kg_info(from);
    *alignment =
        (Alignment){.graphs = {from, to},
                    .watch = watch,
                    .arrays = arrays,
                    .mirrored = old->settings->undirected && !kg_info(to)->settings->undirected,
                    .old_limits = {old->id_limit[KG_NODES], old->id_limit[KG_RELATIONS]}};
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        for (KgField field = 0; field < 3; field++)
            TRY(kg_labels_open(alignment->graphs[side], &alignment->labels[side][field]));
    KgGroups *groups;
    TRY(alignment_explain(alignment, SIDE_NEW,
                          kg_groups_open(to, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_RSD, 1, &groups)));
    KgStatus status = align_relations(alignment, groups);
    kg_groups_close(groups);
    return status == KG_OK ? align_nodes(alignment) : status;
}

void alignment_close(Alignment *alignment)
{
    for (KgField field = 0; field < 3; field++) {
        kg_labels_close(alignment->labels[SIDE_OLD][field]);
        kg_labels_close(alignment->labels[SIDE_NEW][field]);
        kg_text_free(&alignment->fresh[field]);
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

KgStatus alignment_read(Alignment *alignment, Side side, KgEdges *cursor, KgEdge *batch,
                        size_t *count)
{
    TRY(alignment_explain(alignment, side, kg_edges_next(cursor, batch, ALIGNMENT_BATCH, count)));
    for (size_t i = 0, read = *count; side == SIDE_NEW && i < read; i++) {
        bool literal = false;
        if (alignment->mirrored)
            TRY(alignment_explain(
                alignment, side,
                kg_is_literal(alignment->graphs[side], batch[i].destination, &literal)));
        TRY(translate(alignment, &batch[i]));
        if (alignment->mirrored && !literal)
            batch[(*count)++] = kg_edge(batch[i].destination, batch[i].relation, batch[i].source);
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

KgStatus alignment_labels(Alignment *alignment, KgEdge edge, KgSpan labels[3])
{
    for (KgField field = 0; field < 3; field++) {
        KgId id = edge.at[field], limit = alignment->old_limits[kg_space_of(field)];
        if (id < limit) {
            TRY(read_label(alignment, SIDE_OLD, field, id, &labels[field]));
            continue;
        }
        TRY(read_label(alignment, SIDE_NEW, field, id - limit, &labels[field]));
        if (is_new_blank(alignment, labels[field]))
            TRY(make_fresh(alignment, &alignment->fresh[field], &labels[field]));
    }
    return KG_OK;
}
