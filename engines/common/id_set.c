/* Growing a set of IDs. */
#include "engines/common/id_set.h"

KgStatus id_set_reserve(Workspace *work, IdSet *set, size_t needed)
{
    if (needed > NO_NODE / 2)
        return KG_LIMIT;
    TRY(WORKSPACE_RESERVE(work, set->ids, set->capacity, needed));
    size_t slot_count = 1;
    while (slot_count < set->capacity * 2)
        slot_count *= 2;
    uint32_t *slots;
    TRY(WORKSPACE_ARRAY(work, slots, slot_count));
    workspace_drop(work, set->slots);
    set->slots = slots;
    set->slot_count = slot_count;
    for (size_t number = 0; number < set->count; number++)
        *id_set_slot(set, set->ids[number]) = (uint32_t)number + 1;
    return KG_OK;
}
