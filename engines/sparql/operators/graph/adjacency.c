/* Reading adjacency lists from the store, and copying them into memory. */
#include "engines/sparql/operators/graph/adjacency.h"

#include "store/base/text.h"

#include <stdlib.h>

/* The edges read after a seek: few if the keys leap, and more while they land near. */
#define LEAST_STRIDE 8
#define LOOKUP_STRIDE 64

/* Fewer keys do not show an order. */
#define LEAST_MERGED_KEYS 8

static KgField other_end(const Adjacency *adjacency)
{
    return (KgField)(2 - adjacency->key);
}

static KgOrder order_of(const Adjacency *adjacency)
{
    return kg_order_of(KG_RELATION, adjacency->key);
}

static bool has_values(const Adjacency *adjacency)
{
    return adjacency->pattern.at[other_end(adjacency)] == KG_ANY;
}

/* ---- The copy ---- */

static void release_adjacency(void *state)
{
    Adjacency *adjacency = state;
    budget_give(&adjacency->execution->budget, adjacency->copy.bytes);
    free(adjacency->copy.words);
    free(adjacency->copy.starts);
    free(adjacency->copy.values);
    adjacency->copy = (ListCopy){0};
}

/* A copy only saves time, so it takes at most a quarter of what is left of the budget. KG_LIMIT if
 * that is too little. */
static KgStatus allocate_copy(Adjacency *adjacency)
{
    KgBudget *budget = &adjacency->execution->budget;
    ListCopy *copy = &adjacency->copy;
    KgEdge first, last;
    uint64_t edges = adjacency->edges;
    TRY(kg_edge_at(adjacency->snapshot, adjacency->pattern, order_of(adjacency), 0, &first));
    TRY(kg_edge_at(adjacency->snapshot, adjacency->pattern, order_of(adjacency), edges - 1, &last));
    copy->least = first.at[adjacency->key];
    copy->span = last.at[adjacency->key] - copy->least + 1;
    size_t words = copy->span / 32 + 1, listed = has_values(adjacency) ? edges : 0;
    size_t bytes = words * sizeof(RankWord) + listed * (sizeof(KgId) + sizeof(uint32_t));
    if (edges >= UINT32_MAX || copy->span > KG_ID_LIMIT || bytes > charge_room(budget) / 4)
        return KG_LIMIT;
    TRY(budget_take(budget, bytes));
    copy->bytes = bytes;
    copy->words = calloc(words, sizeof(RankWord));
    copy->starts = listed ? malloc((listed + 1) * sizeof(uint32_t)) : NULL;
    copy->values = listed ? malloc(listed * sizeof(KgId)) : NULL;
    return copy->words && (!listed || (copy->starts && copy->values)) ? KG_OK : KG_NO_MEMORY;
}

static KgStatus fill_copy(Adjacency *adjacency, KgEdges *cursor)
{
    ListCopy copy = adjacency->copy;
    KgField key = adjacency->key, other = other_end(adjacency);
    KgEdge edges[LIST_WINDOW];
    uint32_t done = 0, keys = 0;
    uint64_t last = UINT64_MAX;
    for (size_t count = 1; count > 0; done += (uint32_t)count) {
        TRY(kg_edges_next(cursor, edges, LESSER(LIST_WINDOW, adjacency->edges - done), &count));
        if (done / LIST_WINDOW % 64 == 63)
            TRY(watch_poll(adjacency->execution->request.watch));
        for (uint32_t i = 0; i < count; i++) {
            /* Only a damaged store has a key outside the span. */
            uint64_t offset = LESSER(edges[i].at[key] - copy.least, copy.span - 1);
            copy.words[offset / 32].keys |= 1U << offset % 32;
            if (!copy.values)
                continue;
            copy.values[done + i] = edges[i].at[other];
            copy.starts[keys] = done + i;
            keys += offset != last;
            last = offset;
        }
    }
    if (!copy.values)
        return KG_OK;
    copy.starts[keys] = done;
    for (size_t i = 1; i <= copy.span / 32; i++)
        copy.words[i].before = copy.words[i - 1].before + count_bits(copy.words[i - 1].keys);
    if (keys == done) {
        free(copy.starts);
        adjacency->copy.starts = NULL;
    }
    return KG_OK;
}

static KgStatus make_copy(Adjacency *adjacency)
{
    KgEdges *cursor = NULL;
    KgStatus status = allocate_copy(adjacency);
    if (status == KG_OK)
        status =
            kg_edges_open(adjacency->snapshot, adjacency->pattern, order_of(adjacency), &cursor);
    if (status == KG_OK)
        status = fill_copy(adjacency, cursor);
    kg_edges_close(cursor);
    if (status == KG_OK)
        adjacency->copied = true;
    else
        release_adjacency(adjacency);
    return status == KG_LIMIT ? KG_OK : status;
}

/* ---- The run's adjacencies ---- */

static double copy_cost(const Adjacency *adjacency)
{
    double ids = (double)kg_info(adjacency->snapshot)->id_limit[KG_NODES];
    return 20 * COST_LOOKUP + COST_COPY * (double)adjacency->edges + COST_COPY_ID * ids;
}

KgStatus adjacency_find(Execution *execution, KgSnapshot *snapshot, KgPattern pattern, KgField key,
                        uint64_t edges, Adjacency **out)
{
    Adjacency *new = execution_allocate(execution, sizeof *new, release_adjacency);
    if (!new)
        return KG_NO_MEMORY;
    *new = (Adjacency){execution, snapshot, pattern, key, .edges = edges};
    new->patience = copy_cost(new);
    pthread_mutex_lock(&execution->mutex);
    Adjacency **link = &execution->adjacencies;
    while (*link && ((*link)->snapshot != snapshot || (*link)->key != key ||
                     memcmp((*link)->pattern.at, pattern.at, sizeof pattern.at) != 0))
        link = &(*link)->next;
    *out = *link = *link ? *link : new;
    pthread_mutex_unlock(&execution->mutex);
    return KG_OK;
}

/* A few lookups are made first even so, in case the rows are far fewer than expected. */
void adjacency_expect(Adjacency *adjacency, Access access)
{
    if (access == ACCESS_HASH)
        adjacency->patience = copy_cost(adjacency) / 32;
    else if (access == ACCESS_MERGE && adjacency->patience >= copy_cost(adjacency))
        adjacency->patience = 2 * copy_cost(adjacency);
}

/* ---- Reading ---- */

void list_reader_free(ListReader *reader)
{
    kg_edges_close(reader->cursor.edges);
}

static bool are_rising(const Cell *keys, size_t count)
{
    bool falls = false;
    for (size_t i = 1; i < count; i++)
        falls |= keys[i] < keys[i - 1];
    return !falls;
}

KgStatus list_reader_prepare(ListReader *reader, const Cell *keys, size_t count)
{
    Adjacency *adjacency = reader->adjacency;
    if (reader->copy)
        return KG_OK;
    bool rising = are_rising(keys, count);
    /* With the other end fixed, all keys lie in one short stream, which is quicker to seek in. */
    if (count >= LEAST_MERGED_KEYS || !rising)
        reader->merging = rising;
    reader->merging |= !has_values(adjacency);
    double spent = (double)(adjacency->spent += reader->spent);
    reader->spent = 0;
    if (spent + (rising ? 0 : COST_LOOKUP * (double)count) > adjacency->patience &&
        adjacency->edges > 0 && !atomic_exchange(&adjacency->copying, true))
        TRY(make_copy(adjacency));
    reader->copy = adjacency->copied ? &adjacency->copy : NULL;
    return KG_OK;
}

static KgStatus fill_window(ListReader *reader, KgId key, KgId value)
{
    KgEdge edges[LIST_WINDOW];
    KgField key_field = reader->adjacency->key, other = other_end(reader->adjacency);
    size_t count;
    TRY(kg_edges_next(reader->cursor.edges, edges, reader->stride, &count));
    for (size_t i = 0; i < count; i++) {
        reader->keys[i] = edges[i].at[key_field];
        reader->values[i] = edges[i].at[other];
    }
    reader->keys[count] = KG_ANY; /* ends every search */
    reader->low[0] = key;
    reader->low[1] = value;
    reader->count = count;
    reader->place = 0;
    reader->ended = count < reader->stride;
    reader->aimed = true;
    reader->spent += (uint64_t)COST_EDGE * count;
    return KG_OK;
}

/* Whether the window has the first edge that is not before (key, value), if there is one. */
static bool window_covers(const ListReader *reader, KgId key, KgId value)
{
    if (key < reader->low[0] || (key == reader->low[0] && value < reader->low[1]))
        return false;
    if (reader->ended)
        return true;
    KgId last = reader->keys[reader->count - 1];
    return key < last || (key == last && value <= reader->values[reader->count - 1]);
}

static void adapt_stride(ListReader *reader, KgId key)
{
    KgId last = reader->count ? reader->keys[reader->count - 1] : 0;
    bool near = reader->count && key >= last && key - last <= last - reader->keys[0];
    reader->stride =
        near ? LESSER(2 * reader->stride, LIST_WINDOW) : GREATER(reader->stride / 2, LEAST_STRIDE);
}

static KgStatus move_window(ListReader *reader, KgId key, KgId value)
{
    const Adjacency *adjacency = reader->adjacency;
    KgPattern pattern = adjacency->pattern;
    KgId aim = pattern.at[adjacency->key] = reader->merging ? KG_ANY : key;
    if (!reader->aimed || reader->aimed_key != aim) {
        reader->aimed = false;
        reader->aimed_key = aim;
        reader->stride = reader->merging ? LEAST_STRIDE : LOOKUP_STRIDE;
        reader->spent += (uint64_t)COST_LOOKUP;
        TRY(edge_cursor_aim(&reader->cursor, adjacency->snapshot, pattern, order_of(adjacency)));
        if (!reader->merging && value == 0)
            return fill_window(reader, key, 0);
    } else if (window_covers(reader, key, value)) {
        return KG_OK;
    } else {
        adapt_stride(reader, key);
    }
    pattern.at[adjacency->key] = key;
    pattern.at[other_end(adjacency)] = value;
    reader->aimed = false;
    reader->spent += (uint64_t)COST_SEEK;
    TRY(kg_edges_seek(reader->cursor.edges, pattern));
    return fill_window(reader, key, value);
}

KgStatus list_read(ListReader *reader, KgId value)
{
    KgId key = reader->key;
    reader->at = reader->end = reader->values;
    reader->more = false;
    if (key >= KG_ID_LIMIT || value >= KG_ID_LIMIT || reader->adjacency->edges == 0)
        return KG_OK;
    TRY(move_window(reader, key, value));
    const KgId *keys = reader->keys, *limit = keys + reader->count;
    size_t from = reader->place > 0 && keys[reader->place - 1] < key ? reader->place : 0;
    const KgId *first = gallop(keys + from, limit, key);
    const KgId *end = reader->merging ? gallop(first, limit, key + 1) : limit;
    reader->place = (size_t)(first - keys);
    reader->end = reader->values + (end - keys);
    reader->at = gallop(reader->values + reader->place, reader->end, value);
    reader->more = end == limit && end > first && !reader->ended && has_values(reader->adjacency);
    return KG_OK;
}

/* Merges rising keys with the window, up to the first whose list may go on beyond it. */
static size_t locate_in_window(ListReader *reader, const Cell *keys, size_t count,
                               ListPlace *places)
{
    const KgId *held = reader->keys;
    KgId least = reader->low[0] + (reader->low[1] > 0);
    KgId limit = reader->ended ? KG_ID_LIMIT : held[reader->count - 1];
    uint32_t first = (uint32_t)reader->place;
    if (first > 0 && held[first - 1] >= keys[0])
        first = 0;
    size_t done = 0;
    for (; done < count && keys[done] >= least && keys[done] < limit; done++) {
        least = keys[done];
        while (held[first] < least)
            first++;
        uint32_t end = first;
        while (held[end] == least)
            end++;
        places[done] = (ListPlace){first, end};
    }
    reader->place = first;
    return done;
}

size_t list_locate(ListReader *reader, const Cell *keys, size_t count, ListPlace *places,
                   const KgId **values)
{
    const Adjacency *adjacency = reader->adjacency;
    *values = reader->values;
    if (!reader->copy)
        return reader->merging && reader->aimed && reader->aimed_key == KG_ANY
                   ? locate_in_window(reader, keys, count, places)
                   : 0;
    ListCopy copy = *reader->copy;
    *values = copy.values ? copy.values : &adjacency->pattern.at[other_end(adjacency)];
    for (size_t i = 0; i < count; i++)
        places[i] = list_copy_find(&copy, keys[i]);
    return count;
}
