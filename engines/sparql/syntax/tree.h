/* A parsed request, close to SPARQL's algebra. It lives in one arena, and no run changes it. */
#ifndef ENGINES_SPARQL_SYNTAX_TREE_H
#define ENGINES_SPARQL_SYNTAX_TREE_H

#include "engines/join/join.h"
#include "engines/sparql/syntax/math_functions.h"
#include "engines/sparql/syntax/variables.h"
#include "store/base/intern.h"

/* The number of a label in SyntaxTree.labels, a JOIN_VARIABLE, or in a template a TEMPLATE_BLANK.
 */
typedef KgId Term;

#define TEMPLATE_BLANK ((Term)1 << 62) /* plus its number in the request */
#define UNBOUND KG_ANY                 /* UNDEF in VALUES, and no value in a row */

#define KGFS_NAMESPACE "urn:kgfs:" /* of the relations that are built in */

typedef struct Pattern Pattern;

/* clang-format off */
typedef enum {
    /* These decide which of their arguments to evaluate, or take any number of them. */
    OP_TERM, OP_OR, OP_AND, OP_IN, OP_EXISTS, OP_BOUND, OP_IF, OP_COALESCE, OP_SAME_TERM, OP_EQUAL,
    OP_SUM, OP_PRODUCT, OP_CONCAT,
    /* The rest fail if an argument does. run_function tells the groups apart by their first
     * members, so a new function goes at the end of its group. */
    OP_NOT, OP_LESS, OP_GREATER, OP_AT_MOST, OP_AT_LEAST, OP_CAST,
    /* On any term. */
    OP_STR, OP_LANG, OP_DATATYPE, OP_IRI, OP_STRLANG, OP_STRDT,
    OP_IS_IRI, OP_IS_BLANK, OP_IS_LITERAL, OP_IS_NUMERIC,
    /* On a number. */
    OP_PLUS, OP_MINUS, OP_ABS, OP_CEIL, OP_FLOOR, OP_ROUND, OP_MATH,
    /* On a date and time. */
    OP_YEAR, OP_MONTH, OP_DAY, OP_HOURS, OP_MINUTES, OP_SECONDS, OP_TIMEZONE, OP_TZ, OP_ADJUST,
    /* On a string. */
    OP_STRLEN, OP_SUBSTR, OP_UCASE, OP_LCASE, OP_ENCODE_FOR_URI, OP_LANGMATCHES,
    OP_CONTAINS, OP_STRSTARTS, OP_STRENDS, OP_STRBEFORE, OP_STRAFTER,
    OP_MD5, OP_SHA1, OP_SHA256, OP_SHA384, OP_SHA512, OP_REGEX, OP_REPLACE,
    /* The same throughout a query. */
    OP_NOW,
    /* These differ from call to call. */
    OP_RAND, OP_BNODE, OP_UUID, OP_STRUUID
} Operator;
/* clang-format on */

typedef struct Expression {
    Operator op;
    bool inverse; /* as an argument of a sum or product: it is subtracted, or divides */
    Term term;    /* of OP_TERM and OP_BOUND; the datatype of a cast; the IRI of OP_MATH */
    const MathFunction *math; /* of OP_MATH, which has up to two arguments */
    KgSpan base;              /* of OP_IRI; may be empty */
    Pattern *pattern;
    struct Expression *arguments, *next;
} Expression;

typedef enum {
    PATH_LINK,
    PATH_EXCLUDE, /* any link but those in the list `left`, chained by `right` */
    PATH_INVERSE,
    PATH_SEQUENCE,
    PATH_CHOICE,
    PATH_STAR,
    PATH_PLUS,
    PATH_MAYBE
} PathKind;

typedef struct Path {
    PathKind kind;
    Term link;
    struct Path *left, *right;
    size_t size; /* in nodes */
} Path;

typedef struct Triple {
    Term at[3];
    Term graph; /* in an update's template, the graph that GRAPH or WITH names; else UNBOUND */
    struct Triple *next;
} Triple;

typedef enum { COUNT, SUM, MIN_OF, MAX_OF, AVERAGE, SAMPLE, GROUP_CONCAT } AggregateKind;

typedef struct Aggregate {
    AggregateKind kind;
    bool distinct;
    Expression *argument; /* NULL for COUNT(*) */
    KgSpan separator;
    uint32_t variable; /* which stands for it in expressions */
    struct Aggregate *next;
} Aggregate;

/* Keys that are expressions have become variables, bound by BINDs at the ends of the sequences. */
typedef struct {
    Pattern *where;       /* a sequence */
    VariableList visible; /* the named variables that it may bind */
    bool grouped;
    VariableList keys;
    Aggregate *aggregates;
    Pattern *after; /* a sequence for each group or solution: HAVING, VALUES, expressions */
    VariableList order;
    VariableSet descending; /* by place in `order` */
    VariableList projection;
    bool distinct;
    uint64_t offset, limit;
} Select;

typedef enum {
    PATTERN_BASIC,        /* the one triple */
    PATTERN_PATH,         /* `path`, between the ends of the one triple */
    PATTERN_SEARCH_NODES, /* the one triple's source has a text with its destination's words... */
    PATTERN_SEARCH_TEXTS, /* ...or is such a text */
    PATTERN_VALUES,       /* `rows` for `variables` */
    PATTERN_SELECT,       /* `select` */
    PATTERN_GROUP,        /* the sequence `children` */
    PATTERN_GRAPH,        /* the group `children`, matched in `graph`: an IRI or a variable */
    PATTERN_UNION,        /* of the groups `children` */
    PATTERN_OPTIONAL, /* the sequence `children`: a group, then the filters that see both sides */
    PATTERN_MINUS,    /* the group `children` */
    PATTERN_BIND,     /* `expression` as `variable` */
    PATTERN_FILTER    /* `expression` */
} PatternKind;

struct Pattern {
    PatternKind kind;
    Pattern *next; /* in a sequence, each takes the solutions of the one before */
    Pattern *children;
    Triple *triples;
    Path *path;
    Expression *expression;
    Select *select;
    Term graph;
    uint32_t variable;
    VariableList variables;
    Term *rows;
    size_t row_count;
    VariableSet certain;   /* bound in each of its solutions */
    VariableSet possible;  /* bound in some: "in scope" */
    VariableSet mentioned; /* whose values from outside could matter to it */
};

/* Names of graphs, which may repeat, be unknown to the store, or be KG_UNNAMED_GRAPH_LABEL. */
typedef struct {
    bool given; /* if so, it is exactly these graphs, even if there are none */
    Term *at;
    size_t count;
} GraphList;

/* What FROM, USING, WITH or the request itself has chosen to read. */
typedef struct {
    GraphList
        merged;      /* the default graph; unless given, all graphs, or if strict the unnamed one */
    GraphList named; /* what GRAPH can match; unless given, all graphs but the unnamed one */
} Dataset;

typedef enum {
    OPERATION_MODIFY, /* `removals` and `additions`; the DATA forms have no `select` */
    OPERATION_CREATE, /* `target` */
    OPERATION_CLEAR,  /* `target`; DROP is the same, since a graph exists while it has edges */
    OPERATION_CLEAR_NAMED,
    OPERATION_CLEAR_ALL,
    OPERATION_ADD, /* these three from `source` to `target` */
    OPERATION_COPY,
    OPERATION_MOVE
} OperationKind;

/* One step of an update. */
typedef struct Operation {
    OperationKind kind;
    Triple *removals, *additions;
    Select *select;
    Dataset dataset;     /* of `select` */
    Term source, target; /* UNBOUND for DEFAULT */
    bool silent;
    KgSpan keyword; /* its first token, in the request's text */
    struct Operation *next;
} Operation;

/* Start from {0}. */
typedef struct {
    Arena arena;
    Intern labels;        /* canonical, as in an RDF store; a plain label L is <L> */
    Intern variables;     /* their names; those that the text does not name start with "_:" */
    VariableSet assigned; /* by an AS */
    size_t depth;         /* the most patterns that can be running at once, each on the stack */
    size_t charged;       /* to the budget */
    KgQueryForm form;
    Select *select;
    Dataset dataset; /* of a query */
    Triple *triples; /* CONSTRUCT's template; DESCRIBE's terms, as the sources */
    Operation *operations;
} SyntaxTree;

/* Parses a query or an update, and charges the tree to `budget`. The caller frees `tree` in any
 * case. */
KgStatus sparql_parse(const ParseRequest *request, KgBudget *budget, SyntaxTree *tree,
                      KgError *error);

/* Words a fault with the line and column of `at`, which points into the request's text. */
void sparql_set_error(const ParseRequest *request, const char *at, KgError *error, KgStatus status,
                      const char *format, ...) PRINTF_LIKE(5);
#define SPARQL_FAIL(request, at, error, status, ...)                                               \
    (sparql_set_error(request, at, error, status, __VA_ARGS__), (status))

/* The memory that the tree holds. */
size_t sparql_tree_bytes(const SyntaxTree *tree);

/* Leaves an empty tree. Its charge ends when the budget is closed. */
void sparql_tree_free(SyntaxTree *tree);

/* The name of a built-in function in upper case, or NULL for an operator. */
const char *sparql_function_name(Operator op);
const char *sparql_aggregate_name(AggregateKind kind);

static inline bool variable_is_named(const SyntaxTree *tree, size_t variable)
{
    return tree->variables.keys[variable].data[1] != ':';
}

#endif
