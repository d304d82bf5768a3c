/* Bytes that are appended and read back: in memory up to a limit, then in a scratch file. */
#ifndef STORE_BASE_SPILL_BUFFER_H
#define STORE_BASE_SPILL_BUFFER_H

#include "store/base/file.h"
#include "store/base/text.h"

typedef struct {
    OpenFolder folder; /* must outlive the buffer */
    size_t limit;
    int file; /* valid once has_file */
    bool has_file;
    uint64_t spilled; /* bytes in the file */
    KgText tail;      /* the bytes after them */
} SpillBuffer;

/* An empty buffer that keeps about `limit` bytes in memory. NULL is the temporary folder. */
SpillBuffer spill_buffer_make(const char *folder, size_t limit);
SpillBuffer spill_buffer_make_in(OpenFolder folder, size_t limit);

KgStatus spill_buffer_to_file(SpillBuffer *buffer, const void *data, size_t length, KgError *error);

static inline KgStatus spill_buffer_append(SpillBuffer *buffer, const void *data, size_t length,
                                           KgError *error)
{
    if (buffer->tail.length + length > buffer->limit)
        return spill_buffer_to_file(buffer, data, length, error);
    return text_append(&buffer->tail, data, length);
}

static inline uint64_t spill_buffer_size(const SpillBuffer *buffer)
{
    return buffer->spilled + buffer->tail.length;
}

/* A sink that appends to `buffer`. */
KgSink spill_buffer_sink(SpillBuffer *buffer);

/* Copies bytes that were appended. Threads may read at once while nobody appends. */
KgStatus spill_buffer_read(const SpillBuffer *buffer, uint64_t offset, void *data, size_t length,
                           KgError *error);

/* Empties the buffer and keeps its room. */
static inline void spill_buffer_clear(SpillBuffer *buffer)
{
    buffer->spilled = 0;
    buffer->tail.length = 0;
}

/* Takes a zeroed buffer too. */
void spill_buffer_free(SpillBuffer *buffer);

#endif
