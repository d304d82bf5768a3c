/* The terms of a minor compaction. */
#ifndef LOADER_UPDATE_MERGE_DELTA_TERMS_H
#define LOADER_UPDATE_MERGE_DELTA_TERMS_H

#include "loader/build_context.h"
#include "store/layer/layer_builder.h"

/* Writes and seals the terms of the layers from `first` on. Each keeps its ID. */
KgStatus merge_delta_terms(BuildContext *work, const KgSnapshot *snapshot, size_t first,
                           LayerBuilder *builder, KgError *error);

#endif
