/* Finding the solutions of a select, for the operations of an update. */
#ifndef ENGINES_SPARQL_EVALUATE_H
#define ENGINES_SPARQL_EVALUATE_H

#include "engines/sparql/cell/cells.h"
#include "engines/sparql/syntax/tree.h"

/* The first member of each sink's own state. It gets one batch at a time, though not always on the
 * caller's thread. `columns` is by variable, with NULL for one that no row binds, and its cells are
 * identified. */
typedef struct SolutionSink {
    KgStatus (*take)(struct SolutionSink *sink, CellReader *reader, Cell *const *columns,
                     size_t count, KgError *error);
} SolutionSink;

/* Matches `select`, which is part of `tree`, in `dataset` of the request's snapshot. */
KgStatus sparql_evaluate(const ParseRequest *request, const SyntaxTree *tree, const Select *select,
                         const Dataset *dataset, SolutionSink *sink, KgError *error);

#endif
