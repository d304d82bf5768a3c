/* The logical plan: SPARQL's algebra, with the scopes of its variables and its graphs worked out.
 *
 * SPARQL defines each group on its own, from the inside out. A plan would rather give a group the
 * rows of what precedes it, so that it can look them up. The two agree if the group does not see
 * the variables whose outer values could change what it means: those are its `hidden`. */
#ifndef ENGINES_SPARQL_PLAN_LOGICAL_H
#define ENGINES_SPARQL_PLAN_LOGICAL_H

#include "engines/sparql/plan/plan.h"

typedef struct Node Node;

/* Each node takes the solutions of the one before; the filters apply to the last one's. */
typedef struct {
    Node *nodes;
    struct Filter *filters;
} Block;

typedef struct Exists {
    Block block;
    VariableSet mentioned;
    uint32_t mark; /* the variable that stands for it in the calculation */
    struct Exists *next;
} Exists;

/* An expression, with each EXISTS taken out. */
typedef struct {
    Calculation calculation;
    VariableSet mentioned;
    Exists *exists;
} Condition;

typedef struct Filter {
    Condition *condition;
    struct Filter *next;
} Filter;

typedef struct {
    const Select *select;
    Block where, after;
    Condition **arguments; /* by aggregate; NULL where it is a variable or '*' */
} SelectNode;

typedef enum {
    /* These are joined to their neighbours, so they may change places. */
    NODE_TRIPLE,
    NODE_PATH,
    NODE_SEARCH,
    NODE_GRAPHS, /* binds its scope's variable to each graph */
    NODE_VALUES,
    NODE_SELECT,
    NODE_GROUP,
    NODE_UNION, /* of the groups in `block` */
    /* These are not. */
    NODE_OPTIONAL,
    NODE_MINUS, /* of the one group in `block` */
    NODE_BIND,
    NODE_HAVING /* a filter that stays in its place */
} NodeKind;

struct Node {
    NodeKind kind;
    Node *next;
    Scope scope;
    VariableSet certain;       /* bound in each of its solutions */
    VariableSet possible;      /* bound in some */
    VariableSet mentioned;     /* whose values from outside could matter to it */
    VariableSet hidden;        /* by it, or by anything within it */
    bool searches;             /* it holds a search for words that may come from outside */
    struct Estimate *estimate; /* once it was needed */

    Block block;
    union {
        TriplePattern *triple;
        const Pattern *pattern; /* of a path or a search */
        struct {
            VariableList variables;
            const Term *rows;
            size_t count;
        } values;
        SelectNode *select;
        VariableSet *hides; /* a group's own part of `hidden` */
        struct {
            Condition *condition;
            uint32_t variable;
        };
    };
};

static inline bool node_is_joined(const Node *node)
{
    return node->kind <= NODE_UNION;
}

/* Whether it gives the same whenever and however often it is evaluated, and needs no steps. */
static inline bool condition_is_pure(const Condition *condition)
{
    return !condition->exists && !condition->calculation.varies;
}

/* What all stages of planning share. */
typedef struct {
    Plan *plan;
    Execution *execution;
    Worker *worker;
    const Dataset *dataset;
    Scope named;                 /* what GRAPH can match, once it has a snapshot */
    VariableSet bound, rejoined; /* by some node; by more than one */
    VariableSet grouped;         /* the keys of some grouping */
    size_t logical_width;        /* the variables that nodes have */
    uint32_t *spares;            /* variables that are needed for a few steps at a time */
    size_t spare_count;
    uint32_t origin, tested; /* as in Apply, or NO_VARIABLE until needed */
    Arena *steps;            /* where steps go: the plan's arena, unless it is only estimating */
    SolutionTable **tables;  /* the end of their list */
    KgValues *values;        /* or NULL until needed */
} Planner;

#define PLAN_NEW(arena, pointer, count)                                                            \
    (((pointer) = arena_alloc(arena, (count) * sizeof *(pointer))) ? KG_OK : KG_NO_MEMORY)

/* ---- plan.c ---- */

KgStatus planner_new_variable(Planner *planner, uint32_t *variable);

/* The same variable each time that `index` is asked for. */
KgStatus planner_spare(Planner *planner, size_t index, uint32_t *variable);

/* ---- dataset.c ---- */

KgStatus dataset_default_scope(Planner *planner, Scope *scope);

/* The scope of GRAPH `name`. If that is a variable, `scope->variable` is left for the caller to
 * set. If not, `*exists` tells whether the dataset has the graph. */
KgStatus dataset_named_scope(Planner *planner, Term name, Scope *scope, bool *exists);

/* ---- logical.c ---- */

KgStatus logical_select(Planner *planner, const Select *select, const Scope *scope,
                        SelectNode **out);

/* A node whose sets are still to be filled in. */
KgStatus logical_node(Planner *planner, NodeKind kind, const Scope *scope, Node **out);

/* ---- rewrite.c ---- */

/* While the plan is built, from the inside out: takes the nodes of simple groups into `block`, and
 * moves joined nodes ahead of the others where that changes nothing. */
KgStatus rewrite_block(Planner *planner, Block *block);

/* Afterwards, from the outside in: moves filters into the nodes that bind their variables, and
 * turns those that list terms into joins. */
KgStatus rewrite_filters(Planner *planner, SelectNode *select);

#endif
