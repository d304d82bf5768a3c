/* Finding a layer's word index, or making it and keeping it.
 *
 * The index of layer-N is the file layer-N.search beside it. It is derived from the layer's terms
 * alone, so any reader may make it, without the writer's lock, and two that race make the same
 * bytes. Its footer has the layer's digest, so one that is left from a replaced store is never
 * used. Where the store's folder cannot be written, it is a temporary file that the cache holds. */
#ifndef ENGINES_SEARCH_INDEX_CACHE_H
#define ENGINES_SEARCH_INDEX_CACHE_H

#include "engines/search/context.h"
#include "engines/search/index_file.h"

/* Opens the index of `terms`; the caller closes `index->leaves.file`. With `anew`, the one at hand
 * has proved damaged. KG_NOT_FOUND if it is better to scan the terms: they are few, or an index
 * could be kept nowhere. */
KgStatus index_cache_open(SearchContext *context, const KgLayerTerms *terms, bool anew,
                          IndexFile *index);

#endif
