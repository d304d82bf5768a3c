/* What an algorithm runs on, and the memory that it takes. */
#ifndef ENGINES_ANALYTICS_GRAPH_ANALYSIS_H
#define ENGINES_ANALYTICS_GRAPH_ANALYSIS_H

#include "store/base/error.h"
#include "store/base/memory.h"

typedef struct {
    KgSnapshot *snapshot;
    KgId relation; /* or KG_ANY */
    unsigned threads;
    const KgWatch *watch;
    uint64_t memory; /* the most that the arrays may take; 0 for what the process may use */

    struct AnalysisArray *arrays;
    size_t array_count, array_capacity;
    uint64_t bytes;
    char *slab;
    size_t slab_used;
} Analysis;

/* On every core. `snapshot` and `watch` must outlive the analysis. */
Analysis analysis_make(KgSnapshot *snapshot, KgId relation, const KgWatch *watch);

/* Frees every array. The analysis may be used again. */
void analysis_free(Analysis *analysis);

/* A zeroed array that lives until it is dropped or the analysis is freed; NULL if there is no
 * memory. It counts what it has given, as the kernel would rather kill a process than refuse it.
 * Not for several threads at once. */
void *analysis_array(Analysis *analysis, size_t count, size_t item_size);

#define ANALYSIS_ARRAY(analysis, items, count)                                                     \
    (((items) = analysis_array(analysis, count, sizeof *(items))) ? KG_OK : KG_NO_MEMORY)

/* As ARRAY_RESERVE, for such an array or NULL. */
KgStatus analysis_grow(Analysis *analysis, void *items, size_t *capacity, size_t needed,
                       size_t item_size);

#define ANALYSIS_RESERVE(analysis, items, capacity, needed)                                        \
    ((needed) <= (capacity)                                                                        \
         ? KG_OK                                                                                   \
         : analysis_grow(analysis, &(items), &(capacity), needed, sizeof *(items)))

/* Frees one array early. Takes NULL. */
void analysis_drop(Analysis *analysis, const void *array);

/* For each turn of a tight loop: now and then reports progress and looks for a cancellation. */
static inline KgStatus analysis_tick(const Analysis *analysis, const char *phase, uint64_t done,
                                     uint64_t total)
{
    return done % 16384 ? KG_OK : watch_progress(analysis->watch, phase, done, total);
}

/* Sets `*order` to the indexes below `count`, by rising key and then by index. */
KgStatus analysis_sort(Analysis *analysis, const uint64_t *keys, size_t count, uint32_t **order);

#endif
