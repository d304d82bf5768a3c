/* Merging several deltas into one of additions and one of removals, with every ID kept. */
#ifndef LOADER_UPDATE_MERGE_DELTAS_H
#define LOADER_UPDATE_MERGE_DELTAS_H

#include "loader/build/build.h"

/* Builds the layers that stand for those of `snapshot` from `first` on. */
KgStatus merge_deltas(BuildContext *work, KgSnapshot *snapshot, size_t first, NewLayers *layers,
                      KgError *error);

#endif
