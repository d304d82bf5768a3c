/* What a computation over the whole graph reads, and the arrays that it holds. The arrays are
 * charged to its budget and freed together, so an algorithm can return from any point. */
#ifndef ENGINES_COMMON_WORKSPACE_H
#define ENGINES_COMMON_WORKSPACE_H

#include "store/base/budget.h"
#include "store/base/memory.h"

typedef struct {
    KgSnapshot *snapshot;
    KgId relation; /* whose edges are read, or KG_ANY */
    const KgWatch *watch;
    KgBudget budget; /* under the caller's */
    KgError *error;  /* for a sink to word its failure in; or NULL */

    uint64_t *edge_rows; /* a bit for each node, or NULL if none is set: see links.h */
    size_t edge_row_words;

    bool provisional; /* without a caller's budget: the process's limit has not been read yet */
    bool refused;     /* by the budget */
    struct WorkspaceArray *arrays;
    size_t array_count, array_capacity;
    char *slab;
    size_t slab_used;
} Workspace;

/* The arguments must outlive it. Without a `budget`, it may use all that the process may. */
Workspace workspace_make(KgSnapshot *snapshot, KgId relation, const KgWatch *watch,
                         KgBudget *budget);

/* Frees every array. The workspace may be used again. */
void workspace_clear(Workspace *work);

/* Frees every array but the `count` in `kept`. */
void workspace_keep(Workspace *work, const void *const *kept, size_t count);

/* Words a bare failure of the work, with `what` as its subject: "training". Returns `status`. */
KgStatus workspace_describe_error(const Workspace *work, const char *what, KgStatus status,
                                  KgError *error);

/* Charges memory that something else holds, until budget_give or workspace_clear. */
KgStatus workspace_charge(Workspace *work, size_t bytes);

/* Points the pointer at `items` to a zeroed array. Not for several threads at once. */
KgStatus workspace_array(Workspace *work, void *items, size_t count, size_t item_size);

#define WORKSPACE_ARRAY(work, items, count) workspace_array(work, &(items), count, sizeof *(items))

/* As ARRAY_RESERVE, for such an array or NULL. */
KgStatus workspace_grow(Workspace *work, void *items, size_t *capacity, size_t needed,
                        size_t item_size);

#define WORKSPACE_RESERVE(work, items, capacity, needed)                                           \
    ((needed) <= (capacity)                                                                        \
         ? KG_OK                                                                                   \
         : workspace_grow(work, &(items), &(capacity), needed, sizeof *(items)))

/* Frees one array early. Takes NULL. */
void workspace_drop(Workspace *work, const void *array);

/* For each turn of a tight loop: now and then reports progress and looks for a cancellation. */
static inline KgStatus workspace_tick(const Workspace *work, const char *phase, uint64_t done,
                                      uint64_t total)
{
    return done % 16384 ? KG_OK : watch_progress(work->watch, phase, done, total);
}

/* Sets `*order` to an array of the indexes below `count`, by rising key and then by index. */
KgStatus workspace_sort(Workspace *work, const uint64_t *keys, size_t count, uint32_t **order);

#endif
