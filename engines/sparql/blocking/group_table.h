/* One worker's groups, in a hash table. */
#ifndef ENGINES_SPARQL_BLOCKING_GROUP_TABLE_H
#define ENGINES_SPARQL_BLOCKING_GROUP_TABLE_H

#include "engines/sparql/cell/spill.h"

/* A group is `words` words: its keys, and then its states, which start as zeros. Start from the
 * first three members. */
typedef struct {
    MemoryShare *share;
    size_t keys, words;
    uint64_t *groups;
    uint32_t *slots; /* twice `capacity`, which is a power of two; each a group's number plus 1 */
    size_t count, capacity;
} GroupTable;

/* Makes room for the groups of `rows` more rows, so that none moves during a batch. If it is
 * `*full` it has that room once it is cleared. */
KgStatus group_table_reserve(GroupTable *table, size_t rows, bool *full);

/* Finds or adds each row's group. Without keys it adds the one group even for no rows. */
void group_table_find(GroupTable *table, Cell *const *keys, size_t rows, uint64_t **groups);

void group_table_clear(GroupTable *table);
void group_table_free(GroupTable *table);

#endif
