/* Rows of IDs in memory. An index is open addressing over the distinct keys; each slot leads to a
 * chain of the rows that have its key. */
#include "engines/join/table.h"

#include "store/base/error.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define ROWS_PER_POLL ((size_t)1 << 16)
#define MOST_ROWS ((size_t)INT32_MAX)

/* A slot holds a row's number plus 1 below the top half of its key's hash. That half also says
 * where the slot belongs, so growing reads no rows. */
#define TAG_MASK (~(uint64_t)UINT32_MAX)

struct JoinIndex {
    JoinIndex *next;
    uint64_t *slots;
    unsigned bits; /* there are 2^bits slots */
    size_t keys;
    uint32_t *older; /* by row: the number plus 1 of the next in its chain */
    size_t rows, capacity;
    size_t width;
    uint32_t columns[];
};

/* Resizes an array of `size`-byte items from `from` to `to` of them; NULL and `*status` if not. */
static void *resize(KgBudget *budget, void *items, size_t size, size_t from, size_t to,
                    KgStatus *status)
{
    *status = budget_take(budget, (to - from) * size);
    if (*status != KG_OK)
        return NULL;
    void *grown = realloc(items, GREATER(to * size, 1));
    if (!grown) {
        budget_give(budget, (to - from) * size);
        *status = KG_NO_MEMORY;
    }
    return grown;
}

KgStatus join_table_append(JoinTable *table, const KgId *rows, size_t count)
{
    if (count == 0)
        return KG_OK;
    if (count > MOST_ROWS - table->count)
        return KG_LIMIT;
    size_t size = table->width * sizeof(KgId);
    if (table->count + count > table->capacity) {
        size_t capacity = GREATER(table->count + count, table->capacity + table->capacity / 2 + 16);
        KgStatus status;
        KgId *cells = resize(table->budget, table->cells, size, table->capacity, capacity, &status);
        if (!cells)
            return error_never_ok(status);
        table->cells = cells;
        table->capacity = capacity;
    }
    if (size)
        memcpy(join_table_row(table, table->count), rows, count * size);
    table->count += count;
    return KG_OK;
}

static size_t slot_bytes(unsigned bits)
{
    return bits ? sizeof(uint64_t) << bits : 0;
}

static KgStatus grow_slots(const JoinTable *table, JoinIndex *index)
{
    KgBudget *budget = table->budget;
    unsigned bits = GREATER(index->bits + 1, 4U);
    TRY(budget_take(budget, slot_bytes(bits)));
    uint64_t *slots = pages_new(slot_bytes(bits));
    if (!slots) {
        budget_give(budget, slot_bytes(bits));
        return KG_NO_MEMORY;
    }
    size_t mask = ((size_t)1 << bits) - 1;
    for (size_t i = 0; index->slots && i < (size_t)1 << index->bits; i++) {
        if ((i + 1) % ROWS_PER_POLL == 0 && watch_poll(table->watch) != KG_OK) {
            pages_free(slots, slot_bytes(bits));
            budget_give(budget, slot_bytes(bits));
            return KG_CANCELLED;
        }
        if (!index->slots[i])
            continue;
        size_t at = index->slots[i] >> (64 - bits);
        while (slots[at])
            at = (at + 1) & mask;
        slots[at] = index->slots[i];
    }
    pages_free(index->slots, slot_bytes(index->bits));
    budget_give(budget, slot_bytes(index->bits));
    index->slots = slots;
    index->bits = bits;
    return KG_OK;
}

/* Makes room for one more row with a new key. */
static KgStatus reserve_entry(const JoinTable *table, JoinIndex *index)
{
    if (index->rows == index->capacity) {
        size_t capacity = GREATER(table->capacity, index->rows + 1);
        KgStatus status;
        uint32_t *older =
            resize(table->budget, index->older, sizeof *older, index->capacity, capacity, &status);
        if (!older)
            return error_never_ok(status);
        index->older = older;
        index->capacity = capacity;
    }
    bool crowded = !index->slots || 3 * index->keys >= (size_t)2 << index->bits;
    return crowded ? grow_slots(table, index) : KG_OK;
}

/* The slot of a key, or the empty one where it belongs. The key's values are `values[picks[i]]`,
 * or `values[i]` if there are no picks. */
static inline uint64_t *find_slot(const JoinTable *table, const JoinIndex *index,
                                  const KgId *values, const uint32_t *picks, uint64_t *tag)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < index->width; i++)
        hash = hash_number(hash + values[picks ? picks[i] : i]);
    *tag = hash & TAG_MASK;
    size_t mask = ((size_t)1 << index->bits) - 1;
    for (size_t at = hash >> (64 - index->bits);; at = (at + 1) & mask) {
        uint64_t *slot = &index->slots[at];
        if (!*slot)
            return slot;
        if ((*slot & TAG_MASK) != *tag)
            continue;
        const KgId *row = join_table_row(table, (uint32_t)*slot - 1);
        size_t i = 0;
        while (i < index->width && row[index->columns[i]] == values[picks ? picks[i] : i])
            i++;
        if (i == index->width)
            return slot;
    }
}

/* Enters the next row at the head of the chain of `slot`. */
static void link_row(JoinIndex *index, uint64_t *slot, uint64_t tag)
{
    assert(index->rows < index->capacity);
    index->keys += *slot == 0;
    index->older[index->rows++] = (uint32_t)*slot;
    *slot = tag | index->rows;
}

static KgStatus catch_up(const JoinTable *table, JoinIndex *index)
{
    while (index->rows < table->count) {
        if ((index->rows + 1) % ROWS_PER_POLL == 0)
            TRY(watch_poll(table->watch));
        TRY(reserve_entry(table, index));
        uint64_t tag;
        const KgId *row = join_table_row(table, index->rows);
        uint64_t *slot = find_slot(table, index, row, index->columns, &tag);
        link_row(index, slot, tag);
    }
    return KG_OK;
}

KgStatus join_table_index(JoinTable *table, const uint32_t *columns, size_t count, JoinIndex **out)
{
    for (JoinIndex *index = table->indexes; index; index = index->next) {
        size_t i = 0;
        while (index->width == count && i < count &&
               index->columns[i] == (columns ? columns[i] : i))
            i++;
        if (index->width == count && i == count) {
            *out = index;
            return catch_up(table, index);
        }
    }
    JoinIndex *index = calloc(1, sizeof *index + count * sizeof *columns);
    if (!index)
        return KG_NO_MEMORY;
    index->next = table->indexes;
    index->width = count;
    for (size_t i = 0; i < count; i++)
        index->columns[i] = columns ? columns[i] : (uint32_t)i;
    *out = table->indexes = index;
    return catch_up(table, index);
}

KgStatus join_table_add(JoinTable *table, const KgId *row, size_t *number)
{
    if (!table->whole)
        TRY(join_table_index(table, NULL, table->width, &table->whole));
    JoinIndex *index = table->whole;
    TRY(catch_up(table, index));
    TRY(reserve_entry(table, index));
    uint64_t tag;
    uint64_t *slot = find_slot(table, index, row, NULL, &tag);
    if (!*slot) {
        TRY(join_table_append(table, row, 1));
        link_row(index, slot, tag);
    }
    *number = (uint32_t)*slot - 1;
    return KG_OK;
}

size_t join_index_first(const JoinTable *table, const JoinIndex *index, const KgId *key)
{
    uint64_t tag;
    if (!index->rows)
        return JOIN_NO_ROW;
    return (size_t)(uint32_t)*find_slot(table, index, key, NULL, &tag) - 1;
}

size_t join_index_next(const JoinIndex *index, size_t number)
{
    assert(number < index->rows);
    return (size_t)index->older[number] - 1;
}

void join_table_free(JoinTable *table)
{
    while (table->indexes) {
        JoinIndex *index = table->indexes;
        table->indexes = index->next;
        budget_give(table->budget,
                    slot_bytes(index->bits) + index->capacity * sizeof *index->older);
        pages_free(index->slots, slot_bytes(index->bits));
        free(index->older);
        free(index);
    }
    budget_give(table->budget, table->capacity * table->width * sizeof(KgId));
    free(table->cells);
    *table = (JoinTable){.width = table->width, .budget = table->budget, .watch = table->watch};
}

void join_table_clear(JoinTable *table)
{
    if (table->capacity > 256) {
        join_table_free(table);
        return;
    }
    table->count = 0;
    for (JoinIndex *index = table->indexes; index; index = index->next) {
        if (index->rows)
            memset(index->slots, 0, slot_bytes(index->bits));
        index->rows = index->keys = 0;
    }
}
