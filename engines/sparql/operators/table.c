/* Hash joins: a chain's solutions are collected in a table, which the rows of another then probe.
 *
 * An unbound variable agrees with any value, so the rows are kept in partitions by which of the key
 * columns they bind, and each partition is indexed on those. A probing row that lacks one of them
 * is compared with the whole partition. */
#include "engines/sparql/operators/graph/scope.h"

#include <assert.h>
#include <stdlib.h>

/* Further shared columns are compared, but not hashed. */
#define MOST_KEYS 6

/* A smaller partition is read through. */
#define LEAST_INDEXED_ROWS 4

typedef struct TablePartition {
    unsigned bound; /* a bit for each key column that its rows bind */
    uint32_t keys[MOST_KEYS];
    size_t key_count;
    JoinTable rows;
    JoinIndex *index; /* or NULL */
    struct TablePartition *next;
} TablePartition;

/* ---- Building ---- */

static unsigned bound_keys(const SolutionTable *table, const Cell *row)
{
    unsigned bound = 0;
    for (size_t i = 0; i < LESSER(table->shared, MOST_KEYS); i++)
        bound |= (unsigned)(row[i] != CELL_UNBOUND) << i;
    return bound;
}

static KgStatus add_row(SolutionTable *table, Execution *execution, const Cell *row)
{
    unsigned bound = bound_keys(table, row);
    TablePartition **link = &table->partitions;
    while (*link && (*link)->bound != bound)
        link = &(*link)->next;
    if (!*link) {
        TablePartition *partition = *link = malloc(sizeof **link);
        if (!partition)
            return KG_NO_MEMORY;
        *partition =
            (TablePartition){bound, .rows = execution_table(execution, table->columns.count)};
        for (uint32_t i = 0; i < MOST_KEYS; i++)
            if (bound >> i & 1)
                partition->keys[partition->key_count++] = i;
    }
    return join_table_append(&(*link)->rows, row, 1);
}

/* Its rows come through a gate. */
static KgStatus take_into_table(StepState *state, const Batch *batch)
{
    SolutionTable *table = state->step->probe.table;
    state->step->real_rows += batch->count;
    Cell cells[PLAN_MOST_VARIABLES];
    assert(table->shared <= table->columns.count);
    for (size_t row = 0; row < batch->count; row++) {
        for (size_t i = 0; i < table->columns.count; i++) {
            uint32_t variable = table->columns.at[i];
            bool is_graph = variable == table->each_graph.variable;
            cells[i] = is_graph ? table->graph : batch_cell(batch, variable, row);
        }
        TRY(add_row(table, state->worker->execution, cells));
    }
    return KG_OK;
}

static KgStatus run_in_each_graph(SolutionTable *table, Worker *worker)
{
    for (KgId next = 0;;) {
        size_t count;
        TRY(scope_graphs(&table->each_graph, &next, &table->graph, 1, &count));
        if (count == 0)
            return KG_OK;
        TRY(chain_run(&table->chain, worker));
    }
}

KgStatus table_build(SolutionTable *table, Worker *worker)
{
    TRY(table->each_graph.variable == NO_VARIABLE ? chain_run(&table->chain, worker)
                                                  : run_in_each_graph(table, worker));
    for (TablePartition *each = table->partitions; each; each = each->next)
        if (each->key_count && each->rows.count >= LEAST_INDEXED_ROWS)
            TRY(join_table_index(&each->rows, each->keys, each->key_count, &each->index));
    return KG_OK;
}

void table_free(SolutionTable *table)
{
    while (table->partitions) {
        TablePartition *partition = table->partitions;
        table->partitions = partition->next;
        join_table_free(&partition->rows);
        free(partition);
    }
}

/* ---- Probing ---- */

typedef struct {
    StepState state;
    Cell *own;        /* the probing row's cells in the shared columns */
    uint32_t *places; /* by variable that the step makes: its column in the table */
    unsigned counted; /* the key columns that count as an overlap */
} ProbeState;

static KgStatus prepare(ProbeState *self)
{
    const Step *step = self->state.step;
    const SolutionTable *table = step->probe.table;
    self->own = worker_allocate(self->state.worker,
                                table->shared * sizeof(Cell) + step->made * sizeof(uint32_t));
    if (!self->own)
        return KG_NO_MEMORY;
    self->places = (uint32_t *)(void *)(self->own + table->shared);
    for (size_t i = 0; i < step->made; i++)
        self->places[i] = (uint32_t)list_find(table->columns, step->outputs.at[i]);
    for (size_t i = 0; i < LESSER(table->shared, MOST_KEYS); i++)
        self->counted |= (unsigned)(table->columns.at[i] != step->probe.graph) << i;
    return KG_OK;
}

static bool matches(const ProbeState *self, const Cell *other)
{
    const Step *step = self->state.step;
    const SolutionTable *table = step->probe.table;
    bool overlaps = !step->probe.overlap;
    for (size_t i = 0; i < table->shared; i++) {
        if (self->own[i] == CELL_UNBOUND || other[i] == CELL_UNBOUND)
            continue;
        if (self->own[i] != other[i])
            return false;
        overlaps |= table->columns.at[i] != step->probe.graph;
    }
    return overlaps;
}

static KgStatus add_match(ProbeState *self, size_t row, const Cell *other)
{
    StepState *state = &self->state;
    size_t shared = state->step->probe.table->shared;
    for (size_t i = 0; i < state->step->made; i++) {
        size_t place = self->places[i];
        bool own = place < shared && other[place] == CELL_UNBOUND;
        output_column(state, i)[state->count] = own ? self->own[place] : other[place];
    }
    return output_add(state, row);
}

/* `*done` is set if the row needs no more matches. */
static KgStatus probe_partition(ProbeState *self, const TablePartition *partition, size_t row,
                                bool *done)
{
    StepState *state = &self->state;
    const Step *step = state->step;
    unsigned common = partition->bound & bound_keys(step->probe.table, self->own);
    if (step->probe.overlap && !(common & self->counted) && step->probe.table->shared <= MOST_KEYS)
        return KG_OK;
    const JoinIndex *index = common == partition->bound ? partition->index : NULL;
    Cell key[MOST_KEYS];
    for (size_t i = 0; i < partition->key_count; i++)
        key[i] = self->own[partition->keys[i]];
    for (size_t at = index ? join_index_first(&partition->rows, index, key) : 0;
         at < partition->rows.count && !*done; at = index ? join_index_next(index, at) : at + 1) {
        const Cell *other = join_table_row(&partition->rows, at);
        if (!matches(self, other)) {
            TRY(worker_count_rows(state->worker, 1));
            continue;
        }
        TRY(add_match(self, row, other));
        *done = step->once || row_is_settled(state, row);
    }
    return KG_OK;
}

static KgStatus take_into_probe(StepState *state, const Batch *batch)
{
    ProbeState *self = (ProbeState *)state;
    const SolutionTable *table = state->step->probe.table;
    if (!self->own)
        TRY(prepare(self));
    TRY(output_reserve(state, batch->count));
    for (size_t row = 0; row < batch->count; row++) {
        bool done = row_is_settled(state, row);
        for (size_t i = 0; i < table->shared; i++)
            self->own[i] = batch->columns[table->columns.at[i]][row];
        for (const TablePartition *each = table->partitions; each && !done; each = each->next)
            TRY(probe_partition(self, each, row, &done));
    }
    return output_flush(state);
}

const StepType collect_type = {sizeof(StepState), .take = take_into_table};
const StepType probe_type = {sizeof(ProbeState), .take = take_into_probe};
