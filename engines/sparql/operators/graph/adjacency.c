/* Reading adjacency lists from the store, and copying them into memory. */
#include "engines/sparql/operators/graph/adjacency.h"

#include "store/base/text.h"

#include <stdlib.h>

/* The edges read at a time. A seek costs as much as reading STRIDE_OF_SEEK, so the stride grows
 * while the window serves a key for every so many of its edges, and shrinks if it does not. */
#define LEAST_STRIDE 8
#define STRIDE_OF_SEEK 32

/* Fewer keys do not show an order, unless they lie close together. */
#define LEAST_MERGED_KEYS 16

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

/* How far a copy has been filled. */
typedef struct {
    uint32_t edges, keys;
    uint64_t last; /* the offset of the last key */
    uint32_t word; /* its word's bits so far */
} CopyPlace;

static CopyPlace copy_edges(const Adjacency *adjacency, const KgEdge *edges, size_t count,
                            CopyPlace place)
{
    ListCopy copy = adjacency->copy;
    KgField key = adjacency->key, other = other_end(adjacency);
    for (size_t i = 0; copy.values && i < count; i++)
        copy.values[place.edges + i] = edges[i].at[other];
    for (size_t i = 0; i < count; i++, place.edges++) {
        /* Only a damaged store has a key outside the span. */
        uint64_t offset = LESSER(edges[i].at[key] - copy.least, copy.span - 1);
        if (copy.starts)
            copy.starts[place.keys] = place.edges;
        place.keys += offset != place.last;
        place.word = ((offset ^ place.last) < 32 ? place.word : 0) | 1U << offset % 32;
        copy.words[offset / 32].keys = place.word;
        place.last = offset;
    }
    return place;
}

static KgStatus fill_copy(Adjacency *adjacency, KgEdges *cursor)
{
    ListCopy *copy = &adjacency->copy;
    KgEdge edges[LIST_WINDOW];
    CopyPlace place = {.last = UINT64_MAX};
    for (size_t count = 1; count > 0; place = copy_edges(adjacency, edges, count, place)) {
        TRY(kg_edges_next(cursor, edges, LESSER(LIST_WINDOW, adjacency->edges - place.edges),
                          &count));
        if (place.edges / LIST_WINDOW % 64 == 63)
            TRY(watch_poll(adjacency->execution->request.watch));
    }
    if (!copy->values)
        return KG_OK;
    copy->starts[place.keys] = place.edges;
    for (size_t i = 1; i <= copy->span / 32; i++)
        copy->words[i].before = copy->words[i - 1].before + count_bits(copy->words[i - 1].keys);
    if (place.keys == place.edges) {
        free(copy->starts);
        copy->starts = NULL;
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

KgStatus list_reader_new(Worker *worker, Adjacency *adjacency, ListReader **out)
{
    if (!(*out = worker_allocate(worker, sizeof **out)))
        return KG_NO_MEMORY;
    memset(*out, 0, offsetof(ListReader, keys));
    (*out)->adjacency = adjacency;
    (*out)->values[0] = 0;
    return KG_OK;
}

void list_reader_close(ListReader *reader)
{
    if (reader)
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
    if (reader->merging && reader->key_count >= LEAST_MERGED_KEYS)
        reader->sparse = !kg_info(adjacency->snapshot)->deltas && !reader->was_long &&
                         (double)reader->spent > COST_SEEK * (double)reader->key_count;
    reader->key_count = count;
    bool close = count > 1 && keys[count - 1] - keys[0] < STRIDE_OF_SEEK * count;
    if (count >= LEAST_MERGED_KEYS || close || !rising)
        reader->merging = rising && !reader->sparse;
    /* With the other end fixed, all keys lie in one short stream, which is quicker to seek in. */
    reader->merging |= !has_values(adjacency);
    double spent = (double)(atomic_fetch_add(&adjacency->spent, reader->spent) + reader->spent);
    reader->spent = 0;
    if (spent + (rising ? 0 : cost_of_lookup(adjacency->snapshot) * (double)count) >
            adjacency->patience &&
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
    reader->place = reader->hits = 0;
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

/* Whether (key, value) seems to lie so little past the window that reading on is quicker than a
 * seek.
 */
static bool is_near(const ListReader *reader, KgId key, KgId value)
{
    if (reader->ended)
        return false;
    size_t last = reader->count - 1;
    if (key == reader->keys[last])
        return value == reader->values[last] + 1;
    return key > reader->keys[last] && (key - reader->keys[last]) * reader->count <=
                                           (reader->keys[last] - reader->keys[0]) * LEAST_STRIDE;
}

static KgStatus seek_window(ListReader *reader, KgId key, KgId value)
{
    KgEdge target = reader->adjacency->pattern;
    target.at[reader->adjacency->key] = key;
    target.at[other_end(reader->adjacency)] = value;
    reader->aimed = false;
    reader->spent += (uint64_t)COST_SEEK;
    TRY(kg_edges_seek(reader->cursor.edges, target));
    return fill_window(reader, key, value);
}

static KgStatus aim_window(ListReader *reader, KgId aim, KgId key, KgId value)
{
    const Adjacency *adjacency = reader->adjacency;
    KgPattern pattern = adjacency->pattern;
    pattern.at[adjacency->key] = reader->aimed_key = aim;
    reader->aimed = false;
    reader->stride = reader->was_long ? 2 * LEAST_STRIDE : 2 * STRIDE_OF_SEEK;
    reader->spent += (uint64_t)cost_of_lookup(adjacency->snapshot);
    TRY(edge_cursor_aim(&reader->cursor, adjacency->snapshot, pattern, order_of(adjacency)));
    return aim == key && value == 0 ? fill_window(reader, key, 0) : seek_window(reader, key, value);
}

static KgStatus move_window(ListReader *reader, KgId key, KgId value)
{
    KgId aim = reader->merging ? KG_ANY : key;
    if (!reader->aimed || reader->aimed_key != aim)
        return aim_window(reader, aim, key, value);
    if (window_covers(reader, key, value))
        return KG_OK;
    bool near = is_near(reader, key, value);
    if (near || reader->hits * STRIDE_OF_SEEK > 2 * reader->count)
        reader->stride = LESSER(2 * reader->stride, LIST_WINDOW);
    else if (reader->hits <= 1 || reader->hits * STRIDE_OF_SEEK < reader->count)
        reader->stride = GREATER(reader->stride / 2, LEAST_STRIDE);
    if (near) {
        size_t last = reader->count - 1;
        reader->aimed = false;
        TRY(fill_window(reader, reader->keys[last], reader->values[last] + 1));
    }
    return near && window_covers(reader, key, value) ? KG_OK : seek_window(reader, key, value);
}

KgStatus list_read(ListReader *reader, KgId value)
{
    KgId key = reader->key;
    reader->at = reader->end = reader->values;
    reader->more = false;
    if (key >= KG_ID_LIMIT || value >= KG_ID_LIMIT || reader->adjacency->edges == 0)
        return KG_OK;
    TRY(move_window(reader, key, value));
    reader->hits++;
    size_t first = 0, end = reader->count;
    if (reader->merging) {
        const KgId *keys = reader->keys;
        first = reader->place > 0 && keys[reader->place - 1] < key ? reader->place : 0;
        reader->place = first = (size_t)(gallop(keys + first, keys + end, key) - keys);
        end = (size_t)(gallop(keys + first, keys + end, key + 1) - keys);
    }
    reader->end = reader->values + end;
    reader->at =
        value ? gallop(reader->values + first, reader->end, value) : reader->values + first;
    reader->more =
        end == reader->count && end > first && !reader->ended && has_values(reader->adjacency);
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
    reader->hits += done;
    return done;
}

size_t list_locate(ListReader *reader, const Cell *keys, size_t count, const KgId **values)
{
    ListPlace *places = reader->places;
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
