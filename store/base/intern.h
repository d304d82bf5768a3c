/* A set of byte strings, numbered from 0 in the order in which they came. */
#ifndef STORE_BASE_INTERN_H
#define STORE_BASE_INTERN_H

#include "store/base/memory.h"

#define INTERN_ABSENT SIZE_MAX

/* Start from {0}. */
typedef struct {
    KgSpan *keys; /* by number; each is a copy, aligned to 8, with a NUL after it */
    size_t count, capacity;
    uint64_t *slots;
    size_t slot_count;
    Arena arena;
} Intern;

/* Gives the number of `key`. It is new if it equals the `count` from before the call. */
KgStatus intern_add(Intern *intern, KgSpan key, size_t *number);

/* The number of `key`, or INTERN_ABSENT. */
size_t intern_find(const Intern *intern, KgSpan key);

/* The memory it holds. */
size_t intern_bytes(const Intern *intern);

void intern_free(Intern *intern);

#endif
