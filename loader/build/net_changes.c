/* From an encoder's edges to those that change the graph. */
#include "loader/build/net_changes.h"

#include "loader/build/edge_sort.h"
#include "store/base/sort/compare.h"
#include "store/graph/named/holders.h"
#include "store/graph/snapshot.h"

#include <assert.h>
#include <stdlib.h>

#define NEVER UINT64_MAX /* a phase */

void net_changes_start(NetChanges *changes, BuildContext *work, const KgId limits[2],
                       bool has_graphs)
{
    for (KgAction action = KG_ADD; action <= KG_REMOVE; action++)
        layer_quads_start(&changes->of[action], work, limits,
                          graph_codes_make(limits[KG_NODES], has_graphs));
    changes->effects = changes->of[KG_ADD].runs;
    changes->starts = NULL;
    changes->steps = 1;
}

void net_changes_free(NetChanges *changes)
{
    runs_free(&changes->of[KG_ADD].runs);
    runs_free(&changes->of[KG_REMOVE].runs);
    runs_free(&changes->effects);
    free(changes->starts);
    changes->starts = NULL;
}

KgStatus net_changes_finish(NetChanges *changes, KgError *error)
{
    TRY(layer_quads_finish(&changes->of[KG_ADD], error));
    return layer_quads_finish(&changes->of[KG_REMOVE], error);
}

static size_t part_of(size_t step, KgAction action)
{
    return 2 * step + (action == KG_ADD);
}

/* Sorted by graph, then by phase. */
typedef struct {
    Clearing *items;
    size_t count, capacity;
} Clearings;

/* Follows one edge at a time, and in it one graph at a time, through its mentions. Must not move.
 */
typedef struct {
    const Encoder *encoder;
    NetChanges *changes;
    Holders before; /* has no layers for an empty store */
    Clearings clearings;
    Sorter effects; /* tagged with part_of and the graph's code */
    unsigned code_bits;

    KgEdge edge;
    Clearings removals; /* of the edge from all graphs */
    int64_t held;       /* by so many graphs of `before` */
    KgId holder;        /* the next of those, or KG_ANY */

    KgId graph;       /* KG_ANY before the first */
    uint64_t phase;   /* of the latest mention */
    size_t step;      /* likewise */
    bool at_start;    /* whether the edge is in that graph of `before`... */
    bool before_step; /* ...there before that step... */
    bool now;         /* ...and there after that mention */
} Replay;

static int compare_clearings(const void *left, const void *right)
{
    const Clearing *a = left, *b = right;
    return a->graph != b->graph ? compare_uint64(&a->graph, &b->graph)
                                : compare_uint64(&a->phase, &b->phase);
}

/* The phase of the first clearing of `graph` after `phase`. */
static uint64_t next_clearing(const Clearings *clearings, KgId graph, uint64_t phase)
{
    size_t low = 0;
    for (size_t high = clearings->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare_clearings(&clearings->items[middle], &(Clearing){graph, phase}) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < clearings->count && clearings->items[low].graph == graph
               ? clearings->items[low].phase
               : NEVER;
}

static inline KgStatus end_step(Replay *replay, KgError *error)
{
    NetChanges *changes = replay->changes;
    if (changes->steps == 1 || replay->now == replay->before_step)
        return KG_OK;
    uint64_t part = part_of(replay->step, replay->now ? KG_ADD : KG_REMOVE);
    uint64_t tag = part << replay->code_bits | graph_code(changes->of[KG_ADD].codes, replay->graph);
    replay->before_step = replay->now;
    changes->starts[part + 1]++;
    return sorter_add(&replay->effects, &replay->edge, &tag, 1, error);
}

static inline KgStatus apply(Replay *replay, uint64_t phase, KgError *error)
{
    size_t step = replay->changes->steps > 1 ? encoder_step_of(replay->encoder, phase) : 0;
    assert(phase >= replay->phase);
    if (step != replay->step)
        TRY(end_step(replay, error));
    replay->phase = phase;
    replay->step = step;
    replay->now = phase % 2 == 0;
    return KG_OK;
}

/* Applies the removals before `phase` that name no graph, or no edge. Only the first matters. */
static inline KgStatus catch_up(Replay *replay, uint64_t phase, KgError *error)
{
    if (!replay->now || replay->removals.count + replay->clearings.count == 0)
        return KG_OK;
    uint64_t of_edge = next_clearing(&replay->removals, KG_ANY, replay->phase);
    uint64_t of_graph = next_clearing(&replay->clearings, replay->graph, replay->phase);
    uint64_t of_all = next_clearing(&replay->clearings, KG_ANY, replay->phase);
    uint64_t first = LESSER(of_edge, LESSER(of_graph, of_all));
    return first < phase ? apply(replay, first, error) : KG_OK;
}

static inline void start_graph(Replay *replay, KgId graph)
{
    int64_t sum;
    replay->graph = graph;
    replay->phase = replay->step = 0;
    replay->at_start = replay->before_step = replay->now = graph == replay->holder;
    if (replay->at_start)
        replay->holder = holders_next(&replay->before, &sum);
}

static inline KgStatus end_graph(Replay *replay, KgError *error)
{
    TRY(catch_up(replay, NEVER, error));
    TRY(end_step(replay, error));
    if (replay->now == replay->at_start)
        return KG_OK;
    return layer_quads_add(&replay->changes->of[replay->now ? KG_ADD : KG_REMOVE], &replay->edge,
                           replay->graph, error);
}

/* Ends the current graph, and those before `graph` that hold the edge but are not mentioned. */
static inline KgStatus pass_graphs(Replay *replay, KgId graph, KgError *error)
{
    int64_t sum;
    if (replay->graph != KG_ANY)
        TRY(end_graph(replay, error));
    if (replay->holder < graph && replay->removals.count == 0) {
        holders_seek(&replay->before, graph);
        replay->holder = holders_next(&replay->before, &sum);
    }
    while (replay->holder < graph) {
        start_graph(replay, replay->holder);
        TRY(end_graph(replay, error));
    }
    replay->graph = KG_ANY;
    return replay->before.fault;
}

static inline KgStatus end_edge(Replay *replay, KgError *error)
{
    NetChanges *changes = replay->changes;
    TRY(pass_graphs(replay, KG_ANY, error));
    uint64_t added = changes->of[KG_ADD].row_quads, removed = changes->of[KG_REMOVE].row_quads;
    return net_changes_end_edge(changes, &replay->edge, replay->held > 0,
                                replay->held + (int64_t)added > (int64_t)removed, error);
}

static inline void start_edge(Replay *replay, const KgEdge *edge)
{
    int64_t sum;
    replay->edge = *edge;
    replay->removals.count = 0;
    if (replay->before.layer_count > 0) {
        replay->held = holders_find(&replay->before, edge);
        replay->holder = holders_next(&replay->before, &sum);
    }
}

static inline KgStatus mention(Replay *replay, const KgEdge *edge, KgId graph, uint64_t phase,
                               KgError *error)
{
    Clearings *removals = &replay->removals;
    if (!same_edge(edge, &replay->edge)) {
        TRY(end_edge(replay, error));
        start_edge(replay, edge);
    }
    if (graph == KG_ANY) {
        if (removals->count > 0 && removals->items[removals->count - 1].phase == phase)
            return KG_OK;
        TRY(ARRAY_RESERVE(removals->items, removals->capacity, removals->count + 1));
        removals->items[removals->count++] = (Clearing){KG_ANY, phase};
        return KG_OK;
    }
    if (graph != replay->graph) {
        TRY(pass_graphs(replay, graph, error));
        start_graph(replay, graph);
    }
    TRY(catch_up(replay, phase, error));
    return apply(replay, phase, error);
}

static KgStatus replay_all(Replay *replay, EdgeSort *sort, KgError *error)
{
    KgEdge edges[RUNS_BATCH];
    uint64_t tags[RUNS_BATCH], done = 0;
    for (size_t count = 1; count > 0;) {
        TRY(merger_next(&sort->merger, edges, tags, &count, error));
        for (size_t i = 0; i < count; i++)
            TRY(mention(replay, &edges[i], edge_sort_graph(sort, tags[i]),
                        edge_sort_phase(sort, tags[i]), error));
        TRY(watch_progress(sort->work->watch, "merging edges", done += count, sort->total));
    }
    TRY(end_edge(replay, error));
    return net_changes_finish(replay->changes, error);
}

/* A graph that got no ID has had nothing added. */
static KgStatus sort_clearings(Replay *replay, const EdgeSort *sort)
{
    const Encoder *encoder = replay->encoder;
    Clearings *clearings = &replay->clearings;
    TRY(ARRAY_RESERVE(clearings->items, clearings->capacity, encoder->clearing_count));
    for (size_t i = 0; i < encoder->clearing_count; i++) {
        Clearing given = encoder->clearings[i];
        KgId graph = edge_sort_final_id(sort, KG_NODES, given.graph);
        if (graph != KG_ANY || given.graph == KG_ANY)
            clearings->items[clearings->count++] = (Clearing){graph, given.phase};
    }
    if (clearings->count > 1)
        qsort(clearings->items, clearings->count, sizeof *clearings->items, compare_clearings);
    return KG_OK;
}

static KgStatus start_effects(Replay *replay, const KgId limits[2], KgError *error)
{
    NetChanges *changes = replay->changes;
    BuildContext *work = replay->encoder->work;
    replay->code_bits = graph_code_bits(changes->of[KG_ADD].codes);
    if (bits_needed(2 * changes->steps) + replay->code_bits > PACKING_MOST_BITS)
        return FAIL(error, KG_LIMIT, "the change has too many steps");
    if (!(changes->starts = calloc(2 * changes->steps + 1, sizeof *changes->starts)))
        return KG_NO_MEMORY;
    /* The edges come in srd order, so only the tag needs sorting. */
    return sorter_open(
        &replay->effects, &work->sort,
        packing_make_tag_first(KG_SRD, limits, (uint64_t)2 * changes->steps << replay->code_bits),
        1, encoder_edges(replay->encoder) + RUNS_BATCH, work->memory / 8);
}

static KgStatus finish_effects(Replay *replay, KgError *error)
{
    NetChanges *changes = replay->changes;
    Merger merger;
    for (size_t part = 0; part < 2 * changes->steps; part++)
        changes->starts[part + 1] += changes->starts[part];
    TRY(sorter_finish(&replay->effects, error));
    KgStatus status =
        merger_open_all(&merger, replay->effects.runs, replay->effects.memory / 2, error);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        uint64_t tags[RUNS_BATCH];
        status = merger_next(&merger, edges, tags, &count, error);
        for (size_t i = 0; status == KG_OK && i < count; i++)
            tags[i] &= ((uint64_t)1 << replay->code_bits) - 1;
        if (status == KG_OK)
            status = runs_add(&changes->effects, edges, tags, count, error);
    }
    merger_close(&merger);
    return status == KG_OK ? runs_finish(&changes->effects, error) : status;
}

KgStatus net_changes_find(const Encoder *encoder, const Renumbering *renumbering,
                          KgSnapshot *before, const KgId limits[2], NetChanges *changes,
                          KgError *error)
{
    EdgeSort sort;
    Replay replay = {.encoder = encoder,
                     .changes = changes,
                     .edge = kg_edge(KG_ANY, 0, 0),
                     .holder = KG_ANY,
                     .graph = KG_ANY};
    changes->steps = encoder->step + 1;
    KgStatus status =
        edge_sort_run(&sort, encoder, renumbering, before ? before->dictionary.limit : limits,
                      limits, changes->of[KG_ADD].codes, error);
    if (status == KG_OK && before)
        status = holders_open(&replay.before, before->layers, before->layer_count);
    if (status == KG_OK)
        status = sort_clearings(&replay, &sort);
    if (status == KG_OK && changes->steps > 1)
        status = start_effects(&replay, limits, error);
    if (status == KG_OK)
        status = replay_all(&replay, &sort, error);
    holders_close(&replay.before);
    free(replay.clearings.items);
    free(replay.removals.items);
    edge_sort_free(&sort);
    if (status == KG_OK && changes->steps > 1)
        status = finish_effects(&replay, error);
    sorter_free(&replay.effects);
    return status;
}

uint64_t net_changes_count(const NetChanges *changes, size_t step, KgAction action)
{
    assert(step < changes->steps);
    if (changes->steps == 1)
        return changes->of[action].quads;
    return changes->starts[part_of(step, action) + 1] - changes->starts[part_of(step, action)];
}

KgStatus net_changes_read(const NetChanges *changes, size_t step, KgAction action, Merger *merger,
                          KgError *error)
{
    const Runs *net = &changes->of[action].runs;
    if (changes->steps == 1)
        return merger_open_range(merger, net, 0, runs_edges(net), 256 * KIB, error);
    return merger_open_range(merger, &changes->effects, changes->starts[part_of(step, action)],
                             net_changes_count(changes, step, action), 256 * KIB, error);
}
