/* Reading the blank nodes of two graphs, and their edges. */
#include "engines/diff/blank_graph.h"

#include "store/base/text.h"

#define MOST_NODES (UINT32_MAX / 2)
#define POLL_INTERVAL 1024

static KgStatus find_nodes(BlankGraph *graph, Alignment *alignment, Side side)
{
    KgId batch[ALIGNMENT_BATCH], next = 0;
    KgId offset = side == SIDE_NEW ? alignment->old_limits[KG_NODES] : 0;
    for (size_t count = ALIGNMENT_BATCH; count == ALIGNMENT_BATCH;) {
        TRY(watch_poll(graph->watch));
        TRY(alignment_explain(
            alignment, side,
            kg_nodes(alignment->graphs[side], &next, batch, ALIGNMENT_BATCH, &count)));
        for (size_t i = 0; i < count; i++) {
            KgSpan label;
            TRY(alignment_explain(
                alignment, side,
                kg_labels_get(alignment->labels[side][KG_SOURCE], KG_NODES, batch[i], &label)));
            if (span_starts(label, SPAN("_:")))
                TRY(pairs_add(&graph->nodes, &graph->arrays, (Pair){offset + batch[i], 0}));
        }
    }
    if (graph->nodes.count > MOST_NODES)
        return FAIL(graph->arrays.error, KG_LIMIT,
                    "the two graphs have more than 2,147,483,647 blank nodes between them");
    return KG_OK;
}

static Pair link_of(const BlankGraph *graph, KgId own, KgEdge edge)
{
    bool outgoing = edge.source == own;
    Pair link = {edge.relation * 2 + outgoing, outgoing ? edge.destination : edge.source};
    size_t at = pairs_find(graph->nodes.items, graph->count, link.value);
    if (link.value == own)
        link.value = LINK_LOOP;
    else if (at < graph->count && graph->nodes.items[at].key == link.value)
        link.value = LINK_BLANK | at;
    return link;
}

/* Adds the links of the edges that have `node` at `field`. */
static KgStatus add_links(BlankGraph *graph, Alignment *alignment, KgEdges *cursor, uint32_t node,
                          KgField field)
{
    Side side = blank_side(graph, node);
    KgId own = graph->nodes.items[node].key;
    KgPattern pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY);
    KgEdge batch[2 * ALIGNMENT_BATCH];
    pattern.at[field] = side == SIDE_NEW ? own - alignment->old_limits[KG_NODES] : own;
    TRY(alignment_explain(alignment, side,
                          kg_edges_reset(cursor, pattern, kg_order_of(field, KG_RELATION))));
    for (size_t count = ALIGNMENT_BATCH; count >= ALIGNMENT_BATCH;) {
        TRY(alignment_read(alignment, side, cursor, batch, &count));
        for (size_t i = 0; i < count; i++)
            TRY(pairs_add(&graph->links, &graph->arrays, link_of(graph, own, batch[i])));
    }
    return KG_OK;
}

/* Loops and mirrored edges are read twice, and kept once. */
static void end_links(BlankGraph *graph, uint32_t node, size_t first)
{
    Pair *links = graph->links.items;
    size_t kept = first;
    if (graph->links.count > first)
        pairs_sort(links + first, graph->links.count - first);
    for (size_t i = first; i < graph->links.count; i++)
        if (kept == first || memcmp(&links[i], &links[kept - 1], sizeof *links) != 0)
            links[kept++] = links[i];
    graph->nodes.items[node].value = graph->links.count = kept;
}

static KgStatus read_links(BlankGraph *graph, Alignment *alignment, KgEdges *cursors[2])
{
    for (Side side = SIDE_OLD; side <= SIDE_NEW; side++)
        TRY(alignment_explain(alignment, side,
                              kg_edges_open(alignment->graphs[side],
                                            kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD,
                                            &cursors[side])));
    for (uint32_t node = 0; node < graph->count; node++) {
        KgEdges *cursor = cursors[blank_side(graph, node)];
        size_t first = graph->links.count;
        if (node % POLL_INTERVAL == 0)
            TRY(watch_progress(graph->watch, "reading blank nodes", node, graph->count));
        TRY(add_links(graph, alignment, cursor, node, KG_SOURCE));
        TRY(add_links(graph, alignment, cursor, node, KG_DESTINATION));
        end_links(graph, node, first);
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
    KgEdges *cursors[2] = {NULL, NULL};
    KgStatus status = read_links(graph, alignment, cursors);
    kg_edges_close(cursors[SIDE_OLD]);
    kg_edges_close(cursors[SIDE_NEW]);
    return status;
}
