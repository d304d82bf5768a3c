/* Writing a layer's six streams from its edges in srd order. */
#ifndef LOADER_BUILD_STREAMS_H
#define LOADER_BUILD_STREAMS_H

#include "loader/build_context.h"
#include "store/base/sort/runs.h"
#include "store/layer/layer_builder.h"

/* `dictionary` knows every ID of `edges`. */
KgStatus streams_write(BuildContext *work, const Runs *edges, const MergedDictionary *dictionary,
                       bool is_base, LayerBuilder *builder, KgError *error);

#endif
