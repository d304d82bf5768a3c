/* Semi-naive evaluation, one stratum after another.
 *
 * The first round of a stratum joins each rule's body in full. After that, a new fact can only
 * follow from a match that uses a fact of the round before: the delta. So each later round joins a
 * rule once for every atom whose predicate grew. That atom reads only the delta, the atoms before
 * it only older facts, and those after it all facts, so no match is found twice. The stratum ends
 * with a round that finds nothing.
 *
 * With  far(?x, ?y) :- edge(?x, p, ?y).  far(?x, ?z) :- far(?x, ?y), edge(?y, p, ?z).
 * on the chain a, b, c, d:
 *     round 1, in full:           ab bc cd
 *     round 2, delta ab bc cd:    ac bd
 *     round 3, delta ac bd:       ad
 *     round 4, delta ad:          nothing
 *
 * A predicate's facts are the rows of one table in the order in which they came, so the delta is a
 * range of rows. No table changes while a round's joins run side by side: each join keeps its new
 * facts, and they are appended when all have ended. */
#include "engines/common/charge.h"
#include "engines/datalog/derived_edges.h"
#include "engines/datalog/task.h"
#include "store/base/parallel.h"
#include "store/base/text.h"

#include <assert.h>
#include <stdlib.h>

/* Joins are planned, and then run, this many at a time. */
#define TASKS_AT_ONCE 256

/* In a join's nanoseconds: less work does not pay for a thread. */
#define LEAST_SHARE 50e3

/* Each share of a join reads all of its first atom, so more would gain little. */
#define MOST_SHARES 16

typedef struct {
    JoinTable rows; /* derived facts; of edges, the fields that the pattern leaves open */
    size_t old;     /* rows that are older than the last round */
    FactSet *known; /* of a helper */
} Facts;

typedef struct {
    DatalogShared shared;
    const DatalogProgram *program;
    KgError *error;
    Facts *facts;       /* by predicate */
    unsigned shapes;    /* a bit for each set of fields that some predicate of edges fixes */
    FactSet *edges;     /* the derived ones, stored or not */
    DatalogTask *tasks; /* of this round */
    size_t task_count, task_capacity;
    size_t done;    /* of those tasks */
    size_t charged; /* for their array */
    DerivedEdges *derived;
    unsigned threads;
    DatalogBuffers *buffers[PARALLEL_MOST_THREADS];
    JoinAtom atoms[DATALOG_MOST_ATOMS];  /* of the join being planned... */
    KgId columns[DATALOG_MOST_ATOMS][3]; /* ...and the variables of its edges */
} SemiNaive;

/* ---- Planning ---- */

static KgId value_of(KgId argument, const KgId *row)
{
    return join_is_variable(argument) ? row[join_variable_of(argument)] : argument;
}

static KgStatus test_unequal(void *context, const KgId *row, bool *passes)
{
    const KgId *arguments = context;
    *passes = value_of(arguments[0], row) != value_of(arguments[1], row);
    return KG_OK;
}

static JoinAtom atom_of(SemiNaive *evaluation, const DatalogTask *task, size_t index)
{
    const DatalogAtom *atom = &task->rule->body[index];
    assert(index != task->delta || !atom->negated); /* what is negated is in a lower stratum */
    JoinAtom made = {.columns = atom->arguments, .negated = atom->negated};
    if (atom->kind == DATALOG_UNEQUAL) {
        made.test = test_unequal;
        made.test_context = atom->arguments;
        made.test_width = 2;
        return made;
    }
    Facts *facts = &evaluation->facts[atom->predicate];
    made.table = &facts->rows;
    made.first = index == task->delta ? facts->old : 0;
    made.end =
        task->delta != DATALOG_NO_DELTA && index < task->delta ? facts->old : facts->rows.count;
    if (atom->kind == DATALOG_HELPER)
        return made;
    made.edge = index == task->delta ? NULL : atom->arguments;
    made.columns = evaluation->columns[index];
    for (size_t field = 0, open = 0; field < 3; field++)
        if (join_is_variable(atom->arguments[field]))
            evaluation->columns[index][open++] = atom->arguments[field];
    return made;
}

static KgStatus add_task(SemiNaive *evaluation, const DatalogRule *rule, size_t delta)
{
    KgBudget *budget = evaluation->program->budget;
    const DatalogAtom *head = &rule->head;
    FactSet **known =
        head->kind == DATALOG_EDGE ? &evaluation->edges : &evaluation->facts[head->predicate].known;
    if (!*known)
        TRY(fact_set_new(head->arity, budget, known));
    TRY(ARRAY_RESERVE(evaluation->tasks, evaluation->task_capacity, evaluation->task_count + 1));
    TRY(charge_set(budget, &evaluation->charged, evaluation->task_capacity * sizeof(DatalogTask)));
    DatalogTask *task = &evaluation->tasks[evaluation->task_count++];
    *task = (DatalogTask){rule, delta, .known = *known,
                          .fresh = {.width = head->arity, .budget = budget}};
    for (size_t i = 0; i < rule->body_count; i++)
        evaluation->atoms[i] = atom_of(evaluation, task, i);
    JoinQuery query = {.snapshot = evaluation->program->snapshot,
                       .atoms = evaluation->atoms,
                       .atom_count = rule->body_count,
                       .width = rule->width,
                       .budget = budget,
                       .watch = evaluation->program->watch};
    return join_new(&query, &task->body);
}

/* Splits each waiting task that is more than one thread's part of `total`. */
static KgStatus share_tasks(SemiNaive *evaluation, double total)
{
    double part = GREATER(total / evaluation->threads, LEAST_SHARE);
    for (size_t i = evaluation->done, end = evaluation->task_count; i < end; i++) {
        DatalogTask task = evaluation->tasks[i];
        unsigned most = LESSER(evaluation->threads, MOST_SHARES);
        unsigned shares = (unsigned)LESSER(1 + join_cost(task.body) / part, most);
        if (shares > 1)
            join_partition(task.body, 0, shares);
        for (unsigned share = 1; share < shares; share++) {
            TRY(add_task(evaluation, task.rule, task.delta));
            join_partition(evaluation->tasks[evaluation->task_count - 1].body, share, shares);
        }
    }
    return KG_OK;
}

/* ---- Running ---- */

static KgStatus need_buffers(SemiNaive *evaluation, unsigned worker)
{
    if (evaluation->buffers[worker])
        return KG_OK;
    TRY(budget_take(evaluation->program->budget, sizeof(DatalogBuffers)));
    evaluation->buffers[worker] = calloc(1, sizeof(DatalogBuffers));
    return evaluation->buffers[worker] ? KG_OK : KG_NO_MEMORY;
}

static KgStatus run_task(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    SemiNaive *evaluation = context;
    TRY(need_buffers(evaluation, worker));
    return datalog_task_run(&evaluation->tasks[evaluation->done + index], &evaluation->shared,
                            evaluation->buffers[worker]);
}

static int compare_costs(const void *left, const void *right)
{
    double a = join_cost(((const DatalogTask *)left)->body);
    double b = join_cost(((const DatalogTask *)right)->body);
    return (a < b) - (a > b);
}

/* Runs the waiting tasks, the longest first. */
static KgStatus run_tasks(SemiNaive *evaluation)
{
    double total = 0;
    for (size_t i = evaluation->done; i < evaluation->task_count; i++)
        total += join_cost(evaluation->tasks[i].body);
    unsigned threads = (unsigned)LESSER(1 + total / LEAST_SHARE, evaluation->threads);
    if (threads > 1) {
        TRY(share_tasks(evaluation, total));
        qsort(evaluation->tasks + evaluation->done, evaluation->task_count - evaluation->done,
              sizeof *evaluation->tasks, compare_costs);
    }
    TRY(parallel_run(threads, evaluation->task_count - evaluation->done, run_task, evaluation,
                     NULL));
    evaluation->done = evaluation->task_count;
    return KG_OK;
}

/* ---- Keeping new facts ---- */

/* Adds each edge to the predicate, if there is one, that fixes the fields in `shape` as it has
 * them. */
static KgStatus route_edges(SemiNaive *evaluation, const JoinTable *edges, unsigned shape)
{
    DatalogEdgeKey key = {0};
    size_t predicate = INTERN_ABSENT;
    for (size_t row = 0; row < edges->count; row++) {
        const KgId *edge = join_table_row(edges, row);
        KgId open[3];
        bool same = row > 0;
        for (size_t field = 0, width = 0; field < 3; field++) {
            KgId fixed = shape >> field & 1 ? edge[field] : KG_ANY;
            same = same && key.pattern.at[field] == fixed;
            key.pattern.at[field] = fixed;
            open[width] = edge[field];
            width += fixed == KG_ANY;
        }
        if (!same)
            predicate = intern_find(&evaluation->program->predicate_keys,
                                    (KgSpan){(const char *)&key, sizeof key});
        if (predicate != INTERN_ABSENT)
            TRY(join_table_append(&evaluation->facts[predicate].rows, open, 1));
    }
    return KG_OK;
}

static KgStatus keep_facts(SemiNaive *evaluation, const DatalogTask *task)
{
    const JoinTable *fresh = &task->fresh;
    if (task->rule->head.kind == DATALOG_HELPER)
        return join_table_append(&evaluation->facts[task->rule->head.predicate].rows, fresh->cells,
                                 fresh->count);
    for (unsigned shape = 0; shape < 8; shape++)
        if (evaluation->shapes >> shape & 1)
            TRY(route_edges(evaluation, fresh, shape));
    return derived_edges_send(evaluation->derived, fresh->cells, fresh->count, evaluation->error);
}

/* ---- Rounds ---- */

static Facts *facts_of(const SemiNaive *evaluation, const DatalogAtom *atom)
{
    return atom->kind == DATALOG_UNEQUAL ? NULL : &evaluation->facts[atom->predicate];
}

static KgStatus join_rule(SemiNaive *evaluation, const DatalogRule *rule, bool in_full)
{
    if (in_full)
        TRY(add_task(evaluation, rule, DATALOG_NO_DELTA));
    for (size_t i = 0; !in_full && i < rule->body_count; i++) {
        const Facts *facts = facts_of(evaluation, &rule->body[i]);
        if (facts && facts->old < facts->rows.count)
            TRY(add_task(evaluation, rule, i));
    }
    return evaluation->task_count - evaluation->done < TASKS_AT_ONCE ? KG_OK
                                                                     : run_tasks(evaluation);
}

static KgStatus run_round(SemiNaive *evaluation, const DatalogRule *first, const DatalogRule *end,
                          bool in_full)
{
    for (const DatalogRule *rule = first; rule < end; rule++)
        TRY(join_rule(evaluation, rule, in_full));
    TRY(run_tasks(evaluation));
    for (const DatalogRule *rule = first; rule < end; rule++) {
        for (size_t i = 0; i < rule->body_count; i++) {
            Facts *facts = facts_of(evaluation, &rule->body[i]);
            if (facts)
                facts->old = facts->rows.count;
        }
    }
    for (size_t i = 0; i < evaluation->task_count; i++) {
        TRY(watch_poll(evaluation->program->watch));
        if (evaluation->tasks[i].fresh.count)
            TRY(keep_facts(evaluation, &evaluation->tasks[i]));
        datalog_task_free(&evaluation->tasks[i]);
    }
    evaluation->task_count = evaluation->done = 0;
    return KG_OK;
}

static KgStatus run_strata(SemiNaive *evaluation)
{
    const DatalogProgram *program = evaluation->program;
    for (size_t first = 0, end = 0; first < program->rule_count; first = end) {
        while (end < program->rule_count &&
               program->rules[end].stratum == program->rules[first].stratum)
            end++;
        for (bool in_full = true, grew = true; grew; in_full = false) {
            uint64_t before = evaluation->shared.derived;
            TRY(run_round(evaluation, program->rules + first, program->rules + end, in_full));
            grew = evaluation->shared.derived > before;
        }
    }
    return derived_edges_finish(evaluation->derived, evaluation->error);
}

static KgStatus prepare(SemiNaive *evaluation, KgChange *change)
{
    const DatalogProgram *program = evaluation->program;
    evaluation->shared.program = program;
    /* The threads' buffers take at most an eighth of the memory. */
    size_t affordable = 1 + program->budget->memory / 8 / sizeof(DatalogBuffers);
    evaluation->threads = (unsigned)LESSER(program->budget->threads, affordable);
    evaluation->facts = calloc(program->predicate_keys.count + 1, sizeof *evaluation->facts);
    if (!evaluation->facts)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < program->predicate_keys.count; i++) {
        const DatalogPredicate *predicate = &program->predicates[i];
        evaluation->facts[i].rows = (JoinTable){
            .width = predicate->width, .budget = program->budget, .watch = program->watch};
        unsigned shape = 0;
        for (unsigned field = 0; field < 3; field++)
            shape |= (unsigned)(predicate->pattern.at[field] != KG_ANY) << field;
        evaluation->shapes |= predicate->name.length ? 0 : 1U << shape;
    }
    TRY(need_buffers(evaluation, 0));
    return derived_edges_new(program, change, &evaluation->derived);
}

static void evaluation_free(SemiNaive *evaluation)
{
    for (size_t i = 0; i < evaluation->task_count; i++)
        datalog_task_free(&evaluation->tasks[i]);
    for (size_t i = 0; evaluation->facts && i < evaluation->program->predicate_keys.count; i++) {
        join_table_free(&evaluation->facts[i].rows);
        fact_set_free(evaluation->facts[i].known);
    }
    for (size_t i = 0; i < COUNT_OF(evaluation->buffers); i++)
        free(evaluation->buffers[i]);
    fact_set_free(evaluation->edges);
    derived_edges_free(evaluation->derived);
    free(evaluation->tasks);
    free(evaluation->facts);
    free(evaluation);
}

KgStatus datalog_evaluate(const DatalogProgram *program, KgChange *change, KgError *error)
{
    SemiNaive *evaluation = calloc(1, sizeof *evaluation);
    if (!evaluation)
        return KG_NO_MEMORY;
    evaluation->program = program;
    evaluation->error = error;
    KgStatus status = prepare(evaluation, change);
    if (status == KG_OK)
        status = run_strata(evaluation);
    unsigned long long derived = evaluation->shared.derived;
    if (status == KG_LIMIT && !error->message[0]) {
        budget_explain(program->budget, "the reasoning", error);
        error_set(error, status, "%s: after deriving %llu facts, %s", program->name, derived,
                  error->message);
    } else if (status == KG_NO_MEMORY) {
        error_set(error, status, "%s: out of memory after deriving %llu facts", program->name,
                  derived);
    }
    evaluation_free(evaluation);
    return status;
}
