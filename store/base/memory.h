/* Arrays that grow, arenas, and large tables. */
#ifndef STORE_BASE_MEMORY_H
#define STORE_BASE_MEMORY_H

#include "store/kgfs.h"

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define LESSER(a, b) ((a) < (b) ? (a) : (b))
#define GREATER(a, b) ((a) > (b) ? (a) : (b))

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define GIB ((size_t)1 << 30)

/* `items` is the address of the array's pointer. After a failure the array is as it was. */
KgStatus array_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

/* Makes the array `items`, which has room for `capacity`, hold at least `needed`. */
#define ARRAY_RESERVE(items, capacity, needed)                                                     \
    ((needed) <= (capacity) ? KG_OK : array_grow(&(items), &(capacity), needed, sizeof *(items)))

/* Zeroed memory for a large table that is read at random: straight from the kernel, on huge pages
 * where it has them, and resident only once touched. NULL if there is none. */
void *pages_new(size_t bytes);
void pages_free(void *pages, size_t bytes);

/* The memory that this process may use: the machine's, or less under a cgroup or a ulimit. */
uint64_t memory_available(void);

/* Many small allocations that are freed together. Start from {0}. */
typedef struct {
    struct ArenaBlock *blocks;
    char *next;
    size_t left;
    size_t bytes; /* taken from the system so far */
} Arena;

/* Zeroed and aligned to 8; NULL if there is no memory. */
void *arena_alloc(Arena *arena, size_t bytes);

/* A copy of `span` with a NUL after it; NULL if there is no memory. */
char *arena_copy(Arena *arena, KgSpan span);

void arena_free(Arena *arena);

#endif
