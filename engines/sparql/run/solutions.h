/* Solutions that are computed once, kept, and joined by hashing. */
#ifndef ENGINES_SPARQL_RUN_SOLUTIONS_H
#define ENGINES_SPARQL_RUN_SOLUTIONS_H

#include "engines/sparql/run/run.h"

typedef struct {
    RowSink sink; /* keeps each solution that it is given */
    QueryRun *run;
    VariableList variables;
    JoinTable table;
    VariableSet gaps; /* the columns in which some row is unbound */
    KgId *key;
    uint32_t *columns;
} SolutionTable;

/* They last until run_clean_up. */
KgStatus solutions_new(QueryRun *run, VariableList variables, SolutionTable **out);

/* Keeps a row of constants. */
KgStatus solutions_add_terms(SolutionTable *rows, const Term *terms);

/* Passes on the run's row joined with each of them that agrees with it. */
KgStatus solutions_join(SolutionTable *rows, RowSink *sink);

/* Whether one of them agrees with `values`, by column, and shares one with it. */
KgStatus solutions_overlap(SolutionTable *rows, const KgId *values, bool *found);

#endif
