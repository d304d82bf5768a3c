/* Quads as statements. */
#ifndef LOADER_UPDATE_QUAD_LABELS_H
#define LOADER_UPDATE_QUAD_LABELS_H

#include "loader/input/input.h"
#include "store/graph/print.h"

/* Gathers quads, and passes them on in batches. Start from {dictionary, sink, remove}. */
typedef struct {
    const MergedDictionary *dictionary;
    KgEffectSink sink;
    bool remove;
    bool names_unnamed; /* the unnamed graph has its reserved label, and not an empty one */

    KgPrinter *printer;
    LabelBatch labels;
    KgText graphs;
    KgEdge edges[LABEL_BATCH];
    KgId graph_ids[LABEL_BATCH];
    size_t count;
} QuadLabels;

KgStatus quad_labels_flush(QuadLabels *quads, KgError *error);

static inline KgStatus quad_labels_add(QuadLabels *quads, const KgEdge *edge, KgId graph,
                                       KgError *error)
{
    quads->edges[quads->count] = *edge;
    quads->graph_ids[quads->count++] = graph;
    return quads->count == LABEL_BATCH ? quad_labels_flush(quads, error) : KG_OK;
}

/* Passes on the rest if `status` is KG_OK, and frees all. */
KgStatus quad_labels_finish(QuadLabels *quads, KgStatus status, KgError *error);

#endif
