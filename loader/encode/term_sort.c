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
} Partition;

typedef struct {
    Partition *items;
    size_t count, capacity;
} Stack;

static void load_words(Partition part)
{
    for (size_t i = 0; i < part.count; i++) {
        const LocalTerm *soon = part.terms[LESSER(i + 16, part.count - 1)].term;
        __builtin_prefetch(soon);
        __builtin_prefetch(soon->key + part.depth);
        const LocalTerm *term = part.terms[i].term;
        size_t left = term->length - part.depth;
        uint64_t word;
        memcpy(&word, term->key + part.depth, sizeof word);
        part.terms[i].word = be64toh(word) & (left < 8 ? ~(UINT64_MAX >> 8 * left) : UINT64_MAX);
    }
}

static inline bool precedes(SortedTerm a, SortedTerm b, size_t depth)
{
    if (a.word != b.word)
        return a.word < b.word;
    return span_compare((KgSpan){a.term->key + depth, a.term->length - depth},
                        (KgSpan){b.term->key + depth, b.term->length - depth}) < 0;
}

static void insertion_sort(Partition part)
{
    for (size_t i = 1; i < part.count; i++) {
        SortedTerm moved = part.terms[i];
        size_t at = i;
        for (; at > 0 && precedes(moved, part.terms[at - 1], part.depth); at--)
            part.terms[at] = part.terms[at - 1];
        part.terms[at] = moved;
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

static uint64_t pick_pivot(Partition part, Random *random)
{
    uint64_t a = part.terms[random_below(random, part.count)].word;
    uint64_t b = part.terms[random_below(random, part.count)].word;
    uint64_t c = part.terms[random_below(random, part.count)].word;
    return GREATER(LESSER(a, b), LESSER(GREATER(a, b), c));
}

static KgStatus push(Stack *stack, Partition part)
{
    if (part.count <= FEW) {
        insertion_sort(part);
        return KG_OK;
    }
    TRY(ARRAY_RESERVE(stack->items, stack->capacity, stack->count + 1));
    stack->items[stack->count++] = part;
    return KG_OK;
}

/* Of terms whose words are equal and end in a zero, some may have ended before that word did. Those
 * are the least, and are at most eight. Sorts them to the front, and returns the others. */
static Partition without_ended(Partition same)
{
    size_t ended = 0;
    for (size_t i = 0; i < same.count; i++) {
        SortedTerm term = same.terms[i];
        if (term.term->length < same.depth + 8) {
            same.terms[i] = same.terms[ended];
            same.terms[ended++] = term;
        }
    }
    insertion_sort((Partition){same.terms, ended, same.depth});
    return (Partition){same.terms + ended, same.count - ended, same.depth};
}

static KgStatus split(Stack *stack, Partition part, Random *random)
{
    uint64_t pivot = pick_pivot(part, random);
    size_t upper = partition(part.terms, part.count, pivot);
    size_t lower = pivot > 0 ? partition(part.terms, upper, pivot - 1) : 0;
    Partition same = {part.terms + lower, upper - lower, part.depth};
    TRY(push(stack, (Partition){part.terms, lower, part.depth}));
    TRY(push(stack, (Partition){part.terms + upper, part.count - upper, part.depth}));
    if (same.count > 1 && (pivot & 0xFF) == 0)
        same = without_ended(same);
    if (same.count <= 1)
        return KG_OK;
    same.depth += 8;
    load_words(same);
    return push(stack, same);
}

KgStatus term_sort(SortedTerm *terms, size_t count)
{
    Stack stack = {0};
    Random random = {count};
    Partition all = {terms, count, 0};
    load_words(all);
    KgStatus status = push(&stack, all);
    while (status == KG_OK && stack.count > 0)
        status = split(&stack, stack.items[--stack.count], &random);
    free(stack.items);
    return status;
}
