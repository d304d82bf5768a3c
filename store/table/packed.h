/* Packed arrays: blocks of numbers, each a fixed number of bits above its block's line. The line is
 * level, or slopes from the block's first item to its last, which suits rising IDs: 7, 17, 28, 37
 * take five bits above a level line, but one above 7, 17, 27, 37.
 *
 * Any item can be read without its neighbours, so a sorted array can be searched by halving. */
#ifndef STORE_TABLE_PACKED_H
#define STORE_TABLE_PACKED_H

#include "store/file/section_writer.h"

#define PACKED_BLOCK 128
#define PACKED_SLOPED 0x80 /* in a directory entry's byte of bits */

/* The form of an array. An entry of its directory is a base, a byte of bits, and an offset. */
typedef struct {
    uint8_t base_bytes, offset_bytes;
    bool may_slope;
} PackedForm;

/* Format 1 has only this one. */
#define PACKED_WIDE ((PackedForm){5, 6, false})

/* The form for `count` items, at least one, each of which fits in `item_bytes`. */
static inline PackedForm packed_narrow(uint64_t count, unsigned item_bytes)
{
    uint64_t last_offset = (count - 1) / PACKED_BLOCK * PACKED_BLOCK * item_bytes;
    unsigned offset_bytes = (bits_needed(last_offset) + 7) / 8;
    return (PackedForm){(uint8_t)item_bytes, (uint8_t)(offset_bytes < 6 ? offset_bytes : 6), true};
}

static inline unsigned packed_entry_bytes(PackedForm form)
{
    return form.base_bytes + 1U + form.offset_bytes;
}

/* Where an array lies in a view: its blocks, then its directory. */
typedef struct {
    uint64_t blocks, directory;
    PackedForm form;
} PackedArray;

/* The array of `count` items that takes the bytes from `begin` up to `end`. */
static inline PackedArray packed_between(uint64_t begin, uint64_t end, uint64_t count,
                                         PackedForm form)
{
    return (PackedArray){begin, end - divide_up(count, PACKED_BLOCK) * packed_entry_bytes(form),
                         form};
}

typedef struct {
    uint64_t start, rise; /* of its line, the rise being over PACKED_BLOCK items */
    const uint8_t *data;
    unsigned bits;
} PackedBlock;

/* The bytes that the block of a directory entry takes up to the end of its first `count` items; or
 * more than any view has, if the entry makes no sense. */
static inline uint64_t packed_block_bytes(const uint8_t *entry, unsigned base_bytes, size_t count)
{
    unsigned bits = entry[base_bytes] % PACKED_SLOPED;
    if (bits > BITS_MOST)
        return UINT64_MAX;
    return entry[base_bytes] / PACKED_SLOPED * base_bytes + (count * bits + 7) / 8;
}

/* That block, whose bytes are at `data`. A sloped one's base is its first item. Both kinds take
 * the same steps, since a branch here would often be mispredicted. */
static inline PackedBlock packed_block_at(const uint8_t *entry, unsigned base_bytes,
                                          const uint8_t *data)
{
    unsigned bits = entry[base_bytes] % PACKED_SLOPED;
    uint64_t sloped = -(uint64_t)(entry[base_bytes] / PACKED_SLOPED);
    const uint8_t *items = data + (base_bytes & sloped);
    return (PackedBlock){load_bytes(entry, base_bytes) - (load_bits(items, 0, bits) & sloped),
                         load_bytes(data, base_bytes) & sloped, items, bits};
}

/* `index` counts from the block's start. */
static inline uint64_t packed_block_get(PackedBlock block, uint64_t index)
{
    return block.start + block.rise * index / PACKED_BLOCK +
           load_bits(block.data, index * block.bits, block.bits);
}

uint64_t packed_get(const SectionView *view, const PackedArray *array, uint64_t index);

/* Gives the item before that at `index` too, or 0 if there is none. */
uint64_t packed_get_with_previous(const SectionView *view, const PackedArray *array, uint64_t index,
                                  uint64_t *previous);

void packed_read(const SectionView *view, const PackedArray *array, uint64_t index, size_t count,
                 uint64_t *out);

/* The first index from `low` up to `high` whose item, plus `step` times the index, is at least
 * `target`; or `high`. Those sums must not fall within the range, and with a `step` the items must
 * not either. With `near`, it is quickest when the answer is close to `low`. */
uint64_t packed_search(const SectionView *view, const PackedArray *array, uint64_t low,
                       uint64_t high, uint64_t step, uint64_t target, bool near);

/* Writes `items`, which are below 2^48 and fit in the form's bases, and returns the bytes they
 * take. With no `section`, only measures. `directory` is scratch space. */
uint64_t packed_write(const SpillVector *items, PackedForm form, SpillVector *directory,
                      SectionWriter *section);

#endif
