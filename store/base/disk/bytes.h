/* Little-endian numbers of any width. Loads and stores move a whole word, so up to seven bytes past
 * the number must be mapped: every section is followed by its checksums. */
#ifndef STORE_BASE_DISK_BYTES_H
#define STORE_BASE_DISK_BYTES_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t load_word(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

static inline void store_word(uint8_t *at, uint64_t word)
{
    word = htole64(word);
    memcpy(at, &word, sizeof word);
}

/* `width` is from 1 to 8. */
static inline uint64_t bytes_mask(unsigned width)
{
    return UINT64_MAX >> ((64 - 8 * width) % 64);
}

static inline uint64_t load_bytes(const uint8_t *at, unsigned width)
{
    return load_word(at) & bytes_mask(width);
}

#define BITS_MOST 56

/* The `width` bits, at most BITS_MOST, that start at bit number `bit`. */
static inline uint64_t load_bits(const uint8_t *at, uint64_t bit, unsigned width)
{
    return (load_word(at + bit / 8) >> (bit % 8)) & (((uint64_t)1 << width) - 1);
}

/* Writes bit fields one after another, the lowest bit first. */
typedef struct {
    uint8_t *at;
    uint64_t pending;
    unsigned bits;
} BitWriter;

static inline void bits_put(BitWriter *writer, uint64_t value, unsigned width)
{
    writer->pending |= value << writer->bits;
    writer->bits += width;
    store_word(writer->at, writer->pending);
    writer->at += writer->bits / 8;
    writer->pending >>= writer->bits & ~7U;
    writer->bits %= 8;
}

static inline unsigned bits_needed(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

/* Population count. Unless the target has POPCNT, __builtin_popcountll is a function call. */
static inline unsigned count_ones(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return (unsigned)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

/* At least 1. */
static inline unsigned bytes_needed(uint64_t value)
{
    return (bits_needed(value | 1) + 7) / 8;
}

static inline uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return value / divisor + (value % divisor != 0);
}

#define VARINT_MOST 10

/* Seven bits to a byte, the lowest first. Returns the end. */
static inline uint8_t *varint_put(uint8_t *at, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *at++ = (uint8_t)(value | 0x80);
    *at++ = (uint8_t)value;
    return at;
}

/* Returns the end of the number, or NULL if it does not lie before `end`. */
static inline const uint8_t *varint_get(const uint8_t *at, const uint8_t *end, uint64_t *value)
{
    *value = 0;
    for (unsigned shift = 0; at < end && shift < 64; shift += 7) {
        *value |= (uint64_t)(*at & 0x7F) << shift;
        if (*at++ < 0x80)
            return at;
    }
    return NULL;
}

#endif
