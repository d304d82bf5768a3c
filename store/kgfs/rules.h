/* Datalog rules. */
#ifndef KGFS_RULES_H
#define KGFS_RULES_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
