/* Basic graph patterns: each is a join, planned for each way that its variables arrive bound. */
#include "engines/sparql/run/run.h"

#include "engines/join/parallel_join.h"
#include "engines/sparql/syntax/algebra.h"

#define MOST_PLANS 8
#define BATCH 32
#define LEAST_PARALLEL_COST 1e6 /* nanoseconds */

/* A filter that the join tests. */
typedef struct {
    QueryRun *run;
    const Pattern *basic;
    Expression *expression;
} FilterTest;

/* The join's variables are the places in the pattern's list of them. */
typedef struct {
    JoinAtom *atoms;
    size_t atom_count;
    struct {
        Join *join;
        VariableSet seeded;
    } plans[MOST_PLANS];
    size_t plan_count;
    bool *seeded;
    KgId *seed, *batch;
} BasicJoin;

/* Appends the atom for the graph's edges, with what an update has added so far. */
static void add_edge_atom(QueryRun *run, const KgId edge[3], JoinAtom *atoms, size_t *count)
{
    JoinTable *added = run->added.count ? &run->added : NULL;
    atoms[(*count)++] = (JoinAtom){edge, added, 0, run->added.count, edge, .negated = false};
}

static void add_removal_atom(QueryRun *run, const KgId edge[3], JoinAtom *atoms, size_t *count)
{
    if (run->removed.count)
        atoms[(*count)++] =
            (JoinAtom){NULL, &run->removed, 0, run->removed.count, edge, .negated = true};
}

static JoinQuery query_of(QueryRun *run, const JoinAtom *atoms, size_t count, size_t width,
                          const bool *seeded)
{
    return (JoinQuery){run->snapshot,
                       atoms,
                       count,
                       width,
                       seeded,
                       .budget = &run->budget,
                       .watch = run->request.watch};
}

KgStatus run_plan_edge(QueryRun *run, const KgId edge[3], unsigned seeded, Join **join)
{
    JoinAtom atoms[2];
    size_t count = 0;
    bool bound[4] = {false};
    bound[seeded] = true;
    add_edge_atom(run, edge, atoms, &count);
    add_removal_atom(run, edge, atoms, &count);
    JoinQuery query = query_of(run, atoms, count, 3, bound);
    return join_new(&query, join);
}

static void copy_to_row(QueryRun *run, VariableList variables, const KgId *values)
{
    for (size_t i = 0; i < variables.count; i++)
        run->row[variables.at[i]] = values[i];
}

/* Variables that the join has yet to bind hold stale values, but the filter names none of them. */
static KgStatus test_row(void *context, const KgId *row, bool *passes)
{
    const FilterTest *test = context;
    copy_to_row(test->run, test->basic->variables, row);
    return run_filter(test->run, test->expression, passes);
}

static KgStatus add_test_atom(QueryRun *run, const Pattern *pattern, Expression *filter,
                              BasicJoin *basic)
{
    FilterTest *test = run_allocate(run, sizeof *test, NULL);
    KgId *columns = run_allocate(run, pattern->variables.count * sizeof *columns, NULL);
    if (!test || !columns)
        return KG_NO_MEMORY;
    *test = (FilterTest){run, pattern, filter};
    VariableSet used = {0};
    algebra_variables(filter, false, &used);
    size_t width = 0;
    for (size_t i = 0; i < pattern->variables.count; i++)
        if (set_has(&used, pattern->variables.at[i]))
            columns[width++] = JOIN_VARIABLE(i);
    basic->atoms[basic->atom_count++] =
        (JoinAtom){.columns = columns, .test = test_row, .test_context = test, .test_width = width};
    return KG_OK;
}

static KgStatus make_atoms(QueryRun *run, const Pattern *pattern, BasicJoin *basic)
{
    for (const Triple *triple = pattern->triples; triple; triple = triple->next) {
        KgId *edge = run_allocate(run, 3 * sizeof *edge, NULL);
        if (!edge)
            return KG_NO_MEMORY;
        for (size_t i = 0; i < 3; i++) {
            Term term = triple->at[i];
            if (join_is_variable(term))
                edge[i] = JOIN_VARIABLE(list_find(pattern->variables, join_variable_of(term)));
            else
                TRY(run_term(run, term, &edge[i]));
        }
        add_edge_atom(run, edge, basic->atoms, &basic->atom_count);
    }
    size_t triples = basic->atom_count;
    for (Expression *filter = pattern->expression; filter; filter = filter->next)
        TRY(add_test_atom(run, pattern, filter, basic));
    for (size_t i = 0; i < triples; i++)
        add_removal_atom(run, basic->atoms[i].edge, basic->atoms, &basic->atom_count);
    return KG_OK;
}

static void release_basic(void *state)
{
    BasicJoin *basic = state;
    for (size_t i = 0; i < MOST_PLANS; i++)
        join_free(basic->plans[i].join);
}

static KgStatus prepare(QueryRun *run, Pattern *pattern)
{
    if (pattern->state)
        return KG_OK;
    size_t atoms = 0;
    for (const Triple *triple = pattern->triples; triple; triple = triple->next)
        atoms += run->removed.count ? 2 : 1;
    for (const Expression *filter = pattern->expression; filter; filter = filter->next)
        atoms++;
    size_t width = pattern->variables.count;
    BasicJoin *basic = run_allocate(run, sizeof *basic, release_basic);
    if (!basic)
        return KG_NO_MEMORY;
    basic->atoms = run_allocate(run, atoms * sizeof *basic->atoms, NULL);
    basic->seeded = run_allocate(run, width * sizeof *basic->seeded, NULL);
    basic->seed = run_allocate(run, (1 + BATCH) * width * sizeof(KgId), NULL);
    if (!basic->atoms || !basic->seeded || !basic->seed)
        return KG_NO_MEMORY;
    basic->batch = basic->seed + width;
    pattern->state = basic;
    return make_atoms(run, pattern, basic);
}

KgStatus run_plan_basic(QueryRun *run, Pattern *basic, const bool *seeded, Join **join)
{
    TRY(prepare(run, basic));
    const BasicJoin *state = basic->state;
    JoinQuery query =
        query_of(run, state->atoms, state->atom_count, basic->variables.count, seeded);
    return join_new(&query, join);
}

/* Reads the seed from the row, and finds or makes the plan for it. */
static KgStatus find_plan(QueryRun *run, Pattern *pattern, Join **join)
{
    BasicJoin *basic = pattern->state;
    VariableSet seeded = {0};
    for (size_t i = 0; i < pattern->variables.count; i++) {
        basic->seed[i] = run->row[pattern->variables.at[i]];
        basic->seeded[i] = basic->seed[i] != UNBOUND;
        if (basic->seeded[i])
            set_add(&seeded, i);
    }
    for (size_t i = 0; i < MOST_PLANS && basic->plans[i].join; i++) {
        *join = basic->plans[i].join;
        if (memcmp(&basic->plans[i].seeded, &seeded, sizeof seeded) == 0)
            return KG_OK;
    }
    TRY(run_plan_basic(run, pattern, basic->seeded, join));
    size_t slot = basic->plan_count++ % MOST_PLANS;
    join_free(basic->plans[slot].join);
    basic->plans[slot].join = *join;
    basic->plans[slot].seeded = seeded;
    return KG_OK;
}

static KgStatus emit_rows(QueryRun *run, const Pattern *pattern, const KgId *rows, size_t count,
                          RowSink *sink)
{
    for (size_t i = 0; i < count; i++) {
        copy_to_row(run, pattern->variables, rows + i * pattern->variables.count);
        TRY(run_emit(run, sink));
    }
    return KG_OK;
}

/* Batches start small, since EXISTS and LIMIT may want little. */
static KgStatus emit_matches(QueryRun *run, const Pattern *pattern, Join *join, RowSink *sink)
{
    const BasicJoin *basic = pattern->state;
    join_start(join, basic->seed, 1);
    for (size_t capacity = 1;; capacity = LESSER(2 * capacity, (size_t)BATCH)) {
        size_t count;
        TRY(join_next(join, basic->batch, capacity, &count));
        TRY(emit_rows(run, pattern, basic->batch, count, sink));
        if (count < capacity)
            return KG_OK;
    }
}

/* A long join that starts from nothing, and whose matches are all wanted, is worth more threads. */
static bool wants_threads(QueryRun *run, const Pattern *pattern, const Join *join)
{
    const BasicJoin *basic = pattern->state;
    return run->reads_all && !run->pinned && !pattern->expression && pattern->triples->next &&
           pattern->variables.count && set_is_empty(basic->plans[0].seeded) &&
           join_cost(join) > LEAST_PARALLEL_COST && run_threads(run) > 1;
}

static KgStatus emit_in_parallel(QueryRun *run, const Pattern *pattern, RowSink *sink)
{
    const BasicJoin *basic = pattern->state;
    JoinQuery query =
        query_of(run, basic->atoms, basic->atom_count, pattern->variables.count, NULL);
    ParallelJoin *parallel;
    TRY(parallel_join_new(&query, run_threads(run), &parallel));
    KgStatus status = KG_OK;
    for (size_t count = 1; status == KG_OK && count > 0;) {
        const KgId *rows = NULL;
        status = parallel_join_next(parallel, &rows, &count);
        if (status == KG_OK)
            status = emit_rows(run, pattern, rows, count, sink);
    }
    parallel_join_free(parallel);
    return status;
}

KgStatus run_basic(QueryRun *run, Pattern *basic, RowSink *sink)
{
    bool first = !basic->state;
    Join *join = NULL;
    TRY(prepare(run, basic));
    TRY(find_plan(run, basic, &join));
    KgStatus status = first && wants_threads(run, basic, join)
                          ? emit_in_parallel(run, basic, sink)
                          : emit_matches(run, basic, join, sink);
    copy_to_row(run, basic->variables, ((const BasicJoin *)basic->state)->seed);
    return status;
}
