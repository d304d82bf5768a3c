/* Reading the blank nodes of two graphs, and their edges. */
#include "engines/diff/blank_graph.h"

#include "store/base/text.h"

#define MOST_NODES (UINT32_MAX / 2)
#define POLL_INTERVAL 1024

static KgStatus add_if_blank(BlankGraph *graph, Alignment *alignment, Side side, KgId id)
{
    KgSpan label;
    KgId offset = side == SIDE_NEW ? alignment->old_limits[KG_NODES] : 0;
    if (alignment_is_pinned(alignment, side, id))
        return KG_OK;
    TRY(alignment_explain(alignment, side,
                          kg_labels_get(alignment->labels[side][KG_SOURCE], KG_NODES, id, &label)));
    return span_starts(label, SPAN("_:"))
               ? pairs_add(&graph->nodes, &graph->arrays, (Pair){offset + id, 0})
               : KG_OK;
}

/* Adds the blank names of graphs to the side's nodes, which start at `first`. */
static KgStatus find_graph_names(BlankGraph *graph, Alignment *alignment, Side side, size_t first)
{
    KgGraph batch[ALIGNMENT_BATCH];
    KgId next = 0;
    size_t before = graph->nodes.count;
    for (size_t count = ALIGNMENT_BATCH; count == ALIGNMENT_BATCH;) {
        TRY(watch_poll(graph->watch));
        TRY(alignment_explain(
            alignment, side,
            kg_graphs(alignment->graphs[side], &next, batch, ALIGNMENT_BATCH, &count)));
        for (size_t i = 0; i < count && batch[i].id != KG_UNNAMED_GRAPH; i++)
            TRY(add_if_blank(graph, alignment, side, batch[i].id));
    }
    if (graph->nodes.count > before)
        graph->nodes.count =
            first + pairs_sort_unique(graph->nodes.items + first, graph->nodes.count - first);
    return KG_OK;
}

static KgStatus find_nodes(BlankGraph *graph, Alignment *alignment, Side side)
{
    KgId batch[ALIGNMENT_BATCH], next = 0;
    size_t first = graph->nodes.count;
    for (size_t count = ALIGNMENT_BATCH; count == ALIGNMENT_BATCH;) {
        TRY(watch_poll(graph->watch));
        TRY(alignment_explain(
            alignment, side,
            kg_nodes(alignment->graphs[side], &next, batch, ALIGNMENT_BATCH, &count)));
        for (size_t i = 0; i < count; i++)
            TRY(add_if_blank(graph, alignment, side, batch[i]));
    }
    if (alignment->by_graph)
        TRY(find_graph_names(graph, alignment, side, first));
    if (graph->nodes.count > MOST_NODES)
        return FAIL(graph->arrays.error, KG_LIMIT,
                    "the two graphs have more than 2,147,483,647 blank nodes between them");
    return KG_OK;
}

/* The term `id` as the end of a link from `own`. */
static uint64_t end_of(const BlankGraph *graph, KgId own, KgId id)
{
    size_t at = pairs_find(graph->nodes.items, graph->count, id);
    if (id == own)
        return LINK_LOOP;
    return at < graph->count && graph->nodes.items[at].key == id ? LINK_BLANK | at : id;
}

/* The same for every blank node, and different for each other term. */
static uint64_t look_of(const BlankGraph *graph, KgId id)
{
    return LESSER(end_of(graph, KG_ANY, id), LINK_BLANK);
}

static KgStatus add_link(BlankGraph *graph, KgId own, uint64_t kind, KgId from, KgId to)
{
    if (own != from && own != to)
        return KG_OK;
    Pair link = {kind * 2 + (own == from), end_of(graph, own, own == from ? to : from)};
    return pairs_add(&graph->links, &graph->arrays, link);
}

/* Adds the links of `own` that an edge in the graph `name` makes. */
static KgStatus add_quad(BlankGraph *graph, KgId own, KgEdge edge, KgId name)
{
    uint64_t look = look_of(graph, name), kind = link_hash(edge.relation, look);
    TRY(add_link(graph, own, kind, edge.source, edge.destination));
    if (look != LINK_BLANK)
        return KG_OK;
    TRY(add_link(graph, own, link_hash(kind, look_of(graph, edge.destination)), name, edge.source));
    return add_link(graph, own, link_hash(~kind, look_of(graph, edge.source)), name,
                    edge.destination);
}

static KgStatus add_links(BlankGraph *graph, AlignedCursor *cursor, KgId own)
{
    AlignedBatch batch;
    do {
        TRY(aligned_read(cursor, &batch));
        for (const KgEdge *edge = batch.edges; edge < batch.edges + batch.count; edge++)
            TRY(cursor->alignment->by_graph
                    ? add_quad(graph, own, *edge, batch.graphs[edge - batch.edges])
                    : add_link(graph, own, edge->relation, edge->source, edge->destination));
    } while (batch.count >= ALIGNMENT_BATCH);
    return KG_OK;
}

/* Adds the links of the edges in the graph that the node names, if there is one. `id` is the
 * side's own for it. */
static KgStatus add_graph_links(BlankGraph *graph, Alignment *alignment, Side side, KgId id,
                                KgId own)
{
    AlignedCursor cursor = {.alignment = alignment, .side = side};
    KgSnapshot *view;
    KgGraph found;
    KgId next = id;
    size_t count;
    TRY(alignment_explain(alignment, side,
                          kg_graphs(alignment->graphs[side], &next, &found, 1, &count)));
    if (!count || found.id != id)
        return KG_OK;
    TRY(alignment_explain(alignment, side,
                          kg_snapshot_view(alignment->graphs[side], &id, 1, &view)));
    KgStatus status = aligned_start(&cursor, view, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD);
    if (status == KG_OK)
        status = add_links(graph, &cursor, own);
    aligned_close(&cursor);
    kg_snapshot_release(view);
    return status;
}

static KgStatus add_node_links(BlankGraph *graph, AlignedCursor *cursor, KgId own)
{
    Alignment *alignment = cursor->alignment;
    KgSnapshot *snapshot = alignment->graphs[cursor->side];
    KgId id = cursor->side == SIDE_NEW ? own - alignment->old_limits[KG_NODES] : own;
    TRY(aligned_start(cursor, snapshot, kg_edge(id, KG_ANY, KG_ANY), KG_SRD));
    TRY(add_links(graph, cursor, own));
    TRY(aligned_start(cursor, snapshot, kg_edge(KG_ANY, KG_ANY, id), KG_DRS));
    TRY(add_links(graph, cursor, own));
    return alignment->by_graph ? add_graph_links(graph, alignment, cursor->side, id, own) : KG_OK;
}

static KgStatus read_links(BlankGraph *graph, AlignedCursor cursors[2])
{
    Pairs *links = &graph->links;
    for (uint32_t node = 0; node < graph->count; node++) {
        size_t first = links->count;
        if (node % POLL_INTERVAL == 0)
            TRY(watch_progress(graph->watch, "reading blank nodes", node, graph->count));
        TRY(add_node_links(graph, &cursors[blank_side(graph, node)], graph->nodes.items[node].key));
        /* Loops and mirrored edges are read twice, and kept once. */
        if (links->count > first)
            links->count = first + pairs_sort_unique(links->items + first, links->count - first);
        graph->nodes.items[node].value = links->count;
        graph->partners[node] = NO_NODE;
    }
    return KG_OK;
}

KgStatus blank_graph_read(BlankGraph *graph, Alignment *alignment)
{
    *graph = (BlankGraph){.arrays = arrays_like(&alignment->arrays), .watch = alignment->watch};
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++) {
        size_t before = graph->nodes.count;
        if (kg_info(alignment->graphs[side])->settings->terms == KG_TERMS_RDF)
            TRY(find_nodes(graph, alignment, side));
        if (graph->nodes.count == before)
            return KG_OK;
        graph->old_count = (uint32_t)before;
    }
    graph->count = (uint32_t)graph->nodes.count;
    TRY(ARRAYS_NEW(&graph->arrays, graph->partners, graph->count));
    AlignedCursor cursors[2] = {{.alignment = alignment, .side = SIDE_OLD},
                                {.alignment = alignment, .side = SIDE_NEW}};
    KgStatus status = read_links(graph, cursors);
    aligned_close(&cursors[SIDE_OLD]);
    aligned_close(&cursors[SIDE_NEW]);
    return status;
}
