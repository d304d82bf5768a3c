/* kg_diff. The terms of both graphs get shared IDs, by label or for blank nodes by structure. The
 * new graph's edges are then sorted in those IDs, and merged with a scan of the old graph. */
#include "engines/diff/matching.h"
#include "store/base/sort/sorter.h"

/* More would hardly speed the sort up. */
#define MOST_SORT_MEMORY (512 * MIB)

/* One graph's edges in the order of their shared IDs. */
typedef struct {
    AlignedBatch batch;
    size_t at;
} SortedEdges;

_Static_assert(RUNS_BATCH == 2 * ALIGNMENT_BATCH, "the sort takes and gives whole batches");

/* Must not move. */
typedef struct {
    SortContext context;
    Alignment alignment;
    AlignedCursor cursors[2];
    Sorter sorter;
    Merger merger;
    SortedEdges sorted[2];
    uint64_t totals[2], merged;
    KgError *error;
} Diff;

/* Whether a graph outside the old view has an edge at `node`, or is named by it. */
static KgStatus is_used_outside(KgSnapshot *view, KgQuads *quads, KgId node, bool *used)
{
    KgQuad batch[ALIGNMENT_BATCH];
    KgGraph named;
    KgId next = node;
    size_t count;
    TRY(kg_graphs(kg_snapshot_whole(view), &next, &named, 1, &count));
    *used = count && named.id == node && !view_has_graph(view, node);
    for (unsigned inward = 0; inward < 2 && !*used; inward++) {
        TRY(inward ? kg_quads_reset(quads, kg_edge(KG_ANY, KG_ANY, node), KG_DRS)
                   : kg_quads_reset(quads, kg_edge(node, KG_ANY, KG_ANY), KG_SRD));
        for (count = ALIGNMENT_BATCH; count == ALIGNMENT_BATCH && !*used;) {
            TRY(kg_quads_next(quads, batch, ALIGNMENT_BATCH, &count));
            for (size_t i = 0; i < count; i++)
                *used |= !view_has_graph(view, batch[i].graph);
        }
    }
    return KG_OK;
}

/* A guess would give what other graphs say of a node to what may be another thing. So only the
 * matches that were `sure` before the guessing are kept for such nodes. */
static KgStatus match_similar_within_view(BlankGraph *graph, Alignment *alignment)
{
    KgSnapshot *view = alignment->graphs[SIDE_OLD];
    KgQuads *quads;
    bool *sure;
    TRY(ARRAYS_NEW(&graph->arrays, sure, graph->old_count));
    for (uint32_t node = 0; node < graph->old_count; node++)
        sure[node] = graph->partners[node] != NO_NODE;
    TRY(match_similar_nodes(graph));
    TRY(alignment_explain(
        alignment, SIDE_OLD,
        kg_quads_open(kg_snapshot_whole(view), kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &quads)));
    KgStatus status = KG_OK;
    for (uint32_t node = 0; status == KG_OK && node < graph->old_count; node++) {
        uint32_t partner = graph->partners[node];
        bool used = false;
        if (!sure[node] && partner != NO_NODE && (status = watch_poll(graph->watch)) == KG_OK)
            status = alignment_explain(
                alignment, SIDE_OLD,
                is_used_outside(view, quads, graph->nodes.items[node].key, &used));
        if (used)
            graph->partners[node] = graph->partners[partner] = NO_NODE;
    }
    kg_quads_close(quads);
    return status;
}

static KgStatus match_blank_nodes(Alignment *alignment)
{
    BlankGraph graph;
    bool is_view = kg_snapshot_whole(alignment->graphs[SIDE_OLD]) != alignment->graphs[SIDE_OLD];
    KgStatus status = blank_graph_read(&graph, alignment);
    if (status == KG_OK && graph.count > 0)
        status = match_equal_components(&graph);
    if (status == KG_OK && graph.count > 0)
        status =
            is_view ? match_similar_within_view(&graph, alignment) : match_similar_nodes(&graph);
    for (uint32_t node = graph.old_count; status == KG_OK && node < graph.count; node++)
        if (graph.partners[node] != NO_NODE)
            alignment_match(alignment, graph.nodes.items[graph.partners[node]].key,
                            graph.nodes.items[node].key - alignment->old_limits[KG_NODES]);
    arrays_free(&graph.arrays);
    return status;
}

/* How many edges a side gives at most. */
static KgStatus count_edges(Diff *diff, Side side, uint64_t *edges)
{
    Alignment *alignment = &diff->alignment;
    KgGraph batch[ALIGNMENT_BATCH];
    KgId next = 0;
    *edges = alignment->by_graph ? 0 : kg_info(alignment->graphs[side])->edges;
    for (size_t count = ALIGNMENT_BATCH; alignment->by_graph && count == ALIGNMENT_BATCH;) {
        TRY(watch_poll(alignment->watch));
        TRY(alignment_explain(
            alignment, side,
            kg_graphs(alignment->graphs[side], &next, batch, ALIGNMENT_BATCH, &count)));
        for (size_t i = 0; i < count; i++)
            *edges += batch[i].edges;
    }
    *edges *= side == SIDE_NEW && alignment->mirrored ? 2 : 1;
    return KG_OK;
}

static KgStatus sort_new_edges(Diff *diff)
{
    Alignment *alignment = &diff->alignment;
    AlignedBatch *batch = &diff->sorted[SIDE_NEW].batch;
    uint64_t most = diff->totals[SIDE_NEW], done = 0;
    Packing packing = packing_make(KG_SRD, alignment->new_limits,
                                   alignment->by_graph ? alignment_unnamed(alignment) + 1 : 0);
    TRY(sorter_open(&diff->sorter, &diff->context, packing, alignment->by_graph ? 4 : 3, most,
                    LESSER(diff->context.budget.memory / 2, MOST_SORT_MEMORY)));
    do {
        TRY(watch_progress(alignment->watch, "sorting edges", done, most));
        TRY(aligned_read(&diff->cursors[SIDE_NEW], batch));
        TRY(sorter_add(&diff->sorter, batch->edges, batch->graphs, batch->count, diff->error));
        done += batch->count;
    } while (batch->count > 0);
    TRY(sorter_finish(&diff->sorter, diff->error));
    return merger_open_all(&diff->merger, diff->sorter.runs, diff->sorter.memory / 2, diff->error);
}

static inline KgQuad current(const SortedEdges *edges)
{
    return (KgQuad){edges->batch.edges[edges->at], edges->batch.graphs[edges->at]};
}

static inline int compare_quads(KgQuad a, KgQuad b)
{
    for (KgField field = 0; field < 3; field++)
        if (a.edge.at[field] != b.edge.at[field])
            return a.edge.at[field] < b.edge.at[field] ? -1 : 1;
    return (a.graph > b.graph) - (a.graph < b.graph);
}

/* After its last edge, a graph gives one of KG_ANY, which follows all others. */
static KgStatus refill(Diff *diff, Side side)
{
    AlignedBatch *batch = &diff->sorted[side].batch;
    TRY(watch_progress(diff->alignment.watch, "comparing edges", diff->merged,
                       diff->totals[SIDE_OLD] + diff->totals[SIDE_NEW]));
    TRY(side == SIDE_OLD
            ? aligned_read(&diff->cursors[side], batch)
            : merger_next(&diff->merger, batch->edges, batch->graphs, &batch->count, diff->error));
    diff->merged += batch->count;
    diff->sorted[side].at = 0;
    if (batch->count == 0)
        batch->edges[batch->count++] = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    return KG_OK;
}

/* Moves past `quad`, which a mirrored graph may have twice. */
static inline KgStatus pass(Diff *diff, Side side, KgQuad quad)
{
    SortedEdges *edges = &diff->sorted[side];
    do {
        if (++edges->at == edges->batch.count)
            TRY(refill(diff, side));
    } while (diff->alignment.mirrored && compare_quads(current(edges), quad) == 0);
    return KG_OK;
}

static KgStatus merge(Diff *diff, KgEffectSink sink)
{
    const SortedEdges *olds = &diff->sorted[SIDE_OLD], *news = &diff->sorted[SIDE_NEW];
    TRY(refill(diff, SIDE_OLD));
    TRY(refill(diff, SIDE_NEW));
    for (;;) {
        int order = compare_quads(current(olds), current(news));
        KgQuad quad = current(order < 0 ? olds : news);
        if (quad.edge.source == KG_ANY)
            return KG_OK;
        if (order != 0) {
            KgStatement statement = {.remove = order < 0};
            TRY(alignment_labels(&diff->alignment, quad.edge, quad.graph, &statement));
            TRY(sink.statements(sink.context, &statement, 1, diff->error));
        }
        if (order <= 0)
            TRY(pass(diff, SIDE_OLD, quad));
        if (order >= 0)
            TRY(pass(diff, SIDE_NEW, quad));
    }
}

static KgStatus compare(Diff *diff, KgEffectSink sink)
{
    Alignment *alignment = &diff->alignment;
    if (alignment->mirrored)
        watch_notice(alignment->watch, "only the first graph is undirected, so each edge of the "
                                       "second counts in both directions");
    TRY(match_blank_nodes(alignment));
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++) {
        diff->cursors[side] = (AlignedCursor){.alignment = alignment, .side = side};
        TRY(aligned_start(&diff->cursors[side], alignment->graphs[side],
                          kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD));
        TRY(count_edges(diff, side, &diff->totals[side]));
    }
    TRY(sort_new_edges(diff));
    return merge(diff, sink);
}

static KgStatus check_terms(const KgInfo *from, const KgInfo *to, KgError *error)
{
    static const char *const kinds[2] = {"RDF terms", "plain labels"};
    if (from->settings->terms == to->settings->terms || !from->edges || !to->edges)
        return KG_OK;
    return FAIL(error, KG_BAD_INPUT,
                "the first graph has %s and the second %s, which cannot be compared; a table that "
                "is read with --base has RDF terms",
                kinds[from->settings->terms], kinds[to->settings->terms]);
}

static KgStatus run(KgSnapshot *from, KgSnapshot *to, bool by_graph, const char *tmp,
                    KgEffectSink sink, const KgWatch *watch, KgBudget *budget, KgError *error)
{
    error_clear(error);
    TRY(check_terms(kg_info(from), kg_info(to), error));
    Diff diff = {.error = error};
    KgBudget for_arrays; /* half, so that the sort has the rest */
    const char *folder = tmp ? tmp : file_temporary_folder();
    sort_context_open(&diff.context, budget, 0, 0, SORT_IO_THREADS, file_folder_by_path(folder),
                      watch);
    budget_init(&for_arrays, &diff.context.budget, GREATER(diff.context.budget.memory / 2, 1), 0);
    Arrays arrays = {.budget = &for_arrays, .folder = folder, .error = error};
    KgStatus status = alignment_open(&diff.alignment, from, to, by_graph, arrays, watch);
    if (status == KG_OK)
        status = compare(&diff, sink);
    merger_close(&diff.merger);
    sorter_free(&diff.sorter);
    aligned_close(&diff.cursors[SIDE_OLD]);
    aligned_close(&diff.cursors[SIDE_NEW]);
    alignment_close(&diff.alignment);
    budget_close(&for_arrays);
    sort_context_close(&diff.context);
    return error_finish(error, status);
}

KgStatus kg_diff(KgSnapshot *from, KgSnapshot *to, const char *tmp, KgEffectSink sink,
                 const KgWatch *watch, KgBudget *budget, KgError *error)
{
    bool by_graph =
        kg_info(kg_snapshot_whole(from))->graphs || kg_info(kg_snapshot_whole(to))->graphs;
    return run(from, to, by_graph, tmp, sink, watch, budget, error);
}

KgStatus kg_diff_edges(KgSnapshot *from, KgSnapshot *to, const char *tmp, KgEffectSink sink,
                       const KgWatch *watch, KgBudget *budget, KgError *error)
{
    return run(from, to, false, tmp, sink, watch, budget, error);
}
