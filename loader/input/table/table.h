/* Edge lists and tables: SNAP, TSV, CSV, and edge lines with plain labels. */
#ifndef LOADER_INPUT_TABLE_TABLE_H
#define LOADER_INPUT_TABLE_TABLE_H

#include "loader/input/parser.h"

KgStatus tabular_read(Document *document, KgError *error);

/* The kind of terms that the document's cells become. */
KgTerms tabular_terms(const Document *document);

/* Reads `line`, three plain labels between tabs or spaces, into the parser's labels. */
KgStatus tabular_read_labels(Parser *parser, KgSpan line);

#endif
