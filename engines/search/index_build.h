/* Making the word index of one layer, in bounded memory. */
#ifndef ENGINES_SEARCH_INDEX_BUILD_H
#define ENGINES_SEARCH_INDEX_BUILD_H

#include "engines/search/words.h"

/* Writes the index of `terms` into the empty `file`. Sorted runs go to scratch files in `folder`,
 * which also stands for `file` in messages. */
KgStatus index_build(KgSnapshot *snapshot, const KgLayerTerms *terms, int file, const char *folder,
                     const KgWatch *watch, KgBudget *budget, KgError *error);

#endif
