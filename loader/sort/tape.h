/* Bytes that are written once and then read in order, any number of times. A short tape stays in
 * memory. A long one lies in a scratch file, which the I/O threads write behind and read ahead. */
#ifndef LOADER_SORT_TAPE_H
#define LOADER_SORT_TAPE_H

#include "loader/sort/workshop.h"

/* Readers' blocks are multiples of this, so records of 8, 12, 16, 24 or 32 bytes never straddle. */
#define TAPE_UNIT 96

/* Must not move once written to. */
typedef struct {
    Workshop *shop;
    uint8_t *buffer, *spare;
    size_t used, capacity;
    uint64_t spilled; /* if not 0, `job.file` is open */
    IoJob job;
} Tape;

static inline Tape tape_make(Workshop *shop)
{
    return (Tape){.shop = shop};
}

/* Takes a zeroed tape too. */
void tape_free(Tape *tape);

static inline uint64_t tape_length(const Tape *tape)
{
    return tape->spilled + tape->used;
}

KgStatus tape_append_slowly(Tape *tape, const void *data, size_t length, KgError *error);

static inline KgStatus tape_append(Tape *tape, const void *data, size_t length, KgError *error)
{
    if (length >= tape->capacity - tape->used)
        return tape_append_slowly(tape, data, length, error);
    memcpy(tape->buffer + tape->used, data, length);
    tape->used += length;
    return KG_OK;
}

/* Ends the writing. Only then may it be read, by any number of threads. */
KgStatus tape_finish(Tape *tape, KgError *error);

KgStatus tape_read_at(const Tape *tape, uint64_t offset, void *data, size_t length, KgError *error);

/* The unread bytes of the current block lie from `at` to `end`. Must not move once open. A reader
 * of plain memory is just those two. */
typedef struct {
    const uint8_t *at, *end;
    const Tape *tape;
    uint64_t next, limit;
    uint8_t *blocks;
    size_t block;
    IoJob job;
} TapeReader;

/* Reads from `begin` up to `end` with about `memory` bytes. Close it after a failure too. */
KgStatus tape_reader_open(TapeReader *reader, const Tape *tape, uint64_t begin, uint64_t end,
                          size_t memory);
void tape_reader_close(TapeReader *reader);

/* Moves to the next block if this one is used up. `at` then equals `end` only at the end. */
KgStatus tape_reader_fill(TapeReader *reader, KgError *error);

/* Copies bytes that are there. */
KgStatus tape_reader_take(TapeReader *reader, void *data, size_t length, KgError *error);

#endif
