/* Frames: the small ROW tables of a page, coded together.
 *
 * A row is taken as one number, with a relation in its high bits and a node in its low bits.
 * Neighbouring keys mostly have the same relations, and point to the same few ranges of nodes, so
 * the numbers' leading bits repeat. The page lists each leading part once, as a frame. A row is
 * then a frame's code and the rest of its bits. All rows have one width, so any can be read alone.
 *
 * With 4 bits of rest, the numbers 0x1230, 0x7894 and 0x1235 have the frames 0x123 and 0x789, and
 * become the 5-bit rows 0x00, 0x14 and 0x05. */
#ifndef STORE_TABLE_FRAMES_H
#define STORE_TABLE_FRAMES_H

#include "store/base/cpu.h"
#include "store/file/section_writer.h"

#define FRAMES_HEAD 4
#define FRAMES_MOST 256
#define FRAMES_FIRST_LOW 0x80 /* in the head's byte of low bits */
#define FRAMED_TABLE_ROWS 64  /* at most */
#define FRAMED_PAGE_ROWS (64 * FRAMED_TABLE_ROWS)

typedef struct {
    const uint8_t *list;
    unsigned frame_bytes, last_code;
    unsigned rest_bits, row_bits;
    unsigned low_bits; /* of a number, which hold one field; the other is above them */
    bool first_low;    /* that one is the row's first */
} Frames;

/* Reads a head, but leaves `list` to the caller. False if it makes no sense. */
static inline bool frames_open(const uint8_t *head, Frames *frames)
{
    unsigned low = head[0], rest_bits = head[1], last_code = head[2], frame_bytes = head[3];
    frames->low_bits = low % FRAMES_FIRST_LOW;
    frames->first_low = low >= FRAMES_FIRST_LOW;
    frames->rest_bits = rest_bits;
    frames->row_bits = rest_bits + bits_needed(last_code);
    frames->last_code = last_code;
    frames->frame_bytes = frame_bytes;
    return frames->low_bits <= BITS_MOST && frames->row_bits <= BITS_MOST &&
           frame_bytes <= BITS_MOST / 8;
}

static inline unsigned frames_list_bytes(const Frames *frames)
{
    return (frames->last_code + 1) * frames->frame_bytes;
}

/* The number of the row that starts at bit number `bit` of `rows`. */
static ALWAYS_INLINE uint64_t frames_number(const Frames *frames, const uint8_t *rows, uint64_t bit)
{
    uint64_t row = load_bits(rows, bit, frames->row_bits), code = row >> frames->rest_bits;
    code = code < frames->last_code ? code : frames->last_code;
    uint64_t frame =
        load_bits(frames->list + code * frames->frame_bytes, 0, 8 * frames->frame_bytes);
    return frame << frames->rest_bits | (row & (((uint64_t)1 << frames->rest_bits) - 1));
}

static ALWAYS_INLINE KgId frames_field(const Frames *frames, uint64_t number, bool low)
{
    return low ? number & (((uint64_t)1 << frames->low_bits) - 1) : number >> frames->low_bits;
}

/* Fills the edges' fields `fields[0..2]` with `key` and the `count` rows from `bit` on. */
static ALWAYS_INLINE void frames_read(const Frames *frames, const uint8_t *rows, uint64_t bit,
                                      size_t count, KgId key, const KgField fields[3],
                                      KgEdge *edges)
{
    KgField key_field = fields[0], high_field = fields[1 + frames->first_low];
    KgField low_field = fields[2 - frames->first_low];
    for (size_t i = 0; i < count; i++, bit += frames->row_bits) {
        uint64_t number = frames_number(frames, rows, bit);
        edges[i].at[key_field] = key;
        edges[i].at[high_field] = frames_field(frames, number, false);
        edges[i].at[low_field] = frames_field(frames, number, true);
    }
}

/* Gathers a page's framed rows. Start from {0}, but for `first_low`. */
typedef struct {
    bool first_low;
    size_t count;
    uint64_t seen[2]; /* the firsts or-ed together, and the seconds */
    struct FrameBuffers *buffers;
    Frames frames; /* once the rows are written; without a list */
} FrameWriter;

void frame_writer_free(FrameWriter *writer);

/* Prepares for a table whose firsts and seconds have no higher bits than `first` and `second`.
 * False if its numbers would be too long for this page, or after a failure. */
bool frame_writer_admit(FrameWriter *writer, WriteContext *writing, KgId first, KgId second);

void frame_writer_add(FrameWriter *writer, KgId first, KgId second);

/* Chooses the frames that take the least space, writes the rows, of which there are some, and
 * starts anew. The head and the list can be written until the next call. */
void frame_writer_put_rows(FrameWriter *writer, SectionWriter *section);
void frame_writer_put_head(const FrameWriter *writer, SectionWriter *section);
void frame_writer_put_list(const FrameWriter *writer, SectionWriter *section);

#endif
