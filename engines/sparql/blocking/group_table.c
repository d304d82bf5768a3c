/* One worker's groups: open addressing, with the groups themselves in an array. */
#include "engines/sparql/blocking/group_table.h"

#include "engines/sparql/blocking/columns.h"

#include <stdlib.h>

static size_t bytes_for(const GroupTable *table, size_t capacity)
{
    return capacity * (table->words * sizeof *table->groups + 2 * sizeof *table->slots);
}

void group_table_clear(GroupTable *table)
{
    if (table->count)
        memset(table->slots, 0, 2 * table->capacity * sizeof *table->slots);
    table->count = 0;
}

void group_table_free(GroupTable *table)
{
    free(table->groups);
    free(table->slots);
    share_give(table->share, bytes_for(table, table->capacity));
    *table = (GroupTable){.share = table->share, table->keys, table->words};
}

/* The growth is charged already. */
static KgStatus resize(GroupTable *table, size_t capacity)
{
    uint32_t *slots = calloc(2 * capacity, sizeof *slots);
    uint64_t *groups =
        slots ? realloc(table->groups, (capacity * table->words + 1) * sizeof *groups) : NULL;
    if (!groups) {
        free(slots);
        share_give(table->share, bytes_for(table, capacity - table->capacity));
        return KG_NO_MEMORY;
    }
    free(table->slots);
    table->groups = groups;
    table->slots = slots;
    table->capacity = capacity;
    for (size_t number = 0; number < table->count; number++) {
        uint64_t at = 0;
        for (size_t i = 0; i < table->keys; i++)
            at = hash_cell(at, groups[number * table->words + i]);
        while (slots[at & (2 * capacity - 1)])
            at++;
        slots[at & (2 * capacity - 1)] = (uint32_t)number + 1;
    }
    return KG_OK;
}

KgStatus group_table_reserve(GroupTable *table, size_t rows, bool *full)
{
    size_t capacity = GREATER(table->capacity, 1);
    while (table->keys && capacity < table->count + rows)
        capacity *= 2;
    *full = false;
    if (capacity == table->capacity)
        return KG_OK;
    size_t growth = bytes_for(table, capacity - table->capacity);
    if (table->capacity <= BATCH_ROWS)
        share_force(table->share, growth);
    else
        *full = capacity > INT32_MAX || !share_take(table->share, growth);
    return *full ? KG_OK : resize(table, capacity);
}

static inline uint64_t *find(GroupTable *table, Cell *const *keys, size_t width, size_t row,
                             uint64_t hash)
{
    for (uint64_t at = hash;; at++) {
        uint32_t *slot = &table->slots[at & (2 * table->capacity - 1)];
        if (!*slot) {
            uint64_t *group = table->groups + table->count * table->words;
            *slot = (uint32_t)++table->count;
            for (size_t i = 0; i < table->words; i++)
                group[i] = i < width ? keys[i][row] : 0;
            return group;
        }
        uint64_t *group = table->groups + (*slot - 1) * table->words;
        size_t same = 0;
        while (same < width && group[same] == keys[same][row])
            same++;
        if (same == width)
            return group;
    }
}

void group_table_find(GroupTable *table, Cell *const *keys, size_t rows, uint64_t **groups)
{
    GroupTable own = *table; /* a copy, which writing to groups cannot change, stays in registers */
    if (own.keys == 0) {
        uint64_t *only = find(&own, keys, 0, 0, 0);
        for (size_t row = 0; row < rows; row++)
            groups[row] = only;
    } else if (own.keys == 1) {
        for (size_t row = 0; row < rows; row++)
            groups[row] = find(&own, keys, 1, row, hash_cell(0, keys[0][row]));
    } else {
        uint64_t hashes[BATCH_ROWS];
        hash_rows(keys, own.keys, rows, hashes);
        for (size_t row = 0; row < rows; row++)
            groups[row] = find(&own, keys, own.keys, row, hashes[row]);
    }
    table->count = own.count;
}
