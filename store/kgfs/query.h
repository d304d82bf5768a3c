/* SPARQL queries and updates. */
#ifndef KGFS_QUERY_H
#define KGFS_QUERY_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
