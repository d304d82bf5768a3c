/* The computed terms of a run. Their hashes spread them over shards, each with a lock for adding.
 * A shard lists its entries in segments that double in size and never move, so a thread that has
 * been given a cell reads its entry without the lock. */
#include "engines/sparql/cell/table.h"

#include "engines/sparql/cell/immediate.h"
#include "engines/sparql/cell/spill.h"
#include "store/base/file.h"
#include "store/base/hash.h"

#include <pthread.h>
#include <stdlib.h>

#define SHARDS 8
#define FIRST_SEGMENT_BITS 4
#define SEGMENTS (33 - FIRST_SEGMENT_BITS)

typedef struct {
    pthread_mutex_t mutex;
    uint32_t count;
    SpillBlock slots; /* each the low half of a hash, and then an entry's number plus 1 */
    SpillArena arena;
    CellEntry ***segments;
} Shard;

struct CellTable {
    CellContext context;
    MemoryShare share;
    atomic_uint_least64_t serial;
    atomic_bool noticed;
    int64_t time;
    Shard shards[SHARDS];
};

KgStatus cell_table_new(const CellContext *context, CellTable **out)
{
    CellTable *table = *out = calloc(1, sizeof *table);
    if (!table)
        return KG_NO_MEMORY;
    table->context = *context;
    table->share.context = &table->context;
    table->serial = 1;
    table->time = (int64_t)(file_clock() / 1000);
    for (size_t i = 0; i < SHARDS; i++)
        table->shards[i].mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return KG_OK;
}

void cell_table_free(CellTable *table)
{
    if (!table)
        return;
    for (Shard *shard = table->shards; shard < table->shards + SHARDS; shard++) {
        spill_block_free(&table->share, shard->slots);
        spill_arena_free(&shard->arena, &table->share);
        pthread_mutex_destroy(&shard->mutex);
    }
    free(table);
}

const CellContext *cell_table_context(const CellTable *table)
{
    return &table->context;
}

uint64_t cell_table_serials(CellTable *table, uint64_t count)
{
    return atomic_fetch_add(&table->serial, count);
}

bool cell_table_claim_notice(CellTable *table)
{
    return !atomic_exchange(&table->noticed, true);
}

int64_t cell_table_time(const CellTable *table)
{
    return table->time;
}

/* Entry `number` is at `*offset` in the segment whose index is returned. */
static unsigned segment_of(uint64_t number, size_t *offset)
{
    number += 1 << FIRST_SEGMENT_BITS;
    unsigned top = 63 - (unsigned)__builtin_clzll(number);
    *offset = number - ((uint64_t)1 << top);
    return top - FIRST_SEGMENT_BITS;
}

static CellEntry *entry_at(const Shard *shard, uint64_t number)
{
    size_t offset;
    unsigned segment = segment_of(number, &offset);
    return shard->segments[segment][offset];
}

CellEntry *cell_table_entry(const CellTable *table, Cell cell)
{
    return entry_at(&table->shards[cell % SHARDS], (cell - JOIN_FOREIGN) / SHARDS);
}

static KgStatus grow_slots(CellTable *table, Shard *shard, KgError *error)
{
    SpillBlock block;
    TRY(spill_block_new(&table->share, GREATER(2 * shard->slots.bytes, 128), &block, error));
    const uint64_t *old = shard->slots.data;
    uint64_t *slots = block.data;
    size_t mask = block.bytes / sizeof *slots - 1;
    for (size_t i = 0; i < shard->slots.bytes / sizeof *old; i++) {
        size_t at = old[i] >> 32 & mask;
        while (old[i] && slots[at])
            at = (at + 1) & mask;
        slots[at] |= old[i];
    }
    spill_block_free(&table->share, shard->slots);
    shard->slots = block;
    return KG_OK;
}

static KgStatus append_entry(CellTable *table, Shard *shard, KgSpan key, uint64_t hash,
                             KgError *error)
{
    void *memory;
    size_t offset;
    unsigned segment = segment_of(shard->count, &offset);
    if (shard->count == INT32_MAX)
        return FAIL(error, KG_LIMIT, "%s: the query computes too many distinct terms",
                    table->context.name);
    if (!shard->segments) {
        TRY(spill_arena_alloc(&shard->arena, &table->share, SEGMENTS * sizeof(void *), &memory,
                              error));
        shard->segments = memory;
    }
    if (!shard->segments[segment]) {
        size_t bytes = sizeof(void *) << (segment + FIRST_SEGMENT_BITS);
        TRY(spill_arena_alloc(&shard->arena, &table->share, bytes, &memory, error));
        shard->segments[segment] = memory;
    }
    TRY(spill_arena_alloc(&shard->arena, &table->share, sizeof(CellEntry) + key.length + 1, &memory,
                          error));
    CellEntry *entry = shard->segments[segment][offset] = memory;
    atomic_init(&entry->identity, CELL_UNBOUND);
    entry->hash = hash;
    entry->length = key.length;
    memcpy(entry->key, key.data, key.length);
    shard->count++;
    return KG_OK;
}

static KgStatus find_or_add(CellTable *table, Shard *shard, KgSpan key, uint64_t hash,
                            uint32_t *number, KgError *error)
{
    if (shard->count >= shard->slots.bytes / sizeof(uint64_t) / 2)
        TRY(grow_slots(table, shard, error));
    uint64_t *slots = shard->slots.data;
    size_t mask = shard->slots.bytes / sizeof *slots - 1;
    size_t at = (uint32_t)hash & mask;
    for (; slots[at]; at = (at + 1) & mask) {
        if (slots[at] >> 32 != (uint32_t)hash)
            continue;
        *number = (uint32_t)slots[at] - 1;
        const CellEntry *entry = entry_at(shard, *number);
        if (span_equal((KgSpan){entry->key, entry->length}, key))
            return KG_OK;
    }
    *number = shard->count;
    TRY(append_entry(table, shard, key, hash, error));
    slots[at] = hash << 32 | shard->count;
    return KG_OK;
}

KgStatus cell_table_add(CellTable *table, KgSpan key, Cell *cell, KgError *error)
{
    uint64_t hash = hash_bytes(key.data, key.length, 0);
    size_t index = (hash >> 32) % SHARDS;
    Shard *shard = &table->shards[index];
    uint32_t number = 0;
    pthread_mutex_lock(&shard->mutex);
    KgStatus status = find_or_add(table, shard, key, hash, &number, error);
    pthread_mutex_unlock(&shard->mutex);
    *cell = JOIN_FOREIGN + (Cell)number * SHARDS + index;
    return status;
}

bool cell_table_knows(CellTable *table, Cell cell)
{
    if (cell_is_exact(cell))
        return cell_scale(cell) <= (cell_tag(cell) == TAG_DECIMAL ? IMMEDIATE_MOST_SCALE : 0);
    if (!cell_is_entry(cell))
        return cell_is_number(cell) || cell_is_time(cell) || cell_is_duration(cell) ||
               cell - CELL_FALSE <= 1;
    Shard *shard = &table->shards[cell % SHARDS];
    pthread_mutex_lock(&shard->mutex);
    bool known = (cell - JOIN_FOREIGN) / SHARDS < shard->count;
    pthread_mutex_unlock(&shard->mutex);
    return known;
}
