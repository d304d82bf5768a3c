/* Hashes, and the seeded random numbers that are made from them. */
#ifndef STORE_BASE_HASH_H
#define STORE_BASE_HASH_H

#include "store/kgfs.h"

/* XXH3, 64 bits. It is also the store's checksum. */
uint64_t hash_bytes(const void *data, size_t length, uint64_t seed);

/* Scatters a number: SplitMix64's finaliser. */
static inline uint64_t hash_number(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9U;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBU;
    return x ^ (x >> 31);
}

/* Any state is a good seed. */
typedef struct {
    uint64_t state;
} Random;

static inline uint64_t random_next(Random *random)
{
    return hash_number(random->state += 0x9E3779B97F4A7C15U);
}

/* From 0 up to, but without, `limit`. */
static inline uint64_t random_below(Random *random, uint64_t limit)
{
    return (uint64_t)(((__uint128_t)random_next(random) * limit) >> 64);
}

/* From 0 up to, but without, 1. */
static inline double random_unit(Random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

/* A seed that differs from run to run. */
uint64_t random_seed(void);

#endif
