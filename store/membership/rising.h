/* A list of rising numbers, which can be read by index and searched by value.
 *
 * Each block of 128 is coded after Elias and Fano. A number less the block's first is cut into
 * `width` low bits, which are stored as they are, and a high part of at most 128. The block's i-th
 * number sets bit i + its high part of 256. That takes about two bits more than the logarithm of
 * the mean gap. A block of consecutive numbers takes no bytes. A directory follows the blocks. */
#ifndef STORE_MEMBERSHIP_RISING_H
#define STORE_MEMBERSHIP_RISING_H

#include "store/file/section.h"

#define RISING_BLOCK 128
#define RISING_HIGH_WORDS 4
#define RISING_ENTRY 16 /* in the directory: the first number; 256 times the offset, plus width */
#define RISING_CONSECUTIVE 255           /* in place of a width */
#define RISING_LIMIT ((uint64_t)1 << 63) /* all numbers are below it */
#define RISING_NO_GUESS UINT64_MAX

/* The bytes of a list of `count` numbers. */
static inline bool rising_fits(uint64_t bytes, uint64_t count)
{
    return divide_up(count, RISING_BLOCK) <= bytes / RISING_ENTRY;
}

/* Keeps one block open. After a failure, which goes to the view's fault, the answers mean nothing.
 */
typedef struct {
    SectionView view;
    uint64_t count, blocks;
    uint64_t block;        /* the open one, or UINT64_MAX */
    uint64_t first, limit; /* its first number, and the next block's */
    unsigned size, width;
    uint64_t highs[RISING_HIGH_WORDS];
    unsigned ones[RISING_HIGH_WORDS]; /* in the words before each */
    const uint8_t *lows;
} RisingReader;

/* The list must fit the view. */
static inline void rising_start(RisingReader *reader, SectionView view, uint64_t count)
{
    reader->view = view;
    reader->count = count;
    reader->blocks = divide_up(count, RISING_BLOCK);
    reader->block = UINT64_MAX;
}

/* Reads `count` numbers from `index` on. */
void rising_read(RisingReader *reader, uint64_t index, size_t count, uint64_t *numbers);

static inline uint64_t rising_get(RisingReader *reader, uint64_t index)
{
    uint64_t number;
    rising_read(reader, index, 1, &number);
    return number;
}

/* How many numbers are below `value`. It is quick if that is near `guess`, or the last answer. */
uint64_t rising_rank(RisingReader *reader, uint64_t value, uint64_t guess);

/* A guess for a list of `count` numbers that are spread evenly below `limit`. */
static inline uint64_t rising_guess(uint64_t value, uint64_t limit, uint64_t count)
{
    return value < limit ? (uint64_t)((double)value / (double)limit * (double)count) : count;
}

#endif
