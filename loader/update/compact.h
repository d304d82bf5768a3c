/* When a merge is due, and of which layers. */
#ifndef LOADER_UPDATE_COMPACT_H
#define LOADER_UPDATE_COMPACT_H

#include "store/graph/snapshot.h"

/* The oldest layer, after the first `pinned`, that a merge should take; the number of layers if
 * none is due. */
size_t compact_first_to_merge(const KgSnapshot *snapshot, size_t pinned);

#endif
