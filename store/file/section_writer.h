/* Writing a section: a small one stays in memory, a large one goes to a file of its own. */
#ifndef STORE_FILE_SECTION_WRITER_H
#define STORE_FILE_SECTION_WRITER_H

#include "store/base/disk/temp_file.h"
#include "store/file/section.h"
#include "store/file/spill_vector.h"

/* A section that is written but not yet part of a store. Start from {0}. */
typedef struct {
    SectionRecord record;
    uint8_t *bytes; /* all its footprint, unless it has a file of its own */
    TempFile temp;
} PendingSection;

/* Opens the zeroed `section` for reading what `pending` holds, for as long as `pending` lives. */
KgStatus pending_section_open(const PendingSection *pending, Section *section, KgError *error);
void pending_section_free(PendingSection *pending);

typedef struct {
    WriteContext *writing;
    PendingSection *out;
    uint8_t *buffer;
    size_t used, capacity;
    uint64_t flushed;
    SpillVector sums;
} SectionWriter;

SectionWriter section_writer_make(WriteContext *writing, PendingSection *out);

/* Completes the section, unless there was a failure, and frees the writer. */
void section_writer_finish(SectionWriter *writer);

static inline uint64_t section_written(const SectionWriter *writer)
{
    return writer->flushed + writer->used;
}

#define SECTION_MOST_ROOM 65536

bool section_make_room(SectionWriter *writer, size_t bytes);

/* Where to put up to `bytes`, with a word to spare; NULL after a failure. */
static inline uint8_t *section_room(SectionWriter *writer, size_t bytes)
{
    if (writer->capacity - writer->used < bytes + 8 && !section_make_room(writer, bytes + 8))
        return NULL;
    return writer->buffer + writer->used;
}

/* Takes in what was put in the room, up to `end`. */
static inline void section_advance(SectionWriter *writer, const uint8_t *end)
{
    writer->used = (size_t)(end - writer->buffer);
}

static inline void section_put_number(SectionWriter *writer, uint64_t number, unsigned width)
{
    uint8_t *at = section_room(writer, width);
    if (at) {
        store_word(at, number);
        writer->used += width;
    }
}

void section_put(SectionWriter *writer, const void *data, size_t length);

#endif
