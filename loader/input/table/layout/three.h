/* Three columns that only their order makes source, relation and destination. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_THREE_H
#define LOADER_INPUT_TABLE_LAYOUT_THREE_H

#include "loader/input/table/layout/infer_roles.h"

/* Sets the layout's roles to the columns from `at` on, or asks. */
KgStatus three_weigh(LayoutInference *inference, size_t at);

#endif
