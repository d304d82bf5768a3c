/* COUNT, GROUP BY and DISTINCT over one triple pattern, answered from the store's own counts. */
#ifndef ENGINES_SPARQL_OPERATORS_GRAPH_COUNTS_H
#define ENGINES_SPARQL_OPERATORS_GRAPH_COUNTS_H

#include "engines/sparql/operators/step.h"

/* The variables that a select groups by, or is distinct in. */
static inline VariableList counts_keys(const Select *select)
{
    return select->grouped ? select->keys : select->projection;
}

/* Whether the counts give the groups, or the distinct solutions, of a select whose only pattern is
 * `triple`. A STEP_COUNT makes the keys, and then the aggregates. */
bool counts_can_answer(const Select *select, const TriplePattern *triple);

#endif
