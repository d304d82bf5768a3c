/* Sorting, searching and queueing pairs. */
#include "engines/diff/pairs.h"

#include "store/base/hash.h"

#include <assert.h>

#define LEAST_TO_SPLIT 16

static inline bool precedes(Pair a, Pair b)
{
    return a.key != b.key ? a.key < b.key : a.value < b.value;
}

/* Hoare's partition. Returns the size of the lower part; neither part is empty. */
static size_t split(Pair *items, size_t count, Random *random)
{
    size_t chosen = random_below(random, count), low = 0, high = count - 1;
    Pair pivot = items[chosen];
    items[chosen] = items[0];
    items[0] = pivot;
    for (;; low++, high--) {
        while (precedes(items[low], pivot))
            low++;
        while (precedes(pivot, items[high]))
            high--;
        if (low >= high)
            return high + 1;
        Pair moved = items[low];
        items[low] = items[high];
        items[high] = moved;
    }
}

/* Quicksort, since qsort may allocate a copy outside the budget. It recurs into the smaller part
 * only, so its depth is logarithmic. */
void pairs_sort(Pair *items, size_t count)
{
    Random random = {count};
    while (count >= LEAST_TO_SPLIT) {
        size_t lower = split(items, count, &random), upper = count - lower;
        pairs_sort(lower < upper ? items : items + lower, LESSER(lower, upper));
        items += lower < upper ? lower : 0;
        count = GREATER(lower, upper);
    }
    for (size_t i = 1, at; i < count; i++) {
        Pair pair = items[i];
        for (at = i; at > 0 && precedes(pair, items[at - 1]); at--)
            items[at] = items[at - 1];
        items[at] = pair;
    }
}

size_t pairs_sort_unique(Pair *items, size_t count)
{
    size_t kept = 0;
    pairs_sort(items, count);
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || precedes(items[kept - 1], items[i]))
            items[kept++] = items[i];
    return kept;
}

size_t pairs_find(const Pair *items, size_t count, uint64_t key)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (items[middle].key < key)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

KgStatus pairs_push(Pairs *heap, Arrays *arrays, Pair pair)
{
    size_t at = heap->count;
    TRY(pairs_add(heap, arrays, pair));
    for (; at > 0 && precedes(pair, heap->items[(at - 1) / 2]); at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = pair;
    return KG_OK;
}

Pair pairs_pop(Pairs *heap)
{
    assert(heap->count > 0);
    Pair *items = heap->items, least = items[0], last = items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && precedes(items[child + 1], items[child]);
        if (!precedes(items[child], last))
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return least;
}
