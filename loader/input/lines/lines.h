/* Reading line-based input in chunks, on several threads, with exact places for its faults. */
#ifndef LOADER_INPUT_LINES_LINES_H
#define LOADER_INPUT_LINES_LINES_H

#include "loader/input/lines/scanner.h"
#include "loader/input/parser.h"

typedef struct {
    /* Parses the row that `rest` starts with, and sets `*used` to its length with its line end,
     * after a fault too. A row of several lines adds the further ones to `parser->line`. `rest`
     * ends where a row does and stays in place until the next flush; a scanner may run past its
     * end. */
    KgStatus (*parse)(void *context, Parser *parser, KgSpan rest, size_t *used);

    /* The length of the rows in `text` that are surely whole. NULL if rows are lines. */
    size_t (*whole_rows)(void *context, KgSpan text);

    /* Unless NULL, rows come in order, on one thread, and then this is called. */
    KgStatus (*finish)(void *context, Parser *parser);
    void *context;
} RowReader;

KgStatus lines_read(Document *document, const RowReader *reader, KgError *error);

/* Shows the stream's first whole lines: those in its first block, or more if it takes more to get
 * past blank lines and comments. `*all` tells whether nothing follows them. */
KgStatus lines_peek(Document *document, KgSpan *head, bool *all, KgError *error);

/* Takes lines from `*text` up to the first that is neither blank nor a comment, and returns that
 * one without its indentation and line end. It is empty if there is none. */
KgSpan lines_next(KgSpan *text);

#endif
