/* Solutions that are computed once, kept, and joined by hashing. */
#ifndef ENGINES_SPARQL_RUN_ROWS_H
#define ENGINES_SPARQL_RUN_ROWS_H

#include "engines/sparql/run/run.h"

typedef struct {
    Sink sink; /* keeps each solution that it is given */
    Run *run;
    VariableList variables;
    JoinTable table;
    VariableSet gaps; /* the columns in which some row is unbound */
    KgId *key;
    uint32_t *columns;
} Rows;

/* They last until run_clean_up. */
KgStatus rows_new(Run *run, VariableList variables, Rows **out);

/* Keeps a row of constants. */
KgStatus rows_add_terms(Rows *rows, const Term *terms);

/* Passes on the run's row joined with each of them that agrees with it. */
KgStatus rows_join(Rows *rows, Sink *sink);

/* Whether one of them agrees with `values`, by column, and shares one with it. */
KgStatus rows_overlap(Rows *rows, const KgId *values, bool *found);

#endif
