/* Writing answers: printed terms, N-Triples, and the W3C's CSV, JSON and XML. */
#ifndef ENGINES_SPARQL_OUTPUT_WRITER_H
#define ENGINES_SPARQL_OUTPUT_WRITER_H

#include "engines/sparql/cell/cells.h"
#include "engines/sparql/syntax/tree.h"

/* One thread at a time may use it, and the sink is called on that one. It gathers rows, and prints
 * a long answer on up to `threads` threads; 0 stands for all cores. */
typedef struct AnswerWriter AnswerWriter;

/* The tree gives the form of the query, and the names of a SELECT's columns. The writer keeps only
 * the table and the error of `reader`. */
KgStatus answer_writer_new(CellTable *table, const SyntaxTree *tree, KgResultFormat format,
                           const KgSink *sink, unsigned threads, AnswerWriter **out);

/* `columns` is indexed by place in the answer: a SELECT's projection, the three fields of the edges
 * of CONSTRUCT and DESCRIBE, or none for ASK. NULL is a column that is unbound in every row. */
KgStatus answer_writer_add(AnswerWriter *writer, Cell *const *columns, size_t count,
                           KgError *error);

/* Writes what is left, and the end of the answer. */
KgStatus answer_writer_finish(AnswerWriter *writer, KgError *error);

/* The rows or edges that were added. */
uint64_t answer_writer_rows(const AnswerWriter *writer);
void answer_writer_free(AnswerWriter *writer);

/* Appends a label of the run as the tree would print it. */
KgStatus answer_print_label(const KgSnapshot *snapshot, KgForm form, KgSpan label, KgText *text);

#endif
