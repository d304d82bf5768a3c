/* From a syntax tree to steps that can run: a logical plan, rewrites, a search for the cheapest
 * order of each join, and last the columns that each step passes on. */
#ifndef ENGINES_SPARQL_PLAN_PLAN_H
#define ENGINES_SPARQL_PLAN_PLAN_H

#include "engines/sparql/operators/step.h"

#define PLAN_ROOM (10 * KIB)

/* Start from {0}. It belongs to one run, and must not move. */
typedef struct {
    Arena arena;
    Chain chain;
    SolutionTable *tables;
    Calculation *calculations;
    VariableList answer; /* the variables that the sink gets: the projection, or an edge's three */
    bool empty;          /* LIMIT 0: nothing need run */
    uint64_t room[PLAN_ROOM / 8]; /* the arena's first block, which is enough for a small query */
} Plan;

/* Plans `select`, and then the template or the description that `form` calls for. plan_free must
 * follow in any case, before execution_finish. */
KgStatus plan_make(Plan *plan, Execution *execution, const Select *select, const Dataset *dataset,
                   KgQueryForm form);

/* Runs the plan once, and gives the notices of its expressions. */
KgStatus plan_run(Plan *plan, Execution *execution, BatchSink *sink);

void plan_free(Plan *plan, Execution *execution);

/* Appends the plan for people to read; in an analysis, with the real rows and times. */
KgStatus plan_explain(const Plan *plan, Execution *execution, KgText *text);

#endif
