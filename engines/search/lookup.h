/* Finding the terms whose texts match a query. */
#ifndef ENGINES_SEARCH_LOOKUP_H
#define ENGINES_SEARCH_LOOKUP_H

#include "engines/search/context.h"
#include "engines/search/words.h"

/* Hands them to `take` in rising order. */
KgStatus lookup_terms(SearchContext *context, const WordQuery *query, KgTakeIds *take, void *taker);

#endif
