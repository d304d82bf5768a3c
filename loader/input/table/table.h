/* Edge lists and tables: TSV, CSV, SNAP, SIF, Matrix Market, and edge lines with plain labels. */
#ifndef LOADER_INPUT_TABLE_TABLE_H
#define LOADER_INPUT_TABLE_TABLE_H

#include "loader/input/parser.h"

KgStatus tabular_read(Document *document, KgError *error);

/* Tells, without reading on, whether some of its cells are meant as literals. */
KgStatus tabular_has_values(Document *document, bool *has_values, KgError *error);

/* Reads `line`, three plain labels between tabs or spaces, into the parser's labels. */
KgStatus tabular_read_labels(Parser *parser, KgSpan line);

#endif
