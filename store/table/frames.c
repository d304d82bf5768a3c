/* Choosing a page's frames, and writing its framed rows. */
#include "store/table/frames.h"

#include "store/base/memory.h"

#include <assert.h>
#include <stdlib.h>

#define FEW_NUMBERS 32 /* are sorted by insertion */

struct FrameBuffers {
    uint64_t fields[2][FRAMED_PAGE_ROWS], spare[FRAMED_PAGE_ROWS];
    uint64_t frames[FRAMES_MOST];
};

void frame_writer_free(FrameWriter *writer)
{
    free(writer->buffers);
    writer->buffers = NULL;
}

bool frame_writer_admit(FrameWriter *writer, WriteContext *writing, KgId first, KgId second)
{
    if (bits_needed(writer->seen[0] | first) + bits_needed(writer->seen[1] | second) > BITS_MOST)
        return false;
    if (!writer->buffers && !(writer->buffers = malloc(sizeof *writer->buffers))) {
        write_note(writing, KG_NO_MEMORY);
        return false;
    }
    writer->seen[0] |= first;
    writer->seen[1] |= second;
    return true;
}

void frame_writer_add(FrameWriter *writer, KgId first, KgId second)
{
    assert(writer->count < FRAMED_PAGE_ROWS);
    writer->buffers->fields[0][writer->count] = first;
    writer->buffers->fields[1][writer->count++] = second;
}

static void sort_by_insertion(uint64_t *numbers, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        uint64_t number = numbers[i];
        size_t at = i;
        for (; at > 0 && numbers[at - 1] > number; at--)
            numbers[at] = numbers[at - 1];
        numbers[at] = number;
    }
}

/* Sorts by radix numbers that differ only in the bits of `varying`. Returns the array that then has
 * them. */
static const uint64_t *sort_numbers(uint64_t *numbers, uint64_t *spare, size_t count,
                                    uint64_t varying)
{
    if (count <= FEW_NUMBERS) {
        sort_by_insertion(numbers, count);
        return numbers;
    }
    while (varying) {
        unsigned shift = (unsigned)__builtin_ctzll(varying), starts[256] = {0};
        varying &= ~((uint64_t)0xFF << shift);
        for (size_t i = 0; i < count; i++)
            starts[numbers[i] >> shift & 0xFF]++;
        for (unsigned digit = 0, start = 0; digit < 256; digit++) {
            unsigned size = starts[digit];
            starts[digit] = start;
            start += size;
        }
        for (size_t i = 0; i < count; i++)
            spare[starts[numbers[i] >> shift & 0xFF]++] = numbers[i];
        uint64_t *sorted = spare;
        spare = numbers;
        numbers = sorted;
    }
    return numbers;
}

/* Sets the bits of rest that make rows and frames shortest. Two neighbours in `sorted` need
 * different frames if they differ above those bits, so one pass counts the frames of every choice.
 */
static void choose_rest(const uint64_t *sorted, size_t count, Frames *frames)
{
    unsigned differing[BITS_MOST + 1] = {0}; /* neighbours, by the bits up to their difference */
    for (size_t i = 1; i < count; i++)
        differing[bits_needed(sorted[i] ^ sorted[i - 1])]++;
    unsigned top = bits_needed(sorted[count - 1]), last_code = 0;
    uint64_t least = UINT64_MAX;
    for (unsigned rest = top + 1; rest-- > 0 && last_code < FRAMES_MOST;
         last_code += differing[rest]) {
        unsigned row_bits = rest + bits_needed(last_code), frame_bytes = (top - rest + 7) / 8;
        uint64_t bits = count * row_bits + 8 * frame_bytes * (last_code + 1);
        if (bits < least) {
            least = bits;
            frames->rest_bits = rest;
            frames->row_bits = row_bits;
            frames->frame_bytes = frame_bytes;
            frames->last_code = last_code;
        }
    }
}

/* Chooses the frames, and returns the rows' numbers. */
static const uint64_t *choose_frames(FrameWriter *writer)
{
    struct FrameBuffers *buffers = writer->buffers;
    uint64_t *high = buffers->fields[writer->first_low], *low = buffers->fields[!writer->first_low];
    unsigned low_bits = bits_needed(writer->seen[!writer->first_low]);
    uint64_t varying = 0;
    for (size_t i = 0; i < writer->count; i++) {
        high[i] = low[i] |= high[i] << low_bits;
        varying |= high[i] ^ high[0];
    }
    const uint64_t *sorted = sort_numbers(low, buffers->spare, writer->count, varying);
    writer->frames = (Frames){.low_bits = low_bits, .first_low = writer->first_low};
    choose_rest(sorted, writer->count, &writer->frames);
    size_t code = 0;
    buffers->frames[0] = sorted[0] >> writer->frames.rest_bits;
    for (size_t i = 1; i < writer->count; i++) {
        uint64_t frame = sorted[i] >> writer->frames.rest_bits;
        code += frame != buffers->frames[code];
        buffers->frames[code] = frame;
    }
    assert(code == writer->frames.last_code);
    return high;
}

static uint64_t code_of(const uint64_t *frames, size_t count, uint64_t frame)
{
    uint64_t code = 0;
    for (; count > 1; count -= count / 2)
        code += frames[code + count / 2] <= frame ? count / 2 : 0;
    return code;
}

void frame_writer_put_rows(FrameWriter *writer, SectionWriter *section)
{
    assert(writer->count > 0);
    const uint64_t *numbers = choose_frames(writer), *list = writer->buffers->frames;
    const Frames frames = writer->frames;
    size_t count = writer->count, bytes = (count * frames.row_bits + 7) / 8;
    uint8_t *room = section_room(section, bytes);
    BitWriter bits = {.at = room};
    for (size_t i = 0; room && i < count; i++) {
        uint64_t frame = numbers[i] >> frames.rest_bits;
        uint64_t code = code_of(list, frames.last_code + 1, frame);
        bits_put(&bits, numbers[i] ^ (frame ^ code) << frames.rest_bits, frames.row_bits);
    }
    if (room)
        section_advance(section, room + bytes);
    writer->count = writer->seen[0] = writer->seen[1] = 0;
}

void frame_writer_put_head(const FrameWriter *writer, SectionWriter *section)
{
    const Frames *frames = &writer->frames;
    section_put_number(section, frames->low_bits | (frames->first_low ? FRAMES_FIRST_LOW : 0), 1);
    section_put_number(section, frames->rest_bits, 1);
    section_put_number(section, frames->last_code, 1);
    section_put_number(section, frames->frame_bytes, 1);
}

void frame_writer_put_list(const FrameWriter *writer, SectionWriter *section)
{
    for (unsigned code = 0; code <= writer->frames.last_code; code++)
        section_put_number(section, writer->buffers->frames[code], writer->frames.frame_bytes);
}
