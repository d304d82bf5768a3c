/* Making edges, for CONSTRUCT and for DESCRIBE. Both steps make three variables, and take their
 * rows through a gate. */
#include "engines/sparql/operators/graph/scope.h"
#include "store/term/term.h"

#include <stdlib.h>

#define READ_EDGES 64

static KgStatus add_edge(StepState *state, const Cell edge[3])
{
    for (size_t field = 0; field < 3; field++)
        output_column(state, field)[state->count] = edge[field];
    return output_add(state, 0);
}

/* ---- CONSTRUCT ---- */

typedef struct {
    StepState state;
    Cell (*constants)[3]; /* by triple of the template */
    Cell last_relation;   /* plus 1: one that was found to be an IRI */
} TemplateState;

/* A plain store takes any term as the label that is its text, and has no blank nodes. */
static KgStatus make_plain(Worker *worker, Scratch *scratch, Cell *cell)
{
    Value value;
    TRY(cell_value(worker->reader, *cell, scratch, &value));
    if (value.kind == VALUE_BLANK)
        return FAIL(&worker->error, KG_UNSUPPORTED,
                    "%s: a blank node is not supported in a store of plain labels: name the node",
                    worker->execution->request.name);
    if (!value.text.data)
        TRY(value_print(&value, false, scratch));
    *cell = CELL_UNBOUND;
    if (!term_is_valid(KG_TERMS_PLAIN, KG_SOURCE, value.text))
        return KG_OK;
    value = value_of(VALUE_IRI, value.text);
    TRY(cell_of_value(worker->reader, &value, cell));
    return cells_identify(worker->reader, cell, 1);
}

/* Makes `*cell` unbound if it cannot stand in `field`. */
static KgStatus check_place(TemplateState *self, KgField field, Cell *cell)
{
    Worker *worker = self->state.worker;
    Execution *execution = worker->execution;
    if (execution->plain && cell_is_computed(*cell)) {
        Scratch scratch = {.budget = &execution->budget};
        KgStatus status = make_plain(worker, &scratch, cell);
        scratch_free(&scratch);
        return status;
    }
    if (*cell == CELL_UNBOUND || execution->plain || field == KG_DESTINATION)
        return KG_OK;
    bool unfit = false;
    KgSpan label;
    if (field == KG_SOURCE) {
        TRY(cell_is_literal(worker->reader, *cell, &unfit));
    } else if (*cell + 1 != self->last_relation) {
        TRY(cell_label(worker->reader, *cell, &label));
        unfit = label.data[0] != '<';
        self->last_relation = unfit ? 0 : *cell + 1;
    }
    *cell = unfit ? CELL_UNBOUND : *cell;
    return KG_OK;
}

static bool is_constant(Term term)
{
    return term < TEMPLATE_BLANK;
}

static KgStatus find_constants(TemplateState *self)
{
    const Triple *first = self->state.worker->execution->tree->triples;
    size_t count = 0;
    for (const Triple *triple = first; triple; triple = triple->next)
        count++;
    if (!(self->constants = worker_allocate(self->state.worker, count * sizeof *self->constants)))
        return KG_NO_MEMORY;
    count = 0;
    for (const Triple *triple = first; triple; triple = triple->next, count++) {
        for (unsigned field = 0; field < 3; field++) {
            if (!is_constant(triple->at[field]))
                continue;
            TRY(worker_constant(self->state.worker, triple->at[field],
                                &self->constants[count][field]));
            TRY(check_place(self, (KgField)field, &self->constants[count][field]));
        }
    }
    return KG_OK;
}

static KgStatus fill_template(TemplateState *self, size_t row, uint64_t serial)
{
    Worker *worker = self->state.worker;
    Cell(*constants)[3] = self->constants;
    for (const Triple *each = worker->execution->tree->triples; each; each = each->next) {
        Cell edge[3];
        bool valid = true;
        for (unsigned field = 0; field < 3 && valid; field++) {
            Term term = each->at[field];
            if (is_constant(term))
                edge[field] = (*constants)[field];
            else if (join_is_variable(term))
                edge[field] = batch_cell(self->state.input, join_variable_of(term), row);
            else
                TRY(cell_of_blank(worker->reader, serial, term - TEMPLATE_BLANK, &edge[field]));
            if (!is_constant(term))
                TRY(check_place(self, (KgField)field, &edge[field]));
            valid = edge[field] != CELL_UNBOUND;
        }
        TRY(valid ? add_edge(&self->state, edge) : worker_count_rows(worker, 1));
        constants++;
    }
    return KG_OK;
}

static KgStatus take_into_template(StepState *state, const Batch *batch)
{
    TemplateState *self = (TemplateState *)state;
    if (!self->constants)
        TRY(find_constants(self));
    TRY(output_reserve(state, batch->count));
    uint64_t serial = cell_table_serials(state->worker->execution->cells, batch->count);
    for (size_t row = 0; row < batch->count; row++)
        TRY(fill_template(self, row, serial + row));
    return output_flush(state);
}

/* ---- DESCRIBE. What it shares is the table of the nodes to describe. ---- */

static KgStatus add_node(JoinTable *nodes, Cell node)
{
    size_t number;
    return node < KG_ID_LIMIT ? join_table_add(nodes, &node, &number) : KG_OK;
}

static KgStatus start_describe(Step *step, Execution *execution)
{
    JoinTable *nodes = step->shared = malloc(sizeof *nodes);
    if (!nodes)
        return KG_NO_MEMORY;
    *nodes = execution_table(execution, 1);
    for (const Triple *triple = execution->tree->triples; triple; triple = triple->next) {
        Cell node;
        if (join_is_variable(triple->at[KG_SOURCE]))
            continue;
        TRY(worker_constant(execution->workers[0], triple->at[KG_SOURCE], &node));
        TRY(add_node(nodes, node));
    }
    return KG_OK;
}

static KgStatus take_into_describe(StepState *state, const Batch *batch)
{
    VariableList variables = state->worker->execution->tree->select->projection;
    for (size_t row = 0; row < batch->count; row++) {
        for (size_t i = 0; i < variables.count; i++) {
            Cell node = batch_cell(batch, variables.at[i], row);
            TRY(cells_identify(state->worker->reader, &node, 1));
            TRY(add_node(state->step->shared, node));
        }
    }
    return KG_OK;
}

/* Gives the cursor's edges, and queues the blank nodes that they lead to. */
static KgStatus describe_node(StepState *state, KgEdges *cursor)
{
    Worker *worker = state->worker;
    KgEdge edges[READ_EDGES];
    for (size_t count = READ_EDGES; count == READ_EDGES;) {
        TRY(kg_edges_next(cursor, edges, READ_EDGES, &count));
        TRY(worker_count_rows(worker, count + 1));
        for (KgEdge *edge = edges; edge < edges + count; edge++) {
            KgSpan label;
            TRY(join_term_of_relation(&worker->relations, edge->relation, &edge->relation));
            TRY(add_edge(state, edge->at));
            TRY(cell_label(worker->reader, edge->destination, &label));
            if (label.data[0] == '_')
                TRY(add_node(state->step->shared, edge->destination));
        }
    }
    return KG_OK;
}

static KgStatus finish_describe(StepState *state)
{
    const JoinTable *nodes = state->step->shared;
    EdgeCursor cursor = {0};
    KgStatus status = output_reserve(state, 1);
    for (size_t at = 0; at < nodes->count && status == KG_OK; at++) {
        status = edge_cursor_aim(&cursor, state->step->walk.scope.snapshot,
                                 kg_edge(nodes->cells[at], KG_ANY, KG_ANY), KG_SRD);
        if (status == KG_OK)
            status = describe_node(state, cursor.edges);
    }
    kg_edges_close(cursor.edges);
    return status == KG_OK ? output_flush(state) : status;
}

static void stop_describe(Step *step)
{
    if (step->shared)
        join_table_free(step->shared);
    free(step->shared);
    step->shared = NULL;
}

const StepType template_type = {sizeof(TemplateState), .take = take_into_template};
const StepType describe_type = {sizeof(StepState), take_into_describe, NULL,
                                start_describe,    finish_describe,    stop_describe,
                                .blocks = true};
