/* Between cells and the terms that they stand for. A run has one CellTable, which its threads
 * share, and each thread has a CellReader. */
#ifndef ENGINES_SPARQL_CELL_CELLS_H
#define ENGINES_SPARQL_CELL_CELLS_H

#include "engines/sparql/cell/cell.h"
#include "engines/sparql/value/value.h"

/* What cells, expressions and blocking operators need of a run. All must outlive the table. */
typedef struct {
    KgSnapshot *snapshot;
    KgBudget *budget;
    const KgWatch *watch; /* or NULL */
    const char *name;     /* of the request, for messages */
    bool strict;          /* the standard's operators, without extensions */
} CellContext;

/* The computed terms that fit no cell. They last as long as the table. */
typedef struct CellTable CellTable;

KgStatus cell_table_new(const CellContext *context, CellTable **out);
void cell_table_free(CellTable *table);
const CellContext *cell_table_context(const CellTable *table);

/* Whether `cell`, which may be any number, is a computed cell that the other calls can take. */
bool cell_table_knows(CellTable *table, Cell cell);

/* One thread's caches and buffers, which it allocates as they are needed. Failures of calls that
 * take a reader are bare, or worded in its `error`, which may be NULL. */
typedef struct CellReader CellReader;

KgStatus cell_reader_new(CellTable *table, KgError *error, CellReader **out);
void cell_reader_free(CellReader *reader);

/* ---- Identity ---- */

/* Replaces each computed cell whose term the store has by the stored one. Cells that have been
 * through this are equal exactly when their terms are. It costs little if none is computed. */
KgStatus cells_identify(CellReader *reader, Cell *cells, size_t count);

/* The identified cell of a canonical label, as SyntaxTree.labels holds them. */
KgStatus cell_of_label(CellReader *reader, KgSpan label, Cell *cell);

/* That label, of a cell that is bound. It lasts until the next call that takes the reader. */
KgStatus cell_label(CellReader *reader, Cell cell, KgSpan *label);

KgStatus cell_is_literal(CellReader *reader, Cell cell, bool *literal);

/* The blank node, not of the store, that two numbers stand for in this run. */
KgStatus cell_of_blank(CellReader *reader, uint64_t serial, uint64_t number, Cell *cell);

/* The first of `count` numbers that nobody else in the run gets, for solutions and blank nodes. */
uint64_t cell_table_serials(CellTable *table, uint64_t count);

/* ---- Values ---- */

/* The value's texts lie in `scratch`, or last as long as the table. */
KgStatus cell_value(CellReader *reader, Cell cell, Scratch *scratch, Value *value);

/* The cell that `value` was read from, if it is unchanged; else its computed cell. */
KgStatus cell_of_value(CellReader *reader, const Value *value, Cell *cell);

/* Keys for a hash join on `=`: where a = b is true, the keys of a and b are equal. The converse
 * does not hold, so the join still tests its pairs. A key is CELL_UNBOUND only if its cell is. */
KgStatus cells_equality_keys(CellReader *reader, const Cell *cells, size_t count, uint64_t *keys);

#endif
