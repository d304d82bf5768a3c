/* Telling whether a table's first row is a header, if its words alone do not. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_FIRST_H
#define LOADER_INPUT_TABLE_LAYOUT_FIRST_H

#include "loader/input/table/layout/infer_roles.h"

typedef enum { FIRST_IS_DATA, FIRST_IS_HEADER, FIRST_IS_DOUBTFUL } FirstRow;

/* The inquiry's evidence is that of the rows below the first. */
FirstRow first_judge(const LayoutInference *inference);

/* Whether rows that are yet to be written may show the first one to be a header. */
bool first_may_become_header(const RowCursor *first);

/* Whether `row` holds a number, a date, a boolean or a dictionary. */
bool first_has_value(const TableRow *row);

/* Whether the cursor's row is words, and the rows below it are nothing but numbers, and at least
 * `least`. */
bool first_tops_numbers(const RowCursor *first, size_t least);

/* Whether a cell of `row` stands in the rows below too. */
bool first_recurs(const TableRow *row, const Evidence *below);

/* Whether `row` has words that are common in headers and rare in edges. */
bool first_has_header_words(const TableRow *row);

/* Whether `row` titles a square of numbers with the names that stand at the start of its rows. */
bool first_tops_matrix(const TableRow *row, const Evidence *below);

#endif
