/* N-Triples, N-Quads, and edge lines with RDF terms. */
#ifndef LOADER_INPUT_LINES_NTRIPLES_H
#define LOADER_INPUT_LINES_NTRIPLES_H

#include "loader/input/lines/lines.h"

KgStatus ntriples_read(Document *document, KgError *error);

/* The fast path: takes a line whose terms are canonical as they stand, and lends them to the batch.
 * `*used` is 0 for any other line. `rest` is as a RowReader gets it. */
KgStatus ntriples_take_line(const Scanner *scanner, Parser *parser, KgSpan rest, size_t *used);

#endif
