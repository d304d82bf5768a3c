/* Walking a property path from a node. */
#include "engines/sparql/operators/graph/walk.h"

#include "engines/sparql/operators/graph/adjacency.h"

#include <stdlib.h>

#define READ_EDGES 16

struct Walk {
    Worker *worker;
    PathKind kind;         /* never PATH_INVERSE */
    bool second_may_start; /* a match may take its first step in `second` */
    Walk *first, *second;
    JoinTable seen; /* by a closure */

    /* For a link, or a set of excluded ones: */
    KgField from;
    KgId *relations; /* in the store's IDs */
    size_t relation_count;
    bool one_graph;     /* so a link can be read as adjacency lists */
    ListReader *reader; /* of those */
    EdgeCursor steps, starts;
};

bool path_matches_empty(const Path *path)
{
    switch (path->kind) {
    case PATH_SEQUENCE:
        return path_matches_empty(path->right) && path_matches_empty(path->left);
    case PATH_CHOICE:
        return path_matches_empty(path->right) || path_matches_empty(path->left);
    case PATH_PLUS:
    case PATH_INVERSE:
        return path_matches_empty(path->left);
    default:
        return path->kind == PATH_STAR || path->kind == PATH_MAYBE;
    }
}

static KgStatus find_relations(Walk *walk, const Path *path)
{
    const Path *first = path->kind == PATH_LINK ? path : path->left;
    size_t count = path->kind == PATH_LINK;
    for (const Path *link = first; link && path->kind == PATH_EXCLUDE; link = link->right)
        count++;
    if (!(walk->relations = malloc((count + 1) * sizeof *walk->relations)))
        return KG_NO_MEMORY;
    for (const Path *link = first; walk->relation_count < count; link = link->right) {
        KgId *relation = &walk->relations[walk->relation_count++];
        TRY(worker_constant(walk->worker, link->link, relation));
        TRY(join_relation_of_term(&walk->worker->relations, *relation, relation));
    }
    return KG_OK;
}

KgStatus walk_new(Worker *worker, const Scope *scope, const Path *path, bool backward, Walk **out)
{
    if (path->kind == PATH_INVERSE)
        return walk_new(worker, scope, path->left, !backward, out);
    Walk *walk = *out = malloc(sizeof *walk);
    if (!walk)
        return KG_NO_MEMORY;
    *walk = (Walk){worker, path->kind, .seen = execution_table(worker->execution, 1),
                   .from = backward ? KG_DESTINATION : KG_SOURCE,
                   .one_graph = scope->variable == NO_VARIABLE};
    if (path->kind == PATH_LINK || path->kind == PATH_EXCLUDE)
        return find_relations(walk, path);
    bool swap = backward && path->kind == PATH_SEQUENCE;
    TRY(walk_new(worker, scope, swap ? path->right : path->left, backward, &walk->first));
    if (!path->right)
        return KG_OK;
    walk->second_may_start =
        path->kind == PATH_CHOICE || path_matches_empty(swap ? path->right : path->left);
    return walk_new(worker, scope, swap ? path->left : path->right, backward, &walk->second);
}

void walk_free(Walk *walk)
{
    if (!walk)
        return;
    walk_free(walk->first);
    walk_free(walk->second);
    join_table_free(&walk->seen);
    list_reader_close(walk->reader);
    kg_edges_close(walk->steps.edges);
    kg_edges_close(walk->starts.edges);
    free(walk->relations);
    free(walk);
}

/* ---- One step ---- */

static KgPattern pattern_of(const Walk *walk)
{
    return kg_edge(KG_ANY, walk->kind == PATH_LINK ? walk->relations[0] : KG_ANY, KG_ANY);
}

static bool is_excluded(const Walk *walk, KgId relation)
{
    for (size_t i = 0; walk->kind == PATH_EXCLUDE && i < walk->relation_count; i++)
        if (walk->relations[i] == relation)
            return true;
    return false;
}

/* Gives `sink` one end of each edge that the walk allows, from `node` unless that is KG_ANY. */
static KgStatus read_edges(Walk *walk, EdgeCursor *cursor, KgSnapshot *snapshot, KgId node,
                           NodeSink *sink)
{
    KgPattern pattern = pattern_of(walk);
    KgField field = node == KG_ANY ? walk->from : (KgField)(2 - walk->from);
    KgEdge edges[READ_EDGES];
    pattern.at[walk->from] = node;
    TRY(edge_cursor_aim(cursor, snapshot, pattern, kg_order_of(walk->from, KG_RELATION)));
    for (size_t count = READ_EDGES; count == READ_EDGES;) {
        TRY(kg_edges_next(cursor->edges, edges, READ_EDGES, &count));
        TRY(worker_count_rows(walk->worker, count));
        for (size_t i = 0; i < count; i++)
            if (!is_excluded(walk, edges[i].relation))
                TRY(sink->take(sink, edges[i].at[field]));
    }
    return KG_OK;
}

static KgStatus open_reader(Walk *walk, KgSnapshot *snapshot)
{
    uint64_t edges;
    Adjacency *adjacency;
    TRY(kg_count(snapshot, pattern_of(walk), &edges));
    TRY(adjacency_find(walk->worker->execution, snapshot, pattern_of(walk), walk->from, edges,
                       &adjacency));
    return list_reader_new(walk->worker, adjacency, &walk->reader);
}

static KgStatus read_list(Walk *walk, KgSnapshot *snapshot, KgId node, NodeSink *sink)
{
    if (!walk->reader)
        TRY(open_reader(walk, snapshot));
    ListReader *reader = walk->reader;
    TRY(list_reader_prepare(reader, &node, 1));
    TRY(list_open(reader, node, 0));
    for (;;) {
        TRY(worker_count_rows(walk->worker, (size_t)(reader->end - reader->at)));
        for (const KgId *at = reader->at; at < reader->end; at++)
            TRY(sink->take(sink, *at));
        if (!reader->more)
            return KG_OK;
        TRY(list_continue(reader));
    }
}

static bool can_step(const Walk *walk)
{
    return walk->kind == PATH_EXCLUDE || walk->relations[0] < KG_ID_LIMIT;
}

static KgStatus take_step(Walk *walk, KgSnapshot *snapshot, Cell node, NodeSink *sink)
{
    if (node >= KG_ID_LIMIT || !can_step(walk))
        return KG_OK;
    if (walk->kind == PATH_LINK && walk->one_graph)
        return read_list(walk, snapshot, node, sink);
    return read_edges(walk, &walk->steps, snapshot, node, sink);
}

/* ---- Longer paths ---- */

/* What is left to do with each node that a part of the path leads to. */
typedef struct {
    NodeSink sink;
    Walk *walk;
    KgSnapshot *snapshot;
    NodeSink *next;
} Continuation;

static KgStatus take_and_walk(NodeSink *sink, Cell node)
{
    Continuation *rest = (Continuation *)sink;
    return walk_from(rest->walk, rest->snapshot, node, rest->next);
}

static KgStatus take_if_unseen(NodeSink *sink, Cell node)
{
    Continuation *rest = (Continuation *)sink;
    size_t before = rest->walk->seen.count, number;
    TRY(join_table_add(&rest->walk->seen, &node, &number));
    return number == before ? rest->next->take(rest->next, node) : KG_OK;
}

/* The table of the nodes seen is also the queue of those to walk on from. */
static KgStatus walk_closure(Walk *walk, KgSnapshot *snapshot, Cell node, NodeSink *sink)
{
    Continuation unseen = {{take_if_unseen}, walk, snapshot, sink};
    join_table_clear(&walk->seen);
    if (walk->kind != PATH_PLUS)
        TRY(take_if_unseen(&unseen.sink, node));
    if (walk->kind != PATH_STAR)
        TRY(walk_from(walk->first, snapshot, node, &unseen.sink));
    for (size_t at = 0; walk->kind != PATH_MAYBE && at < walk->seen.count; at++)
        TRY(walk_from(walk->first, snapshot, walk->seen.cells[at], &unseen.sink));
    return KG_OK;
}

KgStatus walk_from(Walk *walk, KgSnapshot *snapshot, Cell node, NodeSink *sink)
{
    TRY(worker_count_rows(walk->worker, 1));
    if (!walk->first)
        return take_step(walk, snapshot, node, sink);
    if (walk->kind == PATH_SEQUENCE)
        return walk_from(walk->first, snapshot, node,
                         &(Continuation){{take_and_walk}, walk->second, snapshot, sink}.sink);
    if (walk->kind != PATH_CHOICE)
        return walk_closure(walk, snapshot, node, sink);
    TRY(walk_from(walk->first, snapshot, node, sink));
    return walk_from(walk->second, snapshot, node, sink);
}

KgStatus walk_find_starts(Walk *walk, KgSnapshot *snapshot, NodeSink *sink)
{
    if (!walk->first)
        return can_step(walk) ? read_edges(walk, &walk->starts, snapshot, KG_ANY, sink) : KG_OK;
    TRY(walk_find_starts(walk->first, snapshot, sink));
    return walk->second_may_start ? walk_find_starts(walk->second, snapshot, sink) : KG_OK;
}
