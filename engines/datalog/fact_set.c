/* Hash tables with the rows in their slots, each table under a lock of its own. A batch is sorted
 * by table, so that a lock is taken once and the slots can be fetched ahead. */
#include "engines/datalog/fact_set.h"

#include "store/base/error.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <pthread.h>
#include <stdlib.h>

#define SHARD_BITS 5
#define SHARDS (1 << SHARD_BITS)
#define LOOKAHEAD 12

/* Terms are below 2^42, so three of them fit two words, with a bit to spare in the first. */
#define TERM_BITS 42
#define TAKEN ((uint64_t)1 << 63)

typedef struct {
    pthread_mutex_t lock;
    uint64_t *slots;
    size_t size, count; /* of slots */
} Shard;

struct FactSet {
    size_t width;
    size_t words; /* of a slot */
    JoinBudget *budget;
    Shard shards[SHARDS];
};

KgStatus fact_set_new(size_t width, JoinBudget *budget, FactSet **out)
{
    TRY(join_budget_take(budget, sizeof **out));
    FactSet *set = malloc(sizeof *set);
    if (!set) {
        join_budget_return(budget, sizeof *set);
        return KG_NO_MEMORY;
    }
    set->width = width;
    set->words = width >= 3 ? width - 1 : GREATER(width, 1);
    set->budget = budget;
    for (size_t i = 0; i < SHARDS; i++)
        set->shards[i] = (Shard){.lock = PTHREAD_MUTEX_INITIALIZER};
    *out = set;
    return KG_OK;
}

static void free_slots(const FactSet *set, Shard *shard)
{
    size_t bytes = shard->size * set->words * sizeof *shard->slots;
    pages_free(shard->slots, bytes);
    join_budget_return(set->budget, bytes);
}

void fact_set_free(FactSet *set)
{
    if (!set)
        return;
    for (size_t i = 0; i < SHARDS; i++)
        free_slots(set, &set->shards[i]);
    join_budget_return(set->budget, sizeof *set);
    free(set);
}

/* The word at `index` of the slot that holds `row`. */
static inline uint64_t word_of(const FactSet *set, const KgId *row, size_t index)
{
    if (set->width < 3)
        return (set->width ? row[index] : 0) | (index ? 0 : TAKEN);
    if (index == 0)
        return TAKEN | (row[2] >> TERM_BITS / 2) << TERM_BITS | row[0];
    return index == 1 ? row[2] << TERM_BITS | row[1] : row[index + 1];
}

static uint64_t *home_of(const FactSet *set, const Shard *shard, uint64_t hash)
{
    return shard->slots +
           (size_t)((__uint128_t)(hash << SHARD_BITS) * shard->size >> 64) * set->words;
}

static uint64_t *slot_after(const FactSet *set, const Shard *shard, uint64_t *slot)
{
    slot += set->words;
    return slot == shard->slots + shard->size * set->words ? shard->slots : slot;
}

static KgStatus grow(const FactSet *set, Shard *shard)
{
    Shard grown = {.size = GREATER(2 * shard->size, 8)};
    size_t bytes = grown.size * set->words * sizeof *grown.slots;
    TRY(join_budget_take(set->budget, bytes));
    grown.slots = pages_new(bytes);
    if (!grown.slots) {
        join_budget_return(set->budget, bytes);
        return KG_NO_MEMORY;
    }
    for (size_t at = 0; at < shard->size; at++) {
        const uint64_t *old = shard->slots + at * set->words;
        if (!*old)
            continue;
        uint64_t hash = 0;
        for (size_t i = 0; i < set->words; i++)
            hash = hash_number(hash + old[i]);
        uint64_t *slot = home_of(set, &grown, hash);
        while (*slot)
            slot = slot_after(set, &grown, slot);
        for (size_t i = 0; i < set->words; i++)
            slot[i] = old[i];
    }
    free_slots(set, shard);
    shard->slots = grown.slots;
    shard->size = grown.size;
    return KG_OK;
}

/* Whether `row` was new. */
static inline bool insert(const FactSet *set, Shard *shard, const KgId *row, uint64_t hash)
{
    uint64_t *slot = home_of(set, shard, hash);
    for (; *slot; slot = slot_after(set, shard, slot)) {
        size_t i = 0;
        while (i < set->words && slot[i] == word_of(set, row, i))
            i++;
        if (i == set->words)
            return false;
    }
    for (size_t i = 0; i < set->words; i++)
        slot[i] = word_of(set, row, i);
    shard->count++;
    return true;
}

/* Inserts the rows from `first` up to `end` of the scratch's order. */
static KgStatus fill_shard(const FactSet *set, Shard *shard, const KgId *rows, size_t first,
                           size_t end, FactScratch *scratch)
{
    for (size_t at = first, ahead = first; at < end; at++) {
        if (4 * shard->count >= 3 * shard->size)
            TRY(grow(set, shard));
        for (; ahead < LESSER(at + LOOKAHEAD, end); ahead++)
            __builtin_prefetch(home_of(set, shard, scratch->hashes[scratch->order[ahead]]));
        size_t row = scratch->order[at];
        scratch->fresh[row] = insert(set, shard, rows + row * set->width, scratch->hashes[row]);
    }
    return KG_OK;
}

/* Orders the rows by shard, and gives where those of each start. */
static void sort_batch(const FactSet *set, const KgId *rows, size_t count, FactScratch *scratch,
                       size_t starts[SHARDS + 1])
{
    for (size_t row = 0; row < count; row++) {
        uint64_t hash = 0;
        for (size_t i = 0; i < set->words; i++)
            hash = hash_number(hash + word_of(set, rows + row * set->width, i));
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
        KgStatus status = fill_shard(set, shard, rows, starts[at], starts[at + 1], scratch);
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
