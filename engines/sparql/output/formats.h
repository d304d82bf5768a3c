/* Rows of an answer as text, in each of the result formats. */
#ifndef ENGINES_SPARQL_OUTPUT_FORMATS_H
#define ENGINES_SPARQL_OUTPUT_FORMATS_H

#include "engines/sparql/output/writer.h"

/* What is the same for all rows of an answer. */
typedef struct {
    const CellContext *context;
    const SyntaxTree *tree;
    KgResultFormat format;
    size_t width;
} AnswerShape;

/* One thread's means of printing. Start from zeros but for `shape` and `reader`. */
typedef struct {
    const AnswerShape *shape;
    CellReader *reader;
    KgPrinter *terms;
    KgLabels *labels;
    KgText bare;      /* a literal's characters */
    uint64_t printed; /* stored terms */
} RowPrinter;

void row_printer_free(RowPrinter *printer);

KgStatus format_head(const AnswerShape *shape, KgText *text);

/* `row` has a cell for each column. */
KgStatus format_row(RowPrinter *printer, const Cell *row, bool first, KgText *text);

/* After `rows` rows. For ASK it is the whole answer. */
KgStatus format_tail(const AnswerShape *shape, uint64_t rows, KgText *text);

#endif
