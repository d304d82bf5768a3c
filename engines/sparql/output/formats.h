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
    KgLabels *labels;
    KgText bare; /* a literal's characters */
} RowPrinter;

void row_printer_free(RowPrinter *printer);

KgStatus format_head(const AnswerShape *shape, KgText *text);

/* Appends a bound cell as it stands in a column. Stored ones are quickest in rising order. */
KgStatus format_cell(RowPrinter *printer, size_t column, Cell cell, KgText *text);

/* What stands around the cells of a row, and between them. */
typedef struct {
    KgSpan before_first_row, before_row, between, after_row;
    bool named; /* cells name their columns, so an unbound one leaves no trace */
} RowFraming;

RowFraming format_row_framing(const AnswerShape *shape);

/* Appends row `row` of `columns`, in which NULL is unbound. */
KgStatus format_row(RowPrinter *printer, Cell *const *columns, size_t row, bool first,
                    KgText *text);

/* After `rows` rows. For ASK it is the whole answer. */
KgStatus format_tail(const AnswerShape *shape, uint64_t rows, KgText *text);

#endif
