/* A physical plan: chains of steps, each an operator that takes batches of rows in columns and
 * pushes its own to the next.
 *
 * A chain starts from one row that binds nothing. A step handles a batch whole before it returns,
 * and keeps the order of its rows where that can matter; only the steps that block hold rows back.
 * Any step that has much to do may cut its work into parts, each of which then runs down the rest
 * of the chain on one worker. So a Step is shared, and what it changes is in a StepState for each
 * worker.
 *
 * Cells are identified (see cells.h) wherever their variable is joined on. */
#ifndef ENGINES_SPARQL_OPERATORS_STEP_H
#define ENGINES_SPARQL_OPERATORS_STEP_H

#include "engines/sparql/blocking/blocking.h"
#include "engines/sparql/expression/formula.h"
#include "engines/sparql/operators/execution.h"

#define NO_VARIABLE UINT32_MAX
#define MOST_INTERSECTED 8

/* At least one row. A variable has a column if rows may bind it and a later step reads it. */
typedef FormulaInput Batch;

typedef struct Step Step;

typedef struct {
    Step *first, *last;
} Chain;

/* Where triples are matched. */
typedef struct {
    KgSnapshot *snapshot; /* the active graph; or under GRAPH ?g, the graphs that it may be */
    uint32_t variable;    /* that holds the graph's name under GRAPH ?g, or NO_VARIABLE */
    Cell unnamed;         /* the unnamed graph's name if ?g may be that, or CELL_UNBOUND */
    Term name;            /* as the text has it, or UNBOUND for the default graph */
} Scope;

typedef struct {
    Term terms[3];
    KgPattern pattern; /* its constants in the store's IDs, else KG_ANY */
    uint64_t edges;    /* that match `pattern`, which means nothing if there are none */
    Scope scope;
} TriplePattern;

/* An expression without EXISTS. Several steps may share one. */
typedef struct Calculation {
    const Expression *expression;
    const Expression *written; /* as the text has it */
    const char *role;          /* for notices */
    bool varies;               /* from call to call */
    Formula *formula;          /* once the plan is whole */
    struct Calculation *next;
} Calculation;

/* The matches of a pattern from position `first` up to `end`. */
typedef struct {
    uint64_t first, end;
    bool sorted; /* by the values of the order's first field */
} PositionRange;

/* How a step expects to find a row's edges. It changes its mind if the rows turn out otherwise. */
typedef enum {
    ACCESS_READ,  /* they do not depend on the row */
    ACCESS_MERGE, /* by seeking on in one stream, as the rows come sorted */
    ACCESS_INDEX, /* by a lookup in the store for each row */
    ACCESS_HASH   /* in a copy in memory */
} Access;

/* A triple with a constant relation, read as a sorted list of one end for each value of the other.
 */
typedef struct {
    const TriplePattern *triple;
    KgField key;
    Access access;
    struct Adjacency *adjacency; /* once the plan is whole */
} ListSource;

/* The solutions of a chain, kept for a hash join. */
typedef struct SolutionTable {
    Chain chain;
    VariableList columns; /* first the `shared`, which the probing rows may bind too */
    size_t shared;
    Scope each_graph; /* if it has a variable, the chain runs once for each graph... */
    Cell graph;       /* ...and now for this one */
    struct TablePartition *partitions;
    struct SolutionTable *next; /* of the plan's; each comes after those that it probes */
} SolutionTable;

/* Takes the rows at the end of a plan, one batch at a time and in their order. */
typedef struct BatchSink {
    KgStatus (*take)(struct BatchSink *sink, Worker *worker, const Batch *batch);
} BatchSink;

typedef enum {
    APPLY_JOIN, /* a group that must not see some of the row's variables */
    APPLY_OPTIONAL,
    /* The rest only ask whether a row has a match. */
    APPLY_MINUS,
    APPLY_EXISTS,
    APPLY_NOT_EXISTS,
    APPLY_MARK /* makes a variable that says so */
} ApplyKind;

/* Runs a chain for a whole batch at once. That chain's rows carry in `origin` the number of the row
 * that they came from, and in an EXISTS also in `tested`, which the chains within it pass on. */
typedef struct {
    ApplyKind kind;
    Chain chain;
    uint32_t origin, tested;
    VariableList passed;       /* the row's variables that the chain sees */
    VariableList restored;     /* those that it sees as the row that `exists` tests has them */
    VariableList compared;     /* those that both may bind, and must agree on */
    Step *exists;              /* the nearest EXISTS around it, or NULL */
    VariableSet pinned;        /* the variables which that may have bound, and so made constants */
    const Expression *written; /* the filter that it stands for, or NULL */
    bool in_order;             /* the chain keeps the order of its rows */
} Apply;

typedef enum {
    STEP_SCAN,      /* matches any triple */
    STEP_LOOKUP,    /* matches a triple of which rows bind one end or both */
    STEP_INTERSECT, /* binds the one variable that several triples have left */
    STEP_COUNT,     /* gives groups of one triple's matches from the store's counts */
    STEP_PATH,
    STEP_SEARCH,
    STEP_GRAPHS, /* binds a variable to each graph, or checks that it is one */
    STEP_VALUES,
    STEP_FILTER,
    STEP_BIND,
    STEP_KEY, /* makes the key for a hash join on the values of an expression */
    STEP_PROBE,
    STEP_COLLECT, /* ends the chain of a table */
    STEP_APPLY,
    STEP_RETURN, /* ends the chain of an apply */
    STEP_UNION,
    STEP_SUBQUERY,
    STEP_EXIT, /* ends a branch of a union, or a subquery */
    STEP_GATE, /* passes on the rows of all parts in their order, one worker at a time */
    STEP_GROUP,
    STEP_DISTINCT,
    STEP_SORT,
    STEP_SLICE,
    STEP_TEMPLATE,
    STEP_DESCRIBE,
    STEP_OUTPUT
} StepKind;

struct Step {
    StepKind kind;
    size_t number;
    Step *next, *previous;
    Step *owner;          /* whose chain it ends, for STEP_RETURN and STEP_EXIT */
    Step *apply;          /* the nearest around it, or NULL */
    VariableSet arriving; /* the variables that its input may bind */
    VariableSet certain;  /* those that it is sure to */
    VariableList outputs; /* first those that it makes, then those that it carries over */
    size_t made;
    bool once;     /* one match for each row is as good as all */
    bool may_fork; /* into parts */

    /* Estimates: all rows that enter and that leave, its own nanoseconds for them, and those of the
     * later steps for each row that leaves. */
    double entering, rows, cost, cost_of_row;
    const Select *after_select; /* whose projection it is the first to see, or NULL */
    atomic_uint_least64_t real_rows, real_nanoseconds;

    void *shared; /* by all workers, while its chain runs */

    union {
        struct {
            const TriplePattern *triple;
            Access access;
            KgOrder order;
            const PositionRange *ranges; /* NULL for all matches */
            size_t range_count;
            /* A sort or a grouping that wants only the least values, the greatest, or both. */
            Step *goal;
            bool least, greatest;
        } scan;
        struct {
            ListSource *sources; /* one for a lookup */
            size_t count;
        } lists;
        struct {
            const TriplePattern *triple;
            const Select *select;
        } count;
        struct {
            const Pattern *pattern;
            Scope scope;
            bool backward;      /* if both ends are known */
            Step *exists;       /* as in Apply */
            VariableSet pinned; /* as in Apply */
            const Cell *only;   /* for STEP_GRAPHS: the one graph to give, or NULL */
        } walk;                 /* also for a search, and for STEP_GRAPHS and STEP_DESCRIBE */
        struct {
            VariableList variables;
            const Term *rows;
            size_t count;
        } values;
        struct {
            Calculation *calculation;
            bool identify; /* the result; for a key, that is all there is to do */
        } compute;
        struct {
            SolutionTable *table;
            bool overlap;   /* a match must share a bound variable with the row... */
            uint32_t graph; /* ...other than this one */
        } probe;
        Apply nested;
        struct {
            Chain *chains; /* one for a subquery */
            size_t count;
            bool by_row; /* all branches take a row before any takes the next */
        } branches;
        struct {
            const Select *select;
            GroupSpec group;
            SortSpec sort;
            VariableList distinct;
            bool serial; /* its rows come through a gate */
        } select;
        BatchSink *sink;
    };
};

/* ---- Running steps ------------------------------------------------------------------------ */

/* The first member of each operator's own state. */
typedef struct StepState {
    Step *step;
    Worker *worker;
    const Batch *input;
    Cell **columns; /* by variable: those that are passed on */
    Cell **slice;   /* the same, for a part of a batch */

    /* The rows gathered so far: for each, the row of `input` that it extends, and its cells in the
     * columns that the step makes. */
    size_t count, capacity;
    size_t made; /* the step's, unless it leaves its last ones to be carried over for this input */
    RowNumber *rows;
    Cell *cells; /* a column of `capacity` for each of the step's outputs */

    /* Where only a row's first match counts: by origin, whether that has been found. */
    const bool *settled;
    const Cell *origins;
} StepState;

typedef struct {
    size_t state_bytes;
    KgStatus (*take)(StepState *state, const Batch *batch);

    /* The rest may be NULL. */
    void (*release)(StepState *state);

    /* Before its chain runs; after all its input, to give the rows that it held back; and at last,
     * also after a failure. */
    KgStatus (*start)(Step *step, Execution *execution);
    KgStatus (*finish)(StepState *state);
    void (*stop)(Step *step);

    bool blocks; /* it gives no rows before `finish` */
} StepType;

extern const StepType scan_type, lookup_type, intersect_type, count_type, path_type, search_type,
    graphs_type, values_type, filter_type, bind_type, key_type, probe_type, collect_type,
    apply_type, return_type, union_type, subquery_type, exit_type, gate_type, group_type,
    distinct_type, sort_type, slice_type, template_type, describe_type, output_type;

KgStatus chain_run(const Chain *chain, Worker *worker);

KgStatus step_push(Step *step, Worker *worker, const Batch *batch);
KgStatus step_state(Step *step, Worker *worker, StepState **out);

/* Frees the states of all workers. */
void steps_release(Execution *execution);

/* Passes on `count` rows in the state's `columns`. */
KgStatus step_emit(StepState *state, size_t count, uint64_t serial);

/* Points `*slice` at some rows of `batch`, in the columns of `variables`. It lasts until the next
 * call with this state. */
KgStatus step_slice(StepState *state, const Batch *batch, VariableList variables, size_t first,
                    size_t count, Batch *slice);

/* Into how many parts to cut the work on `rows` rows, each of which takes the step `cost`
 * nanoseconds. 1 if it should stay whole. */
size_t step_parts(const StepState *state, uint64_t rows, double cost);

/* Does one part of a step's work on `state->input`, which is the same for all. It need not flush.
 */
typedef KgStatus StepPart(StepState *state, const void *context, uint64_t first, uint64_t end);

/* Runs `task` over the numbers from `first` up to `end`, cut into `parts`. */
KgStatus step_fork(StepState *state, uint64_t first, uint64_t end, size_t parts, StepPart *task,
                   const void *context);

/* ---- Gathering rows ----------------------------------------------------------------------- */

/* Makes room for at least `rows` rows. None may have been gathered. */
KgStatus output_reserve(StepState *state, size_t rows);

/* Passes on the rows that were gathered. The columns may move. */
KgStatus output_flush(StepState *state);

/* Passes on all rows of the input, with the columns that the step has made for them. */
KgStatus output_all(StepState *state, uint64_t serial);

static inline Cell *output_column(const StepState *state, size_t made)
{
    return state->cells + made * state->capacity;
}

/* Keeps the row whose cells have been put at `state->count`. */
static inline KgStatus output_add(StepState *state, size_t row)
{
    state->rows[state->count++] = (RowNumber)row;
    return state->count < state->capacity ? KG_OK : output_flush(state);
}

/* Whether more matches for a row of the input would change nothing. */
static inline bool row_is_settled(const StepState *state, size_t row)
{
    return state->settled && state->settled[state->origins[row]];
}

static inline Cell batch_cell(const Batch *batch, uint32_t variable, size_t row)
{
    return batch->columns[variable] ? batch->columns[variable][row] : CELL_UNBOUND;
}

/* ---- apply.c, gate.c, table.c, select.c --------------------------------------------------- */

/* Sets `settled` and `origins` for the state's input. */
void apply_watch_origins(StepState *state);

/* The cell of `variable` in the row that `exists` is testing, which a row of the input extends. */
Cell apply_pinned_cell(const StepState *state, const Step *exists, uint32_t variable, size_t row);

/* For a gate: the worker's part has ended; all parts have; they have failed. */
KgStatus gate_end_part(StepState *state);
KgStatus gate_end_parts(StepState *state);
void gate_discard(Step *step);

KgStatus table_build(SolutionTable *table, Worker *worker);
void table_free(SolutionTable *table);

/* For a scan's goal: the rows that have reached a grouping; and whether a sort can do without all
 * rows whose first key is `cell` or comes after it. */
uint64_t group_rows_taken(const Step *group);
KgStatus sort_is_past(const Step *sort, Worker *worker, Cell cell, bool *past);

#endif
