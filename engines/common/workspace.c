/* The arrays of a workspace, and their charge to its budget. */
#include "engines/common/workspace.h"

#include "store/base/sort/order.h"

#include <stdlib.h>
#include <string.h>

/* Asking the system for its limit costs more than a small question does. */
#define ALWAYS_AFFORDABLE (32 * MIB)

/* Faulting in small pages would take most of the time on a modest graph. So large arrays are whole
 * huge pages, and middling ones share those of a slab for as long as it has room. */
#define HUGE_PAGE (2 * MIB)
#define SLAB_BYTES (8 * HUGE_PAGE)
#define LEAST_IN_SLAB (32 * KIB)
#define CACHE_LINE 64

struct WorkspaceArray {
    void *data;
    size_t taken; /* from pages_new; 0 for a part of the slab */
};

static size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

Workspace workspace_make(KgSnapshot *snapshot, KgId relation, const KgWatch *watch,
                         KgBudget *budget)
{
    Workspace work = {snapshot, relation, watch, .provisional = !budget};
    budget_init(&work.budget, budget, budget ? 0 : ALWAYS_AFFORDABLE, 0);
    return work;
}

KgStatus workspace_charge(Workspace *work, size_t bytes)
{
    if (work->provisional && bytes > work->budget.memory - work->budget.used) {
        work->budget.memory = (size_t)GREATER(memory_available(), ALWAYS_AFFORDABLE);
        work->provisional = false;
    }
    work->refused = budget_take(&work->budget, bytes) != KG_OK;
    return work->refused ? KG_LIMIT : KG_OK;
}

KgStatus workspace_describe_error(const Workspace *work, const char *what, KgStatus status,
                                  KgError *error)
{
    if (status == KG_OK || !error || error->status == status)
        return status;
    if (status == KG_LIMIT && work->refused)
        return budget_explain(&work->budget, what, error);
    return kg_snapshot_explain(work->snapshot, status, error);
}

/* A part of the slab stays resident, and so charged, until the whole slab is freed. */
static KgStatus take_memory(Workspace *work, size_t bytes, struct WorkspaceArray *array)
{
    if (bytes >= LEAST_IN_SLAB && bytes < HUGE_PAGE) {
        if (!work->slab && (work->slab = pages_new(SLAB_BYTES)))
            work->slab_used = -(uintptr_t)work->slab % HUGE_PAGE;
        if (work->slab && work->slab_used + bytes <= SLAB_BYTES) {
            TRY(workspace_charge(work, round_up(bytes, CACHE_LINE)));
            *array = (struct WorkspaceArray){work->slab + work->slab_used, 0};
            work->slab_used += round_up(bytes, CACHE_LINE);
            return KG_OK;
        }
    }
    size_t taken = bytes < HUGE_PAGE / 2 ? GREATER(bytes, 1) : round_up(bytes, HUGE_PAGE);
    TRY(workspace_charge(work, taken));
    *array = (struct WorkspaceArray){pages_new(taken), taken};
    if (!array->data)
        budget_give(&work->budget, taken);
    return array->data ? KG_OK : KG_NO_MEMORY;
}

static void drop_at(Workspace *work, size_t index)
{
    struct WorkspaceArray array = work->arrays[index];
    if (array.data == work->edge_rows)
        work->edge_rows = NULL;
    if (array.taken)
        pages_free(array.data, array.taken);
    budget_give(&work->budget, array.taken);
    work->arrays[index] = work->arrays[--work->array_count];
}

void workspace_clear(Workspace *work)
{
    while (work->array_count)
        drop_at(work, 0);
    pages_free(work->slab, SLAB_BYTES);
    work->slab = NULL;
    free(work->arrays);
    work->arrays = NULL;
    work->array_capacity = 0;
    work->refused = false;
    budget_close(&work->budget);
}

void workspace_keep(Workspace *work, const void *const *kept, size_t count)
{
    for (size_t index = work->array_count; index-- > 0;) {
        size_t i = 0;
        while (i < count && kept[i] != work->arrays[index].data)
            i++;
        if (i == count)
            drop_at(work, index);
    }
    if (work->array_count == 0)
        workspace_clear(work);
}

KgStatus workspace_array(Workspace *work, void *items, size_t count, size_t item_size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, item_size, &bytes) || bytes > SIZE_MAX / 2)
        return KG_NO_MEMORY;
    TRY(ARRAY_RESERVE(work->arrays, work->array_capacity, work->array_count + 1));
    TRY(take_memory(work, bytes, &work->arrays[work->array_count]));
    memcpy(items, &work->arrays[work->array_count++].data, sizeof(void *));
    return KG_OK;
}

KgStatus workspace_grow(Workspace *work, void *items, size_t *capacity, size_t needed,
                        size_t item_size)
{
    size_t count = GREATER(needed, *capacity * 2 + 64);
    void *old, *grown;
    TRY(workspace_array(work, &grown, count, item_size));
    memcpy(&old, items, sizeof old);
    if (old)
        memcpy(grown, old, *capacity * item_size);
    workspace_drop(work, old);
    memcpy(items, &grown, sizeof grown);
    *capacity = count;
    return KG_OK;
}

void workspace_drop(Workspace *work, const void *array)
{
    for (size_t index = 0; index < work->array_count; index++)
        if (work->arrays[index].data == array) {
            drop_at(work, index);
            return;
        }
}

KgStatus workspace_sort(Workspace *work, const uint64_t *keys, size_t count, uint32_t **order)
{
    uint32_t *sorted;
    TRY(WORKSPACE_ARRAY(work, *order, 2 * count));
    TRY(order_by_keys(keys, count, work->watch, *order, &sorted));
    memmove(*order, sorted, count * sizeof *sorted);
    return KG_OK;
}
