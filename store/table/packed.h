/* Packed arrays: blocks of numbers, each a fixed number of bits above the block's base. Any item
 * can be read without its neighbours, so a sorted array can be searched by halving. */
#ifndef STORE_TABLE_PACKED_H
#define STORE_TABLE_PACKED_H

#include "store/file/section_writer.h"

#define PACKED_BLOCK 128
#define PACKED_ENTRY 12 /* in the directory: base (5 bytes), bits (1), offset (6) */

/* Where an array lies in a view: its blocks, then its directory. */
typedef struct {
    uint64_t blocks, directory;
} PackedArray;

/* The array of `count` items that takes the bytes from `begin` up to `end`. */
static inline PackedArray packed_between(uint64_t begin, uint64_t end, uint64_t count)
{
    return (PackedArray){begin, end - divide_up(count, PACKED_BLOCK) * PACKED_ENTRY};
}

uint64_t packed_get(const SectionView *view, PackedArray array, uint64_t index);

void packed_read(const SectionView *view, PackedArray array, uint64_t index, size_t count,
                 uint64_t *out);

/* The first index from `low` up to `high` whose item, plus `slope` times the index, is at least
 * `target`; or `high`. Those sums must not fall within the range. With `near`, it is quickest when
 * the answer is close to `low`. */
uint64_t packed_search(const SectionView *view, PackedArray array, uint64_t low, uint64_t high,
                       uint64_t slope, uint64_t target, bool near);

/* Writes `items`, which are below 2^40, and returns the bytes they take. With no `section`, only
 * measures. `directory` is scratch space. */
uint64_t packed_write(const SpillVector *items, SpillVector *directory, SectionWriter *section);

#endif
