/* From an encoder's edges to those that change the graph. */
#include "loader/build/net_changes.h"

#include "loader/build/edge_sort.h"
#include "store/graph/edges.h"

#include <assert.h>
#include <stdlib.h>

NetChanges net_changes_make(BuildContext *work, const KgId limits[2])
{
    Runs empty = runs_make(&work->sort, packing_make(KG_SRD, limits, 0));
    return (NetChanges){.of = {empty, empty}, .effects = empty, .steps = 1};
}

void net_changes_free(NetChanges *changes)
{
    runs_free(&changes->of[KG_ADD]);
    runs_free(&changes->of[KG_REMOVE]);
    runs_free(&changes->effects);
    free(changes->starts);
    changes->starts = NULL;
}

static size_t part_of(size_t step, KgAction action)
{
    return 2 * step + (action == KG_ADD);
}

/* Follows one edge at a time through its mentions. Must not move. */
typedef struct {
    const Encoder *encoder;
    KgEdges *before; /* NULL for an empty graph */
    NetChanges *changes;
    Sorter effects; /* tagged with part_of */
    KgEdge kept[2][RUNS_BATCH];
    size_t counts[2];

    KgEdge edge;
    size_t step;      /* of its latest mention */
    bool at_start;    /* whether it is in `before`... */
    bool before_step; /* ...there before that step... */
    bool now;         /* ...and there after that mention */
} Replay;

static KgStatus flush(Replay *replay, KgAction action, KgError *error)
{
    size_t count = replay->counts[action];
    replay->counts[action] = 0;
    return runs_add(&replay->changes->of[action], replay->kept[action], NULL, count, error);
}

static inline KgStatus end_step(Replay *replay, KgError *error)
{
    if (replay->changes->steps == 1 || replay->now == replay->before_step)
        return KG_OK;
    uint64_t part = part_of(replay->step, replay->now ? KG_ADD : KG_REMOVE);
    replay->before_step = replay->now;
    replay->changes->starts[part + 1]++;
    return sorter_add(&replay->effects, &replay->edge, &part, 1, error);
}

static inline KgStatus end_edge(Replay *replay, KgError *error)
{
    TRY(end_step(replay, error));
    if (replay->now == replay->at_start)
        return KG_OK;
    KgAction action = replay->now ? KG_ADD : KG_REMOVE;
    replay->kept[action][replay->counts[action]++] = replay->edge;
    return replay->counts[action] == RUNS_BATCH ? flush(replay, action, error) : KG_OK;
}

static inline KgStatus start_edge(Replay *replay, const KgEdge *edge)
{
    bool present = false;
    if (replay->before) {
        TRY(kg_edges_reset(replay->before, *edge, KG_SRD));
        present = merge_iterator_total(&replay->before->iterator) > 0;
    }
    replay->edge = *edge;
    replay->at_start = replay->before_step = replay->now = present;
    return KG_OK;
}

static inline KgStatus mention(Replay *replay, const KgEdge *edge, uint64_t phase, KgError *error)
{
    size_t step = replay->changes->steps > 1 ? encoder_step_of(replay->encoder, phase) : 0;
    if (edge->destination != replay->edge.destination || edge->source != replay->edge.source ||
        edge->relation != replay->edge.relation) {
        TRY(end_edge(replay, error));
        TRY(start_edge(replay, edge));
    } else if (step != replay->step) {
        assert(step > replay->step);
        TRY(end_step(replay, error));
    }
    replay->step = step;
    replay->now = phase % 2 == 0;
    return KG_OK;
}

static KgStatus replay_all(Replay *replay, EdgeSort *sort, KgError *error)
{
    KgEdge edges[RUNS_BATCH];
    uint64_t phases[RUNS_BATCH], done = 0;
    for (size_t count = 1; count > 0;) {
        TRY(merger_next(&sort->merger, edges, phases, &count, error));
        for (size_t i = 0; i < count; i++)
            TRY(mention(replay, &edges[i], phases[i], error));
        TRY(watch_progress(sort->work->watch, "merging edges", done += count, sort->total));
    }
    TRY(end_edge(replay, error));
    for (KgAction action = KG_ADD; action <= KG_REMOVE; action++) {
        TRY(flush(replay, action, error));
        TRY(runs_finish(&replay->changes->of[action], error));
    }
    return KG_OK;
}

static KgStatus start_effects(Replay *replay, const KgId limits[2])
{
    NetChanges *changes = replay->changes;
    BuildContext *work = replay->encoder->work;
    if (!(changes->starts = calloc(2 * changes->steps + 1, sizeof *changes->starts)))
        return KG_NO_MEMORY;
    /* The edges come in srd order, so only the tag needs sorting. */
    return sorter_open(&replay->effects, &work->sort,
                       packing_make_tag_first(KG_SRD, limits, 2 * changes->steps), 1,
                       encoder_edges(replay->encoder), work->memory / 8);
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
        status = merger_next(&merger, edges, NULL, &count, error);
        if (status == KG_OK)
            status = runs_add(&changes->effects, edges, NULL, count, error);
    }
    merger_close(&merger);
    return status == KG_OK ? runs_finish(&changes->effects, error) : status;
}

KgStatus net_changes_find(const Encoder *encoder, const Renumbering *renumbering,
                          KgSnapshot *before, const KgId limits[2], NetChanges *changes,
                          KgError *error)
{
    EdgeSort sort;
    Replay replay = {.encoder = encoder, .changes = changes, .edge = kg_edge(KG_ANY, 0, 0)};
    changes->steps = encoder->step + 1;
    KgStatus status = edge_sort_run(&sort, encoder, renumbering,
                                    before ? before->dictionary.limit : limits, limits, error);
    if (status == KG_OK && before)
        status = kg_edges_open(before, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &replay.before);
    if (status == KG_OK && changes->steps > 1)
        status = start_effects(&replay, limits);
    if (status == KG_OK)
        status = replay_all(&replay, &sort, error);
    kg_edges_close(replay.before);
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
        return runs_edges(&changes->of[action]);
    return changes->starts[part_of(step, action) + 1] - changes->starts[part_of(step, action)];
}

KgStatus net_changes_read(const NetChanges *changes, size_t step, KgAction action, Merger *merger,
                          KgError *error)
{
    bool alone = changes->steps == 1;
    return merger_open_range(merger, alone ? &changes->of[action] : &changes->effects,
                             alone ? 0 : changes->starts[part_of(step, action)],
                             net_changes_count(changes, step, action), 256 * KIB, error);
}
