/* What the ways of running a prepared query share. */
#ifndef ENGINES_SPARQL_QUERY_H
#define ENGINES_SPARQL_QUERY_H

#include "engines/sparql/plan/plan.h"

/* Start from {0}. It must not move. */
typedef struct {
    Execution execution;
    Plan plan;
    SyntaxTree tree; /* empty if the query's own serves */
} QueryExecution;

/* Sets `run` up for `query` with its present bindings. If it is to be `independent`, the query may
 * then change or go. query_finish must follow, whatever the result. */
KgStatus query_start(KgQuery *query, bool independent, const KgWatch *watch, KgBudget *budget,
                     QueryExecution *run, KgError *error);

/* Gives the notices of terms that the graph lacks, also in `notes` unless that is NULL, and makes
 * the plan. */
KgStatus query_plan(QueryExecution *run, KgText *notes);

/* Words `status` unless that is done, frees the run, and returns `status`. */
KgStatus query_finish(QueryExecution *run, KgStatus status);

#endif
