/* Walking a property path from a node. Closures go breadth first, so their depth costs no stack. */
#ifndef ENGINES_SPARQL_OPERATORS_GRAPH_WALK_H
#define ENGINES_SPARQL_OPERATORS_GRAPH_WALK_H

#include "engines/sparql/operators/graph/scope.h"

/* A path, turned to be walked in one direction, with its working state. It belongs to a worker. */
typedef struct Walk Walk;

/* The first member of each sink's own state. */
typedef struct NodeSink {
    KgStatus (*take)(struct NodeSink *sink, Cell node);
} NodeSink;

/* After a failure, `*out` must still be freed. */
KgStatus walk_new(Worker *worker, const Scope *scope, const Path *path, bool backward, Walk **out);
void walk_free(Walk *walk);

/* Gives `sink` the other end of each match from `node` in `snapshot`, which is the scope's or, if
 * that has a variable, one of its graphs. */
KgStatus walk_from(Walk *walk, KgSnapshot *snapshot, Cell node, NodeSink *sink);

/* Gives `sink`, perhaps more than once, each node from which the walk can take a first step. */
KgStatus walk_find_starts(Walk *walk, KgSnapshot *snapshot, NodeSink *sink);

/* Whether a path of no steps matches. */
bool path_matches_empty(const Path *path);

#endif
