/* The arrays of an analysis, and sorting them. */
#include "engines/analytics/graph/analysis.h"

#include "store/base/parallel.h"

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

struct AnalysisArray {
    void *data;
    size_t bytes;
    size_t taken; /* from pages_new; 0 for a part of the slab */
};

static size_t round_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

static struct AnalysisArray take_memory(Analysis *analysis, size_t bytes)
{
    if (bytes >= LEAST_IN_SLAB && bytes < HUGE_PAGE) {
        if (!analysis->slab && (analysis->slab = pages_new(SLAB_BYTES)))
            analysis->slab_used = -(uintptr_t)analysis->slab % HUGE_PAGE;
        size_t start = analysis->slab_used;
        if (analysis->slab && start + bytes <= SLAB_BYTES) {
            analysis->slab_used += round_up(bytes, CACHE_LINE);
            return (struct AnalysisArray){analysis->slab + start, bytes, 0};
        }
    }
    size_t taken = bytes < HUGE_PAGE / 2 ? GREATER(bytes, 1) : round_up(bytes, HUGE_PAGE);
    return (struct AnalysisArray){pages_new(taken), bytes, taken};
}

static void give_back(struct AnalysisArray array)
{
    if (array.taken)
        pages_free(array.data, array.taken);
}

Analysis analysis_make(KgSnapshot *snapshot, KgId relation, const KgWatch *watch)
{
    return (Analysis){
        .snapshot = snapshot, .relation = relation, .threads = parallel_cores(), .watch = watch};
}

void analysis_free(Analysis *analysis)
{
    for (size_t i = 0; i < analysis->array_count; i++)
        give_back(analysis->arrays[i]);
    pages_free(analysis->slab, SLAB_BYTES);
    analysis->slab = NULL;
    free(analysis->arrays);
    analysis->arrays = NULL;
    analysis->array_count = analysis->array_capacity = 0;
    analysis->bytes = 0;
}

void *analysis_array(Analysis *analysis, size_t count, size_t item_size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, item_size, &bytes) || bytes > SIZE_MAX / 2)
        return NULL;
    uint64_t total = analysis->bytes + bytes;
    if (!analysis->memory && total > ALWAYS_AFFORDABLE)
        analysis->memory = memory_available();
    if (analysis->memory && total > analysis->memory)
        return NULL;
    size_t index = analysis->array_count;
    if (ARRAY_RESERVE(analysis->arrays, analysis->array_capacity, index + 1) != KG_OK)
        return NULL;
    struct AnalysisArray array = take_memory(analysis, bytes);
    if (array.data) {
        analysis->arrays[analysis->array_count++] = array;
        analysis->bytes = total;
    }
    return array.data;
}

KgStatus analysis_grow(Analysis *analysis, void *items, size_t *capacity, size_t needed,
                       size_t item_size)
{
    size_t count = GREATER(needed, *capacity * 2 + 64);
    void *old, *grown = analysis_array(analysis, count, item_size);
    if (!grown)
        return KG_NO_MEMORY;
    memcpy(&old, items, sizeof old);
    if (old)
        memcpy(grown, old, *capacity * item_size);
    analysis_drop(analysis, old);
    memcpy(items, &grown, sizeof grown);
    *capacity = count;
    return KG_OK;
}

void analysis_drop(Analysis *analysis, const void *array)
{
    for (size_t i = 0; i < analysis->array_count; i++) {
        struct AnalysisArray *held = &analysis->arrays[i];
        if (held->data != array)
            continue;
        give_back(*held);
        analysis->bytes -= held->bytes;
        *held = analysis->arrays[--analysis->array_count];
        return;
    }
}

/* A radix sort that skips the bytes in which all keys agree. */
KgStatus analysis_sort(Analysis *analysis, const uint64_t *keys, size_t count, uint32_t **order)
{
    uint32_t *from, *to;
    TRY(ANALYSIS_ARRAY(analysis, from, count));
    TRY(ANALYSIS_ARRAY(analysis, to, count));
    uint64_t differing = 0;
    for (size_t i = 0; i < count; i++) {
        from[i] = (uint32_t)i;
        differing |= keys[i] ^ keys[0];
    }
    for (unsigned shift = 0; shift < 64; shift += 8) {
        if ((differing >> shift & 255) == 0)
            continue;
        TRY(watch_poll(analysis->watch));
        size_t places[257] = {0};
        for (size_t i = 0; i < count; i++)
            places[(keys[i] >> shift & 255) + 1]++;
        for (size_t digit = 1; digit < 256; digit++)
            places[digit] += places[digit - 1];
        for (size_t i = 0; i < count; i++)
            to[places[keys[from[i]] >> shift & 255]++] = from[i];
        uint32_t *sorted = to;
        to = from;
        from = sorted;
    }
    analysis_drop(analysis, to);
    *order = from;
    return KG_OK;
}
