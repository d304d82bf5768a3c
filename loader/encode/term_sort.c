/* Multikey quicksort on cached words: IRIs share long starts, which this looks at once per word
 * instead of once per comparison. */
#include "loader/encode/term_sort.h"

#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <endian.h>
#include <stdlib.h>

#define FEW 12

/* Terms whose keys agree before `depth`, and whose words are those at `depth`. */
typedef struct {
    SortedTerm *terms;
    size_t count, depth;
} Stretch;

typedef struct {
    Stretch *items;
    size_t count, capacity;
} Stack;

static void load_words(Stretch stretch)
{
    for (size_t i = 0; i < stretch.count; i++) {
        const LocalTerm *soon = stretch.terms[LESSER(i + 16, stretch.count - 1)].term;
        __builtin_prefetch(soon);
        __builtin_prefetch(soon->key + stretch.depth);
        const LocalTerm *term = stretch.terms[i].term;
        size_t left = term->length - stretch.depth;
        uint64_t word;
        memcpy(&word, term->key + stretch.depth, sizeof word);
        stretch.terms[i].word = be64toh(word) & (left < 8 ? ~(UINT64_MAX >> 8 * left) : UINT64_MAX);
    }
}

static inline bool precedes(SortedTerm a, SortedTerm b, size_t depth)
{
    if (a.word != b.word)
        return a.word < b.word;
    return span_compare((KgSpan){a.term->key + depth, a.term->length - depth},
                        (KgSpan){b.term->key + depth, b.term->length - depth}) < 0;
}

static void insertion_sort(Stretch stretch)
{
    for (size_t i = 1; i < stretch.count; i++) {
        SortedTerm moved = stretch.terms[i];
        size_t at = i;
        for (; at > 0 && precedes(moved, stretch.terms[at - 1], stretch.depth); at--)
            stretch.terms[at] = stretch.terms[at - 1];
        stretch.terms[at] = moved;
    }
}

/* Moves the terms whose words are at most `most` to the front, without a branch to mispredict. */
static size_t partition(SortedTerm *terms, size_t count, uint64_t most)
{
    size_t front = 0;
    for (size_t i = 0; i < count; i++) {
        SortedTerm term = terms[i];
        terms[i] = terms[front];
        terms[front] = term;
        front += term.word <= most;
    }
    return front;
}

static uint64_t pick_pivot(Stretch stretch, Random *random)
{
    uint64_t a = stretch.terms[random_below(random, stretch.count)].word;
    uint64_t b = stretch.terms[random_below(random, stretch.count)].word;
    uint64_t c = stretch.terms[random_below(random, stretch.count)].word;
    return GREATER(LESSER(a, b), LESSER(GREATER(a, b), c));
}

static KgStatus push(Stack *stack, Stretch stretch)
{
    if (stretch.count <= FEW) {
        insertion_sort(stretch);
        return KG_OK;
    }
    TRY(ARRAY_RESERVE(stack->items, stack->capacity, stack->count + 1));
    stack->items[stack->count++] = stretch;
    return KG_OK;
}

static KgStatus split(Stack *stack, Stretch stretch, Random *random)
{
    uint64_t pivot = pick_pivot(stretch, random);
    size_t upper = partition(stretch.terms, stretch.count, pivot);
    size_t lower = pivot > 0 ? partition(stretch.terms, upper, pivot - 1) : 0;
    Stretch same = {stretch.terms + lower, upper - lower, stretch.depth + 8};
    TRY(push(stack, (Stretch){stretch.terms, lower, stretch.depth}));
    TRY(push(stack, (Stretch){stretch.terms + upper, stretch.count - upper, stretch.depth}));
    if (same.count == 1 || (pivot & 0xFF) == 0) /* only one key can end within this word */
        return KG_OK;
    load_words(same);
    return push(stack, same);
}

KgStatus term_sort(SortedTerm *terms, size_t count)
{
    Stack stack = {0};
    Random random = {count};
    Stretch all = {terms, count, 0};
    load_words(all);
    KgStatus status = push(&stack, all);
    while (status == KG_OK && stack.count > 0)
        status = split(&stack, stack.items[--stack.count], &random);
    free(stack.items);
    return status;
}
