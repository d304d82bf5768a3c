/* Bytes that are appended and read back. */
#include "store/base/spool.h"

#include "store/base/file.h"
#include "store/base/memory.h"

Spool spool_make(const char *folder, size_t limit)
{
    return (Spool){.folder = folder ? folder : file_temporary_folder(), .limit = limit};
}

KgStatus spool_spill(Spool *spool, const void *data, size_t length, KgError *error)
{
    if (!spool->has_file) {
        spool->file = file_scratch(spool->folder);
        spool->has_file = spool->file >= 0;
    }
    if (!spool->has_file ||
        !file_write_at(spool->file, spool->tail.data, spool->tail.length, spool->spilled) ||
        !file_write_at(spool->file, data, length, spool_size(spool)))
        return FAIL_ERRNO(error, "cannot write a temporary file in %s", spool->folder);
    spool->spilled += spool->tail.length + length;
    spool->tail.length = 0;
    return KG_OK;
}

KgStatus spool_read(const Spool *spool, uint64_t offset, void *data, size_t length, KgError *error)
{
    size_t from_file = offset < spool->spilled ? LESSER(length, spool->spilled - offset) : 0;
    if (!file_read_at(spool->file, data, from_file, offset))
        return FAIL_ERRNO(error, "cannot read a temporary file in %s", spool->folder);
    if (length > from_file)
        memcpy((char *)data + from_file, spool->tail.data + (offset + from_file - spool->spilled),
               length - from_file);
    return KG_OK;
}

void spool_free(Spool *spool)
{
    if (spool->has_file)
        file_close(spool->file);
    kg_text_free(&spool->tail);
    *spool = (Spool){.folder = spool->folder, .limit = spool->limit};
}
