/* kg_diff. The terms of both graphs get shared IDs, by label or for blank nodes by structure. The
 * new graph's edges are then sorted in those IDs, and merged with a scan of the old graph. */
#include "engines/diff/matching.h"
#include "store/base/sort/sorter.h"

/* More would hardly speed the sort up. */
#define MOST_SORT_MEMORY (512 * MIB)

/* One graph's edges in the order of their shared IDs. */
typedef struct {
    KgEdge batch[GREATER(RUNS_BATCH, 2 * ALIGNMENT_BATCH)];
    size_t at, count;
} SortedEdges;

/* Must not move. */
typedef struct {
    SortContext context;
    Alignment alignment;
    KgEdges *cursors[2];
    Sorter sorter;
    Merger merger;
    SortedEdges sorted[2];
    uint64_t merged;
    KgError *error;
} Diff;

static KgStatus match_blank_nodes(Alignment *alignment)
{
    BlankGraph graph;
    KgStatus status = blank_graph_read(&graph, alignment);
    if (status == KG_OK && graph.count > 0)
        status = match_equal_components(&graph);
    if (status == KG_OK && graph.count > 0)
        status = match_similar_nodes(&graph);
    for (uint32_t node = graph.old_count; status == KG_OK && node < graph.count; node++)
        if (graph.partners[node] != NO_NODE)
            alignment_match(alignment, graph.nodes.items[graph.partners[node]].key,
                            graph.nodes.items[node].key - alignment->old_limits[KG_NODES]);
    arrays_free(&graph.arrays);
    return status;
}

static KgStatus sort_new_edges(Diff *diff)
{
    Alignment *alignment = &diff->alignment;
    uint64_t most = kg_info(alignment->graphs[SIDE_NEW])->edges * (alignment->mirrored ? 2 : 1);
    KgEdge batch[2 * ALIGNMENT_BATCH];
    TRY(sorter_open(&diff->sorter, &diff->context, packing_make(KG_SRD, alignment->new_limits, 0),
                    3, most, LESSER(diff->context.budget.memory / 2, MOST_SORT_MEMORY)));
    for (size_t count = 1, done = 0; count > 0; done += count) {
        TRY(watch_progress(alignment->watch, "sorting edges", done, most));
        TRY(alignment_read(alignment, SIDE_NEW, diff->cursors[SIDE_NEW], batch, &count));
        TRY(sorter_add(&diff->sorter, batch, NULL, count, diff->error));
    }
    TRY(sorter_finish(&diff->sorter, diff->error));
    return merger_open_all(&diff->merger, diff->sorter.runs, diff->sorter.memory / 2, diff->error);
}

static int compare_edges(const KgEdge *a, const KgEdge *b)
{
    for (KgField field = 0; field < 3; field++)
        if (a->at[field] != b->at[field])
            return a->at[field] < b->at[field] ? -1 : 1;
    return 0;
}

/* After its last edge, a graph gives one of KG_ANY, which follows all others. */
static KgStatus refill(Diff *diff, Side side)
{
    SortedEdges *edges = &diff->sorted[side];
    KgSnapshot *const *graphs = diff->alignment.graphs;
    TRY(watch_progress(diff->alignment.watch, "comparing edges", diff->merged,
                       kg_info(graphs[SIDE_OLD])->edges + kg_info(graphs[SIDE_NEW])->edges));
    TRY(side == SIDE_OLD
            ? alignment_read(&diff->alignment, side, diff->cursors[side], edges->batch,
                             &edges->count)
            : merger_next(&diff->merger, edges->batch, NULL, &edges->count, diff->error));
    diff->merged += edges->count;
    edges->at = 0;
    if (edges->count == 0)
        edges->batch[edges->count++] = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    return KG_OK;
}

/* Moves past `edge`, which a mirrored graph may have twice. */
static inline KgStatus pass(Diff *diff, Side side, const KgEdge *edge)
{
    SortedEdges *edges = &diff->sorted[side];
    do {
        if (++edges->at == edges->count)
            TRY(refill(diff, side));
    } while (diff->alignment.mirrored && compare_edges(&edges->batch[edges->at], edge) == 0);
    return KG_OK;
}

static KgStatus merge(Diff *diff, KgEffectSink sink)
{
    const SortedEdges *olds = &diff->sorted[SIDE_OLD], *news = &diff->sorted[SIDE_NEW];
    TRY(refill(diff, SIDE_OLD));
    TRY(refill(diff, SIDE_NEW));
    for (;;) {
        int order = compare_edges(&olds->batch[olds->at], &news->batch[news->at]);
        KgEdge edge = order < 0 ? olds->batch[olds->at] : news->batch[news->at];
        if (edge.source == KG_ANY)
            return KG_OK;
        if (order != 0) {
            KgStatement statement = {.remove = order < 0};
            TRY(alignment_labels(&diff->alignment, edge, statement.labels));
            TRY(sink.statements(sink.context, &statement, 1, diff->error));
        }
        if (order <= 0)
            TRY(pass(diff, SIDE_OLD, &edge));
        if (order >= 0)
            TRY(pass(diff, SIDE_NEW, &edge));
    }
}

static KgStatus compare(Diff *diff, KgEffectSink sink)
{
    Alignment *alignment = &diff->alignment;
    if (alignment->mirrored)
        watch_notice(alignment->watch, "only the first graph is undirected, so each edge of the "
                                       "second counts in both directions");
    TRY(match_blank_nodes(alignment));
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        TRY(alignment_explain(alignment, side,
                              kg_edges_open(alignment->graphs[side],
                                            kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD,
                                            &diff->cursors[side])));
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

KgStatus kg_diff(KgSnapshot *from, KgSnapshot *to, const char *tmp, KgEffectSink sink,
                 const KgWatch *watch, KgBudget *budget, KgError *error)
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
    KgStatus status = alignment_open(&diff.alignment, from, to, arrays, watch);
    if (status == KG_OK)
        status = compare(&diff, sink);
    merger_close(&diff.merger);
    sorter_free(&diff.sorter);
    kg_edges_close(diff.cursors[SIDE_OLD]);
    kg_edges_close(diff.cursors[SIDE_NEW]);
    alignment_close(&diff.alignment);
    budget_close(&for_arrays);
    sort_context_close(&diff.context);
    return error_finish(error, status);
}
