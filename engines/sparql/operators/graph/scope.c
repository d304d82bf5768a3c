/* The graphs of a scope, and the step that lists them. */
#include "engines/sparql/operators/graph/scope.h"

#include "store/base/hash.h"
#include "store/base/sort/compare.h"

#include <stdlib.h>

#define READ_GRAPHS 64

bool snapshot_shows_graph(const KgSnapshot *snapshot, KgId graph)
{
    size_t count;
    const KgId *graphs = kg_view_graphs(snapshot, &count);
    return !graphs || bsearch(&graph, graphs, count, sizeof graph, compare_uint64);
}

KgId scope_graph_of(const Scope *scope, Cell name)
{
    if (name != CELL_UNBOUND && name == scope->unnamed)
        return KG_UNNAMED_GRAPH;
    return name < KG_ID_LIMIT && snapshot_shows_graph(scope->snapshot, name) ? name : NO_GRAPH;
}

KgStatus scope_graphs(const Scope *scope, KgId *next, Cell *names, size_t capacity, size_t *count)
{
    KgGraph graphs[READ_GRAPHS];
    *count = 0;
    for (size_t read = 1; read > 0 && *count < capacity;) {
        TRY(kg_graphs(scope->snapshot, next, graphs, LESSER(capacity - *count, READ_GRAPHS),
                      &read));
        for (size_t i = 0; i < read; i++)
            *count += (names[*count] = scope_name_of(scope, graphs[i].id)) != CELL_UNBOUND;
    }
    return KG_OK;
}

KgStatus scope_snapshot(const Scope *scope, const StepState *state, size_t row, KgSnapshot **out)
{
    *out = scope->snapshot;
    if (scope->variable == NO_VARIABLE)
        return KG_OK;
    *out = NULL;
    KgId graph = scope_graph_of(scope, state->input->columns[scope->variable][row]);
    if (graph == NO_GRAPH)
        return KG_OK;
    Worker *worker = state->worker;
    size_t slot = hash_number(graph) % CACHED_VIEWS;
    if (!worker->views[slot].view || worker->views[slot].graph != graph) {
        KgSnapshot *view;
        TRY(kg_snapshot_view(scope->snapshot, &graph, 1, &view));
        if (worker->views[slot].view)
            kg_snapshot_release(worker->views[slot].view);
        worker->views[slot].view = view;
        worker->views[slot].graph = graph;
    }
    *out = worker->views[slot].view;
    return KG_OK;
}

KgStatus edge_cursor_aim(EdgeCursor *cursor, KgSnapshot *snapshot, KgPattern pattern, KgOrder order)
{
    if (cursor->edges && cursor->snapshot == snapshot)
        return kg_edges_reset(cursor->edges, pattern, order);
    kg_edges_close(cursor->edges);
    *cursor = (EdgeCursor){NULL, snapshot};
    return kg_edges_open(snapshot, pattern, order, &cursor->edges);
}

static KgStatus check_graph(StepState *state, size_t row, Cell name)
{
    const Scope *scope = &state->step->walk.scope;
    KgId next = scope_graph_of(scope, name);
    size_t count = 0;
    Cell *found = &output_column(state, 0)[state->count];
    if (next != NO_GRAPH)
        TRY(scope_graphs(scope, &next, found, 1, &count));
    return count && *found == name ? output_add(state, row) : KG_OK;
}

static KgStatus list_graphs(StepState *state, size_t row)
{
    Cell names[READ_GRAPHS];
    KgId next = 0;
    for (size_t count = READ_GRAPHS; count == READ_GRAPHS && !row_is_settled(state, row);) {
        TRY(scope_graphs(&state->step->walk.scope, &next, names, READ_GRAPHS, &count));
        for (size_t i = 0; i < count; i++) {
            output_column(state, 0)[state->count] = names[i];
            TRY(output_add(state, row));
        }
    }
    return KG_OK;
}

static KgStatus take(StepState *state, const Batch *batch)
{
    TRY(output_reserve(state, batch->count));
    if (state->step->walk.only) {
        for (size_t row = 0; row < batch->count; row++)
            output_column(state, 0)[row] = *state->step->walk.only;
        return output_all(state, 0);
    }
    for (size_t row = 0; row < batch->count; row++) {
        Cell name = batch_cell(batch, state->step->walk.scope.variable, row);
        TRY(name == CELL_UNBOUND ? list_graphs(state, row) : check_graph(state, row, name));
    }
    return output_flush(state);
}

const StepType graphs_type = {sizeof(StepState), .take = take};
