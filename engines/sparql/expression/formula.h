/* Expressions, compiled to run on columns. An expression that fails gives CELL_UNBOUND; a status is
 * a failure of the whole run. */
#ifndef ENGINES_SPARQL_EXPRESSION_FORMULA_H
#define ENGINES_SPARQL_EXPRESSION_FORMULA_H

#include "engines/sparql/cell/cells.h"
#include "engines/sparql/syntax/tree.h"

/* The rows that a formula reads. Their cells need not be identified. */
typedef struct {
    Cell *const *columns; /* by variable; NULL for one that is unbound in every row */
    size_t count;         /* up to BATCH_ROWS */
    /* Row i is solution `serial + i`, from cell_table_serials. BNODE("x") is one node throughout a
     * solution, so BINDs that follow each other pass the same number. */
    uint64_t serial;
} FormulaInput;

/* Threads share a formula, and each runs it with an Evaluator of its own. */
typedef struct Formula Formula;

/* `expression` holds no EXISTS: the plan puts in its place a variable that is CELL_TRUE or
 * CELL_FALSE. The tree must outlive the formula. `reader` serves only this call. */
KgStatus formula_new(CellReader *reader, const SyntaxTree *tree, const Expression *expression,
                     Formula **out);
void formula_free(Formula *formula);

/* Gives the watch a notice if the formula failed on every row that it saw, or if it has a constant
 * pattern that is malformed. Call it once, when its evaluators are freed. `role` is "FILTER", say.
 */
void formula_report(const Formula *formula, const char *role);

/* The value of an expression that has no variables, identified. */
KgStatus formula_constant(CellReader *reader, const SyntaxTree *tree, const Expression *expression,
                          Cell *cell);

typedef struct Evaluator Evaluator;

KgStatus evaluator_new(Formula *formula, CellReader *reader, Evaluator **out);
void evaluator_free(Evaluator *evaluator);

/* Sets `out[i]` for each row. The results are not identified. */
KgStatus evaluator_compute(Evaluator *evaluator, const FormulaInput *input, Cell *out);

/* Lists the rows for which the formula is true, in rising order. */
KgStatus evaluator_filter(Evaluator *evaluator, const FormulaInput *input, RowNumber *kept,
                          size_t *count);

#endif
