/* Pairs of numbers, ordered by key and then by value: sorting in place, searching, and a heap. */
#ifndef ENGINES_DIFF_PAIRS_H
#define ENGINES_DIFF_PAIRS_H

#include "engines/diff/arrays.h"

typedef struct {
    uint64_t key, value;
} Pair;

/* Start from {0}. */
typedef struct {
    Pair *items;
    size_t count, capacity;
} Pairs;

/* A value of two halves. */
static inline uint64_t pair_halves(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

static inline uint32_t pair_high(Pair pair)
{
    return (uint32_t)(pair.value >> 32);
}

static inline uint32_t pair_low(Pair pair)
{
    return (uint32_t)pair.value;
}

static inline KgStatus pairs_add(Pairs *pairs, Arrays *arrays, Pair pair)
{
    TRY(ARRAYS_RESERVE(arrays, pairs->items, pairs->capacity, pairs->count + 1));
    pairs->items[pairs->count++] = pair;
    return KG_OK;
}

void pairs_sort(Pair *items, size_t count);

/* Sorts, keeps one of each pair, and returns their number. */
size_t pairs_sort_unique(Pair *items, size_t count);

/* The index of the first of the sorted `items` whose key is not below `key`. */
size_t pairs_find(const Pair *items, size_t count, uint64_t key);

/* These keep `heap` with its least pair first. */
KgStatus pairs_push(Pairs *heap, Arrays *arrays, Pair pair);
Pair pairs_pop(Pairs *heap);

#endif
