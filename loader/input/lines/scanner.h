/* The loops that touch every byte of line-based input, with vector instructions and without. */
#ifndef LOADER_INPUT_LINES_SCANNER_H
#define LOADER_INPUT_LINES_SCANNER_H

#include "store/kgfs.h"

typedef struct {
    /* The first byte from `at` on that is not ASCII, or that no IRI may hold. There must be
     * one, with STREAM_PADDING bytes to read after it. */
    const char *(*pass_iri)(const char *at);

    /* The same for a literal's text, which a quote, a backslash or a control character stops. */
    const char *(*pass_text)(const char *at);

    /* The number of line ends: LF, CRLF or CR. */
    size_t (*count_lines)(KgSpan text);
} Scanner;

/* The fastest that this processor runs. */
const Scanner *scanner_choose(void);

/* The length of the line that `text` starts with. `*whole` includes its line end. */
size_t scanner_line(KgSpan text, size_t *whole);

/* The length of the lines in `text` that are surely whole, even if more follows. */
size_t scanner_whole_lines(KgSpan text);

#endif
