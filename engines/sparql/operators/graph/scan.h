/* Matching any triple against any rows, one row at a time. */
#ifndef ENGINES_SPARQL_OPERATORS_GRAPH_SCAN_H
#define ENGINES_SPARQL_OPERATORS_GRAPH_SCAN_H

#include "engines/sparql/operators/graph/scope.h"

/* The first member of the state of each step that calls scan_rows. */
typedef struct {
    StepState state;
    EdgeCursor cursor;
    KgQuads *quads;
} ScanState;

/* Passes on the matches for all rows of the input. The step makes those of the triple's variables,
 * and of its scope's, that the rows are not sure to bind. */
KgStatus scan_rows(ScanState *self, const TriplePattern *triple, KgOrder order);

void scan_release(StepState *state);

#endif
