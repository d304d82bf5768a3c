/* Telling of the terms in a query's patterns that the graph lacks, which are often typing errors.
 */
#ifndef ENGINES_SPARQL_MISSING_H
#define ENGINES_SPARQL_MISSING_H

#include "engines/sparql/operators/execution.h"

/* Gives the run's watch a notice for each of the first few. Appends them to `plan` too, unless
 * that is NULL. */
KgStatus sparql_note_missing(Execution *run, KgText *plan);

#endif
