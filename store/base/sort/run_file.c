/* Bytes that are written once and then read in order. */
#include "store/base/sort/run_file.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <assert.h>
#include <errno.h>
#include <stdlib.h>

#define MOST_WRITE_BLOCK (4 * MIB)
#define LEAST_READ_BLOCK (16 * KIB) /* when the budget is short */
#define MOST_READ_BLOCK (512 * KIB)

static KgStatus cannot(const RunFile *file, const char *verb, KgError *error)
{
    bool crowded = errno == EMFILE || errno == ENFILE;
    return FAIL_ERRNO(error, "cannot %s a temporary file in %s (%s)", verb,
                      file->context->scratch.path,
                      crowded ? "raise ulimit -n" : "--tmp picks another folder");
}

/* The buffers are small beside the budget, and nothing works without them, so they may overdraw. */
static void account_for(RunFile *file, size_t bytes)
{
    file->taken += budget_take_some(&file->context->budget, bytes, bytes);
}

static void free_buffers(RunFile *file)
{
    free(file->buffer);
    free(file->spare);
    if (file->taken > 0)
        budget_give(&file->context->budget, file->taken);
    file->buffer = file->spare = NULL;
    file->capacity = file->taken = 0;
}

void run_file_free(RunFile *file)
{
    if (file->spilled > 0) {
        (void)io_wait(&file->context->io, &file->job); /* nobody wants the bytes now */
        file_close(file->job.file);
    }
    free_buffers(file);
    *file = run_file_make(file->context);
}

/* Hands the buffer to the I/O threads, and goes on in the spare. */
static KgStatus spill(RunFile *file, KgError *error)
{
    if (!file->spare) {
        if (!(file->spare = malloc(file->capacity)))
            return KG_NO_MEMORY;
        account_for(file, file->capacity);
    }
    if (!io_wait(&file->context->io, &file->job))
        return cannot(file, "write", error);
    int descriptor = file->spilled > 0 ? file->job.file : file_scratch_in(file->context->scratch);
    if (descriptor < 0)
        return cannot(file, "make", error);
    file->job = (IoJob){descriptor, true, file->buffer, file->used, file->spilled, false, 0, NULL};
    io_submit(&file->context->io, &file->job);
    file->buffer = file->spare;
    file->spare = file->job.data;
    file->spilled += file->used;
    file->used = 0;
    return KG_OK;
}

static KgStatus make_room(RunFile *file, KgError *error)
{
    const KgBudget *budget = &file->context->budget;
    size_t block = GREATER(KIB, LESSER(budget->memory / budget->threads / 64, MOST_WRITE_BLOCK));
    if (file->capacity == block)
        return spill(file, error);
    size_t capacity = LESSER(block, GREATER(KIB, 4 * file->capacity));
    uint8_t *buffer = realloc(file->buffer, capacity);
    if (!buffer)
        return KG_NO_MEMORY;
    account_for(file, capacity - file->capacity);
    file->buffer = buffer;
    file->capacity = capacity;
    return KG_OK;
}

KgStatus run_file_append_slowly(RunFile *file, const void *data, size_t length, KgError *error)
{
    assert(file->spilled == 0 || file->capacity > 0); /* not finished yet */
    for (size_t done = 0, part; done < length; done += part) {
        if (file->used == file->capacity)
            TRY(make_room(file, error));
        part = LESSER(length - done, file->capacity - file->used);
        memcpy(file->buffer + file->used, (const uint8_t *)data + done, part);
        file->used += part;
    }
    return KG_OK;
}

KgStatus run_file_finish(RunFile *file, KgError *error)
{
    if (file->spilled == 0)
        return KG_OK;
    if (file->used > 0)
        TRY(spill(file, error));
    if (!io_wait(&file->context->io, &file->job))
        return cannot(file, "write", error);
    free_buffers(file);
    return KG_OK;
}

/* Once a file has spilled, run_file_finish must have moved all its bytes to the disk. */
static inline bool is_readable(const RunFile *file, uint64_t begin, uint64_t end)
{
    return (file->spilled == 0 || file->used == 0) && begin <= end && end <= run_file_length(file);
}

KgStatus run_file_read_at(const RunFile *file, uint64_t offset, void *data, size_t length,
                          KgError *error)
{
    assert(is_readable(file, offset, offset + length));
    IoJob job = {.file = file->job.file, .data = data, .length = length, .offset = offset};
    if (file->spilled == 0) {
        memcpy(data, file->buffer + offset, length);
        return KG_OK;
    }
    io_submit(&file->context->io, &job);
    return io_wait(&file->context->io, &job) ? KG_OK : cannot(file, "read", error);
}

/* Asks for the next block, if there is one, to be read into `data`. */
static void read_ahead(RunReader *reader, uint8_t *data)
{
    reader->job = (IoJob){.file = reader->file->job.file,
                          .data = data,
                          .length = LESSER(reader->block, reader->limit - reader->next),
                          .offset = reader->next};
    reader->next += reader->job.length;
    if (reader->job.length > 0)
        io_submit(&reader->file->context->io, &reader->job);
}

KgStatus run_reader_open(RunReader *reader, const RunFile *file, uint64_t begin, uint64_t end,
                         size_t memory)
{
    assert(is_readable(file, begin, end));
    *reader = (RunReader){.file = file, .next = begin, .limit = end};
    if (begin == end)
        return KG_OK;
    if (file->spilled == 0) {
        reader->at = file->buffer + begin;
        reader->end = file->buffer + end;
        return KG_OK;
    }
    size_t block = LESSER(LESSER(memory / 2, MOST_READ_BLOCK), end - begin);
    reader->taken =
        budget_take_some(&file->context->budget, 2 * LESSER(block, LEAST_READ_BLOCK), 2 * block);
    reader->block = (GREATER(reader->taken / 2, KIB) / RUN_FILE_UNIT + 1) * RUN_FILE_UNIT;
    if (!(reader->blocks = malloc(2 * reader->block)))
        return KG_NO_MEMORY;
    read_ahead(reader, reader->blocks);
    return KG_OK;
}

void run_reader_close(RunReader *reader)
{
    if (reader->blocks)
        (void)io_wait(&reader->file->context->io, &reader->job); /* nobody wants the bytes now */
    if (reader->taken > 0)
        budget_give(&reader->file->context->budget, reader->taken);
    free(reader->blocks);
    *reader = (RunReader){0};
}

KgStatus run_reader_fill(RunReader *reader, KgError *error)
{
    if (reader->at != reader->end || reader->job.length == 0)
        return KG_OK;
    if (!io_wait(&reader->file->context->io, &reader->job))
        return cannot(reader->file, "read", error);
    reader->at = reader->job.data;
    reader->end = reader->at + reader->job.length;
    read_ahead(reader, reader->blocks + (reader->at == reader->blocks ? reader->block : 0));
    return KG_OK;
}

KgStatus run_reader_take(RunReader *reader, void *data, size_t length, KgError *error)
{
    for (size_t done = 0, part; done < length; done += part) {
        TRY(run_reader_fill(reader, error));
        if (reader->at == reader->end)
            return FAIL(error, KG_IO, "a temporary file ends too early");
        part = LESSER(length - done, (size_t)(reader->end - reader->at));
        memcpy((uint8_t *)data + done, reader->at, part);
        reader->at += part;
    }
    return KG_OK;
}
