/* One run of a request: the state that its operators share, and the operators.
 *
 * Solutions are pushed. An operator extends the run's one row, calls its sink for each solution,
 * and puts the row back as it was. None is entered again while it is running, so each can keep its
 * working state in its node of the tree. */
#ifndef ENGINES_SPARQL_RUN_RUN_H
#define ENGINES_SPARQL_RUN_RUN_H

#include "engines/common/charge.h"
#include "engines/common/coroutine.h"
#include "engines/sparql/syntax/tree.h"
#include "engines/sparql/value/value.h"

#include <locale.h>

/* What a sink returns when it wants no more rows. It is no public status, and the operator that
 * made the sink turns it back into KG_OK. */
#define STATUS_STOP ((KgStatus)(KG_OK - 1))

/* The first member of each sink's own state. */
typedef struct RowSink {
    KgStatus (*take)(struct RowSink *sink);
} RowSink;

typedef struct {
    KgSnapshot *snapshot;
    ParseRequest request; /* without its text, once the run has started */
    KgError *error;
    bool plain;      /* the store has plain labels, not RDF terms */
    SyntaxTree tree; /* its arena and its labels serve the run too */
    KgBudget budget;
    bool cores_counted;
    KgId *terms; /* by label: its term ID, or UNBOUND until that is looked up */
    size_t term_count, term_capacity;
    JoinTerms relations;
    JoinTable added, removed; /* edges that an update's earlier operations changed */
    size_t width;
    KgId *row;          /* by variable */
    const KgId *pinned; /* inside EXISTS, the row that it tests, whose values act as constants */
    uint64_t solution;  /* differs for each solution */
    uint64_t serial;    /* the last number given to a solution or a blank node */
    bool reads_all;     /* the running select will read all the solutions of its patterns */
    uint32_t work;
    Scratch scratch;   /* for the running expression */
    Scratch constants; /* for the values of the request's constants */
    KgText label;
    Value now;
    locale_t unicode;
    struct RunCleanup *cleanups;
} QueryRun;

/* ---- run.c ---- */

/* The caller then parses into `run->tree`, and calls run_start. run_finish must follow in any case.
 * The run must not move. */
void run_init(QueryRun *run, const ParseRequest *request, KgError *error);

/* Arranges the tree for running. */
KgStatus run_start(QueryRun *run);

/* Calls `body`, on a larger stack if the tree is deep. */
KgStatus run_with_stack(const QueryRun *run, CoroutineBody *body, void *context);

/* The threads that the run may use. */
unsigned run_threads(QueryRun *run);

/* Words `status` unless that is done, and returns it. */
KgStatus run_describe_error(QueryRun *run, KgStatus status);

/* As run_describe_error, and frees the run. */
KgStatus run_finish(QueryRun *run, KgStatus status);

/* Zeroed memory that lasts until run_clean_up, which first calls `release` on it unless NULL. */
void *run_allocate(QueryRun *run, size_t bytes, void (*release)(void *state));
void run_clean_up(QueryRun *run);

/* Tells the watch how far the run is, and polls it. */
KgStatus run_poll(QueryRun *run);

/* Every loop whose length depends on the data calls this once for each turn. */
static inline KgStatus run_tick(QueryRun *run)
{
    return ++run->work % 1024 ? KG_OK : run_poll(run);
}

static inline JoinTable run_table(QueryRun *run, size_t width)
{
    return (JoinTable){.width = width, .budget = &run->budget, .watch = run->request.watch};
}

/* Passes on the row as a new solution. */
static inline KgStatus run_emit(QueryRun *run, RowSink *sink)
{
    TRY(run_tick(run));
    run->solution = ++run->serial;
    return sink->take(sink);
}

/* Passes on the row joined with `values` for `variables`, if they agree with it. */
KgStatus run_merge(QueryRun *run, VariableList variables, const KgId *values, RowSink *sink);

static inline bool run_is_pinned(const QueryRun *run, uint32_t variable)
{
    return run->pinned && run->pinned[variable] != UNBOUND;
}

/* The term ID of a constant, or the value of a variable. */
KgStatus run_term(QueryRun *run, Term term, KgId *id);

KgStatus run_term_of_label(QueryRun *run, KgSpan label, KgId *id);

/* UNBOUND for an error. */
KgStatus run_term_of_value(QueryRun *run, const Value *value, KgId *id);

/* The blank node, not of the store, that two numbers stand for in this run. */
KgStatus run_blank(QueryRun *run, uint64_t serial, uint64_t number, KgId *id);

/* The label lasts until the next call that takes the run. */
KgStatus run_label(QueryRun *run, KgId id, KgSpan *label);

KgStatus run_value(QueryRun *run, KgId id, Scratch *scratch, Value *value);
KgStatus run_is_literal(QueryRun *run, KgId id, bool *literal);

/* ---- expression.c, functions.c ---- */

/* The value lasts until the next expression is evaluated. */
KgStatus run_expression(QueryRun *run, Expression *expression, Value *value);

KgStatus run_filter(QueryRun *run, Expression *expression, bool *passes);

/* Applies a function to `count` arguments, none an error, and leaves its result in the first. */
KgStatus run_function(QueryRun *run, Expression *call, Value *arguments, size_t count);

/* ---- patterns.c, basic.c, path.c, search.c ---- */

KgStatus run_sequence(QueryRun *run, Pattern *first, RowSink *sink);
KgStatus run_basic(QueryRun *run, Pattern *basic, RowSink *sink);
KgStatus run_search(QueryRun *run, Pattern *search, RowSink *sink);
KgStatus run_path(QueryRun *run, Pattern *path, RowSink *sink);

/* Plans a basic pattern for the rows that bind its variables as `seeded` says. The atoms are its
 * triples, then its tests. */
KgStatus run_plan_basic(QueryRun *run, Pattern *basic, const bool *seeded, Join **join);

/* Joins `edge`, a term or JOIN_VARIABLE(field) in each field, with the graph as the run sees it.
 * Seeds bind the field `seeded`, unless that is 3. */
KgStatus run_plan_edge(QueryRun *run, const KgId edge[3], unsigned seeded, Join **join);

/* ---- select.c, group.c, counts.c, order.c, template.c ---- */

/* Gives `sink` each solution in a row of its own, in which the projected variables are right. */
KgStatus run_select(QueryRun *run, Select *select, RowSink *sink);

/* Gives `sink` a row for each group, with its keys and aggregates. The row must be empty. */
KgStatus run_groups(QueryRun *run, Select *select, RowSink *sink);

/* Whether the store's counts give the select's groups, or its distinct solutions, with no scan. */
bool run_can_count(const QueryRun *run, const Select *select);
KgStatus run_counts(QueryRun *run, const Select *select, RowSink *sink);

/* Gives `sink` the solutions in order; `source` makes them. The row must be empty. */
KgStatus run_ordered(QueryRun *run, Select *select,
                     KgStatus (*source)(QueryRun *, Select *, RowSink *), RowSink *sink);

/* Takes edges of term IDs. */
typedef struct EdgeSink {
    KgStatus (*take)(struct EdgeSink *sink, const KgId edge[3]);
} EdgeSink;

/* Fills `triples` from the row, and gives `sink` those that are whole and valid. */
KgStatus run_template(QueryRun *run, const Triple *triples, EdgeSink *sink);

/* The distinct edges of a CONSTRUCT or a DESCRIBE. */
KgStatus run_graph(QueryRun *run, EdgeSink *sink);

#endif
