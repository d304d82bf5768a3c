/* Bytes that are written once and then read in order. */
#include "loader/sort/tape.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <errno.h>
#include <stdlib.h>

#define MOST_WRITE_BLOCK (4 * MIB)
#define MOST_READ_BLOCK (512 * KIB)

static KgStatus cannot(const Tape *tape, const char *verb, KgError *error)
{
    bool crowded = errno == EMFILE || errno == ENFILE;
    return FAIL_ERRNO(error, "cannot %s a temporary file in %s (%s)", verb, tape->shop->scratch,
                      crowded ? "raise ulimit -n" : "--tmp picks another folder");
}

void tape_free(Tape *tape)
{
    if (tape->spilled > 0) {
        (void)io_wait(&tape->shop->io, &tape->job); /* nobody wants the bytes now */
        file_close(tape->job.file);
    }
    free(tape->buffer);
    free(tape->spare);
    *tape = tape_make(tape->shop);
}

/* Hands the buffer to the I/O threads, and goes on in the spare. */
static KgStatus spill(Tape *tape, KgError *error)
{
    if (!tape->spare && !(tape->spare = malloc(tape->capacity)))
        return KG_NO_MEMORY;
    if (!io_wait(&tape->shop->io, &tape->job))
        return cannot(tape, "write", error);
    int file = tape->spilled > 0 ? tape->job.file : file_scratch(tape->shop->scratch);
    if (file < 0)
        return cannot(tape, "make", error);
    tape->job = (IoJob){file, true, tape->buffer, tape->used, tape->spilled, false, 0, NULL};
    io_submit(&tape->shop->io, &tape->job);
    tape->buffer = tape->spare;
    tape->spare = tape->job.data;
    tape->spilled += tape->used;
    tape->used = 0;
    return KG_OK;
}

static KgStatus make_room(Tape *tape, KgError *error)
{
    const Workshop *shop = tape->shop;
    size_t block = GREATER(KIB, LESSER(shop->memory / shop->threads / 64, MOST_WRITE_BLOCK));
    if (tape->capacity == block)
        return spill(tape, error);
    size_t capacity = LESSER(block, GREATER(KIB, 4 * tape->capacity));
    uint8_t *buffer = realloc(tape->buffer, capacity);
    if (!buffer)
        return KG_NO_MEMORY;
    tape->buffer = buffer;
    tape->capacity = capacity;
    return KG_OK;
}

KgStatus tape_append_slowly(Tape *tape, const void *data, size_t length, KgError *error)
{
    for (size_t done = 0, part; done < length; done += part) {
        if (tape->used == tape->capacity)
            TRY(make_room(tape, error));
        part = LESSER(length - done, tape->capacity - tape->used);
        memcpy(tape->buffer + tape->used, (const uint8_t *)data + done, part);
        tape->used += part;
    }
    return KG_OK;
}

KgStatus tape_finish(Tape *tape, KgError *error)
{
    if (tape->spilled == 0)
        return KG_OK;
    if (tape->used > 0)
        TRY(spill(tape, error));
    if (!io_wait(&tape->shop->io, &tape->job))
        return cannot(tape, "write", error);
    free(tape->buffer);
    free(tape->spare);
    tape->buffer = tape->spare = NULL;
    tape->capacity = 0;
    return KG_OK;
}

KgStatus tape_read_at(const Tape *tape, uint64_t offset, void *data, size_t length, KgError *error)
{
    IoJob job = {.file = tape->job.file, .data = data, .length = length, .offset = offset};
    if (tape->spilled == 0) {
        memcpy(data, tape->buffer + offset, length);
        return KG_OK;
    }
    io_submit(&tape->shop->io, &job);
    return io_wait(&tape->shop->io, &job) ? KG_OK : cannot(tape, "read", error);
}

/* Asks for the next block, if there is one, to be read into `data`. */
static void read_ahead(TapeReader *reader, uint8_t *data)
{
    reader->job = (IoJob){.file = reader->tape->job.file,
                          .data = data,
                          .length = LESSER(reader->block, reader->limit - reader->next),
                          .offset = reader->next};
    reader->next += reader->job.length;
    if (reader->job.length > 0)
        io_submit(&reader->tape->shop->io, &reader->job);
}

KgStatus tape_reader_open(TapeReader *reader, const Tape *tape, uint64_t begin, uint64_t end,
                          size_t memory)
{
    *reader = (TapeReader){.tape = tape, .next = begin, .limit = end};
    if (begin == end)
        return KG_OK;
    if (tape->spilled == 0) {
        reader->at = tape->buffer + begin;
        reader->end = tape->buffer + end;
        return KG_OK;
    }
    size_t block = LESSER(LESSER(memory / 2, MOST_READ_BLOCK), end - begin);
    reader->block = (GREATER(block, KIB) / TAPE_UNIT + 1) * TAPE_UNIT;
    if (!(reader->blocks = malloc(2 * reader->block)))
        return KG_NO_MEMORY;
    read_ahead(reader, reader->blocks);
    return KG_OK;
}

void tape_reader_close(TapeReader *reader)
{
    if (reader->blocks)
        (void)io_wait(&reader->tape->shop->io, &reader->job); /* nobody wants the bytes now */
    free(reader->blocks);
    *reader = (TapeReader){0};
}

KgStatus tape_reader_fill(TapeReader *reader, KgError *error)
{
    if (reader->at != reader->end || reader->job.length == 0)
        return KG_OK;
    if (!io_wait(&reader->tape->shop->io, &reader->job))
        return cannot(reader->tape, "read", error);
    reader->at = reader->job.data;
    reader->end = reader->at + reader->job.length;
    read_ahead(reader, reader->blocks + (reader->at == reader->blocks ? reader->block : 0));
    return KG_OK;
}

KgStatus tape_reader_take(TapeReader *reader, void *data, size_t length, KgError *error)
{
    for (size_t done = 0, part; done < length; done += part) {
        TRY(tape_reader_fill(reader, error));
        if (reader->at == reader->end)
            return FAIL(error, KG_IO, "a temporary file ends too early");
        part = LESSER(length - done, (size_t)(reader->end - reader->at));
        memcpy((uint8_t *)data + done, reader->at, part);
        reader->at += part;
    }
    return KG_OK;
}
