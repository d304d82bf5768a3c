/* Training TransE embeddings, and predicting edges. */
#ifndef KGFS_EMBEDDINGS_H
#define KGFS_EMBEDDINGS_H

#include "write.h"

KG_BEGIN_DECLARATIONS

KG_END_DECLARATIONS

#endif
