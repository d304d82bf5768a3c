/* The first failure of one thread's writers. */
#include "store/file/write_context.h"

void write_note(WriteContext *writing, KgStatus status)
{
    if (write_ok(writing) && status != KG_OK)
        writing->error = (KgError){.status = status};
}

KgStatus write_report(const WriteContext *writing, KgError *error)
{
    if (error && writing->error.message[0])
        *error = writing->error;
    return writing->error.status;
}

void write_spill(WriteContext *writing, SpillBuffer *buffer, const void *data, size_t length)
{
    if (write_ok(writing))
        write_note(writing, spill_buffer_append(buffer, data, length, &writing->error));
}
