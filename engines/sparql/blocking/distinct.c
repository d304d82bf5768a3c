/* DISTINCT. The rows that were passed on are in a hash set, which workers share in shards.
 *
 * A shard that cannot grow is frozen. From then on a row is either in it, and so a repeat, or was
 * never passed on; such rows go to a RecordSorter, which brings their repeats together. With one
 * worker there is one shard and each of those rows has a serial number, by which a second sort puts
 * them back in their first order. */
#include "engines/sparql/blocking/blocking.h"

#include "engines/sparql/blocking/columns.h"
#include "engines/sparql/blocking/records.h"
#include "engines/sparql/cell/reader.h"
#include "engines/sparql/cell/spill.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#define SHARD_BITS 4
#define SHARDS (1 << SHARD_BITS)
#define FIRST_SLOTS 16
#define PREFETCH_AHEAD 8
#define MOST_COLUMNS (2 * SPARQL_MOST_VARIABLES) /* a group's keys, and a whole solution */

/* A slot holds a row with this bit of its first cell flipped. No cell is that bit alone, so a slot
 * that starts with 0 is empty. */
#define FLIPPED ((Cell)1 << 63)

typedef struct {
    pthread_mutex_t mutex;
    Cell *slots;
    size_t slot_count, count;
    bool frozen;
} RowSet;

typedef enum { ROW_REPEATED, ROW_NEW, ROW_HELD } RowFate;

/* One call's rows. */
typedef struct {
    Cell *columns[MOST_COLUMNS]; /* by place */
    uint64_t hashes[BATCH_ROWS];
    RowNumber by_shard[BATCH_ROWS];
    uint8_t fates[BATCH_ROWS];
} DistinctBatch;

struct Distinct {
    MemoryShare share;
    VariableList variables;
    size_t width; /* at least 1: a row without variables has one unbound cell */
    bool ordered;
    RowSet sets[SHARDS];
    RecordSorter *held;
    RecordSorter *reordered;
    uint64_t serial;
    KgText last; /* the cells of the held row that was read last */
};

KgStatus distinct_new(CellTable *table, VariableList variables, unsigned workers, Distinct **out)
{
    Distinct *distinct = calloc(1, sizeof *distinct);
    *out = NULL;
    if (!distinct)
        return KG_NO_MEMORY;
    distinct->share.context = cell_table_context(table);
    distinct->variables = variables;
    distinct->width = GREATER(variables.count, 1);
    distinct->ordered = workers == 1;
    for (size_t i = 0; i < SHARDS; i++)
        distinct->sets[i].mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    KgStatus status = records_new(distinct->share.context, 0, UINT64_MAX, workers, &distinct->held);
    if (status == KG_OK)
        *out = distinct;
    else
        free(distinct);
    return status;
}

static void free_slots(Distinct *distinct, RowSet *set)
{
    free(set->slots);
    share_give(&distinct->share, set->slot_count * distinct->width * sizeof(Cell));
    set->slots = NULL;
    set->slot_count = 0;
}

void distinct_free(Distinct *distinct)
{
    if (!distinct)
        return;
    for (size_t i = 0; i < SHARDS; i++) {
        free_slots(distinct, &distinct->sets[i]);
        pthread_mutex_destroy(&distinct->sets[i].mutex);
    }
    records_free(distinct->held);
    records_free(distinct->reordered);
    kg_text_free(&distinct->last);
    free(distinct);
}

/* ---- The set ---- */

static KgStatus grow(Distinct *distinct, RowSet *set)
{
    size_t width = distinct->width;
    size_t count = GREATER(2 * set->slot_count, FIRST_SLOTS);
    set->frozen = !share_take(&distinct->share, count * width * sizeof(Cell));
    if (set->frozen)
        return KG_OK;
    Cell *slots = calloc(count * width, sizeof *slots);
    if (!slots) {
        share_give(&distinct->share, count * width * sizeof(Cell));
        return KG_NO_MEMORY;
    }
    for (size_t i = 0; i < set->slot_count; i++) {
        const Cell *row = set->slots + i * width;
        if (!row[0])
            continue;
        uint64_t at = hash_cell(0, row[0] ^ FLIPPED);
        for (size_t column = 1; column < width; column++)
            at = hash_cell(at, row[column]);
        while (slots[(at & (count - 1)) * width])
            at++;
        for (size_t column = 0; column < width; column++)
            slots[(at & (count - 1)) * width + column] = row[column];
    }
    free_slots(distinct, set);
    set->slots = slots;
    set->slot_count = count;
    return KG_OK;
}

static inline RowFate insert(RowSet *set, size_t width, const DistinctBatch *batch, size_t row)
{
    if (!set->slots)
        return ROW_HELD;
    Cell first = column_cell(batch->columns[0], row) ^ FLIPPED;
    for (uint64_t at = batch->hashes[row];; at++) {
        Cell *slot = set->slots + (at & (set->slot_count - 1)) * width;
        size_t same = slot[0] == first;
        while (same && same < width && slot[same] == column_cell(batch->columns[same], row))
            same++;
        if (same == width)
            return ROW_REPEATED;
        if (slot[0])
            continue;
        if (set->frozen)
            return ROW_HELD;
        slot[0] = first;
        for (size_t column = 1; column < width; column++)
            slot[column] = column_cell(batch->columns[column], row);
        set->count++;
        return ROW_NEW;
    }
}

static KgStatus insert_rows(Distinct *distinct, RowSet *set, DistinctBatch *batch,
                            const RowNumber *rows, size_t count)
{
    size_t width = distinct->width;
    for (size_t i = 0; i < count; i++) {
        if (8 * set->count >= 5 * set->slot_count && !set->frozen)
            TRY(grow(distinct, set));
        if (i + PREFETCH_AHEAD < count && set->slots)
            __builtin_prefetch(set->slots +
                               (batch->hashes[rows[i + PREFETCH_AHEAD]] & (set->slot_count - 1)) *
                                   width);
        batch->fates[rows[i]] = (uint8_t)insert(set, width, batch, rows[i]);
    }
    return KG_OK;
}

/* Takes each shard's lock once. Workers start at different shards. */
static KgStatus insert_batch(Distinct *distinct, unsigned worker, DistinctBatch *batch,
                             size_t count)
{
    size_t starts[SHARDS + 1] = {0};
    uint64_t mask = distinct->ordered ? 0 : SHARDS - 1;
    for (size_t row = 0; row < count; row++)
        starts[batch->hashes[row] >> (64 - SHARD_BITS) & mask]++;
    for (size_t shard = 1; shard <= SHARDS; shard++)
        starts[shard] += starts[shard - 1];
    for (size_t row = count; row-- > 0;)
        batch->by_shard[--starts[batch->hashes[row] >> (64 - SHARD_BITS) & mask]] = (RowNumber)row;
    for (size_t i = 0; i < SHARDS; i++) {
        size_t shard = (i + 7 * worker) % SHARDS;
        RowSet *set = &distinct->sets[shard];
        if (starts[shard] == starts[shard + 1])
            continue;
        pthread_mutex_lock(&set->mutex);
        KgStatus status = insert_rows(distinct, set, batch, batch->by_shard + starts[shard],
                                      starts[shard + 1] - starts[shard]);
        pthread_mutex_unlock(&set->mutex);
        TRY(status);
    }
    return KG_OK;
}

/* ---- Rows that are held back ---- */

static KgStatus hold(Distinct *distinct, unsigned worker, const DistinctBatch *batch, size_t row,
                     KgError *error)
{
    uint64_t key[MOST_COLUMNS + 1];
    size_t words = 0;
    for (; words < distinct->width; words++)
        key[words] = key_word(column_cell(batch->columns[words], row));
    if (distinct->ordered)
        key[words++] = key_word(distinct->serial++);
    return records_add(distinct->held, worker, (KgSpan){(char *)key, words * sizeof *key}, NULL,
                       error);
}

KgStatus distinct_add(Distinct *distinct, unsigned worker, CellReader *reader, Cell *const *columns,
                      size_t count, RowNumber *kept, size_t *kept_count)
{
    DistinctBatch batch;
    assert(distinct->width <= COUNT_OF(batch.columns));
    *kept_count = 0;
    size_t width = distinct->width;
    for (size_t i = 0; i < width; i++) {
        batch.columns[i] = distinct->variables.count ? columns[distinct->variables.at[i]] : NULL;
        if (batch.columns[i])
            TRY(cells_identify(reader, batch.columns[i], count));
    }
    hash_rows(batch.columns, width, count, batch.hashes);
    TRY(insert_batch(distinct, worker, &batch, count));
    size_t found = 0;
    for (size_t row = 0; row < count; row++) {
        kept[found] = (RowNumber)row;
        found += batch.fates[row] == ROW_NEW;
        if (batch.fates[row] == ROW_HELD)
            TRY(hold(distinct, worker, &batch, row, reader->error));
    }
    *kept_count = found;
    return KG_OK;
}

/* The key of the next held row that is no repeat. */
static KgStatus next_held(Distinct *distinct, KgSpan *key, KgError *error)
{
    KgSpan cells;
    do {
        TRY(records_next(distinct->held, key, error));
        if (!key->data)
            return KG_OK;
        cells = span_cut(*key, 0, distinct->width * sizeof(Cell));
    } while (span_equal(cells, text_span(&distinct->last)));
    distinct->last.length = 0;
    return text_append_span(&distinct->last, cells);
}

KgStatus distinct_finish(Distinct *distinct, CellReader *reader)
{
    for (size_t i = 0; i < SHARDS; i++)
        free_slots(distinct, &distinct->sets[i]);
    TRY(records_finish(distinct->held, reader->error));
    if (distinct->serial == 0)
        return KG_OK;
    size_t bytes = distinct->width * sizeof(Cell);
    TRY(records_new(distinct->share.context, bytes, UINT64_MAX, 1, &distinct->reordered));
    for (;;) {
        KgSpan key;
        TRY(next_held(distinct, &key, reader->error));
        if (!key.data)
            break;
        TRY(records_add(distinct->reordered, 0, span_cut(key, bytes, key.length), key.data,
                        reader->error));
    }
    records_free(distinct->held);
    distinct->held = NULL;
    return records_finish(distinct->reordered, reader->error);
}

KgStatus distinct_read(Distinct *distinct, CellReader *reader, Cell *const *columns, size_t *count)
{
    VariableList variables = distinct->variables;
    for (*count = 0; *count < BATCH_ROWS; ++*count) {
        KgSpan key;
        TRY(distinct->reordered ? records_next(distinct->reordered, &key, reader->error)
                                : next_held(distinct, &key, reader->error));
        if (!key.data)
            break;
        const char *cells = distinct->reordered ? key.data + key.length : key.data;
        for (size_t i = 0; i < variables.count; i++)
            if (columns[variables.at[i]])
                columns[variables.at[i]][*count] = key_number(cells + i * sizeof(Cell));
    }
    return KG_OK;
}
