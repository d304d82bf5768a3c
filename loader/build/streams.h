/* Writing a layer's six streams, and its membership, from its edges in srd order. */
#ifndef LOADER_BUILD_STREAMS_H
#define LOADER_BUILD_STREAMS_H

#include "loader/build/layer_quads.h"
#include "store/layer/layer_builder.h"

/* `dictionary` knows every ID of `quads`. */
KgStatus streams_write(BuildContext *work, const LayerQuads *quads,
                       const MergedDictionary *dictionary, bool is_base, LayerBuilder *builder,
                       KgError *error);

#endif
