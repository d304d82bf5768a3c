/* Splitting a table's rows into cells. */
#ifndef LOADER_INPUT_TABLE_ROW_H
#define LOADER_INPUT_TABLE_ROW_H

#include "store/base/text.h"

#define ROW_MOST_CELLS 256 /* further ones are only counted */

typedef struct {
    char separator; /* a space stands for any run of spaces and tabs */
    bool printed;   /* rows may be the tree's own: a quote never reaches over a tab or a line */
} Dialect;

typedef struct {
    KgSpan raw;  /* all between the separators */
    KgSpan text; /* without stray spaces and the quotes around it */
    bool quoted; /* so a quote inside `text` is doubled */
} Cell;

typedef struct {
    size_t count;           /* up to the last cell that is not empty */
    size_t length, whole;   /* without and with its line end */
    size_t breaks;          /* line ends inside quotes */
    const char *open_quote; /* one that is never closed; the row is then its first line */
    bool cut_short;         /* the text ended inside quotes */
    Cell cells[ROW_MOST_CELLS];
} Row;

/* Splits the row that `text` starts with. */
void row_split(Dialect dialect, KgSpan text, Row *row);

/* Whether the line that `text` starts with has the mark of a comment. */
bool row_is_marked(KgSpan text);

/* Whether `text` is a decimal number, with or without a sign, a fraction and an exponent. */
bool cell_is_number(KgSpan text);

/* Whether the first `count` cells of `row` are. */
bool row_is_numbers(const Row *row, size_t count);

#endif
