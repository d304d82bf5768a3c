/* A set of byte strings: open addressing, with part of each hash kept in its slot. */
#include "store/base/intern.h"

#include "store/base/hash.h"
#include "store/base/text.h"

#include <stdlib.h>

/* A slot holds a key's number plus 1 in these bits, and the top of its hash in the others. */
#define NUMBER_MASK (((uint64_t)1 << 40) - 1)

/* The slot that holds `key`, or the empty one where it belongs. */
static uint64_t *find_slot(const Intern *intern, KgSpan key, uint64_t hash)
{
    for (size_t at = hash;; at++) {
        uint64_t *slot = &intern->slots[at & (intern->slot_count - 1)];
        if (*slot == 0 || (((*slot ^ hash) & ~NUMBER_MASK) == 0 &&
                           span_equal(intern->keys[(*slot & NUMBER_MASK) - 1], key)))
            return slot;
    }
}

static KgStatus grow_slots(Intern *intern)
{
    size_t count = GREATER(16, 2 * intern->slot_count);
    uint64_t *slots = calloc(count, sizeof *slots);
    if (!slots)
        return KG_NO_MEMORY;
    free(intern->slots);
    intern->slots = slots;
    intern->slot_count = count;
    for (size_t i = 0; i < intern->count; i++) {
        uint64_t hash = hash_bytes(intern->keys[i].data, intern->keys[i].length, 0);
        *find_slot(intern, intern->keys[i], hash) = (hash & ~NUMBER_MASK) | (i + 1);
    }
    return KG_OK;
}

KgStatus intern_add(Intern *intern, KgSpan key, size_t *number)
{
    if (2 * intern->count >= intern->slot_count)
        TRY(grow_slots(intern));
    uint64_t hash = hash_bytes(key.data, key.length, 0);
    uint64_t *slot = find_slot(intern, key, hash);
    if (*slot == 0) {
        TRY(ARRAY_RESERVE(intern->keys, intern->capacity, intern->count + 1));
        const char *copy = arena_copy(&intern->arena, key);
        if (!copy)
            return KG_NO_MEMORY;
        intern->keys[intern->count++] = (KgSpan){copy, key.length};
        *slot = (hash & ~NUMBER_MASK) | intern->count;
    }
    *number = (*slot & NUMBER_MASK) - 1;
    return KG_OK;
}

size_t intern_find(const Intern *intern, KgSpan key)
{
    if (intern->count == 0)
        return INTERN_ABSENT;
    uint64_t slot = *find_slot(intern, key, hash_bytes(key.data, key.length, 0));
    return slot ? (slot & NUMBER_MASK) - 1 : INTERN_ABSENT;
}

size_t intern_bytes(const Intern *intern)
{
    return intern->capacity * sizeof *intern->keys + intern->slot_count * sizeof *intern->slots +
           intern->arena.bytes;
}

void intern_free(Intern *intern)
{
    free(intern->keys);
    free(intern->slots);
    arena_free(&intern->arena);
    *intern = (Intern){0};
}
