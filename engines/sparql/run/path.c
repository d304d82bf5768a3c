/* Property paths that are more than a chain of triples. A path is walked from a known end; closures
 * go breadth first, so their depth costs no stack. */
#include "engines/sparql/run/run.h"

#define BATCH 8
#define UNSEEDED 3

/* A path, turned to be walked in one direction, with its working state. */
typedef struct PathWalk {
    PathKind kind; /* never PATH_INVERSE */
    struct PathWalk *first, *second;
    KgId edge[3];
    KgField from, to;
    const Path *excluded;
    Join *steps, *starts;
    JoinTable seen;
} PathWalk;

typedef struct NodeSink {
    KgStatus (*take)(struct NodeSink *sink, KgId node);
    QueryRun *run;
    PathWalk *walk;
    struct NodeSink *next;
} NodeSink;

typedef struct {
    PathWalk *forward, *backward;
    PathWalk *any[2]; /* all edges, from each of their ends */
} PathState;

static void release_walk(void *state)
{
    PathWalk *walk = state;
    join_free(walk->steps);
    join_free(walk->starts);
    join_table_free(&walk->seen);
}

static KgStatus compile(QueryRun *run, const Path *path, bool backward, PathWalk **out)
{
    if (path->kind == PATH_INVERSE)
        return compile(run, path->left, !backward, out);
    PathWalk *walk = *out = run_allocate(run, sizeof *walk, release_walk);
    if (!walk)
        return KG_NO_MEMORY;
    *walk = (PathWalk){path->kind, .edge = {JOIN_VARIABLE(0), JOIN_VARIABLE(1), JOIN_VARIABLE(2)},
                       .from = backward ? KG_DESTINATION : KG_SOURCE,
                       .to = backward ? KG_SOURCE : KG_DESTINATION, .seen = run_table(run, 1)};
    if (path->kind == PATH_LINK)
        return run_term(run, path->link, &walk->edge[KG_RELATION]);
    if (path->kind == PATH_EXCLUDE) {
        walk->excluded = path->left;
        return KG_OK;
    }
    bool swap = backward && path->kind == PATH_SEQUENCE;
    TRY(compile(run, swap ? path->right : path->left, backward, &walk->first));
    return path->right ? compile(run, swap ? path->left : path->right, backward, &walk->second)
                       : KG_OK;
}

/* ---- Walking from a node ---- */

static KgStatus walk_from(QueryRun *run, PathWalk *walk, KgId node, NodeSink *sink);

/* Gives `sink` one field of each edge of `join` that the walk allows. */
static KgStatus read_edges(QueryRun *run, const PathWalk *walk, Join *join, KgField field,
                           NodeSink *sink)
{
    KgId edges[BATCH][3];
    for (size_t count = BATCH; count == BATCH;) {
        TRY(join_next(join, edges[0], BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            bool allowed = true;
            for (const Path *link = walk->excluded; link && allowed; link = link->right) {
                KgId relation;
                TRY(run_term(run, link->link, &relation));
                allowed = relation != edges[i][KG_RELATION];
            }
            if (allowed)
                TRY(sink->take(sink, edges[i][field]));
        }
    }
    return KG_OK;
}

static KgStatus walk_link(QueryRun *run, PathWalk *walk, KgId node, NodeSink *sink)
{
    KgId seed[3] = {node, node, node};
    if (!walk->steps)
        TRY(run_plan_edge(run, walk->edge, walk->from, &walk->steps));
    join_start(walk->steps, seed, 1);
    return read_edges(run, walk, walk->steps, walk->to, sink);
}

static KgStatus take_and_walk(NodeSink *sink, KgId node)
{
    return walk_from(sink->run, sink->walk, node, sink->next);
}

static KgStatus take_if_unseen(NodeSink *sink, KgId node)
{
    JoinTable *seen = &sink->walk->seen;
    size_t before = seen->count;
    size_t number;
    TRY(join_table_add(seen, &node, &number));
    return number == before ? sink->next->take(sink->next, node) : KG_OK;
}

/* The table of the nodes seen is also the queue of those to walk on from. */
static KgStatus walk_closure(QueryRun *run, PathWalk *walk, KgId node, NodeSink *sink)
{
    NodeSink unseen = {take_if_unseen, run, walk, sink};
    join_table_clear(&walk->seen);
    if (walk->kind != PATH_PLUS)
        TRY(take_if_unseen(&unseen, node));
    if (walk->kind != PATH_STAR)
        TRY(walk_from(run, walk->first, node, &unseen));
    for (size_t at = 0; walk->kind != PATH_MAYBE && at < walk->seen.count; at++)
        TRY(walk_from(run, walk->first, walk->seen.cells[at], &unseen));
    return KG_OK;
}

static KgStatus walk_from(QueryRun *run, PathWalk *walk, KgId node, NodeSink *sink)
{
    TRY(run_tick(run));
    if (walk->kind == PATH_LINK || walk->kind == PATH_EXCLUDE)
        return walk_link(run, walk, node, sink);
    if (walk->kind == PATH_SEQUENCE)
        return walk_from(run, walk->first, node,
                         &(NodeSink){take_and_walk, run, walk->second, sink});
    if (walk->kind != PATH_CHOICE)
        return walk_closure(run, walk, node, sink);
    TRY(walk_from(run, walk->first, node, sink));
    return walk_from(run, walk->second, node, sink);
}

/* ---- Finding where to start ---- */

static bool matches_empty(const PathWalk *walk)
{
    switch (walk->kind) {
    case PATH_SEQUENCE:
        return matches_empty(walk->first) && matches_empty(walk->second);
    case PATH_CHOICE:
        return matches_empty(walk->first) || matches_empty(walk->second);
    case PATH_PLUS:
        return matches_empty(walk->first);
    default:
        return walk->kind == PATH_STAR || walk->kind == PATH_MAYBE;
    }
}

/* Gives `sink`, perhaps more than once, each node from which the walk can take a first step. */
static KgStatus find_starts(QueryRun *run, PathWalk *walk, NodeSink *sink)
{
    if (walk->first) {
        TRY(find_starts(run, walk->first, sink));
        bool second = walk->second && (walk->kind == PATH_CHOICE || matches_empty(walk->first));
        return second ? find_starts(run, walk->second, sink) : KG_OK;
    }
    if (!walk->starts)
        TRY(run_plan_edge(run, walk->edge, UNSEEDED, &walk->starts));
    join_start(walk->starts, NULL, 0);
    return read_edges(run, walk, walk->starts, walk->from, sink);
}

static KgStatus take_one_node(NodeSink *sink, KgId node)
{
    (void)sink;
    (void)node;
    return STATUS_STOP;
}

static KgStatus is_in_graph(QueryRun *run, PathState *state, KgId node, bool *found)
{
    KgStatus status = KG_OK;
    for (size_t i = 0; i < 2 && status == KG_OK; i++)
        status = walk_link(run, state->any[i], node, &(NodeSink){.take = take_one_node});
    *found = status == STATUS_STOP;
    return *found ? KG_OK : status;
}

/* ---- The pattern ---- */

typedef struct {
    NodeSink sink;
    Term terms[2]; /* where the walk starts, and where it ends */
    KgId start;
    RowSink *solutions;
} PathEnds;

static KgStatus take_end(NodeSink *sink, KgId node)
{
    PathEnds *ends = (PathEnds *)sink;
    QueryRun *run = sink->run;
    uint32_t variables[2];
    KgId values[2];
    VariableList list = {variables, 0};
    for (size_t i = 0; i < 2; i++) {
        KgId constant;
        values[list.count] = i ? node : ends->start;
        if (join_is_variable(ends->terms[i])) {
            variables[list.count++] = join_variable_of(ends->terms[i]);
            continue;
        }
        TRY(run_term(run, ends->terms[i], &constant));
        if (constant != values[list.count])
            return KG_OK;
    }
    run->solution = ++run->serial;
    return run_merge(run, list, values, ends->solutions);
}

static KgStatus take_start(NodeSink *sink, KgId node)
{
    PathEnds *ends = (PathEnds *)sink->next;
    ends->start = node;
    return walk_from(sink->run, sink->walk, node, sink->next);
}

static KgStatus walk_from_all(QueryRun *run, PathState *state, PathEnds *ends)
{
    NodeSink start = {take_start, run, state->forward, &ends->sink};
    NodeSink unseen = {take_if_unseen, run, state->any[0], &start};
    join_table_clear(&state->any[0]->seen);
    if (!matches_empty(state->forward))
        return find_starts(run, state->forward, &unseen);
    TRY(find_starts(run, state->any[0], &unseen));
    return find_starts(run, state->any[1], &unseen);
}

static KgStatus prepare(QueryRun *run, Pattern *pattern)
{
    static const Path any_link = {.kind = PATH_EXCLUDE};
    PathState *state = pattern->state = run_allocate(run, sizeof *state, NULL);
    if (!state)
        return KG_NO_MEMORY;
    TRY(compile(run, pattern->path, false, &state->forward));
    TRY(compile(run, pattern->path, true, &state->backward));
    TRY(compile(run, &any_link, false, &state->any[0]));
    return compile(run, &any_link, true, &state->any[1]);
}

static bool is_given(const QueryRun *run, Term term)
{
    return !join_is_variable(term) || run_is_pinned(run, join_variable_of(term));
}

KgStatus run_path(QueryRun *run, Pattern *path, RowSink *sink)
{
    if (!path->state)
        TRY(prepare(run, path));
    PathState *state = path->state;
    Term from = path->triples->at[KG_SOURCE];
    Term to = path->triples->at[KG_DESTINATION];
    KgId source;
    KgId destination;
    TRY(run_term(run, from, &source));
    TRY(run_term(run, to, &destination));
    bool backward = source == UNBOUND && destination != UNBOUND;
    PathEnds ends = {{take_end, .run = run},
                     {backward ? to : from, backward ? from : to},
                     backward ? destination : source,
                     sink};
    if (ends.start == UNBOUND)
        return walk_from_all(run, state, &ends);
    /* Between two variables, a path of no steps leads only from the graph's own nodes. */
    bool allowed = is_given(run, from) || is_given(run, to) || !matches_empty(state->forward);
    if (!allowed)
        TRY(is_in_graph(run, state, ends.start, &allowed));
    PathWalk *walk = backward ? state->backward : state->forward;
    return allowed ? walk_from(run, walk, ends.start, &ends.sink) : KG_OK;
}
