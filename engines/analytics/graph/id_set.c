/* Growing a set of IDs. */
#include "engines/analytics/graph/id_set.h"

KgStatus id_set_reserve(Analysis *analysis, IdSet *set, size_t needed)
{
    if (needed > NO_NODE / 2)
        return KG_LIMIT;
    TRY(ANALYSIS_RESERVE(analysis, set->ids, set->capacity, needed));
    size_t slot_count = 1;
    while (slot_count < set->capacity * 2)
        slot_count *= 2;
    uint32_t *slots;
    TRY(ANALYSIS_ARRAY(analysis, slots, slot_count));
    analysis_drop(analysis, set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t number = 0; number < set->count; number++)
        *id_set_slot(set, set->ids[number]) = (uint32_t)number + 1;
    return KG_OK;
}
