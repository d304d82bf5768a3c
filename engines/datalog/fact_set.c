/* Hash tables of tiles, each table under a lock of its own. A tile has a bit for each of 64 rows
 * that differ only in the low bits of their first and last terms: like things have near IDs, so
 * their facts share a slot. A batch is sorted by table, so that a lock is taken once and the slots
 * can be fetched ahead. */
#include "engines/datalog/fact_set.h"

#include "store/base/error.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <stdlib.h>

#define SHARD_BITS 5
#define SHARDS (1 << SHARD_BITS)
#define LOOKAHEAD 12

/* Terms are below 2^42, so the tile of an edge is named in two words. */
#define TERM_BITS 42

typedef struct {
    pthread_mutex_t lock;
    uint64_t *slots;    /* each is a tile's name, then its bits, which are 0 if it is free */
    size_t size, count; /* of slots */
} Shard;

struct FactSet {
    size_t width;
    size_t words; /* of a name */
    KgBudget *budget;
    Shard shards[SHARDS];
};

KgStatus fact_set_new(size_t width, KgBudget *budget, FactSet **out)
{
    TRY(budget_take(budget, sizeof **out));
    FactSet *set = malloc(sizeof *set);
    if (!set) {
        budget_give(budget, sizeof *set);
        return KG_NO_MEMORY;
    }
    set->width = width;
    set->words = width == 3 ? 2 : width;
    set->budget = budget;
    for (size_t i = 0; i < SHARDS; i++)
        set->shards[i] = (Shard){.lock = PTHREAD_MUTEX_INITIALIZER};
    *out = set;
    return KG_OK;
}

static void free_slots(const FactSet *set, Shard *shard)
{
    size_t bytes = shard->size * (set->words + 1) * sizeof *shard->slots;
    pages_free(shard->slots, bytes);
    budget_give(set->budget, bytes);
}

void fact_set_free(FactSet *set)
{
    if (!set)
        return;
    for (size_t i = 0; i < SHARDS; i++)
        free_slots(set, &set->shards[i]);
    budget_give(set->budget, sizeof *set);
    free(set);
}

/* Names the tile of `row`, and returns the number of the row's bit. */
static inline unsigned name_tile(const FactSet *set, const KgId *row, uint64_t *name)
{
    if (set->width == 0)
        return 0;
    if (set->width == 1) {
        name[0] = row[0] / 64;
        return row[0] % 64;
    }
    size_t last = set->width - 1;
    name[0] = row[0] / 8;
    name[set->words - 1] = row[last] / 8;
    if (set->width == 3) {
        name[0] |= row[1] << TERM_BITS;
        name[1] |= row[1] >> TERM_BITS / 2 << TERM_BITS;
    } else {
        for (size_t i = 1; i < last; i++)
            name[i] = row[i];
    }
    return (unsigned)(row[0] % 8 * 8 + row[last] % 8);
}

static inline uint64_t hash_name(const FactSet *set, const uint64_t *name)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < set->words; i++)
        hash = hash_number(hash + name[i]);
    return hash;
}

static uint64_t *home_of(const FactSet *set, const Shard *shard, uint64_t hash)
{
    size_t at = (size_t)((__uint128_t)(hash << SHARD_BITS) * shard->size >> 64);
    return shard->slots + at * (set->words + 1);
}

static uint64_t *slot_after(const FactSet *set, const Shard *shard, uint64_t *slot)
{
    slot += set->words + 1;
    return slot == shard->slots + shard->size * (set->words + 1) ? shard->slots : slot;
}

/* The bits of the tile called `name`, which gets a slot if it has none. The caller sets some. */
static inline uint64_t *bits_of(const FactSet *set, Shard *shard, const uint64_t *name,
                                uint64_t hash)
{
    uint64_t *slot = home_of(set, shard, hash);
    for (; slot[set->words]; slot = slot_after(set, shard, slot)) {
        size_t i = 0;
        while (i < set->words && slot[i] == name[i])
            i++;
        if (i == set->words)
            return slot + i;
    }
    for (size_t i = 0; i < set->words; i++)
        slot[i] = name[i];
    shard->count++;
    return slot + set->words;
}

static KgStatus grow(const FactSet *set, Shard *shard)
{
    Shard grown = {.size = GREATER(2 * shard->size, 8)};
    size_t bytes = grown.size * (set->words + 1) * sizeof *grown.slots;
    TRY(budget_take(set->budget, bytes));
    grown.slots = pages_new(bytes);
    if (!grown.slots) {
        budget_give(set->budget, bytes);
        return KG_NO_MEMORY;
    }
    for (size_t at = 0; at < shard->size; at++) {
        const uint64_t *old = shard->slots + at * (set->words + 1);
        if (old[set->words])
            *bits_of(set, &grown, old, hash_name(set, old)) = old[set->words];
    }
    free_slots(set, shard);
    shard->slots = grown.slots;
    shard->size = grown.size;
    return KG_OK;
}

/* Inserts the rows from `first` up to `end` of the scratch's order. */
static KgStatus fill_shard(const FactSet *set, Shard *shard, size_t first, size_t end,
                           FactScratch *scratch)
{
    for (size_t at = first, ahead = first; at < end; at++) {
        if (4 * shard->count >= 3 * shard->size)
            TRY(grow(set, shard));
        for (; ahead < LESSER(at + LOOKAHEAD, end); ahead++)
            __builtin_prefetch(home_of(set, shard, scratch->hashes[scratch->order[ahead]]));
        size_t row = scratch->order[at];
        uint64_t *bits =
            bits_of(set, shard, scratch->names + row * set->words, scratch->hashes[row]);
        uint64_t bit = (uint64_t)1 << scratch->bits[row];
        scratch->fresh[row] = !(*bits & bit);
        *bits |= bit;
    }
    return KG_OK;
}

/* Orders the rows by shard, and gives where those of each start. */
static void sort_batch(const FactSet *set, const KgId *rows, size_t count, FactScratch *scratch,
                       size_t starts[SHARDS + 1])
{
    for (size_t row = 0; row < count; row++) {
        uint64_t *name = scratch->names + row * set->words;
        scratch->bits[row] = (uint8_t)name_tile(set, rows + row * set->width, name);
        uint64_t hash = hash_name(set, name);
        scratch->hashes[row] = hash;
        starts[hash >> (64 - SHARD_BITS)]++;
    }
    for (size_t i = 1; i <= SHARDS; i++)
        starts[i] += starts[i - 1];
    for (size_t row = count; row-- > 0;)
        scratch->order[--starts[scratch->hashes[row] >> (64 - SHARD_BITS)]] = (uint16_t)row;
}

KgStatus fact_set_add(FactSet *set, KgId *rows, size_t *count, FactScratch *scratch)
{
    size_t starts[SHARDS + 1] = {0};
    sort_batch(set, rows, *count, scratch, starts);
    /* A shard that is busy is left for a second pass. */
    bool filled[SHARDS] = {0};
    for (size_t turn = 0; turn < 2 * SHARDS; turn++) {
        size_t at = turn % SHARDS;
        Shard *shard = &set->shards[at];
        if (filled[at] || starts[at] == starts[at + 1] ||
            (turn < SHARDS ? pthread_mutex_trylock : pthread_mutex_lock)(&shard->lock) != 0)
            continue;
        KgStatus status = fill_shard(set, shard, starts[at], starts[at + 1], scratch);
        pthread_mutex_unlock(&shard->lock);
        TRY(status);
        filled[at] = true;
    }
    size_t kept = 0;
    for (size_t row = 0; row < *count; row++) {
        for (size_t i = 0; i < set->width; i++)
            rows[kept * set->width + i] = rows[row * set->width + i];
        kept += scratch->fresh[row];
    }
    *count = kept;
    return KG_OK;
}
