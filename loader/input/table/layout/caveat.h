/* What a table's first rows suggest may be wrong, though it does not stop the reading. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_CAVEAT_H
#define LOADER_INPUT_TABLE_LAYOUT_CAVEAT_H

#include "loader/input/table/layout/infer_roles.h"

/* A sentence in static storage, or NULL. The layout's roles are settled. */
const char *caveat_find(const LayoutInference *inference);

#endif
