/* Allocations that fail on demand. The linker sends the project's calls here. */
#include "tests/unit/support/support.h"

#include <errno.h>
#include <sys/mman.h>

static atomic_long own_countdown;
atomic_long *allocation_countdown = &own_countdown;

atomic_size_t allocation_largest;

static bool must_fail(size_t bytes)
{
    size_t largest = atomic_load_explicit(&allocation_largest, memory_order_relaxed);
    while (bytes > largest && !atomic_compare_exchange_weak(&allocation_largest, &largest, bytes))
        continue;
    if (atomic_load(allocation_countdown) <= 0 || atomic_fetch_sub(allocation_countdown, 1) != 1)
        return false;
    errno = ENOMEM;
    return true;
}

#define WRAP(type, name, failure, bytes, parameters, arguments)                                    \
    type __real_##name parameters;                                                                 \
    type __wrap_##name parameters;                                                                 \
    type __wrap_##name parameters                                                                  \
    {                                                                                              \
        return must_fail(bytes) ? (failure) : __real_##name arguments;                             \
    }

WRAP(void *, malloc, NULL, size, (size_t size), (size))
WRAP(void *, calloc, NULL, (count * size), (size_t count, size_t size), (count, size))
WRAP(void *, realloc, NULL, size, (void *old, size_t size), (old, size))
WRAP(char *, strdup, NULL, 0, (const char *text), (text))
WRAP(char *, strndup, NULL, 0, (const char *text, size_t size), (text, size))
WRAP(void *, mmap64, MAP_FAILED, size,
     (void *at, size_t size, int access, int flags, int file, off_t from),
     (at, size, access, flags, file, from))

void with_failing_allocations(KgStatus (*work)(void *context), void *context)
{
    for (long nth = 1;; nth++) {
        atomic_store(allocation_countdown, nth);
        KgStatus status = work(context);
        if (atomic_exchange(allocation_countdown, 0) > 0) {
            assert_ok(status);
            assert_true(nth > 1); /* or the work allocates nothing, and nothing was tested */
            return;
        }
        if (status != KG_OK && status != KG_NO_MEMORY)
            fail_msg("failed allocation %ld gave: %s", nth, kg_status_text(status));
    }
}
