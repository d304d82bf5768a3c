/* What the steps of one search share. */
#ifndef ENGINES_SEARCH_CONTEXT_H
#define ENGINES_SEARCH_CONTEXT_H

#include "store/base/budget.h"

typedef struct {
    KgSnapshot *snapshot;
    KgSearchCache *cache; /* may be NULL */
    const KgWatch *watch;
    KgBudget budget; /* a child of the caller's */
    KgError error;
} SearchContext;

void search_begin(SearchContext *context, KgSnapshot *snapshot, KgSearchCache *cache,
                  const KgWatch *watch, KgBudget *budget);

/* Gives back the budget, and words a failure into `error`. Returns `status`. */
KgStatus search_end(SearchContext *context, KgStatus status, KgError *error);

/* As ARRAY_RESERVE, but the growth is taken from the budget. */
#define SEARCH_RESERVE(context, items, capacity, needed)                                           \
    ((needed) <= (capacity)                                                                        \
         ? KG_OK                                                                                   \
         : search_grow(context, &(items), &(capacity), needed, sizeof *(items)))

KgStatus search_grow(SearchContext *context, void *items, size_t *capacity, size_t needed,
                     size_t item_size);

#endif
