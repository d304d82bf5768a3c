/* The primitives edg, pos and count. */
#include "store/graph/edges.h"

#include <stdlib.h>

#define SKIP_BATCH 256

static bool tied(KgId a, KgId b)
{
    return a == b && a != KG_ANY && !pattern_fixes(a);
}

static unsigned ties_of(const KgPattern *pattern)
{
    return (tied(pattern->source, pattern->relation) ? SOURCE_IS_RELATION : 0U) |
           (tied(pattern->source, pattern->destination) ? SOURCE_IS_DESTINATION : 0U) |
           (tied(pattern->relation, pattern->destination) ? RELATION_IS_DESTINATION : 0U);
}

KgStatus kg_edges_reset(KgEdges *edges, KgPattern pattern, KgOrder order)
{
    if ((unsigned)order >= KG_ORDERS)
        return KG_BAD_USAGE;
    edges->ties = ties_of(&pattern);
    if (edges->ties)
        memset(edges->relation_nodes, 0xFF, sizeof edges->relation_nodes);
    merge_iterator_reset(&edges->iterator, key_prefix_of(&pattern, order));
    return edges->iterator.fault;
}

KgStatus edges_start(KgEdges *edges, KgSnapshot *snapshot, KgPattern pattern, KgOrder order)
{
    edges->snapshot = snapshot;
    TRY(merge_iterator_open_snapshot(&edges->iterator, snapshot));
    KgStatus status = kg_edges_reset(edges, pattern, order);
    if (status != KG_OK)
        edges_end(edges);
    return status;
}

void edges_end(KgEdges *edges)
{
    merge_iterator_close(&edges->iterator);
}

KgStatus kg_edges_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, KgEdges **out)
{
    KgEdges *edges = malloc(sizeof *edges);
    KgStatus status = edges ? edges_start(edges, snapshot, pattern, order) : KG_NO_MEMORY;
    *out = status == KG_OK ? edges : NULL;
    if (status == KG_OK)
        kg_snapshot_retain(snapshot);
    else
        free(edges);
    return status;
}

void kg_edges_close(KgEdges *edges)
{
    if (!edges)
        return;
    edges_end(edges);
    kg_snapshot_release(edges->snapshot);
    free(edges);
}

/* The node that has the label of `relation`, or KG_ANY. */
static KgId node_of_relation(KgEdges *edges, KgId relation)
{
    const MergedDictionary *dictionary = &edges->snapshot->dictionary;
    KgId *known = edges->relation_nodes[relation % RELATION_NODES];
    if (!dictionary->settings->separate_ids)
        return relation;
    if (known[0] == relation)
        return known[1];
    KgText label = {0};
    KgStatus status = merged_dictionary_label(dictionary, KG_RELATIONS, relation, &label);
    if (status == KG_OK)
        status = merged_dictionary_id(dictionary, KG_NODES, text_span(&label), &known[1]);
    kg_text_free(&label);
    known[0] = relation;
    if (status != KG_OK)
        known[1] = KG_ANY;
    if (status != KG_OK && status != KG_NOT_FOUND)
        edges->iterator.fault = status;
    return known[1];
}

static bool keeps_ties(KgEdges *edges, const KgEdge *edge)
{
    if (edges->ties & SOURCE_IS_DESTINATION && edge->source != edge->destination)
        return false;
    if (edges->ties == SOURCE_IS_DESTINATION)
        return true;
    return node_of_relation(edges, edge->relation) ==
           (edges->ties & SOURCE_IS_RELATION ? edge->source : edge->destination);
}

/* Reads ahead in batches, since matches may be rare, and seeks back to the first one not taken. */
static size_t read_tied(KgEdges *edges, KgEdge *batch, size_t capacity)
{
    MergeIterator *iterator = &edges->iterator;
    KgEdge rows[SKIP_BATCH];
    size_t count = 0, got = 1;
    while (count < capacity && got > 0) {
        got = merge_iterator_read(iterator, rows, SKIP_BATCH);
        for (size_t i = 0; i < got && iterator->fault == KG_OK; i++) {
            if (count == capacity) {
                merge_iterator_seek(iterator, key_prefix_extend(&iterator->prefix, &rows[i]));
                break;
            }
            if (keeps_ties(edges, &rows[i]))
                batch[count++] = rows[i];
        }
    }
    return count;
}

KgStatus kg_edges_next(KgEdges *edges, KgEdge *batch, size_t capacity, size_t *count)
{
    size_t got = edges->ties ? read_tied(edges, batch, capacity)
                             : merge_iterator_read(&edges->iterator, batch, capacity);
    *count = edges->iterator.fault == KG_OK ? got : 0;
    return edges->iterator.fault;
}

KgStatus kg_edges_seek(KgEdges *edges, KgEdge target)
{
    if (edges->iterator.fault == KG_OK)
        merge_iterator_seek(&edges->iterator, key_prefix_extend(&edges->iterator.prefix, &target));
    return edges->iterator.fault;
}

/* Skips up to `most` matches, and returns how many. */
static uint64_t skip_tied(KgEdges *edges, uint64_t most)
{
    KgEdge batch[SKIP_BATCH];
    uint64_t passed = 0;
    for (size_t got = 1; got > 0; passed += got)
        got = read_tied(edges, batch, LESSER(SKIP_BATCH, most - passed));
    return passed;
}

KgStatus kg_edges_jump(KgEdges *edges, uint64_t position)
{
    if (edges->iterator.fault == KG_OK)
        merge_iterator_jump(&edges->iterator, edges->ties ? 0 : position);
    if (edges->ties)
        skip_tied(edges, position);
    return edges->iterator.fault;
}

KgStatus kg_edges_position(KgEdges *edges, uint64_t *position)
{
    *position = merge_iterator_position(&edges->iterator);
    return edges->ties ? KG_BAD_USAGE : edges->iterator.fault;
}

KgStatus kg_edge_at(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, uint64_t position,
                    KgEdge *edge)
{
    KgEdges edges;
    size_t count = 0;
    TRY(edges_start(&edges, snapshot, pattern, order));
    KgStatus status = kg_edges_jump(&edges, position);
    if (status == KG_OK)
        status = kg_edges_next(&edges, edge, 1, &count);
    edges_end(&edges);
    return status == KG_OK && count == 0 ? KG_NOT_FOUND : status;
}

KgStatus kg_count(KgSnapshot *snapshot, KgPattern pattern, uint64_t *count)
{
    KgEdges edges;
    *count = 0;
    TRY(edges_start(&edges, snapshot, pattern, KG_SRD));
    *count = edges.ties ? skip_tied(&edges, UINT64_MAX)
                        : (uint64_t)merge_iterator_total(&edges.iterator);
    edges_end(&edges);
    return edges.iterator.fault;
}

KgStatus kg_table(KgSnapshot *snapshot, KgOrder order, KgId key, KgTable *table)
{
    MergeIterator iterator;
    if ((unsigned)order >= KG_ORDERS)
        return KG_BAD_USAGE;
    TRY(merge_iterator_open_snapshot(&iterator, snapshot));
    merge_iterator_reset(&iterator, (KeyPrefix){order, 1, {{key}}});
    *table = (KgTable){.rows = (uint64_t)merge_iterator_total(&iterator)};
    for (size_t i = iterator.count; i-- > 0;) {
        table->layout = stream_table_layout(&iterator.cursors[i].reader);
        table->bytes += stream_table_bytes(&iterator.cursors[i].reader);
    }
    merge_iterator_close(&iterator);
    return iterator.fault == KG_OK && table->rows == 0 ? KG_NOT_FOUND : iterator.fault;
}
