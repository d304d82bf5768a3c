/* Listing and counting the terms that have edges. */
#include "store/graph/term_counts.h"

#include "store/graph/merge_iterator.h"
#include "store/graph/named/graphs.h"

#include <assert.h>

#define EVICT_INTERVAL ((uint64_t)1 << 18) /* IDs */
#define POLL_INTERVAL 4096

/* The keys of the tables of one or two streams, merged. Must not move once open. */
typedef struct {
    unsigned count;
    struct {
        MergeIterator iterator;
        EdgeKey key; /* KG_ANY at the end */
        int64_t rows;
    } streams[2];
} TermScan;

static const KgOrder scan_orders[2][2] = {[KG_NODES] = {KG_SRD, KG_DSR}, [KG_RELATIONS] = {KG_RSD}};

static void scan_advance(TermScan *scan, unsigned i)
{
    if (!merge_iterator_next_group(&scan->streams[i].iterator, 1, &scan->streams[i].key,
                                   &scan->streams[i].rows))
        scan->streams[i].key.at[0] = KG_ANY;
}

static void scan_seek(TermScan *scan, KgId id)
{
    for (unsigned i = 0; i < scan->count; i++) {
        merge_iterator_seek(&scan->streams[i].iterator, (EdgeKey){{id}});
        scan_advance(scan, i);
    }
}

/* Returns `status`, or the scan's first failure. */
static KgStatus scan_close(TermScan *scan, KgStatus status)
{
    for (unsigned i = 0; i < scan->count; i++) {
        merge_iterator_close(&scan->streams[i].iterator);
        if (status == KG_OK)
            status = scan->streams[i].iterator.fault;
    }
    return status == KG_NOT_FOUND ? KG_CORRUPT : status; /* an ID that no dictionary has */
}

/* Scans the layers from `first` up to `end`; those of a view must start with the base. */
static KgStatus scan_open(TermScan *scan, KgSnapshot *snapshot, size_t first, size_t end,
                          KgSpace space, KgId from)
{
    scan->streams[1].key.at[0] = KG_ANY;
    for (scan->count = 0; scan->count < (space == KG_NODES ? 2 : 1); scan->count++) {
        MergeIterator *iterator = &scan->streams[scan->count].iterator;
        if (merge_iterator_open(iterator, snapshot->layers + first, end - first, 1) != KG_OK)
            return scan_close(scan, KG_NO_MEMORY);
        assert(first == 0 || !snapshot->view);
        iterator->view = snapshot->view;
        merge_iterator_reset(iterator, (KeyPrefix){.order = scan_orders[space][scan->count]});
    }
    scan_seek(scan, from);
    return KG_OK;
}

/* Gives the next ID, and the signed sum of its rows. False at the end. */
static bool scan_next(TermScan *scan, KgId *id, int64_t *rows)
{
    *id = LESSER(scan->streams[0].key.at[0], scan->streams[1].key.at[0]);
    *rows = 0;
    for (unsigned i = 0; i < scan->count && *id != KG_ANY; i++)
        if (scan->streams[i].key.at[0] == *id) {
            *rows += scan->streams[i].rows;
            scan_advance(scan, i);
        }
    return *id != KG_ANY;
}

KgStatus kg_nodes(KgSnapshot *snapshot, KgId *next, KgId *batch, size_t capacity, size_t *count)
{
    TermScan scan;
    KgStatus status = KG_OK;
    KgId id, end;
    int64_t rows;
    size_t got = 0;
    *count = 0;
    TRY(scan_open(&scan, snapshot, 0, snapshot->layer_count, KG_NODES, *next));
    while (status == KG_OK && got < capacity && scan_next(&scan, &id, &rows)) {
        status = merged_dictionary_skip_literals(&snapshot->dictionary, id, &end);
        if (end > id + 1)
            scan_seek(&scan, end);
        else if (end == id && rows > 0)
            batch[got++] = id;
    }
    TRY(scan_close(&scan, status));
    if (got > 0)
        *next = batch[got - 1] + 1;
    *count = got;
    return KG_OK;
}

/* 1 if `change` more rows bring `id` into the graph of `before`, -1 if they take it out, else 0. */
static int presence_change(TermScan *before, KgId id, int64_t change)
{
    int64_t rows = 0;
    for (unsigned i = 0; i < before->count && (rows == 0 || rows + change <= 0); i++) {
        MergeIterator *iterator = &before->streams[i].iterator;
        merge_iterator_reset(iterator, (KeyPrefix){iterator->prefix.order, 1, {{id}}});
        rows += merge_iterator_total(iterator);
    }
    return (rows + change > 0) - (rows > 0);
}

/* Counting ends each load, and must not keep whole streams resident in a process that keeps to
 * --memory.
 */
static void evict_pages(const KgSnapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->layer_count; i++)
        for (size_t section = 0; section < LAYER_SECTIONS; section++)
            mapping_evict(&snapshot->layers[i]->sections[section].own);
}

static KgStatus count_space(KgSnapshot *snapshot, size_t counted, KgSpace space,
                            const KgWatch *watch, KgTermCounts *counts)
{
    TermScan before, changes;
    TRY(scan_open(&before, snapshot, 0, counted, space, KG_ID_LIMIT));
    KgStatus status = scan_open(&changes, snapshot, counted, snapshot->layer_count, space, 0);
    if (status != KG_OK)
        return scan_close(&before, status);
    KgId id, literals_end = 0;
    uint64_t seen = 0;
    for (int64_t change; status == KG_OK && scan_next(&changes, &id, &change);) {
        if (space == KG_NODES && id >= literals_end)
            status = merged_dictionary_skip_literals(&snapshot->dictionary, id, &literals_end);
        uint64_t *count = space == KG_RELATIONS ? &counts->relations
                          : id < literals_end   ? &counts->literals
                                                : &counts->nodes;
        *count += (uint64_t)(counted > 0 ? presence_change(&before, id, change) : change > 0);
        for (unsigned i = 0; i < before.count && status == KG_OK; i++)
            status = before.streams[i].iterator.fault;
        if (++seen % POLL_INTERVAL == 0 && status == KG_OK)
            status = watch_poll(watch);
        if (seen % EVICT_INTERVAL == 0 && !snapshot->view)
            evict_pages(snapshot);
    }
    return scan_close(&before, scan_close(&changes, status));
}

KgStatus term_counts_update(KgSnapshot *snapshot, size_t counted, Manifest *manifest)
{
    assert(counted <= snapshot->layer_count);
    KgTermCounts counts = {0};
    if (counted > 0)
        counts = (KgTermCounts){manifest->nodes, manifest->literals, manifest->relations};
    TRY(count_space(snapshot, counted, KG_NODES, NULL, &counts));
    TRY(count_space(snapshot, counted, KG_RELATIONS, NULL, &counts));
    manifest->nodes = counts.nodes;
    manifest->literals = counts.literals;
    manifest->relations = counts.relations;
    return graph_count_update(snapshot, counted, &manifest->graphs);
}

static KgStatus count_view(KgSnapshot *snapshot, const KgWatch *watch, KgTermCounts *counts)
{
    View *view = snapshot->view;
    pthread_mutex_lock(&view->lock);
    bool known = view->counted;
    *counts = view->counts;
    pthread_mutex_unlock(&view->lock);
    if (known)
        return KG_OK;
    TRY(count_space(snapshot, 0, KG_NODES, watch, counts));
    TRY(count_space(snapshot, 0, KG_RELATIONS, watch, counts));
    pthread_mutex_lock(&view->lock);
    view->counted = true;
    view->counts = *counts;
    pthread_mutex_unlock(&view->lock);
    return KG_OK;
}

KgStatus kg_count_terms(KgSnapshot *snapshot, const KgWatch *watch, KgTermCounts *counts,
                        KgError *error)
{
    const KgInfo *whole = kg_info(kg_snapshot_whole(snapshot));
    error_clear(error);
    *counts = (KgTermCounts){whole->nodes, whole->literals, whole->relations};
    if (snapshot->info.edges == whole->edges)
        return KG_OK;
    return kg_snapshot_explain(snapshot, count_view(snapshot, watch, counts), error);
}
