/* The primitive grp. Groups come from the streams' records, without a look at their rows, unless a
 * variable repeats. */
#include "store/graph/edges.h"

#include <math.h>
#include <stdlib.h>

#define LOOKAHEAD 64

struct KgGroups {
    KgEdges edges;
    KgOrder order;
    unsigned fields;
    unsigned depth; /* how many of the stream's leading fields a group shares */
    bool given;     /* the only group, where the pattern fixes all that is grouped by */
    KgEdge ahead[LOOKAHEAD];
    size_t at, count;
};

static KgStatus groups_start(KgGroups *groups, KgSnapshot *snapshot, KgPattern pattern,
                             KgOrder order, unsigned fields)
{
    if (fields < 1 || fields > 2)
        return KG_BAD_USAGE;
    TRY(edges_start(&groups->edges, snapshot, pattern, order));
    groups->order = order;
    groups->fields = fields;
    groups->depth = groups->edges.iterator.prefix.bound;
    for (unsigned i = 0; i < fields; i++)
        groups->depth += !pattern_fixes(pattern.at[order_fields[order][i]]);
    groups->given = false;
    groups->at = groups->count = 0;
    return KG_OK;
}

KgStatus kg_groups_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
                        KgGroups **out)
{
    KgGroups *groups = malloc(sizeof *groups);
    KgStatus status =
        groups ? groups_start(groups, snapshot, pattern, order, fields) : KG_NO_MEMORY;
    *out = status == KG_OK ? groups : NULL;
    if (status == KG_OK)
        kg_snapshot_retain(snapshot);
    else
        free(groups);
    return status;
}

void kg_groups_close(KgGroups *groups)
{
    if (!groups)
        return;
    edges_end(&groups->edges);
    kg_snapshot_release(groups->edges.snapshot);
    free(groups);
}

static inline KgGroup group_of(const KgGroups *groups, const KgEdge *edge, uint64_t edges)
{
    const KgField *fields = order_fields[groups->order];
    return (KgGroup){{edge->at[fields[0]], groups->fields == 2 ? edge->at[fields[1]] : 0}, edges};
}

static bool next_from_rows(KgGroups *groups, KgGroup *group)
{
    for (group->edges = 0;; group->edges++, groups->at++) {
        if (groups->at == groups->count) {
            groups->at = 0;
            if (kg_edges_next(&groups->edges, groups->ahead, LOOKAHEAD, &groups->count) != KG_OK ||
                groups->count == 0)
                return group->edges > 0;
        }
        KgGroup next = group_of(groups, &groups->ahead[groups->at], group->edges);
        if (group->edges > 0 && (next.key[0] != group->key[0] || next.key[1] != group->key[1]))
            return true;
        *group = next;
    }
}

static bool next_from_records(KgGroups *groups, KgGroup *group)
{
    MergeIterator *iterator = &groups->edges.iterator;
    EdgeKey key = iterator->prefix.key;
    int64_t rows = 0;
    if (groups->depth == iterator->prefix.bound) {
        rows = groups->given ? 0 : merge_iterator_total(iterator);
        groups->given = true;
    } else {
        while (rows == 0)
            if (!merge_iterator_next_group(iterator, groups->depth, &key, &rows))
                return false;
    }
    KgEdge edge;
    for (unsigned i = 0; i < 3; i++)
        edge.at[order_fields[iterator->prefix.order][i]] = key.at[i];
    *group = group_of(groups, &edge, (uint64_t)rows);
    return rows != 0;
}

static bool next_group(KgGroups *groups, KgGroup *group)
{
    return groups->edges.ties || groups->depth == 3 ? next_from_rows(groups, group)
                                                    : next_from_records(groups, group);
}

KgStatus kg_groups_next(KgGroups *groups, KgGroup *batch, size_t capacity, size_t *count)
{
    size_t got = 0;
    while (got < capacity && next_group(groups, &batch[got]))
        got++;
    *count = groups->edges.iterator.fault == KG_OK ? got : 0;
    return groups->edges.iterator.fault;
}

KgStatus kg_groups_seek(KgGroups *groups, KgId first, KgId second)
{
    const KgField *fields = order_fields[groups->order];
    KgEdge target = {{0}};
    target.at[fields[0]] = first;
    target.at[fields[1]] = groups->fields == 2 ? second : 0;
    groups->given = false;
    groups->at = groups->count = 0;
    return kg_edges_seek(&groups->edges, target);
}

/* The groups of the oldest cursor, by its records. */
static uint64_t count_oldest(const KgGroups *groups, LayerCursor *oldest)
{
    const StreamMeta *meta = &oldest->reader.stream->meta;
    if (groups->edges.iterator.prefix.bound == 1)
        return stream_table_groups(&oldest->reader);
    uint64_t tables = 0;
    for (unsigned layout = 0; layout < KG_LAYOUTS; layout++)
        tables += meta->tables[layout];
    return groups->depth == 1 ? tables : meta->groups;
}

/* Corrects that count for each group that a later cursor touches. */
static uint64_t count_from_records(KgGroups *groups)
{
    MergeIterator *iterator = &groups->edges.iterator;
    LayerCursor *oldest = iterator->cursors;
    uint64_t count = count_oldest(groups, oldest);
    EdgeKey key;
    oldest->position = oldest->range.end;
    for (int64_t change; merge_iterator_next_group(iterator, groups->depth, &key, &change);) {
        RowRange range = cursor_range(oldest, key, groups->depth);
        int64_t before = (int64_t)(range.end - range.begin);
        count += (uint64_t)((before + change > 0) - (before > 0));
    }
    return count;
}

KgStatus kg_groups_count(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
                         uint64_t *count)
{
    KgGroups groups;
    MergeIterator *iterator = &groups.edges.iterator;
    *count = 0;
    TRY(groups_start(&groups, snapshot, pattern, order, fields));
    bool has_records = groups.depth == 3 || iterator->count == 0 || !iterator->cursors->selection;
    if (groups.edges.ties || groups.depth == iterator->prefix.bound || !has_records) {
        for (KgGroup group; next_group(&groups, &group);)
            ++*count;
    } else if (groups.depth == 3) {
        *count = (uint64_t)merge_iterator_total(iterator);
    } else if (iterator->count > 0) {
        *count = count_from_records(&groups);
    }
    edges_end(&groups.edges);
    return iterator->fault;
}

KgStatus kg_groups_estimate(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, unsigned fields,
                            uint64_t *count)
{
    KgGroups groups;
    MergeIterator *iterator = &groups.edges.iterator;
    uint64_t edges;
    *count = 0;
    for (size_t i = 0; i < 3; i++)
        pattern.at[i] = pattern_fixes(pattern.at[i]) ? pattern.at[i] : KG_ANY;
    TRY(kg_count(snapshot, pattern, &edges));
    TRY(groups_start(&groups, kg_snapshot_whole(snapshot), pattern, order, fields));
    *count = groups.depth == iterator->prefix.bound ? LESSER(edges, 1) : edges;
    if (*count > 1 && groups.depth < 3 && iterator->count > 0) {
        LayerCursor *oldest = iterator->cursors;
        double rows = (double)(oldest->range.end - oldest->range.begin);
        double all = (double)count_oldest(&groups, oldest), share = (double)edges / rows;
        /* Groups are taken to be equally large, and the edges to be drawn from them at random. */
        double estimate = share >= 1 ? all * share : all * (1 - pow(1 - share, rows / all));
        *count = estimate >= (double)edges ? edges : estimate > 1 ? (uint64_t)(estimate + 0.5) : 1;
    }
    edges_end(&groups.edges);
    return iterator->fault;
}
