/* Bytes that are appended and read back. */
#include "store/base/spill_buffer.h"

#include "store/base/file.h"
#include "store/base/memory.h"

#include <assert.h>

SpillBuffer spill_buffer_make(const char *folder, size_t limit)
{
    return spill_buffer_make_in(file_folder_by_path(folder ? folder : file_temporary_folder()),
                                limit);
}

SpillBuffer spill_buffer_make_in(OpenFolder folder, size_t limit)
{
    return (SpillBuffer){.folder = folder, .limit = limit};
}

KgStatus spill_buffer_to_file(SpillBuffer *buffer, const void *data, size_t length, KgError *error)
{
    if (!buffer->has_file) {
        buffer->file = file_scratch_in(buffer->folder);
        buffer->has_file = buffer->file >= 0;
    }
    if (!buffer->has_file ||
        !file_write_at(buffer->file, buffer->tail.data, buffer->tail.length, buffer->spilled) ||
        !file_write_at(buffer->file, data, length, spill_buffer_size(buffer)))
        return FAIL_ERRNO(error, "cannot write a temporary file in %s", buffer->folder.path);
    buffer->spilled += buffer->tail.length + length;
    buffer->tail.length = 0;
    return KG_OK;
}

static KgStatus append_span(void *buffer, KgSpan bytes, KgError *error)
{
    return spill_buffer_append(buffer, bytes.data, bytes.length, error);
}

KgSink spill_buffer_sink(SpillBuffer *buffer)
{
    return (KgSink){append_span, buffer};
}

KgStatus spill_buffer_read(const SpillBuffer *buffer, uint64_t offset, void *data, size_t length,
                           KgError *error)
{
    assert(length == 0 || offset + length <= spill_buffer_size(buffer));
    size_t from_file = offset < buffer->spilled ? LESSER(length, buffer->spilled - offset) : 0;
    if (!file_read_at(buffer->file, data, from_file, offset))
        return FAIL_ERRNO(error, "cannot read a temporary file in %s", buffer->folder.path);
    if (length > from_file)
        memcpy((char *)data + from_file, buffer->tail.data + (offset + from_file - buffer->spilled),
               length - from_file);
    return KG_OK;
}

void spill_buffer_free(SpillBuffer *buffer)
{
    if (buffer->has_file)
        file_close(buffer->file);
    kg_text_free(&buffer->tail);
    *buffer = (SpillBuffer){.folder = buffer->folder, .limit = buffer->limit};
}
