/* Bytes that are appended and read back: in memory up to a limit, then in a scratch file. */
#ifndef STORE_BASE_SPOOL_H
#define STORE_BASE_SPOOL_H

#include "store/base/text.h"

typedef struct {
    const char *folder; /* must outlive the spool */
    size_t limit;
    int file; /* valid once has_file */
    bool has_file;
    uint64_t spilled; /* bytes in the file */
    KgText tail;      /* the bytes after them */
} Spool;

/* An empty spool that keeps about `limit` bytes in memory. NULL is the temporary folder. */
Spool spool_make(const char *folder, size_t limit);

KgStatus spool_spill(Spool *spool, const void *data, size_t length, KgError *error);

static inline KgStatus spool_append(Spool *spool, const void *data, size_t length, KgError *error)
{
    if (spool->tail.length + length > spool->limit)
        return spool_spill(spool, data, length, error);
    return text_append(&spool->tail, data, length);
}

static inline uint64_t spool_size(const Spool *spool)
{
    return spool->spilled + spool->tail.length;
}

/* Copies bytes that were appended. Threads may read at once while nobody appends. */
KgStatus spool_read(const Spool *spool, uint64_t offset, void *data, size_t length, KgError *error);

/* Empties the spool and keeps its room. */
static inline void spool_clear(Spool *spool)
{
    spool->spilled = 0;
    spool->tail.length = 0;
}

/* Takes a zeroed spool too. */
void spool_free(Spool *spool);

#endif
