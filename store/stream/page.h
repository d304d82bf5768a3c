/* A stream's header, in pages. A page describes the tables of 64 consecutive IDs, and lies right
 * after them, so that a lookup mostly finds both in one block. */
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
} Page;

/* False after a failure. */
bool page_open(const View *stream, PagePlace place, Page *page);

/* The position of table `index`'s first row. This and page_offset take `page->count` too. */
static inline uint64_t page_position(const Page *page, unsigned index)
{
    return page->place.position +
           load_bits(page->entries, (uint64_t)index * page->entry_bits, page->row_bits);
}

static inline uint64_t page_offset(const Page *page, unsigned index)
{
    uint64_t bit = (uint64_t)index * page->entry_bits + page->row_bits;
    return page->place.offset - load_bits(page->entries, bit, page->byte_bits);
}

static inline Shape page_shape(const Page *page, unsigned index)
{
    uint64_t bit = (uint64_t)index * page->entry_bits + page->row_bits + page->byte_bits;
    uint64_t choice = load_bits(page->entries, bit, page->shape_bits);
    return shape_decode(load_word(page->shapes + 2 * (choice < page->shape_count ? choice : 0)));
}

/* Without the instruction, the compiler's own would be a call. */
static inline unsigned count_ones(uint64_t bits)
{
    bits -= bits >> 1 & 0x5555555555555555U;
    bits = (bits & 0x3333333333333333U) + (bits >> 2 & 0x3333333333333333U);
    return (unsigned)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FU) * 0x0101010101010101U >> 56);
}

KgId page_key(const Page *page, unsigned index);

/* The index of the table that holds `position`, which is within the page. */
unsigned page_find_position(const Page *page, uint64_t position);

/* Start from {0}. */
typedef struct {
    uint64_t slot, present;
    unsigned count;
    uint64_t positions[PAGE_KEYS + 1], offsets[PAGE_KEYS + 1];
    uint16_t shapes[PAGE_KEYS];
} PageWriter;

/* Adds a table of the page's slot, with a higher key than those before. */
static inline void page_writer_add(PageWriter *writer, KgId key, Shape shape, uint64_t position,
                                   uint64_t offset)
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
