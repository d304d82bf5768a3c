/* A stream's header, in pages. A page describes the tables of one slot, which is 64 consecutive
 * keys, and lies right after those tables, so that a lookup mostly finds both in one block.
 *
 * A bitmap says which keys have a table, so a key's index is the number of bits set below its own.
 * Entry i has the rows before table i and its distance back from the page, each in as few bits as
 * this page needs. A last entry marks the end, so sizes are differences and are not stored.
 *
 * Say that keys 130 and 133, of slot 2, have tables of 3 rows in 6 bytes and 1 row in 2 bytes:
 *
 *     | table 130 | table 133 | bits 2 and 5, slot 2, shapes, entries (0, 8) (3, 2) (4, 0) |
 *
 * For key 133 the node manager gives the page's offset and first position. One bit is set below bit
 * 5, so entries 1 and 2 apply: rows 3 up to 4 of the page, in the 2 bytes just before it. */
#ifndef STORE_STREAM_PAGE_H
#define STORE_STREAM_PAGE_H

#include "store/table/table.h"

#define PAGE_KEYS 64
#define PAGE_HEAD 16

/* What the node manager knows of a page. */
typedef struct {
    uint64_t offset;   /* of the page in the stream */
    uint64_t position; /* the rows of the stream before its tables */
    uint64_t span;     /* the bytes since the page before, where that is cheap to know; or 0 */
} PagePlace;

typedef struct {
    PagePlace place;
    uint64_t slot;    /* its IDs are those from slot * PAGE_KEYS */
    uint64_t present; /* a bit for each ID that has a table */
    unsigned count;   /* of tables */
    unsigned row_bits, byte_bits, shape_bits, entry_bits, shape_count;
    const uint8_t *shapes, *entries;
} StreamPage;

/* False after a failure. */
bool page_open(const SectionView *stream, PagePlace place, StreamPage *page);

/* The position of table `index`'s first row. This and page_offset take `page->count` too. */
static inline uint64_t page_position(const StreamPage *page, unsigned index)
{
    return page->place.position +
           load_bits(page->entries, (uint64_t)index * page->entry_bits, page->row_bits);
}

static inline uint64_t page_offset(const StreamPage *page, unsigned index)
{
    uint64_t bit = (uint64_t)index * page->entry_bits + page->row_bits;
    return page->place.offset - load_bits(page->entries, bit, page->byte_bits);
}

static inline TableShape page_shape(const StreamPage *page, unsigned index)
{
    uint64_t bit = (uint64_t)index * page->entry_bits + page->row_bits + page->byte_bits;
    uint64_t choice = load_bits(page->entries, bit, page->shape_bits);
    return shape_decode(load_word(page->shapes + 2 * (choice < page->shape_count ? choice : 0)));
}

/* Population count. Unless the target has POPCNT, __builtin_popcountll is a function call. */
static inline unsigned count_ones(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return (unsigned)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

KgId page_key(const StreamPage *page, unsigned index);

/* The index of the table that holds `position`, which is within the page. */
unsigned page_find_position(const StreamPage *page, uint64_t position);

/* Start from {0}. */
typedef struct {
    uint64_t slot, present;
    unsigned count;
    uint64_t positions[PAGE_KEYS + 1], offsets[PAGE_KEYS + 1];
    uint16_t shapes[PAGE_KEYS];
} PageWriter;

/* Adds a table of the page's slot, with a higher key than those before. */
static inline void page_writer_add(PageWriter *writer, KgId key, TableShape shape,
                                   uint64_t position, uint64_t offset)
{
    writer->slot = key / PAGE_KEYS;
    writer->present |= (uint64_t)1 << (key % PAGE_KEYS);
    writer->positions[writer->count] = position;
    writer->offsets[writer->count] = offset;
    writer->shapes[writer->count++] = shape_encode(shape);
}

/* Writes the page, whose last table ends at `position` and where `section` ends, and empties it. */
PagePlace page_writer_flush(PageWriter *writer, uint64_t position, SectionWriter *section);

#endif
