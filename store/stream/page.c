/* Pages of a stream's header. */
#include "store/stream/page.h"

#include <assert.h>

bool page_open(const SectionView *stream, PagePlace place, StreamPage *page)
{
    const uint8_t *head = view_at(stream, place.offset, PAGE_HEAD);
    if (!head)
        return false;
    page->place = place;
    page->present = load_word(head);
    page->count = count_ones(page->present);
    page->slot = load_bytes(head + 8, 5);
    page->row_bits = head[13];
    page->byte_bits = head[14];
    page->shape_count = head[15];
    page->shape_bits = bits_needed(page->shape_count - 1);
    page->entry_bits = page->row_bits + page->byte_bits + page->shape_bits;
    if (page->count == 0 || page->shape_count == 0 || page->row_bits > BITS_MOST ||
        page->byte_bits > BITS_MOST || page->slot >= KG_ID_LIMIT / PAGE_KEYS) {
        view_fail(stream);
        return false;
    }
    page->shapes = view_at(stream, place.offset + PAGE_HEAD,
                           2 * page->shape_count + ((page->count + 1) * page->entry_bits + 7) / 8);
    if (page->shapes)
        page->entries = page->shapes + 2 * page->shape_count;
    return page->shapes != NULL;
}

KgId page_key(const StreamPage *page, unsigned index)
{
    unsigned bit = 0;
    for (unsigned half = PAGE_KEYS / 2; half > 0; half /= 2) {
        unsigned below = count_ones(page->present >> bit & (((uint64_t)1 << half) - 1));
        bit += below <= index ? half : 0;
        index -= below <= index ? below : 0;
    }
    return page->slot * PAGE_KEYS + bit;
}

unsigned page_find_position(const StreamPage *page, uint64_t position)
{
    unsigned low = 0;
    for (unsigned count = page->count; count > 1; count -= count / 2)
        low += page_position(page, low + count / 2) <= position ? count / 2 : 0;
    return low;
}

PagePlace page_writer_flush(PageWriter *writer, uint64_t position, SectionWriter *section)
{
    PagePlace place = {.offset = section_written(section), .position = writer->positions[0]};
    unsigned count = writer->count, shape_count = 0;
    assert(count > 0 && count <= PAGE_KEYS);
    uint16_t shapes[PAGE_KEYS];
    uint8_t choices[PAGE_KEYS + 1] = {0};
    writer->positions[count] = position;
    writer->offsets[count] = place.offset;
    for (unsigned i = 0; i < count; i++) {
        while (choices[i] < shape_count && shapes[choices[i]] != writer->shapes[i])
            choices[i]++;
        if (choices[i] == shape_count)
            shapes[shape_count++] = writer->shapes[i];
    }
    unsigned row_bits = bits_needed(position - place.position);
    unsigned byte_bits = bits_needed(place.offset - writer->offsets[0]);
    unsigned shape_bits = bits_needed(shape_count - 1);

    section_put_number(section, writer->present, 8);
    section_put_number(section, writer->slot, 5);
    section_put_number(section, row_bits | byte_bits << 8 | shape_count << 16, 3);
    for (unsigned i = 0; i < shape_count; i++)
        section_put_number(section, shapes[i], 2);
    size_t bytes = ((count + 1) * (row_bits + byte_bits + shape_bits) + 7) / 8;
    uint8_t *room = section_room(section, bytes);
    BitWriter bits = {.at = room};
    for (unsigned i = 0; room && i <= count; i++) {
        bits_put(&bits, writer->positions[i] - place.position, row_bits);
        bits_put(&bits, place.offset - writer->offsets[i], byte_bits);
        bits_put(&bits, choices[i], shape_bits);
    }
    if (room)
        section_advance(section, room + bytes);
    writer->present = writer->count = 0;
    return place;
}
