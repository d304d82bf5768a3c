/* Folding several deltas into one of additions and one of removals, with every ID kept. */
#ifndef LOADER_UPDATE_FOLD_H
#define LOADER_UPDATE_FOLD_H

#include "loader/build/build.h"

/* Builds the layers that stand for those of `snapshot` from `first` on. */
KgStatus fold_deltas(Workshop *shop, KgSnapshot *snapshot, size_t first, Layers *layers,
                     KgError *error);

#endif
