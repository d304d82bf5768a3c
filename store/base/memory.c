/* Arrays that grow, arenas, and large tables. */
#include "store/base/memory.h"

#include "store/base/cgroup.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

KgStatus array_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t count = GREATER(needed, *capacity + *capacity / 2 + 8);
    size_t bytes;
    if (__builtin_mul_overflow(count, item_size, &bytes))
        return KG_NO_MEMORY;
    void *old;
    memcpy(&old, items, sizeof old);
    void *grown = realloc(old, bytes);
    if (!grown)
        return KG_NO_MEMORY;
    memcpy(items, &grown, sizeof grown);
    *capacity = count;
    return KG_OK;
}

/* Below this a mapping costs more than it saves. */
#define LEAST_MAPPED (256 * KIB)

#define HUGE_PAGE (2 * MIB)

/* The kernel aligns a mapping for huge pages if its size is a multiple of theirs. */
static size_t mapped_size(size_t bytes)
{
    return bytes > SIZE_MAX - HUGE_PAGE ? bytes : (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
}

void *pages_new(size_t bytes)
{
    if (bytes < LEAST_MAPPED)
        return calloc(1, GREATER(bytes, 1));
    bytes = mapped_size(bytes);
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (pages == MAP_FAILED)
        return NULL;
    (void)madvise(pages, bytes, MADV_HUGEPAGE); /* only a hint */
    return pages;
}

void pages_free(void *pages, size_t bytes)
{
    if (bytes < LEAST_MAPPED)
        free(pages);
    else if (pages)
        munmap(pages, mapped_size(bytes));
}

uint64_t memory_available(void)
{
    long pages = sysconf(_SC_PHYS_PAGES);
    uint64_t bytes = pages > 0 ? (uint64_t)pages * (uint64_t)sysconf(_SC_PAGESIZE) : GIB;
    uint64_t cgroup = cgroup_memory("");
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) == 0)
        bytes = LESSER(bytes, limit.rlim_cur);
    return LESSER(bytes, cgroup);
}

struct ArenaBlock {
    struct ArenaBlock *next;
    uint64_t data[];
};

void *arena_alloc(Arena *arena, size_t bytes)
{
    if (bytes > SIZE_MAX / 2)
        return NULL;
    bytes = bytes ? (bytes + 7) & ~(size_t)7 : 8;
    if (bytes > arena->left) {
        size_t size = GREATER(bytes, LESSER(arena->bytes + 2 * KIB, MIB));
        struct ArenaBlock *block = calloc(1, sizeof *block + size);
        if (!block)
            return NULL;
        block->next = arena->blocks;
        *arena = (Arena){block, (char *)block->data, size, arena->bytes + size};
    }
    arena->left -= bytes;
    arena->next += bytes;
    return arena->next - bytes;
}

char *arena_copy(Arena *arena, KgSpan span)
{
    char *copy = arena_alloc(arena, span.length + 1);
    if (copy && span.length)
        memcpy(copy, span.data, span.length);
    return copy;
}

void arena_free(Arena *arena)
{
    while (arena->blocks) {
        struct ArenaBlock *next = arena->blocks->next;
        free(arena->blocks);
        arena->blocks = next;
    }
    *arena = (Arena){0};
}
