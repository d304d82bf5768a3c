/* Scanning a page's small tables. */
#include "store/stream/page_scan.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"

/* A page whose tables take no more is verified as a whole for a scan. */
#define SMALL_PAGE_BYTES (16 * KIB)

/* Reads all of a CLUSTER table that has no marks. False if the bytes are not one. */
static ALWAYS_INLINE bool read_clusters(const uint8_t *at, const uint8_t *end, TableShape shape,
                                        size_t rows, KgId key, const KgField fields[3],
                                        KgEdge *edges)
{
    uint64_t first_mask = bytes_mask(shape.first), second_mask = bytes_mask(shape.second);
    uint64_t count_mask = bytes_mask(shape.count), left = 0;
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    KgId first = 0;
    for (size_t i = 0; i < rows; i++, left--, at += shape.second) {
        if (left == 0) {
            if (end - at < (ptrdiff_t)shape.first + shape.count)
                return false;
            first = load_word(at) & first_mask;
            left = load_word(at + shape.first) & count_mask;
            at += shape.first + shape.count;
        }
        if (at >= end)
            return false;
        edges[i].at[key_field] = key;
        edges[i].at[first_field] = first;
        edges[i].at[second_field] = load_word(at) & second_mask;
    }
    return at == end && left == 0;
}

/* The same for a narrow one whose seconds are a single block. */
static ALWAYS_INLINE bool read_narrow_clusters(const uint8_t *at, size_t size, TableShape shape,
                                               size_t rows, KgId key, const KgField fields[3],
                                               KgEdge *edges)
{
    size_t head = shape.first + shape.count, tail = shape.second + 2; /* an entry, and the groups */
    if (rows > PACKED_BLOCK || size < tail + at[size - 1] * head)
        return false;
    const uint8_t *heads_end = at + at[size - 1] * head, *entry = at + size - tail;
    if (at[size - 1] > CLUSTER_STRIDE ||
        packed_block_bytes(entry, shape.second, rows) != (size_t)(entry - heads_end))
        return false;
    PackedBlock block = packed_block_at(entry, shape.second, heads_end);
    KgField key_field = fields[0], first_field = fields[1], second_field = fields[2];
    size_t i = 0;
    for (; at < heads_end; at += head) {
        KgId first = load_bytes(at, shape.first);
        uint64_t count = load_bytes(at + shape.first, shape.count);
        if (count > rows - i)
            return false;
        for (size_t end = i + count; i < end; i++) {
            edges[i].at[key_field] = key;
            edges[i].at[first_field] = first;
            edges[i].at[second_field] = packed_block_get(block, i);
        }
    }
    return i == rows;
}

static ALWAYS_INLINE bool read_listed(const uint8_t *at, size_t size, TableShape shape, size_t rows,
                                      KgId key, const KgField fields[3], KgEdge *edges)
{
    if (shape.layout == KG_CLUSTER && size > 0)
        return shape.narrow ? read_narrow_clusters(at, size, shape, rows, key, fields, edges)
                            : read_clusters(at, at + size, shape, rows, key, fields, edges);
    if (shape.layout != KG_ROW || size != rows * (shape.first + shape.second))
        return false;
    table_read_rows(at, shape, rows, key, fields, edges);
    return true;
}

typedef struct {
    const StreamPage *page;
    const KgField *fields;
    const uint8_t *head; /* of the page, before which the bytes are verified */
    uint64_t later;      /* a bit for each key that is still to be read */
    size_t room;         /* in `edges` */
    KgEdge *edges;
    PageScan scan;
} TableScanner;

/* Reads the framed tables up to the next listed one. Their rows are decoded in one loop, since the
 * end of a loop for each table would mostly be mispredicted. Returns the number of rows. */
static ALWAYS_INLINE size_t scan_framed(TableScanner *scanner)
{
    const StreamPage *page = scanner->page;
    const Frames frames = page->frames;
    uint8_t keys[FRAMED_PAGE_ROWS]; /* of each row, within the slot */
    PageIndex index = scanner->scan.index;
    uint64_t later = scanner->later, begin = page_framed_rows(page, index.framed);
    uint64_t all = page_framed_rows(page, page->framed_count);
    size_t count = 0, most = begin < all ? LESSER(scanner->room, all - begin) : 0;
    for (; later && page_is_framed(page, index); later &= later - 1, index.framed++) {
        uint64_t end = page_framed_rows(page, index.framed + 1) - begin;
        if (end > most || end - count > FRAMED_TABLE_ROWS)
            break;
        memset(keys + count, __builtin_ctzll(later), FRAMED_TABLE_ROWS);
        count = end;
    }
    const uint8_t *rows = scanner->head - (page->place.offset - page_framed_offset(page));
    KgField key_field = scanner->fields[0], high_field = scanner->fields[1 + frames.first_low];
    KgField low_field = scanner->fields[2 - frames.first_low];
    KgId first_key = page->slot * PAGE_KEYS;
    KgEdge *edges = scanner->edges;
    for (uint64_t i = 0, bit = begin * frames.row_bits; i < count; i++, bit += frames.row_bits) {
        uint64_t number = frames_number(&frames, rows, bit);
        edges[i].at[key_field] = first_key + keys[i];
        edges[i].at[high_field] = frames_field(&frames, number, false);
        edges[i].at[low_field] = frames_field(&frames, number, true);
    }
    if (count > 0) {
        scanner->scan = (PageScan){index, first_key + keys[count - 1]};
        scanner->later = later;
    }
    return count;
}

/* Reads the listed tables up to the next framed one. Returns the number of rows. */
static ALWAYS_INLINE size_t scan_listed(TableScanner *scanner)
{
    const StreamPage *page = scanner->page;
    PageIndex *index = &scanner->scan.index;
    uint64_t offset = page_listed_offset(page, index->listed);
    uint64_t begin = page_listed_rows(page, index->listed);
    size_t count = 0;
    for (; scanner->later && !page_is_framed(page, *index); scanner->later &= scanner->later - 1) {
        KgId key = page->slot * PAGE_KEYS + (unsigned)__builtin_ctzll(scanner->later);
        uint64_t end = page_listed_offset(page, index->listed + 1);
        uint64_t rows = page_listed_rows(page, index->listed + 1) - begin - count;
        if (rows - 1 >= scanner->room - count || end < offset || end > page->place.offset ||
            !read_listed(scanner->head - (page->place.offset - offset), end - offset,
                         page_listed_shape(page, index->listed), rows, key, scanner->fields,
                         scanner->edges + count))
            break;
        count += rows;
        offset = end;
        index->listed++;
        scanner->scan.key = key;
    }
    return count;
}

static ALWAYS_INLINE size_t scan_tables(const StreamPage *open, const SectionView *stream,
                                        const KgField fields[3], PageScan *scan, size_t capacity,
                                        KgEdge *edges)
{
    const StreamPage page = *open;
    uint64_t length = GREATER(page.place.offset - page_framed_offset(&page),
                              page.place.offset - page_listed_offset(&page, scan->index.listed));
    const uint8_t *bytes =
        length <= SMALL_PAGE_BYTES ? view_at(stream, page.place.offset - length, length) : NULL;
    if (!bytes)
        return 0;
    TableScanner scanner = {
        &page,    fields, bytes + length, page.present & UINT64_MAX << (scan->key % PAGE_KEYS),
        capacity, edges,  *scan};
    for (size_t count = 1; count > 0 && scanner.later;) {
        count = page_is_framed(&page, scanner.scan.index) ? scan_framed(&scanner)
                                                          : scan_listed(&scanner);
        scanner.edges += count;
        scanner.room -= count;
    }
    *scan = scanner.scan;
    return capacity - scanner.room;
}

static ALWAYS_INLINE bool read_table(const StreamPage *page, const SectionView *stream,
                                     const KgField fields[3], PageIndex index, KgId key,
                                     size_t rows, KgEdge *edges)
{
    if (page_is_framed(page, index)) {
        uint64_t bit = page_framed_rows(page, index.framed) * page->frames.row_bits;
        const uint8_t *at = view_at(stream, page_framed_offset(page) + bit / 8,
                                    (bit % 8 + rows * page->frames.row_bits + 7) / 8);
        if (at)
            frames_read(&page->frames, at, bit % 8, rows, key, fields, edges);
        return at != NULL;
    }
    uint64_t offset = page_listed_offset(page, index.listed);
    uint64_t size = page_listed_offset(page, index.listed + 1) - offset;
    const uint8_t *at = size <= SECTION_BLOCK ? view_at(stream, offset, size) : NULL;
    return at &&
           read_listed(at, size, page_listed_shape(page, index.listed), rows, key, fields, edges);
}

/* The same code again, for BMI2, whose shifts and masks take a third fewer instructions. */
CPU_AVX2 static size_t scan_tables_bmi2(const StreamPage *page, const SectionView *stream,
                                        const KgField fields[3], PageScan *scan, size_t capacity,
                                        KgEdge *edges)
{
    return scan_tables(page, stream, fields, scan, capacity, edges);
}

CPU_AVX2 static bool read_table_bmi2(const StreamPage *page, const SectionView *stream,
                                     const KgField fields[3], PageIndex index, KgId key,
                                     size_t rows, KgEdge *edges)
{
    return read_table(page, stream, fields, index, key, rows, edges);
}

size_t page_scan(const StreamPage *page, const SectionView *stream, const KgField fields[3],
                 PageScan *scan, size_t capacity, KgEdge *edges)
{
    if (stream->section->vectors)
        return scan_tables_bmi2(page, stream, fields, scan, capacity, edges);
    return scan_tables(page, stream, fields, scan, capacity, edges);
}

bool page_read_table(const StreamPage *page, const SectionView *stream, const KgField fields[3],
                     PageIndex index, KgId key, size_t rows, KgEdge *edges)
{
    if (stream->section->vectors)
        return read_table_bmi2(page, stream, fields, index, key, rows, edges);
    return read_table(page, stream, fields, index, key, rows, edges);
}
