/* Handing updates to a store, whether or not a daemon holds it. */
#ifndef KGFS_SESSION_H
#define KGFS_SESSION_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
