/* Rows of IDs in memory, with hash indexes that grow with them. */
#ifndef ENGINES_JOIN_TABLE_H
#define ENGINES_JOIN_TABLE_H

#include "store/base/budget.h"

#define JOIN_NO_ROW SIZE_MAX

typedef struct JoinIndex JoinIndex;

/* Start from {.width = ...}, which may be 0. Rows are numbered from 0 and never move in
 * number, but their addresses change as the table grows. Growing past the budget, or to 2^31 rows,
 * gives KG_LIMIT. Threads may share a table while nobody adds rows or indexes to it. */
typedef struct {
    size_t width;
    KgBudget *budget;     /* or NULL */
    const KgWatch *watch; /* polled while an index is built; or NULL */
    KgId *cells;
    size_t count, capacity;
    JoinIndex *indexes;
    JoinIndex *whole; /* the one among them on all columns */
} JoinTable;

static inline KgId *join_table_row(const JoinTable *table, size_t number)
{
    return table->cells + number * table->width;
}

/* Appends `count` rows, which must not lie in the table, whether or not it has them. */
KgStatus join_table_append(JoinTable *table, const KgId *rows, size_t count);

/* Gives the number of `row`, appending it if it is absent: it is new if the number equals the
 * `count` from before the call. */
KgStatus join_table_add(JoinTable *table, const KgId *row, size_t *number);

/* Empties the table, in a time that does not depend on how large it has been. */
void join_table_clear(JoinTable *table);

/* Frees the rows and indexes, and leaves an empty table of the same width, budget and watch. */
void join_table_free(JoinTable *table);

/* Finds or makes the index on `columns`, or on the first `count` if that is NULL, and brings it up
 * to date. The table owns it. */
KgStatus join_table_index(JoinTable *table, const uint32_t *columns, size_t count, JoinIndex **out);

/* The newest indexed row whose columns hold `key`, or JOIN_NO_ROW. */
size_t join_index_first(const JoinTable *table, const JoinIndex *index, const KgId *key);

/* The next older row with the same key as row `number`, or JOIN_NO_ROW. */
size_t join_index_next(const JoinIndex *index, size_t number);

#endif
