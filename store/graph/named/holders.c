/* The graphs that hold an edge, over several layers. */
#include "store/graph/named/holders.h"

#include <stdlib.h>

KgStatus holders_open(Holders *holders, Layer *const *layers, size_t count)
{
    *holders = (Holders){.cursors = malloc((count + 1) * sizeof(HolderCursor)),
                         .found = malloc((count + 1) * sizeof(HolderCursor *))};
    if (!holders->cursors || !holders->found)
        return KG_NO_MEMORY;
    for (; holders->layer_count < count; holders->layer_count++) {
        Layer *layer = layers[holders->layer_count];
        HolderCursor *cursor = &holders->cursors[holders->layer_count];
        cursor->layer = layer;
        stream_reader_start(&cursor->srd);
        stream_reader_use(&cursor->srd, &layer->streams[KG_SRD], &holders->fault);
        graph_directory_start(&cursor->directory, &layer->membership, &holders->fault);
        membership_list(&layer->membership, MEMBERSHIP_HOLDERS, &holders->fault, &cursor->list);
    }
    return KG_OK;
}

void holders_close(Holders *holders)
{
    for (size_t i = 0; i < holders->layer_count; i++)
        stream_reader_free(&holders->cursors[i].srd);
    free(holders->cursors);
    free(holders->found);
    *holders = (Holders){0};
}

static void cursor_load(HolderCursor *cursor)
{
    cursor->graph = KG_ANY;
    if (cursor->left.begin == cursor->left.end)
        return;
    uint64_t number = membership_is_listed(&cursor->layer->membership)
                          ? rising_get(&cursor->list, cursor->left.begin) - cursor->base
                          : 0;
    if ((cursor->graph = graph_directory_id(&cursor->directory, number)) == KG_ANY)
        view_fail(&cursor->list.view);
}

int64_t holders_find(Holders *holders, const KgEdge *edge)
{
    EdgeKey key = key_of(edge, order_fields[KG_SRD]);
    int64_t total = 0;
    holders->count = 0;
    for (size_t i = 0; i < holders->layer_count && holders->fault == KG_OK; i++) {
        HolderCursor *cursor = &holders->cursors[i];
        const Membership *membership = &cursor->layer->membership;
        if (!stream_may_hold(cursor->srd.stream, edge->source))
            continue;
        RowRange row = stream_range(&cursor->srd, key, 3);
        if (row.begin == row.end)
            continue;
        cursor->base = row.begin * membership->meta.graphs;
        cursor->left = membership_is_listed(membership)
                           ? membership_range(&cursor->list, row.begin, membership->rows,
                                              membership->meta.graphs)
                           : (IndexRange){0, 1};
        total += layer_sign(cursor->layer) * (int64_t)(cursor->left.end - cursor->left.begin);
        cursor_load(cursor);
        holders->found[holders->count++] = cursor;
    }
    return total;
}

KgId holders_next(Holders *holders, int64_t *sum)
{
    KgId least = KG_ANY;
    for (*sum = 0; *sum == 0;) {
        least = KG_ANY;
        for (size_t i = 0; i < holders->count; i++)
            least = LESSER(least, holders->found[i]->graph);
        if (least == KG_ANY || holders->fault != KG_OK)
            return KG_ANY;
        for (size_t i = 0; i < holders->count; i++) {
            HolderCursor *cursor = holders->found[i];
            if (cursor->graph == least) {
                *sum += layer_sign(cursor->layer);
                cursor->left.begin++;
                cursor_load(cursor);
            }
        }
    }
    return holders->fault == KG_OK ? least : KG_ANY;
}

void holders_seek(Holders *holders, KgId graph)
{
    for (size_t i = 0; i < holders->count; i++) {
        HolderCursor *cursor = holders->found[i];
        IndexRange *left = &cursor->left;
        if (cursor->graph >= graph)
            continue;
        if (++left->begin < left->end) {
            uint64_t number = graph_directory_rank(&cursor->directory, graph);
            uint64_t rank = rising_rank(&cursor->list, cursor->base + number, left->begin);
            left->begin = LESSER(GREATER(rank, left->begin), left->end);
        }
        cursor_load(cursor);
    }
}
