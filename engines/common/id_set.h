/* A set of IDs, numbered from 0 in the order in which they came. */
#ifndef ENGINES_COMMON_ID_SET_H
#define ENGINES_COMMON_ID_SET_H

#include "engines/common/workspace.h"
#include "store/base/hash.h"

#define NO_NODE UINT32_MAX

/* Start from {0}. Its memory is the workspace's. */
typedef struct {
    KgId *ids; /* by number */
    size_t count, capacity;
    uint32_t *slots; /* a number plus 1, or 0 */
    size_t slot_count;
} IdSet;

/* The slot that holds `id`, or the empty one where it belongs. */
static inline uint32_t *id_set_slot(const IdSet *set, KgId id)
{
    size_t mask = set->slot_count - 1, at = hash_number(id) & mask;
    while (set->slots[at] && set->ids[set->slots[at] - 1] != id)
        at = (at + 1) & mask;
    return &set->slots[at];
}

/* The number of `id`, or NO_NODE. */
static inline uint32_t id_set_find(const IdSet *set, KgId id)
{
    return set->count ? *id_set_slot(set, id) - 1 : NO_NODE;
}

/* Makes room for `needed` IDs; KG_LIMIT if they could not be numbered in 32 bits. */
KgStatus id_set_reserve(Workspace *work, IdSet *set, size_t needed);

/* Gives the number of `id`. It is new if it equals the `count` from before the call. */
static inline KgStatus id_set_add(Workspace *work, IdSet *set, KgId id, uint32_t *number)
{
    if (set->count == set->capacity)
        TRY(id_set_reserve(work, set, set->count + 1));
    uint32_t *slot = id_set_slot(set, id);
    if (!*slot) {
        set->ids[set->count++] = id;
        *slot = (uint32_t)set->count;
    }
    *number = *slot - 1;
    return KG_OK;
}

#endif
