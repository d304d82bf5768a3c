/* Splitting a table's rows into cells. */
#ifndef LOADER_INPUT_TABLE_ROW_H
#define LOADER_INPUT_TABLE_ROW_H

#include "store/base/text.h"

#define ROW_MOST_CELLS 256 /* further ones are only counted */

typedef struct {
    char separator;    /* a space stands for any run of spaces and tabs */
    bool doubled;      /* the separator stands twice, as in 1::1193::5 */
    bool printed;      /* rows may be the tree's own: a quote never reaches over a tab or a line */
    bool keeps_quotes; /* they are part of the cell, as in KGTK */
    bool backslashes;  /* a quote inside quotes is \", not "" */
    bool hash_labels;  /* #word starts a row, not a comment */
} Dialect;

/* How a quote is written inside a cell. */
typedef enum { QUOTES_NONE, QUOTES_DOUBLED, QUOTES_BACKSLASHED } Quotes;

typedef struct {
    KgSpan raw;  /* all between the separators */
    KgSpan text; /* without stray spaces and the quotes around it */
    Quotes quotes;
} Cell;

typedef struct {
    size_t count;           /* up to the last cell that is not empty */
    size_t length, whole;   /* without and with its line end */
    size_t breaks;          /* line ends inside quotes */
    const char *open_quote; /* one that is never closed; the row is then its first line */
    bool cut_short;         /* the text ended inside quotes */
    Cell cells[ROW_MOST_CELLS];
} TableRow;

/* Splits the row that `text` starts with. */
void row_split(Dialect dialect, KgSpan text, TableRow *row);

/* The number of cells that the row holds. */
static inline size_t row_width(const TableRow *row)
{
    return row->count < ROW_MOST_CELLS ? row->count : ROW_MOST_CELLS;
}

/* The text of any cell; it is empty past the row's end. */
static inline KgSpan row_text(const TableRow *row, size_t column)
{
    return column < row_width(row) ? row->cells[column].text : SPAN("");
}

/* Whether the line that `text` starts with has the mark of a comment. */
bool row_is_marked(KgSpan text);

/* Whether the first `count` cells of `row` are numbers. */
bool row_is_numbers(const TableRow *row, size_t count);

/* Gives the cell's characters, without the escapes of its quotes, in `room` if it has any. */
KgStatus cell_unquote(const Cell *cell, KgText *room, KgSpan *text);

#endif
