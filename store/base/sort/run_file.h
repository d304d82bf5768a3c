/* Bytes that are written once and then read in order, any number of times. A short run file stays
 * in memory. A long one lies in a scratch file, which the I/O threads write behind and read ahead.
 */
#ifndef STORE_BASE_SORT_RUN_FILE_H
#define STORE_BASE_SORT_RUN_FILE_H

#include "store/base/sort/context.h"

#include <string.h>

/* Readers' blocks are multiples of this, so records of 8, 12, 16, 24 or 32 bytes never straddle. */
#define RUN_FILE_UNIT 96

/* Must not move once written to. */
typedef struct {
    SortContext *context;
    uint8_t *buffer, *spare;
    size_t used, capacity;
    size_t taken;     /* from the budget */
    uint64_t spilled; /* if not 0, `job.file` is open */
    IoJob job;
} RunFile;

static inline RunFile run_file_make(SortContext *context)
{
    return (RunFile){.context = context};
}

/* Takes a zeroed one too. */
void run_file_free(RunFile *file);

static inline uint64_t run_file_length(const RunFile *file)
{
    return file->spilled + file->used;
}

KgStatus run_file_append_slowly(RunFile *file, const void *data, size_t length, KgError *error);

static inline KgStatus run_file_append(RunFile *file, const void *data, size_t length,
                                       KgError *error)
{
    if (length >= file->capacity - file->used)
        return run_file_append_slowly(file, data, length, error);
    memcpy(file->buffer + file->used, data, length);
    file->used += length;
    return KG_OK;
}

/* Ends the writing. Only then may it be read, by any number of threads. */
KgStatus run_file_finish(RunFile *file, KgError *error);

KgStatus run_file_read_at(const RunFile *file, uint64_t offset, void *data, size_t length,
                          KgError *error);

/* The unread bytes of the current block lie from `at` to `end`. Must not move once open. A reader
 * of plain memory is just those two. */
typedef struct {
    const uint8_t *at, *end;
    const RunFile *file;
    uint64_t next, limit;
    uint8_t *blocks;
    size_t block, taken;
    IoJob job;
} RunReader;

/* Reads from `begin` up to `end` with about `memory` bytes. Close it after a failure too. */
KgStatus run_reader_open(RunReader *reader, const RunFile *file, uint64_t begin, uint64_t end,
                         size_t memory);
void run_reader_close(RunReader *reader);

/* Moves to the next block if this one is used up. `at` then equals `end` only at the end. */
KgStatus run_reader_fill(RunReader *reader, KgError *error);

/* Copies bytes that are there. */
KgStatus run_reader_take(RunReader *reader, void *data, size_t length, KgError *error);

#endif
