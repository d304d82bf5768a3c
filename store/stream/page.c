/* Pages of a stream's header. */
#include "store/stream/page.h"

#include <assert.h>

#define MOST_SURPLUS_BITS 12 /* for FRAMED_PAGE_ROWS */

static bool refuse(const SectionView *stream)
{
    view_fail(stream);
    return false;
}

/* Reads what follows the head of a page that has framed tables. Returns its end, or NULL if it
 * makes no sense. */
static inline const uint8_t *open_framed(const uint8_t *at, bool mixed, StreamPage *page)
{
    uint64_t framed = mixed ? load_word(at + 1 + FRAMES_HEAD) : UINT64_MAX;
    page->surplus_bits = at[0];
    page->framed = framed & UINT64_MAX >> (PAGE_KEYS - page->count);
    page->framed_count = mixed ? count_ones(page->framed) : page->count;
    if (page->surplus_bits > MOST_SURPLUS_BITS || !frames_open(at + 1, &page->frames))
        return NULL;
    return at + 1 + FRAMES_HEAD + (mixed ? 8 : 0);
}

/* The page's length is among its own bytes, so they are read first, and then verified all at once.
 * The at most 13 read past the head are mapped, since a checksum and a digest follow the section.
 */
bool page_open(const SectionView *stream, PagePlace place, StreamPage *page)
{
    if (place.offset > stream->length || stream->length - place.offset < PAGE_HEAD)
        return refuse(stream);
    const uint8_t *head = stream->data + place.offset, *shapes = head + PAGE_HEAD;
    unsigned row_bits = head[13], byte_bits = head[14], kinds = head[15];
    unsigned shape_count = kinds % PAGE_FRAMED;
    page->place = place;
    page->present = load_word(head);
    page->slot = load_bytes(head + 8, 5);
    page->count = count_ones(page->present);
    if (page->count == 0 || kinds == 0 || row_bits > BITS_MOST || byte_bits > BITS_MOST ||
        page->slot >= KG_ID_LIMIT / PAGE_KEYS)
        return refuse(stream);
    page->row_bits = row_bits;
    page->byte_bits = byte_bits;
    page->shape_count = shape_count;
    page->shape_bits = bits_needed(shape_count - (shape_count > 0));
    page->entry_bits = row_bits + byte_bits + page->shape_bits;
    if (kinds < PAGE_FRAMED) {
        page->framed = page->framed_count = page->surplus_bits = 0;
        page->frames = (Frames){0};
    } else if (!(shapes = open_framed(shapes, shape_count > 0, page))) {
        return refuse(stream);
    }
    PageIndex end = page_end(page);
    unsigned surpluses = 2 * shape_count + ((end.listed + 1) * page->entry_bits + 7) / 8;
    unsigned list = surpluses + ((end.framed + 1) * page->surplus_bits + 7) / 8;
    if (!view_at(stream, place.offset,
                 (size_t)(shapes - head) + list + frames_list_bytes(&page->frames)))
        return false;
    page->shapes = shapes;
    page->entries = shapes + 2 * shape_count;
    page->surpluses = shapes + surpluses;
    page->frames.list = shapes + list;
    return true;
}

KgId page_key(const StreamPage *page, unsigned index)
{
    if (page->count == PAGE_KEYS)
        return page->slot * PAGE_KEYS + index;
    unsigned bit = 0;
    for (unsigned half = PAGE_KEYS / 2; half > 0; half /= 2) {
        unsigned below = count_ones(page->present >> bit & (((uint64_t)1 << half) - 1));
        bit += below <= index ? half : 0;
        index -= below <= index ? below : 0;
    }
    return page->slot * PAGE_KEYS + bit;
}

/* The rows before table `index`. Most pages have tables of one kind, and need only its records. */
static inline uint64_t rows_before(const StreamPage *page, unsigned index)
{
    if (page->framed_count == 0)
        return page_listed_rows(page, index);
    if (page->framed_count == page->count)
        return page_framed_rows(page, index);
    return page_position(page, page_index(page, index)) - page->place.position;
}

unsigned page_find_position(const StreamPage *page, uint64_t position)
{
    uint64_t row = position - page->place.position;
    unsigned low = 0;
    for (unsigned count = page->count; count > 1; count -= count / 2)
        low += count / 2 & -(unsigned)(rows_before(page, low + count / 2) <= row);
    return low;
}

TableSummary page_writer_add(PageWriter *writer, KgId key, TableWriter *table,
                             SectionWriter *section)
{
    unsigned listed = writer->listed_count, framed = writer->framed_count;
    assert(writer->present == 0 ||
           (writer->slot == key / PAGE_KEYS && writer->present >> (key % PAGE_KEYS) == 0));
    writer->slot = key / PAGE_KEYS;
    writer->present |= (uint64_t)1 << (key % PAGE_KEYS);
    writer->offsets[listed] = section_written(section);
    TableSummary summary = table_writer_flush(table, &writer->frames, section);
    if (summary.framed) {
        writer->framed |= (uint64_t)1 << (listed + framed);
        writer->framed_rows[++writer->framed_count] = writer->framed_rows[framed] + summary.rows;
    } else {
        writer->shapes[listed] = shape_encode(summary.shape);
        writer->listed_rows[++writer->listed_count] = writer->listed_rows[listed] + summary.rows;
    }
    return summary;
}

/* The distinct shapes of a page's listed tables, and each table's choice among them. */
typedef struct {
    unsigned count;
    uint16_t shapes[PAGE_KEYS];
    uint8_t choices[PAGE_KEYS + 1];
} PageShapes;

static PageShapes find_shapes(const PageWriter *writer)
{
    PageShapes found = {0};
    for (unsigned i = 0; i < writer->listed_count; i++) {
        while (found.choices[i] < found.count &&
               found.shapes[found.choices[i]] != writer->shapes[i])
            found.choices[i]++;
        if (found.choices[i] == found.count)
            found.shapes[found.count++] = writer->shapes[i];
    }
    return found;
}

static void put_entries(const PageWriter *writer, const PageShapes *shapes, uint64_t offset,
                        unsigned row_bits, unsigned byte_bits, SectionWriter *section)
{
    unsigned shape_bits = bits_needed(shapes->count - 1);
    for (unsigned i = 0; i < shapes->count; i++)
        section_put_number(section, shapes->shapes[i], 2);
    size_t bytes = ((writer->listed_count + 1) * (row_bits + byte_bits + shape_bits) + 7) / 8;
    uint8_t *room = section_room(section, bytes);
    if (!room)
        return;
    BitWriter bits = {.at = room};
    for (unsigned i = 0; i <= writer->listed_count; i++) {
        bits_put(&bits, writer->listed_rows[i], row_bits);
        bits_put(&bits, offset - writer->offsets[i], byte_bits);
        bits_put(&bits, shapes->choices[i], shape_bits);
    }
    section_advance(section, room + bytes);
}

static void put_surpluses(const PageWriter *writer, unsigned width, SectionWriter *section)
{
    size_t bytes = ((writer->framed_count + 1) * width + 7) / 8;
    uint8_t *room = section_room(section, bytes);
    if (!room)
        return;
    BitWriter bits = {.at = room};
    for (unsigned i = 0; i <= writer->framed_count; i++)
        bits_put(&bits, writer->framed_rows[i] - i, width);
    section_advance(section, room + bytes);
}

PagePlace page_writer_flush(PageWriter *writer, SectionWriter *section)
{
    unsigned listed = writer->listed_count, framed = writer->framed_count;
    assert(listed + framed > 0 && listed + framed <= PAGE_KEYS);
    writer->offsets[listed] = section_written(section);
    if (framed)
        frame_writer_put_rows(&writer->frames, section);
    PagePlace place = {.offset = section_written(section), .position = writer->position};
    PageShapes shapes = find_shapes(writer);
    unsigned row_bits = bits_needed(writer->listed_rows[listed]);
    unsigned byte_bits = listed ? bits_needed(place.offset - writer->offsets[0]) : 0;
    unsigned surplus_bits = bits_needed(writer->framed_rows[framed] - framed);

    section_put_number(section, writer->present, 8);
    section_put_number(section, writer->slot, 5);
    section_put_number(section, row_bits | byte_bits << 8, 2);
    section_put_number(section, shapes.count | (framed ? PAGE_FRAMED : 0), 1);
    if (framed) {
        section_put_number(section, surplus_bits, 1);
        frame_writer_put_head(&writer->frames, section);
    }
    if (framed && listed)
        section_put_number(section, writer->framed, 8);
    if (listed)
        put_entries(writer, &shapes, place.offset, row_bits, byte_bits, section);
    if (framed) {
        put_surpluses(writer, surplus_bits, section);
        frame_writer_put_list(&writer->frames, section);
    }
    writer->position += writer->listed_rows[listed] + writer->framed_rows[framed];
    writer->present = writer->framed = writer->listed_count = writer->framed_count = 0;
    return place;
}
