/* Memory that is charged to a budget for as long as it is held. */
#include "engines/common/charge.h"

#include "store/base/memory.h"

size_t charge_room(const KgBudget *budget)
{
    size_t room = SIZE_MAX;
    for (; budget; budget = budget->parent) {
        size_t used = budget->used;
        room = LESSER(room, budget->memory - LESSER(used, budget->memory));
    }
    return room;
}

KgStatus charge_set(KgBudget *budget, size_t *charged, size_t bytes)
{
    if (bytes > *charged)
        TRY(budget_take(budget, bytes - *charged));
    else if (bytes < *charged)
        budget_give(budget, *charged - bytes);
    *charged = bytes;
    return KG_OK;
}
