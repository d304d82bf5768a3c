/* Semi-naive evaluation. The first round of a stratum joins each rule's body in full. Each later
 * one joins it once for every atom whose shelf grew in the round before, with that atom reading
 * only the growth. Shelves stand still while a round's joins run side by side, and take its facts
 * after. */
#include "engines/datalog/outlet.h"
#include "engines/datalog/task.h"
#include "store/base/parallel.h"
#include "store/base/text.h"

#include <stdlib.h>

/* Joins are planned, and then run, this many at a time. */
#define WAVE 256

/* In a join's nanoseconds: less work does not pay for a thread. */
#define LEAST_SHARE 50e3

/* Each share of a join reads all of its first atom, so more would gain little. */
#define MOST_SHARES 16

typedef struct {
    JoinTable rows; /* derived facts; of edges, the fields that the pattern leaves open */
    size_t old;     /* rows that are older than the last round */
    FactSet *known; /* of a helper */
} Stock;

typedef struct {
    DatalogShared shared;
    const DatalogProgram *program;
    KgError *error;
    Stock *stocks;      /* by shelf */
    unsigned shapes;    /* a bit for each set of fields that some shelf of edges fixes */
    FactSet *edges;     /* the derived ones, stored or not */
    DatalogTask *tasks; /* of this round */
    size_t task_count, task_capacity;
    size_t done; /* of those tasks */
    DatalogOutlet *outlet;
    unsigned threads;
    DatalogBench *benches[PARALLEL_MOST_THREADS];
    JoinAtom atoms[DATALOG_MOST_ATOMS];  /* of the join being planned... */
    KgId columns[DATALOG_MOST_ATOMS][3]; /* ...and the variables of its edges */
} Evaluation;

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

/* Atoms before the lead read only older facts, so that no match is found twice. */
static JoinAtom atom_of(Evaluation *evaluation, const DatalogTask *task, size_t index)
{
    const DatalogAtom *atom = &task->rule->body[index];
    JoinAtom made = {.columns = atom->arguments, .negated = atom->negated};
    if (atom->kind == DATALOG_UNEQUAL) {
        made.test = test_unequal;
        made.test_context = atom->arguments;
        made.test_width = 2;
        return made;
    }
    Stock *stock = &evaluation->stocks[atom->shelf];
    made.table = &stock->rows;
    made.first = index == task->lead ? stock->old : 0;
    made.end = task->lead != DATALOG_NO_LEAD && index < task->lead ? stock->old : stock->rows.count;
    if (atom->kind == DATALOG_HELPER)
        return made;
    made.edge = index == task->lead ? NULL : atom->arguments;
    made.columns = evaluation->columns[index];
    for (size_t field = 0, open = 0; field < 3; field++)
        if (join_is_variable(atom->arguments[field]))
            evaluation->columns[index][open++] = atom->arguments[field];
    return made;
}

static KgStatus add_task(Evaluation *evaluation, const DatalogRule *rule, size_t lead)
{
    KgBudget *budget = evaluation->program->budget;
    const DatalogAtom *head = &rule->head;
    FactSet **known =
        head->kind == DATALOG_EDGE ? &evaluation->edges : &evaluation->stocks[head->shelf].known;
    if (!*known)
        TRY(fact_set_new(head->arity, budget, known));
    TRY(ARRAY_RESERVE(evaluation->tasks, evaluation->task_capacity, evaluation->task_count + 1));
    DatalogTask *task = &evaluation->tasks[evaluation->task_count++];
    *task = (DatalogTask){rule, lead, .known = *known,
                          .fresh = {.width = head->arity, .budget = budget}};
    for (size_t i = 0; i < rule->body_count; i++)
        evaluation->atoms[i] = atom_of(evaluation, task, i);
    JoinQuery query = {.snapshot = evaluation->program->snapshot,
                       .atoms = evaluation->atoms,
                       .atom_count = rule->body_count,
                       .width = rule->width,
                       .budget = budget,
                       .watch = evaluation->program->watch,
                       .counts = &evaluation->benches[0]->counts};
    return join_new(&query, &task->body);
}

/* Splits each waiting task that is more than one thread's part of `total`. */
static KgStatus share_tasks(Evaluation *evaluation, double total)
{
    double part = GREATER(total / evaluation->threads, LEAST_SHARE);
    for (size_t i = evaluation->done, end = evaluation->task_count; i < end; i++) {
        DatalogTask task = evaluation->tasks[i];
        unsigned most = LESSER(evaluation->threads, MOST_SHARES);
        unsigned shares = (unsigned)LESSER(1 + join_cost(task.body) / part, most);
        if (shares > 1)
            join_share(task.body, 0, shares);
        for (unsigned share = 1; share < shares; share++) {
            TRY(add_task(evaluation, task.rule, task.lead));
            join_share(evaluation->tasks[evaluation->task_count - 1].body, share, shares);
        }
    }
    return KG_OK;
}

/* ---- Running ---- */

static KgStatus need_bench(Evaluation *evaluation, unsigned worker)
{
    if (!evaluation->benches[worker])
        evaluation->benches[worker] = calloc(1, sizeof(DatalogBench));
    return evaluation->benches[worker] ? KG_OK : KG_NO_MEMORY;
}

static KgStatus run_task(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)error;
    Evaluation *evaluation = context;
    TRY(need_bench(evaluation, worker));
    return datalog_task_run(&evaluation->tasks[evaluation->done + index], &evaluation->shared,
                            evaluation->benches[worker]);
}

static int compare_costs(const void *left, const void *right)
{
    double a = join_cost(((const DatalogTask *)left)->body);
    double b = join_cost(((const DatalogTask *)right)->body);
    return (a < b) - (a > b);
}

/* Runs the waiting tasks, the longest first. */
static KgStatus run_wave(Evaluation *evaluation)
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

/* ---- Shelving ---- */

/* Puts each edge on the shelf, if there is one, that fixes the fields in `shape` as it has them. */
static KgStatus shelve_edges(Evaluation *evaluation, const JoinTable *edges, unsigned shape)
{
    DatalogEdgeKey key = {0};
    size_t shelf = INTERN_ABSENT;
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
            shelf = intern_find(&evaluation->program->shelf_keys,
                                (KgSpan){(const char *)&key, sizeof key});
        if (shelf != INTERN_ABSENT)
            TRY(join_table_append(&evaluation->stocks[shelf].rows, open, 1));
    }
    return KG_OK;
}

static KgStatus shelve(Evaluation *evaluation, const DatalogTask *task)
{
    const JoinTable *fresh = &task->fresh;
    if (task->rule->head.kind == DATALOG_HELPER)
        return join_table_append(&evaluation->stocks[task->rule->head.shelf].rows, fresh->cells,
                                 fresh->count);
    for (unsigned shape = 0; shape < 8; shape++)
        if (evaluation->shapes >> shape & 1)
            TRY(shelve_edges(evaluation, fresh, shape));
    return datalog_outlet_send(evaluation->outlet, fresh->cells, fresh->count, evaluation->error);
}

/* ---- Rounds ---- */

static Stock *stock_of(const Evaluation *evaluation, const DatalogAtom *atom)
{
    return atom->kind == DATALOG_UNEQUAL ? NULL : &evaluation->stocks[atom->shelf];
}

static KgStatus join_rule(Evaluation *evaluation, const DatalogRule *rule, bool in_full)
{
    if (in_full)
        TRY(add_task(evaluation, rule, DATALOG_NO_LEAD));
    for (size_t i = 0; !in_full && i < rule->body_count; i++) {
        const Stock *stock = stock_of(evaluation, &rule->body[i]);
        if (stock && stock->old < stock->rows.count)
            TRY(add_task(evaluation, rule, i));
    }
    return evaluation->task_count - evaluation->done < WAVE ? KG_OK : run_wave(evaluation);
}

static KgStatus run_round(Evaluation *evaluation, const DatalogRule *first, const DatalogRule *end,
                          bool in_full)
{
    for (const DatalogRule *rule = first; rule < end; rule++)
        TRY(join_rule(evaluation, rule, in_full));
    TRY(run_wave(evaluation));
    for (const DatalogRule *rule = first; rule < end; rule++) {
        for (size_t i = 0; i < rule->body_count; i++) {
            Stock *stock = stock_of(evaluation, &rule->body[i]);
            if (stock)
                stock->old = stock->rows.count;
        }
    }
    for (size_t i = 0; i < evaluation->task_count; i++) {
        if (evaluation->tasks[i].fresh.count)
            TRY(shelve(evaluation, &evaluation->tasks[i]));
        datalog_task_free(&evaluation->tasks[i]);
    }
    evaluation->task_count = evaluation->done = 0;
    return KG_OK;
}

static KgStatus run_strata(Evaluation *evaluation)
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
    return datalog_outlet_finish(evaluation->outlet, evaluation->error);
}

static KgStatus prepare(Evaluation *evaluation, KgChange *change)
{
    const DatalogProgram *program = evaluation->program;
    evaluation->shared.program = program;
    evaluation->threads = program->budget->threads;
    evaluation->stocks = calloc(program->shelf_keys.count + 1, sizeof *evaluation->stocks);
    if (!evaluation->stocks)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < program->shelf_keys.count; i++) {
        const DatalogShelf *shelf = &program->shelves[i];
        evaluation->stocks[i].rows =
            (JoinTable){.width = shelf->width, .budget = evaluation->program->budget};
        unsigned shape = 0;
        for (unsigned field = 0; field < 3; field++)
            shape |= (unsigned)(shelf->pattern.at[field] != KG_ANY) << field;
        evaluation->shapes |= shelf->name.length ? 0 : 1U << shape;
    }
    TRY(need_bench(evaluation, 0));
    return datalog_outlet_new(program, change, &evaluation->outlet);
}

static void evaluation_free(Evaluation *evaluation)
{
    for (size_t i = 0; i < evaluation->task_count; i++)
        datalog_task_free(&evaluation->tasks[i]);
    for (size_t i = 0; evaluation->stocks && i < evaluation->program->shelf_keys.count; i++) {
        join_table_free(&evaluation->stocks[i].rows);
        fact_set_free(evaluation->stocks[i].known);
    }
    for (size_t i = 0; i < COUNT_OF(evaluation->benches); i++)
        free(evaluation->benches[i]);
    fact_set_free(evaluation->edges);
    datalog_outlet_free(evaluation->outlet);
    free(evaluation->tasks);
    free(evaluation->stocks);
    free(evaluation);
}

KgStatus datalog_evaluate(const DatalogProgram *program, KgChange *change, KgError *error)
{
    Evaluation *evaluation = calloc(1, sizeof *evaluation);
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
