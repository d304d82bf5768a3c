/* The micro-benchmark behind υ. */
#include "loader/build/calibrate.h"

#include "store/base/hash.h"
#include "store/base/memory.h"

#include <time.h>

#define LEAST_UPSILON 16
#define MOST_UPSILON 64
#define STEP 8
#define SEARCHES 500
#define ROUNDS 3

/* The values are volatile so that the compiler keeps the searches. */
typedef void Search(const volatile uint64_t *values, size_t count, uint64_t target);

static void walk(const volatile uint64_t *values, size_t count, uint64_t target)
{
    for (size_t at = 0; at < count && values[at] < target; at++)
        continue;
}

static void halve(const volatile uint64_t *values, size_t count, uint64_t target)
{
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (values[middle] < target)
            low = middle + 1;
        else
            high = middle;
    }
}

static uint64_t nanoseconds(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now); /* without a clock, walking wins */
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

static uint64_t best_time(Search *search, const volatile uint64_t *values, size_t count)
{
    Random random = {count};
    uint64_t best = UINT64_MAX;
    for (unsigned round = 0; round < ROUNDS; round++) {
        uint64_t start = nanoseconds();
        for (unsigned i = 0; i < SEARCHES; i++)
            search(values, count, random_below(&random, count));
        uint64_t taken = nanoseconds() - start;
        best = LESSER(best, taken);
    }
    return best;
}

uint64_t calibrate_upsilon(void)
{
    volatile uint64_t values[MOST_UPSILON];
    for (size_t i = 0; i < MOST_UPSILON; i++)
        values[i] = i;
    size_t groups = LEAST_UPSILON;
    while (groups < MOST_UPSILON &&
           best_time(walk, values, groups + STEP) <= best_time(halve, values, groups + STEP))
        groups += STEP;
    return groups;
}
