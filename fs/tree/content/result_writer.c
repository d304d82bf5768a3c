/* Writing one result within its limits. */
#include "fs/tree/content/result_writer.h"

#include "store/base/memory.h"

#include <sys/statvfs.h>

#define DEFAULT_LIMIT ((uint64_t)2 << 30)

/* Results leave this share of their disk free, but no more than MOST_RESERVE, for updates. */
#define RESERVE_SHARE 8
#define MOST_RESERVE GIB

/* The free space is looked at once for each RESULT_MEMORY bytes. */
static KgStatus check_room(ResultWriter *writer, uint64_t size, KgError *error)
{
    const char *folder = writer->bytes->folder.path;
    struct statvfs disk;
    if (size <= GREATER(writer->checked, RESULT_MEMORY))
        return KG_OK;
    if (statvfs(folder, &disk) != 0)
        return FAIL_ERRNO(error, "cannot use %s for temporary files", folder);
    uint64_t reserve = LESSER(disk.f_blocks * disk.f_frsize / RESERVE_SHARE, MOST_RESERVE);
    writer->checked = size + RESULT_MEMORY;
    if (disk.f_blocks == 0 || /* a file system that does not tell its size */
        disk.f_bavail * disk.f_frsize >= reserve + writer->checked - writer->bytes->spilled)
        return KG_OK;
    return FAIL(error, KG_NO_SPACE,
                "the answer would fill the disk of %s; ask for less, name another folder with -o "
                "tmp=, or use kgfs query, which keeps nothing",
                folder);
}

static KgStatus write_result(void *context, KgSpan bytes, KgError *error)
{
    ResultWriter *writer = context;
    uint64_t size = spill_buffer_size(writer->bytes) + bytes.length;
    uint64_t limit = writer->limit ? writer->limit : DEFAULT_LIMIT;
    if (size > limit)
        return FAIL(error, KG_LIMIT,
                    "the answer is larger than the limit of %llu bytes; ask for less, raise -o "
                    "answer-limit=, or use kgfs query, which has no limit",
                    (unsigned long long)limit);
    TRY(check_room(writer, size, error));
    return spill_buffer_append(writer->bytes, bytes.data, bytes.length, error);
}

KgSink result_writer_sink(ResultWriter *writer)
{
    return (KgSink){write_result, writer};
}
