/* The graphs of a scope, and cursors that move between them. */
#ifndef ENGINES_SPARQL_OPERATORS_GRAPH_SCOPE_H
#define ENGINES_SPARQL_OPERATORS_GRAPH_SCOPE_H

#include "engines/sparql/operators/step.h"

#define NO_GRAPH KG_ANY

/* Whether `snapshot` is a whole store, or a view with `graph` among its own. */
bool snapshot_shows_graph(const KgSnapshot *snapshot, KgId graph);

/* For a scope with a variable: the graph that a cell names, or NO_GRAPH; and the name of a graph,
 * or CELL_UNBOUND if the variable may not be that. */
KgId scope_graph_of(const Scope *scope, Cell name);

static inline Cell scope_name_of(const Scope *scope, KgId graph)
{
    return graph == KG_UNNAMED_GRAPH ? scope->unnamed : graph;
}

/* As kg_graphs, for the names that the scope's variable may have. */
KgStatus scope_graphs(const Scope *scope, KgId *next, Cell *names, size_t capacity, size_t *count);

/* The graph in which a row is matched, which must bind the scope's variable if it has one. NULL if
 * that names no graph. It lasts until the worker's next call, unless a cursor keeps it. */
KgStatus scope_snapshot(const Scope *scope, const StepState *state, size_t row, KgSnapshot **out);

/* Start from {0}, and close `edges`. */
typedef struct {
    KgEdges *edges;
    KgSnapshot *snapshot;
} EdgeCursor;

KgStatus edge_cursor_aim(EdgeCursor *cursor, KgSnapshot *snapshot, KgPattern pattern,
                         KgOrder order);

#endif
