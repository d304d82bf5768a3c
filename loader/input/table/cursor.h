/* Walking over a table's first rows; and what changes when the table updates a plain store, whose
 * printed edges must come back as they are, however they look. */
#ifndef LOADER_INPUT_TABLE_CURSOR_H
#define LOADER_INPUT_TABLE_CURSOR_H

#include "loader/input/document.h"
#include "loader/input/table/row.h"

#define SAMPLE_ROWS 1000   /* that are weighed */
#define MOST_TITLE_ROWS 20 /* above a header */

/* Gives the rows that are neither empty nor comments. */
typedef struct {
    const Document *document;
    Dialect dialect;
    KgSpan rest;
    uint64_t next_line;
    uint64_t line;  /* of `row` */
    KgSpan text;    /* of `row` */
    KgSpan comment; /* the last one passed that is more than its mark */
    TableRow row;
} RowCursor;

void cursor_begin(RowCursor *cursor, const Document *document, Dialect dialect, KgSpan text,
                  uint64_t line);
bool cursor_next(RowCursor *cursor);

/* Whether the cursor's row is three cells with a relation of the plain store in the middle. */
bool cursor_may_be_printed(const RowCursor *cursor);

/* Whether the document updates a plain store, and `text` starts as the store prints its edges. */
bool rows_are_printed(const Document *document, KgSpan text);

/* As row_split; but a line of three labels that a plain store has stays as it is. */
void rows_split(const Document *document, Dialect dialect, KgSpan text, TableRow *row);

/* Whether the line that `text` starts with is a comment. */
bool rows_is_comment(const Document *document, Dialect dialect, KgSpan text);

/* In an update that nothing marks as a table, the first row alone settles the separator and the
 * number of columns. A bad row can then be refused while the file is still being written. */
bool rows_follow_the_first(const Document *document);

#endif
