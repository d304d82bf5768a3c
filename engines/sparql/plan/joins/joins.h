/* Choosing how to join a run of nodes: what is known of them, and the ways that have been tried. */
#ifndef ENGINES_SPARQL_PLAN_JOINS_JOINS_H
#define ENGINES_SPARQL_PLAN_JOINS_JOINS_H

#include "engines/sparql/plan/physical.h"

/* Of the nodes, and of the filters, that one search looks at. */
#define MOST_ITEMS 64

typedef uint64_t Mask; /* a bit for each item, or for each test */

#define BIT(index) ((Mask)1 << (index))
#define FOR_EACH_BIT(index, mask)                                                                  \
    for (Mask index##_left = (mask), (index) = 0;                                                  \
         index##_left && ((index) = (Mask)__builtin_ctzll(index##_left), true);                    \
         index##_left &= index##_left - 1)

typedef struct {
    uint32_t variable;
    double distinct; /* values that the node has for it */
} VariableUse;

/* Of a node on its own. */
typedef struct Estimate {
    double rows, cost;
    double steps; /* that a row passes through, if it is given to the node */
    VariableUse *uses;
    size_t use_count;
} Estimate;

/* Some of a triple's matches, sorted by one end. */
typedef struct {
    PositionRange *ranges; /* NULL if there is no such choice */
    size_t count;
    KgField field;
    uint64_t edges, unsorted; /* in all the ranges; in those that are not sorted by value */
    bool of_texts;            /* the sorted ones are so by text, and not by value */
    Mask tests;               /* that no other match can pass */
} RangeScan;

typedef struct {
    Node *node;
    const Estimate *estimate;
    RangeScan filtered; /* by tests */
    RangeScan ordered;  /* for the goal */
} Item;

/* Where one of a test's variables can get its value. */
typedef struct {
    Mask certain, possible;  /* the items that bind it */
    bool given, maybe_given; /* by the flow */
    bool later;              /* by the rest of the block */
    unsigned sides;          /* of an equality: 1 for the left, 2 for the right */
    uint32_t variable;
} Supply;

typedef struct {
    Condition **place; /* among the pending filters */
    Condition *condition;
    Supply *supplies;
    size_t supply_count;
    double selectivity;
    bool known;    /* the selectivity is no guess */
    bool on_text;  /* it reads labels */
    bool equality; /* its two sides can be the keys of a hash join */
} Test;

typedef enum {
    MOVE_SCAN,
    MOVE_LOOKUP,
    MOVE_INTERSECT,
    MOVE_NODE, /* any other node, given the rows */
    MOVE_HASH  /* the items are joined on their own, and the rows probe the result */
} MoveKind;

/* A plan that has joined some of the items: its last move, and what its rows are like. */
typedef struct Partial {
    const struct Partial *before; /* NULL before the first move */
    Mask done, tested;
    double rows, cost;
    uint32_t sorted_by;

    MoveKind kind;
    Mask items;
    double moved_rows, move_cost; /* before the tests that follow it */
    KgField field;                /* a lookup's key, or what a scan is sorted by */
    Access access;
    const RangeScan *ranges;     /* of a scan, or NULL */
    uint32_t variable;           /* that an intersection binds */
    const struct Partial *built; /* the plan of a hash join's table; NULL for one nested node */
    Mask keys;                   /* the equalities that a hash join is on */
} Partial;

typedef struct {
    Planner *planner;
    const Flow *flow;
    Arena arena;
    Item *items;
    size_t item_count;
    Test *tests;
    size_t test_count;
    double share; /* of the rows that the goal will need, as far as is known */
    double bound; /* the cost of the best plan so far */
    struct Built *built;
} JoinProblem;

static inline bool node_is_nested(const Node *node)
{
    return node->kind >= NODE_VALUES;
}

/* ---- estimates.c ---- */

KgStatus estimate_node(Planner *planner, Node *node, bool alone, const Estimate **out);

/* Fills in `tests` from the pending filters. */
KgStatus gather_tests(JoinProblem *problem, Pending *pending, const VariableSet *later);

/* Replaces guesses by the share of a sample of some triple's matches that passes. */
KgStatus sample_tests(JoinProblem *problem);

/* ---- limits.c ---- */

/* What some tests say of one variable. Any term that passes them lies within these limits. */
typedef struct {
    Mask value_tests;
    KgValueKind kind; /* of the two bounds; KG_VALUE_INTEGER stands for all numbers */
    KgValueBound low, high;

    Mask language_tests;
    KgSpan language;

    Mask text_tests;
    KgSpan least;    /* its text is not before this */
    KgSpan greatest; /* nor, unless this is NULL, is the start of its text after this */
} Limits;

KgStatus find_limits(JoinProblem *problem, Term variable, Limits *limits);

/* ---- ranges.c ---- */

/* Fills in the item's ranges, and the selectivity of the tests that they stand for. */
KgStatus find_ranges(JoinProblem *problem, Item *item);

/* ---- search.c ---- */

KgStatus search_joins(JoinProblem *problem, const Partial **best);

/* The cheapest way to find the lists of `rows` keys, and its cost. */
double cost_of_lists(const TriplePattern *triple, KgField key, double rows, bool sorted,
                     Access *access);

/* For each row. */
double cost_of_test(const Test *test, uint32_t sorted_by);

/* Which side of an equality, 1 or 2, only the items in `mask` decide; or 0. */
unsigned side_within(const Test *test, Mask mask);

#endif
