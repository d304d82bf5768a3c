/* Which column is which: from --columns, or from the usual words of a header. */
#ifndef LOADER_INPUT_TABLE_COLUMNS_H
#define LOADER_INPUT_TABLE_COLUMNS_H

#include "loader/input/table/row.h"

#define NO_COLUMN SIZE_MAX

typedef struct {
    size_t at[3]; /* by KgField; the relation's may be NO_COLUMN */
    size_t count; /* with the ignored ones */
} Columns;

/* Reads a list such as "s,d,-". */
bool columns_parse(const char *list, Columns *columns);

/* Whether `row` names a source and a destination by their usual words. */
bool columns_from_words(const Row *row, Columns *columns);

/* Whether each of several cells is such a word, or one for a relation. */
bool columns_are_all_words(const Row *row);

/* Whether `row` is three initials, such as s, p, o. Those could as well be labels. */
bool columns_from_initials(const Row *row, Columns *columns);

#endif
