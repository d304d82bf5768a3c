/* Matches become heads, and those that are known or stored are dropped, a batch at a time. */
#include "engines/datalog/task.h"

#include "store/base/error.h"

/* Returns their number. Matches that differ only outside the head often come together, and give
 * one. */
static size_t make_heads(const DatalogRule *rule, const KgId *matches, size_t count, KgId *heads)
{
    const DatalogAtom *head = &rule->head;
    size_t made = 0;
    for (size_t row = 0; row < count; row++, matches += rule->width) {
        bool differs = made == 0;
        for (size_t i = 0, at = made * head->arity; i < head->arity; i++, at++) {
            KgId argument = head->arguments[i];
            heads[at] = join_is_variable(argument) ? matches[join_variable_of(argument)] : argument;
            differs = differs || heads[at] != heads[at - head->arity];
        }
        made += differs;
    }
    return made;
}

static KgStatus plan_unstored(DatalogTask *task, DatalogShared *shared)
{
    static const bool seeded[] = {true, true, true};
    KgId edge[3];
    for (size_t field = 0; field < 3; field++) {
        KgId argument = task->rule->head.arguments[field];
        edge[field] = join_is_variable(argument) ? JOIN_VARIABLE(field) : argument;
    }
    JoinAtom atom = {.edge = edge, .negated = true};
    JoinQuery query = {.snapshot = shared->program->snapshot,
                       .atoms = &atom,
                       .atom_count = 1,
                       .width = 3,
                       .seeded = seeded,
                       .budget = shared->program->budget,
                       .watch = shared->program->watch};
    return join_new(&query, &task->unstored);
}

static KgStatus is_reversible(KgSnapshot *snapshot, const KgId *edge, const Intern *foreign,
                              bool *may)
{
    *may = true;
    for (size_t field = 0; field < 3 && kg_info(snapshot)->settings->terms == KG_TERMS_RDF;
         field += 2) {
        KgId term = edge[field];
        bool literal = term >= JOIN_FOREIGN && foreign->keys[term - JOIN_FOREIGN].data[0] == '"';
        if (term < JOIN_RELATION_ONLY)
            TRY(kg_is_literal(snapshot, term, &literal));
        *may = *may && !literal;
    }
    return KG_OK;
}

/* An undirected store holds each edge between two nodes both ways, so the rules must see it so. It
 * lacks the reverse of any edge that it lacks. */
static KgStatus add_reverses(DatalogTask *task, const DatalogProgram *program,
                             DatalogBuffers *buffers, size_t count)
{
    size_t reversed = 0;
    for (const KgId *edge = buffers->matches; edge < buffers->matches + 3 * count; edge += 3) {
        bool may;
        TRY(is_reversible(program->snapshot, edge, &program->foreign, &may));
        for (size_t field = 0; field < 3; field++)
            buffers->heads[3 * reversed + field] = edge[2 - field];
        reversed += may;
    }
    TRY(fact_set_add(task->known, buffers->heads, &reversed, &buffers->scratch));
    return join_table_append(&task->fresh, buffers->heads, reversed);
}

static KgStatus keep_edges(DatalogTask *task, DatalogShared *shared, DatalogBuffers *buffers,
                           size_t count)
{
    if (!task->unstored)
        TRY(plan_unstored(task, shared));
    join_start(task->unstored, buffers->heads, count);
    TRY(join_next(task->unstored, buffers->matches, count, &count));
    TRY(join_table_append(&task->fresh, buffers->matches, count));
    if (!kg_info(shared->program->snapshot)->settings->undirected)
        return KG_OK;
    return add_reverses(task, shared->program, buffers, count);
}

static KgStatus derive(DatalogTask *task, DatalogShared *shared, DatalogBuffers *buffers)
{
    const DatalogRule *rule = task->rule;
    size_t widest = GREATER(rule->width, rule->head.arity);
    size_t capacity = widest > 4 ? FACT_BATCH_CELLS / widest : FACT_BATCH_ROWS;
    join_start(task->body, NULL, 0);
    for (size_t matches = capacity; matches == capacity;) {
        TRY(join_next(task->body, buffers->matches, capacity, &matches));
        size_t count = make_heads(rule, buffers->matches, matches, buffers->heads);
        size_t before = task->fresh.count;
        TRY(fact_set_add(task->known, buffers->heads, &count, &buffers->scratch));
        if (count && rule->head.kind == DATALOG_EDGE)
            TRY(keep_edges(task, shared, buffers, count));
        else
            TRY(join_table_append(&task->fresh, buffers->heads, count));
        shared->derived += task->fresh.count - before;
        TRY(watch_progress(shared->program->watch, "deriving facts", shared->derived, 0));
    }
    return KG_OK;
}

static void free_joins(DatalogTask *task)
{
    join_free(task->body);
    join_free(task->unstored);
    task->body = task->unstored = NULL;
}

KgStatus datalog_task_run(DatalogTask *task, DatalogShared *shared, DatalogBuffers *buffers)
{
    KgStatus status = derive(task, shared, buffers);
    free_joins(task);
    return status;
}

void datalog_task_free(DatalogTask *task)
{
    free_joins(task);
    join_table_free(&task->fresh);
}
