/* Listing and counting the terms that have edges. */
#include "store/graph/term_counts.h"

#include "store/graph/merge_iterator.h"

#define REST_INTERVAL ((uint64_t)1 << 18) /* IDs */

/* The keys of the tables of one or two streams, merged. Must not move once open. */
typedef struct {
    unsigned count;
    struct {
        MergeIterator iterator;
        Key key; /* KG_ANY at the end */
        int64_t rows;
    } streams[2];
} Roll;

static const KgOrder roll_orders[2][2] = {[KG_NODES] = {KG_SRD, KG_DSR}, [KG_RELATIONS] = {KG_RSD}};

static void roll_advance(Roll *roll, unsigned i)
{
    if (!merge_iterator_next_group(&roll->streams[i].iterator, 1, &roll->streams[i].key,
                                   &roll->streams[i].rows))
        roll->streams[i].key.at[0] = KG_ANY;
}

static void roll_seek(Roll *roll, KgId id)
{
    for (unsigned i = 0; i < roll->count; i++) {
        merge_iterator_seek(&roll->streams[i].iterator, (Key){{id}});
        roll_advance(roll, i);
    }
}

/* Returns `status`, or the roll's first failure. */
static KgStatus roll_close(Roll *roll, KgStatus status)
{
    for (unsigned i = 0; i < roll->count; i++) {
        merge_iterator_close(&roll->streams[i].iterator);
        if (status == KG_OK)
            status = roll->streams[i].iterator.fault;
    }
    return status == KG_NOT_FOUND ? KG_CORRUPT : status; /* an ID that no dictionary has */
}

static KgStatus roll_open(Roll *roll, Layer *const *layers, size_t count, KgSpace space, KgId from)
{
    roll->streams[1].key.at[0] = KG_ANY;
    for (roll->count = 0; roll->count < (space == KG_NODES ? 2 : 1); roll->count++) {
        MergeIterator *iterator = &roll->streams[roll->count].iterator;
        if (merge_iterator_open(iterator, layers, count, 1) != KG_OK)
            return roll_close(roll, KG_NO_MEMORY);
        merge_iterator_reset(iterator, (Plan){.order = roll_orders[space][roll->count]});
    }
    roll_seek(roll, from);
    return KG_OK;
}

/* Gives the next ID, and the signed sum of its rows. False at the end. */
static bool roll_next(Roll *roll, KgId *id, int64_t *rows)
{
    *id = LESSER(roll->streams[0].key.at[0], roll->streams[1].key.at[0]);
    *rows = 0;
    for (unsigned i = 0; i < roll->count && *id != KG_ANY; i++)
        if (roll->streams[i].key.at[0] == *id) {
            *rows += roll->streams[i].rows;
            roll_advance(roll, i);
        }
    return *id != KG_ANY;
}

KgStatus kg_nodes(KgSnapshot *snapshot, KgId *next, KgId *batch, size_t capacity, size_t *count)
{
    Roll roll;
    KgStatus status = KG_OK;
    KgId id, end;
    int64_t rows;
    size_t got = 0;
    *count = 0;
    TRY(roll_open(&roll, snapshot->layers, snapshot->layer_count, KG_NODES, *next));
    while (status == KG_OK && got < capacity && roll_next(&roll, &id, &rows)) {
        status = merged_dictionary_skip_literals(&snapshot->dictionary, id, &end);
        if (end > id + 1)
            roll_seek(&roll, end);
        else if (end == id && rows > 0)
            batch[got++] = id;
    }
    TRY(roll_close(&roll, status));
    if (got > 0)
        *next = batch[got - 1] + 1;
    *count = got;
    return KG_OK;
}

/* 1 if `change` more rows bring `id` into the graph of `before`, -1 if they take it out, else 0. */
static int arrival(Roll *before, KgId id, int64_t change)
{
    int64_t rows = 0;
    for (unsigned i = 0; i < before->count && (rows == 0 || rows + change <= 0); i++) {
        MergeIterator *iterator = &before->streams[i].iterator;
        merge_iterator_reset(iterator, (Plan){iterator->plan.order, 1, {{id}}});
        rows += merge_iterator_total(iterator);
    }
    return (rows + change > 0) - (rows > 0);
}

/* A census ends each load, and should not hold whole streams in a process that keeps to --memory.
 */
static void rest(const KgSnapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->layer_count; i++)
        for (size_t section = 0; section < LAYER_SECTIONS; section++)
            mapping_evict(&snapshot->layers[i]->sections[section].own);
}

static KgStatus count_space(KgSnapshot *snapshot, size_t settled, KgSpace space, Manifest *manifest)
{
    Roll before, changes;
    TRY(roll_open(&before, snapshot->layers, settled, space, KG_ID_LIMIT));
    KgStatus status =
        roll_open(&changes, snapshot->layers + settled, snapshot->layer_count - settled, space, 0);
    if (status != KG_OK)
        return roll_close(&before, status);
    KgId id, literals_end = 0;
    uint64_t seen = 0;
    for (int64_t change; status == KG_OK && roll_next(&changes, &id, &change);) {
        if (space == KG_NODES && id >= literals_end)
            status = merged_dictionary_skip_literals(&snapshot->dictionary, id, &literals_end);
        uint64_t *count = space == KG_RELATIONS ? &manifest->relations
                          : id < literals_end   ? &manifest->literals
                                                : &manifest->nodes;
        *count += (uint64_t)(settled > 0 ? arrival(&before, id, change) : change > 0);
        for (unsigned i = 0; i < before.count && status == KG_OK; i++)
            status = before.streams[i].iterator.fault;
        if (++seen % REST_INTERVAL == 0)
            rest(snapshot);
    }
    return roll_close(&before, roll_close(&changes, status));
}

KgStatus term_counts_update(KgSnapshot *snapshot, size_t settled, Manifest *manifest)
{
    if (settled == 0)
        manifest->nodes = manifest->literals = manifest->relations = 0;
    TRY(count_space(snapshot, settled, KG_NODES, manifest));
    return count_space(snapshot, settled, KG_RELATIONS, manifest);
}
