/* Writing a section. */
#include "store/file/section_writer.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <assert.h>
#include <fcntl.h>
#include <stdlib.h>

/* A longer section gets a file of its own. */
#define MOST_INLINE MIB

/* Writing whole, aligned pieces of this size lets the kernel cache and map them as huge pages. */
#define PIECE (2 * MIB)

KgStatus pending_section_open(const PendingSection *pending, Section *section, KgError *error)
{
    if (!pending->record.own_file)
        return section_open(section, &pending->record, pending->bytes,
                            section_footprint(pending->record.length));
    if (!mapping_of_file(pending->temp.file, &section->own))
        return FAIL_ERRNO(error, "cannot map a new file of the store");
    return section_open_own(section, &pending->record);
}

void pending_section_free(PendingSection *pending)
{
    free(pending->bytes);
    temp_file_close(&pending->temp);
    *pending = (PendingSection){0};
}

SectionWriter section_writer_make(WriteContext *writing, PendingSection *out)
{
    return (SectionWriter){.writing = writing, .out = out, .sums = spill_vector_make(writing)};
}

/* Takes the checksums of the first `length` bytes of the buffer. */
static void add_sums(SectionWriter *writer, size_t length)
{
    assert(!write_ok(writer->writing) || writer->flushed % SECTION_BLOCK == 0);
    for (size_t start = 0; start < length; start += SECTION_BLOCK)
        spill_vector_add(&writer->sums,
                         section_block_sum(writer->buffer + start,
                                           LESSER(SECTION_BLOCK, length - start),
                                           (writer->flushed + start) / SECTION_BLOCK));
}

/* Moves the first `length` bytes of the buffer to the file. */
static void flush(SectionWriter *writer, size_t length)
{
    WriteContext *writing = writer->writing;
    TempFile *temp = &writer->out->temp;
    if (!write_ok(writing))
        return;
    if ((!temp->open && !temp_file_open(temp, writing->folder.file)) ||
        !file_write_at(temp->file, writer->buffer, length, writer->flushed)) {
        (void)FAIL_ERRNO(&writing->error, "cannot write in %s", writing->folder.path);
        return;
    }
    /* Only a hint: with the disk at work meanwhile, the final sync is short. */
    (void)sync_file_range(temp->file, (off_t)writer->flushed, (off_t)length, SYNC_FILE_RANGE_WRITE);
    writer->flushed += length;
    writer->used -= length;
    memmove(writer->buffer, writer->buffer + length, writer->used);
}

static bool grow(SectionWriter *writer, size_t capacity)
{
    uint8_t *buffer = write_ok(writer->writing) ? realloc(writer->buffer, capacity) : NULL;
    if (!buffer) {
        write_note(writer->writing, KG_NO_MEMORY);
        return false;
    }
    writer->buffer = buffer;
    writer->capacity = capacity;
    return true;
}

bool section_make_room(SectionWriter *writer, size_t bytes)
{
    assert(bytes <= SECTION_MOST_ROOM + 8);
    if (writer->used >= PIECE) {
        add_sums(writer, PIECE);
        flush(writer, PIECE);
    }
    if (writer->used + bytes > writer->capacity)
        grow(writer, LESSER(PIECE + SECTION_MOST_ROOM + 8, 4 * (writer->used + bytes)));
    return write_ok(writer->writing);
}

void section_put(SectionWriter *writer, const void *data, size_t length)
{
    for (size_t done = 0; done < length;) {
        size_t part = LESSER(length - done, SECTION_MOST_ROOM);
        uint8_t *at = section_room(writer, part);
        if (!at)
            return;
        memcpy(at, (const char *)data + done, part);
        writer->used += part;
        done += part;
    }
}

static void put_trailer(SectionWriter *writer)
{
    SectionRecord *record = &writer->out->record;
    *record = (SectionRecord){.length = section_written(writer),
                              .own_file = section_written(writer) > MOST_INLINE};
    if (record->length == 0 || !grow(writer, writer->used + 16 + 8 * (MOST_INLINE / SECTION_BLOCK)))
        return;
    while (writer->used % 8)
        writer->buffer[writer->used++] = 0;
    add_sums(writer, writer->used);
    SpillVectorReader sums;
    spill_vector_read(&writer->sums, &sums);
    for (uint64_t left = spill_vector_count(&writer->sums) + 1;
         left > 0 && write_ok(writer->writing);) {
        uint64_t word = record->digest;
        if (--left > 0) {
            word = spill_vector_next(&sums);
            record->digest = section_digest_step(record->digest, word);
        }
        store_word(writer->buffer + writer->used, word);
        writer->used += 8;
        if (record->own_file && (left == 0 || writer->used + 8 > writer->capacity))
            flush(writer, writer->used);
    }
    if (!record->own_file) {
        writer->out->bytes = writer->buffer;
        writer->buffer = NULL;
    }
}

void section_writer_finish(SectionWriter *writer)
{
    if (write_ok(writer->writing))
        put_trailer(writer);
    free(writer->buffer);
    spill_vector_free(&writer->sums);
    *writer = (SectionWriter){0};
}
