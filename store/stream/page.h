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
 * 5, so entries 1 and 2 apply: rows 3 up to 4 of the page, in the 2 bytes just before it.
 *
 * Those are the listed tables. In format 2 the small ROW tables are framed instead: their rows lie
 * together, between the listed tables and the page. All have one width, so such a table needs
 * neither a distance nor a shape, only the framed rows before it. A second bitmap tells the two
 * kinds apart, and a table's position is the sum of the rows of both kinds before it. */
#ifndef STORE_STREAM_PAGE_H
#define STORE_STREAM_PAGE_H

#include "store/table/table_writer.h"

#define PAGE_KEYS 64
#define PAGE_HEAD 16
#define PAGE_FRAMED 0x80 /* in the byte of the number of shapes */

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
    uint64_t framed;  /* a bit for each table that is framed, by index */
    const uint8_t *shapes, *entries, *surpluses;
    Frames frames;
    unsigned count, framed_count; /* of tables */
    unsigned row_bits, byte_bits, shape_bits, entry_bits, shape_count, surplus_bits;
} StreamPage;

/* False after a failure. */
bool page_open(const SectionView *stream, PagePlace place, StreamPage *page);

/* A table, or the page's end, as the number of tables of each kind before it. */
typedef struct {
    unsigned listed, framed;
} PageIndex;

static inline PageIndex page_index(const StreamPage *page, unsigned index)
{
    unsigned framed = page->framed_count == 0 ? 0
                      : page->framed_count == page->count
                          ? index
                          : count_ones(page->framed & (((uint64_t)1 << index) - 1));
    return (PageIndex){index - framed, framed};
}

static inline PageIndex page_end(const StreamPage *page)
{
    return (PageIndex){page->count - page->framed_count, page->framed_count};
}

static inline bool page_is_framed(const StreamPage *page, PageIndex index)
{
    return page->framed >> (index.listed + index.framed) & 1;
}

static inline PageIndex page_next(const StreamPage *page, PageIndex index)
{
    bool framed = page_is_framed(page, index);
    return (PageIndex){index.listed + !framed, index.framed + framed};
}

/* The rows of the first `count` listed tables. */
static inline uint64_t page_listed_rows(const StreamPage *page, unsigned count)
{
    return load_bits(page->entries, (uint64_t)count * page->entry_bits, page->row_bits);
}

/* The rows of the first `count` framed tables. */
static inline uint64_t page_framed_rows(const StreamPage *page, unsigned count)
{
    return count + load_bits(page->surpluses, count * page->surplus_bits, page->surplus_bits);
}

static inline uint64_t page_position(const StreamPage *page, PageIndex index)
{
    return page->place.position + page_listed_rows(page, index.listed) +
           page_framed_rows(page, index.framed);
}

/* Where the listed table after the first `count` starts. */
static inline uint64_t page_listed_offset(const StreamPage *page, unsigned count)
{
    uint64_t bit = (uint64_t)count * page->entry_bits + page->row_bits;
    return page->place.offset - load_bits(page->entries, bit, page->byte_bits);
}

static inline TableShape page_listed_shape(const StreamPage *page, unsigned count)
{
    uint64_t bit = (uint64_t)count * page->entry_bits + page->row_bits + page->byte_bits;
    uint64_t choice = load_bits(page->entries, bit, page->shape_bits);
    return shape_decode(load_word(page->shapes + 2 * (choice < page->shape_count ? choice : 0)));
}

/* Where the framed rows start. */
static inline uint64_t page_framed_offset(const StreamPage *page)
{
    return page->place.offset -
           (page_framed_rows(page, page->framed_count) * page->frames.row_bits + 7) / 8;
}

KgId page_key(const StreamPage *page, unsigned index);

/* The index of the table that holds `position`, which is within the page. */
unsigned page_find_position(const StreamPage *page, uint64_t position);

/* Start from {0}, but for `frames.first_low`. */
typedef struct {
    uint64_t slot, present, framed, position;
    unsigned listed_count, framed_count;
    uint64_t listed_rows[PAGE_KEYS + 1], framed_rows[PAGE_KEYS + 1]; /* before each table */
    uint64_t offsets[PAGE_KEYS + 1];
    uint16_t shapes[PAGE_KEYS];
    FrameWriter frames;
} PageWriter;

/* Writes what `table` has gathered as the table of `key`, which is in the page's slot and higher
 * than the keys before. */
TableSummary page_writer_add(PageWriter *writer, KgId key, TableWriter *table,
                             SectionWriter *section);

/* Writes the page, which has tables, and starts the next. */
PagePlace page_writer_flush(PageWriter *writer, SectionWriter *section);

#endif
