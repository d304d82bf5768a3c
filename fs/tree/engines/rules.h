/* Datalog in the tree: rules dropped into updates/infer/. */
#ifndef FS_TREE_ENGINES_RULES_H
#define FS_TREE_ENGINES_RULES_H

#include "fs/tree/updates/handlers.h"

KgStatus rules_read_update(KgChange *change, const Update *update, KgError *error);

#endif
