/* What one thread's writers share: where they write, and their first failure.
 *
 * Writers return nothing. The first failure stays in the context and turns later calls into no-ops,
 * so the caller looks at it between batches and at the end. */
#ifndef STORE_FILE_WRITE_CONTEXT_H
#define STORE_FILE_WRITE_CONTEXT_H

#include "store/base/spill_buffer.h"

typedef struct {
    OpenFolder folder;  /* on the file system of the store */
    OpenFolder scratch; /* for temporary files */
    size_t memory;      /* for each SpillVector or SpillBuffer, before it spills */
    KgError error;
} WriteContext;

static inline bool write_ok(const WriteContext *writing)
{
    return writing->error.status == KG_OK;
}

/* Keeps `status` if it is the first failure. */
void write_note(WriteContext *writing, KgStatus status);

/* Returns the first failure, with its message in `error`. */
KgStatus write_report(const WriteContext *writing, KgError *error);

void write_spill(WriteContext *writing, SpillBuffer *buffer, const void *data, size_t length);

#endif
