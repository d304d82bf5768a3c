/* The cursor over quads: a cursor over edges, and the holders of each. */
#include "store/graph/edges.h"
#include "store/graph/named/view.h"

#include <stdlib.h>

#define LOOKAHEAD 128

struct KgQuads {
    KgEdges edges;
    KgId sole; /* the graph of every edge, or KG_ANY */
    Holders holders;
    KgEdge ahead[LOOKAHEAD];
    size_t at, count;
    bool found; /* the holders are those of the edge at `at` */
};

static KgId sole_graph(const KgSnapshot *snapshot)
{
    if (snapshot->view && snapshot->view->graph_count == 1)
        return snapshot->view->graphs[0];
    return snapshot->info.graphs == 0 ? KG_UNNAMED_GRAPH : KG_ANY;
}

KgStatus kg_quads_open(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, KgQuads **out)
{
    KgQuads *quads = calloc(1, sizeof *quads);
    KgStatus status = quads ? edges_start(&quads->edges, snapshot, pattern, order) : KG_NO_MEMORY;
    *out = NULL;
    if (status != KG_OK) {
        free(quads);
        return status;
    }
    kg_snapshot_retain(snapshot);
    if ((quads->sole = sole_graph(snapshot)) == KG_ANY)
        status = holders_open(&quads->holders, snapshot->layers, snapshot->layer_count);
    if (status == KG_OK)
        *out = quads;
    else
        kg_quads_close(quads);
    return status;
}

KgStatus kg_quads_reset(KgQuads *quads, KgPattern pattern, KgOrder order)
{
    quads->at = quads->count = 0;
    quads->found = false;
    return kg_edges_reset(&quads->edges, pattern, order);
}

KgStatus kg_quads_seek(KgQuads *quads, KgEdge target)
{
    quads->at = quads->count = 0;
    quads->found = false;
    return kg_edges_seek(&quads->edges, target);
}

/* The next graph of the edge at `at`, or KG_ANY. */
static KgId next_graph(KgQuads *quads)
{
    const View *view = quads->edges.snapshot->view;
    bool first = !quads->found;
    int64_t sum;
    quads->found = true;
    if (quads->sole != KG_ANY)
        return first ? quads->sole : KG_ANY;
    if (first)
        holders_find(&quads->holders, &quads->ahead[quads->at]);
    return view ? view_next_holder(view, &quads->holders) : holders_next(&quads->holders, &sum);
}

KgStatus kg_quads_next(KgQuads *quads, KgQuad *batch, size_t capacity, size_t *count)
{
    size_t got = *count = 0;
    while (got < capacity && quads->holders.fault == KG_OK) {
        if (quads->at == quads->count) {
            quads->at = 0;
            TRY(kg_edges_next(&quads->edges, quads->ahead, LESSER(LOOKAHEAD, capacity),
                              &quads->count));
            if (quads->count == 0)
                break;
        }
        KgId graph = next_graph(quads);
        if (graph != KG_ANY) {
            batch[got++] = (KgQuad){quads->ahead[quads->at], graph};
        } else {
            quads->at++;
            quads->found = false;
        }
    }
    TRY(quads->holders.fault);
    *count = got;
    return KG_OK;
}

void kg_quads_close(KgQuads *quads)
{
    if (!quads)
        return;
    holders_close(&quads->holders);
    edges_end(&quads->edges);
    kg_snapshot_release(quads->edges.snapshot);
    free(quads);
}
