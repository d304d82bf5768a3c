/* What a new layer is to hold: its edges in srd order, each tagged with its graphs. */
#ifndef LOADER_BUILD_LAYER_QUADS_H
#define LOADER_BUILD_LAYER_QUADS_H

#include "loader/build_context.h"
#include "store/base/disk/bytes.h"
#include "store/base/sort/runs.h"

/* Graphs as small numbers that sort as their IDs do. 0 stands for KG_ANY. */
typedef struct {
    uint64_t
        limit; /* of the codes; 0 if there is only the unnamed graph, which then takes no bits */
} GraphCodes;

static inline GraphCodes graph_codes_make(KgId node_limit, bool has_graphs)
{
    return (GraphCodes){has_graphs ? node_limit + 2 : 0};
}

static inline unsigned graph_code_bits(GraphCodes codes)
{
    return codes.limit ? bits_needed(codes.limit - 1) : 0;
}

static inline uint64_t graph_code(GraphCodes codes, KgId graph)
{
    return codes.limit == 0 ? 0 : graph == KG_UNNAMED_GRAPH ? codes.limit - 1 : graph + 1;
}

static inline KgId graph_of_code(GraphCodes codes, uint64_t code)
{
    return codes.limit == 0 || code == codes.limit - 1 ? KG_UNNAMED_GRAPH : code - 1;
}

/* Must not move once written to. */
typedef struct {
    Runs runs; /* one; a row without a graph is there once, with KG_ANY's code */
    GraphCodes codes;
    uint64_t rows, quads;
    KgId sole; /* the only graph of every row, or KG_ANY */

    uint64_t row_quads; /* of the row being added */
    KgEdge edges[RUNS_BATCH];
    uint64_t tags[RUNS_BATCH];
    size_t buffered;
} LayerQuads;

void layer_quads_start(LayerQuads *quads, BuildContext *work, const KgId limits[2],
                       GraphCodes codes);
KgStatus layer_quads_flush(LayerQuads *quads, KgError *error);

/* Adds a graph to the next row, in rising order. */
static inline KgStatus layer_quads_add(LayerQuads *quads, const KgEdge *edge, KgId graph,
                                       KgError *error)
{
    quads->sole = quads->rows + quads->row_quads == 0 || graph == quads->sole ? graph : KG_ANY;
    quads->row_quads += graph != KG_ANY;
    quads->edges[quads->buffered] = *edge;
    quads->tags[quads->buffered++] = graph_code(quads->codes, graph);
    return quads->buffered == RUNS_BATCH ? layer_quads_flush(quads, error) : KG_OK;
}

static inline KgStatus layer_quads_end_row(LayerQuads *quads, const KgEdge *edge, KgError *error)
{
    if (quads->row_quads == 0)
        TRY(layer_quads_add(quads, edge, KG_ANY, error));
    quads->rows++;
    quads->quads += quads->row_quads;
    quads->row_quads = 0;
    return KG_OK;
}

KgStatus layer_quads_finish(LayerQuads *quads, KgError *error);

static inline bool same_edge(const KgEdge *a, const KgEdge *b)
{
    return a->destination == b->destination && a->source == b->source && a->relation == b->relation;
}

#endif
