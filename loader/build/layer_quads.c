/* What a new layer is to hold. */
#include "loader/build/layer_quads.h"

void layer_quads_start(LayerQuads *quads, BuildContext *work, const KgId limits[2],
                       GraphCodes codes)
{
    quads->runs = runs_make(&work->sort, packing_make(KG_SRD, limits, codes.limit));
    quads->codes = codes;
    quads->rows = quads->quads = quads->row_quads = quads->buffered = 0;
    quads->sole = KG_UNNAMED_GRAPH;
}

KgStatus layer_quads_flush(LayerQuads *quads, KgError *error)
{
    size_t count = quads->buffered;
    quads->buffered = 0;
    return runs_add(&quads->runs, quads->edges, quads->codes.limit ? quads->tags : NULL, count,
                    error);
}

KgStatus layer_quads_finish(LayerQuads *quads, KgError *error)
{
    TRY(layer_quads_flush(quads, error));
    return runs_finish(&quads->runs, error);
}
