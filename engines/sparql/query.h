/* What the ways of running a prepared query share. */
#ifndef ENGINES_SPARQL_QUERY_H
#define ENGINES_SPARQL_QUERY_H

#include "engines/sparql/run/run.h"

/* Sets `run` up for `query` with its present bindings. The run does not refer to the query
 * afterwards. run_finish must follow, whatever the result. */
KgStatus query_start(KgQuery *query, const KgWatch *watch, KgBudget *budget, QueryRun *run,
                     KgError *error);

#endif
