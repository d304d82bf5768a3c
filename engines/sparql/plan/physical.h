/* Turning the logical plan into steps. */
#ifndef ENGINES_SPARQL_PLAN_PHYSICAL_H
#define ENGINES_SPARQL_PLAN_PHYSICAL_H

#include "engines/sparql/operators/graph/adjacency.h"
#include "engines/sparql/plan/logical.h"

/* More rough costs, in nanoseconds. */
#define COST_ROW 4.0      /* of passing one on */
#define COST_CALL 20.0    /* of an expression on values, for a row */
#define COST_INSERT 40.0  /* of a row into a table, a grouping or a sort */
#define COST_PROBE 25.0   /* of a table */
#define COST_TABLE 3000.0 /* of having one at all */

/* What the steps to come will want of a chain's rows. */
typedef struct {
    uint64_t rows;     /* only so many, or UINT64_MAX */
    uint32_t variable; /* those with the least or greatest values of this one; or NO_VARIABLE */
    bool least, greatest;
    Step *step; /* that picks them */
} Goal;

/* A chain that is being built, and what is known of the rows at its end. */
typedef struct {
    Chain chain;
    VariableSet certain, possible;
    double rows, cost;
    double *domains;         /* by logical variable: its distinct values, or 0 if no row binds it */
    uint32_t sorted_by;      /* or NO_VARIABLE */
    bool fresh;              /* there is just the row that a chain starts from */
    bool ranked;             /* the order of the rows means something to the user */
    bool shuffled;           /* some step has not kept the order of its input */
    const Goal *goal;        /* or NULL */
    const Select *projected; /* whose end no step has seen yet, or NULL */

    Step *apply, *exists;               /* the nearest around the chain, or NULL */
    VariableSet pinned, pinned_certain; /* what `exists` may have made constants, and surely has */
} Flow;

/* Filters that have yet to be placed. One that has been is NULL. */
typedef struct {
    Condition **conditions;
    size_t count;
} Pending;

/* ---- flow.c ---- */

KgStatus flow_start(Planner *planner, Flow *flow);

/* A flow for a chain that takes the rows of `flow`, with the variables in `seen`. */
KgStatus flow_branch(Planner *planner, const Flow *flow, const VariableSet *seen, Flow *branch);

/* Takes in the variables of a chain that has extended the flow's rows. */
void flow_extend(const Planner *planner, Flow *flow, const Flow *inner, bool certain);

/* Appends `step`, or a new one if `*step` is NULL. It is expected to keep its rows. */
KgStatus flow_add(Planner *planner, Flow *flow, StepKind kind, Step **step);

/* Records that the last step gives `rows` at a cost of `cost`. */
void flow_estimate(Flow *flow, double rows, double cost);

/* Records that the last step makes `variable`, as the next of its outputs. */
KgStatus flow_make(Planner *planner, Flow *flow, uint32_t variable, bool certain);

/* Records that rows now have at most so many values of a variable. */
void flow_narrow(const Planner *planner, Flow *flow, uint32_t variable, double distinct);

/* Ends the part of the chain that may run on several workers at once, unless it has ended. */
KgStatus flow_add_gate(Planner *planner, Flow *flow);

/* ---- physical.c ---- */

KgStatus add_block(Planner *planner, Flow *flow, const Block *block);
KgStatus add_filter(Planner *planner, Flow *flow, Condition *condition, double selectivity);
KgStatus add_bind(Planner *planner, Flow *flow, Condition *condition, uint32_t variable);
KgStatus add_graphs(Planner *planner, Flow *flow, const Scope *scope, const Cell *only);

/* For a VALUES, a select, a group or a union: the steps that give it the flow's rows. The first two
 * need a fresh flow. */
KgStatus add_nested(Planner *planner, Flow *flow, Node *node);

/* The steps of such a node on its own, for a table. */
KgStatus plan_alone(Planner *planner, Node *node, SolutionTable *table, Flow *flow);

/* Whether such a node means the same on its own as when it is given the flow's rows. */
bool node_stands_alone(const Node *node, const Flow *flow);

/* The variables of the flow that a group must not see. */
VariableSet node_hides(const Node *node, const Flow *flow);

/* Ends the chain of `built` in `table`, and joins the flow with that. */
KgStatus add_probe(Planner *planner, Flow *flow, SolutionTable *table, Flow *built);
KgStatus table_new(Planner *planner, SolutionTable **out);

/* ---- select.c ---- */

/* `graph`, unless NULL, is the table for each of whose graphs the select is run. */
KgStatus add_select(Planner *planner, Flow *flow, const SelectNode *node,
                    const SolutionTable *graph);

/* Ends a query's chain, and sets the plan's `answer`. */
KgStatus add_answer(Planner *planner, Flow *flow, const Select *select, const Scope *scope,
                    KgQueryForm form);

/* ---- joins/steps.c ---- */

/* Joins the flow with `count` joined nodes, and places the pure filters that become testable.
 * `later` has the variables that the rest of the block may bind. */
KgStatus add_joins(Planner *planner, Flow *flow, Node **nodes, size_t count, Pending *pending,
                   const VariableSet *later);

/* ---- columns.c ---- */

/* Works out, from the end backwards, which columns each step passes on and where work may fork. */
KgStatus plan_columns(Planner *planner);

#endif
