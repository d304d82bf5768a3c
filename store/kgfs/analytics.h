/* Graph algorithms. */
#ifndef KGFS_ANALYTICS_H
#define KGFS_ANALYTICS_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
