/* Names of terms, and finding nodes by words. */
#ifndef KGFS_SEARCH_H
#define KGFS_SEARCH_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
