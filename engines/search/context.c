/* What the steps of one search share. */
#include "engines/search/context.h"

#include "store/base/memory.h"

void search_begin(SearchContext *context, KgSnapshot *snapshot, KgSearchCache *cache,
                  const KgWatch *watch, KgBudget *budget)
{
    context->snapshot = snapshot;
    context->cache = cache;
    context->watch = watch;
    budget_init(&context->budget, budget, 0, 0);
    error_clear(&context->error);
}

KgStatus search_end(SearchContext *context, KgStatus status, KgError *error)
{
    budget_close(&context->budget);
    error_clear(error);
    if (status != KG_OK && context->error.status == status)
        return FAIL(error, status, "%s", context->error.message);
    return kg_snapshot_explain(context->snapshot, status, error);
}

KgStatus search_grow(SearchContext *context, void *items, size_t *capacity, size_t needed,
                     size_t item_size)
{
    size_t before = *capacity;
    TRY(array_grow(items, capacity, needed, item_size));
    if (budget_take(&context->budget, (*capacity - before) * item_size) != KG_OK)
        return budget_explain(&context->budget, "a search for such common words", &context->error);
    return KG_OK;
}
