/* Reading the tree that a mount shows, without one. */
#ifndef KGFS_TREE_H
#define KGFS_TREE_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
