/* Showing how a query would be answered. */
#ifndef ENGINES_SPARQL_EXPLAIN_H
#define ENGINES_SPARQL_EXPLAIN_H

#include "engines/sparql/run/run.h"

/* Appends a line for each step, in the order in which solutions pass through them. */
KgStatus sparql_explain(QueryRun *run, KgText *text);

#endif
