/* Reading statements from files, in any input format. */
#ifndef KGFS_INPUT_H
#define KGFS_INPUT_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
