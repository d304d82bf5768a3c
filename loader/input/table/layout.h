/* Telling from a table's first rows how it is laid out. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_H
#define LOADER_INPUT_TABLE_LAYOUT_H

#include "loader/input/document.h"
#include "loader/input/table/columns.h"

typedef struct {
    Dialect dialect;
    Columns columns;
    KgSpan header; /* its line in `head`, or empty */
    size_t start;  /* where in `head` the data may begin */
    uint64_t start_line;
    bool unsettled; /* a partial document has too few rows to tell; the rest is then void */
} Layout;

/* `head` is the table's first whole lines. A layout that is truly ambiguous is an error. */
KgStatus layout_find(Document *document, KgSpan head, Layout *layout, KgError *error);

/* Whether the document updates a plain store, and `text` starts as the store prints its edges. */
bool layout_is_printed(const Document *document, KgSpan text);

/* As row_split; but a line of three labels that a plain store has stays as it is, however it looks.
 */
void layout_split(const Document *document, Dialect dialect, KgSpan text, Row *row);

/* Whether `line` is a header, whatever separates its words. */
bool layout_is_header(KgSpan line);

/* Whether the line that `text` starts with is a comment. In a plain store it may be an edge
 * instead. */
bool layout_is_comment(const Document *document, KgSpan text);

/* In an update that nothing marks as a table, the first row alone settles the separator and the
 * number of columns. A bad row can then be refused while the file is still being written. */
bool layout_follows_first_row(const Document *document);

#endif
