/* The arrays of a comparison. Each is in memory if the budget has room, and else in a mapped
 * scratch file, which the system pages as it does the stores. So no array fails for the budget.
 * They are freed together, so an algorithm can return from any point. */
#ifndef ENGINES_DIFF_ARRAYS_H
#define ENGINES_DIFF_ARRAYS_H

#include "store/base/budget.h"
#include "store/base/memory.h"

/* Start from {budget, folder, error}. */
typedef struct {
    KgBudget *budget;
    const char *folder;
    KgError *error;
    struct HeldArray *held;
    size_t count, capacity;
} Arrays;

/* Points the pointer at `items` to a zeroed array. */
KgStatus arrays_new(Arrays *arrays, void *items, size_t count, size_t item_size);

#define ARRAYS_NEW(arrays, items, count) arrays_new(arrays, &(items), count, sizeof *(items))

KgStatus arrays_grow(Arrays *arrays, void *items, size_t *capacity, size_t needed,
                     size_t item_size);

/* As ARRAY_RESERVE, for such an array or NULL. */
#define ARRAYS_RESERVE(arrays, items, capacity, needed)                                            \
    ((needed) <= (capacity) ? KG_OK                                                                \
                            : arrays_grow(arrays, &(items), &(capacity), needed, sizeof *(items)))

/* An empty set with the same budget and folder, for arrays that are freed sooner. */
static inline Arrays arrays_like(const Arrays *other)
{
    return (Arrays){.budget = other->budget, .folder = other->folder, .error = other->error};
}

void arrays_free(Arrays *arrays);

#endif
