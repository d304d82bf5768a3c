/* Appending to the history. */
#include "fs/service/records/history_writer.h"

#include "fs/service/records/patch_rows.h"
#include "fs/service/records/update_file.h"
#include "store/base/memory.h"

#include <endian.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

/* Finding a record scans a list of segments and then one of them, so both stay short. */
#define MOST_SEGMENTS 100
#define SEGMENT_RECORDS 1000

#define SEGMENT_SHARE 8 /* of the limit, at which a segment is full */
#define RECORD_SHARE 2  /* of the limit, past which an update's rows are not kept */

KgStatus history_parse_limit(const char *text, uint64_t *limit, KgError *error)
{
    if (span_to_size(span_of(text), limit))
        return KG_OK;
    return FAIL(error, KG_BAD_USAGE, "history takes a size such as 1G, or 0 for none, not '%s'",
                text);
}

static KgStatus write_failure(const HistoryWriter *writer, KgError *error)
{
    return FAIL_ERRNO(error, "cannot write the history in %s/" UPDATES_FOLDER, writer->store.path);
}

static KgStatus add_segment(HistoryWriter *writer, uint64_t first, uint64_t bytes)
{
    TRY(ARRAY_RESERVE(writer->segments, writer->capacity, writer->count + 1));
    writer->segments[writer->count++] = (HistorySegment){first, bytes};
    return KG_OK;
}

/* ---- Opening ---- */

typedef struct {
    HistoryWriter *writer;
    uint64_t landed;
    uint64_t last; /* the number of the last record that landed */
    bool removed;  /* some segment */
    KgError *error;
} Opening;

static KgStatus take_segment(void *context, uint64_t first)
{
    Opening *opening = context;
    HistoryWriter *writer = opening->writer;
    struct stat status;
    if (first > opening->landed) {
        opening->removed = true;
        return history_remove_segment(writer->store.file, first)
                   ? KG_OK
                   : write_failure(writer, opening->error);
    }
    file_close(writer->file);
    writer->file = history_open_segment(writer->store.file, first, O_RDWR);
    if (writer->file < 0 || fstat(writer->file, &status) != 0)
        return write_failure(writer, opening->error);
    return add_segment(writer, first, (uint64_t)status.st_size);
}

static KgStatus take_record(void *context, const HistoryRecord *record)
{
    Opening *opening = context;
    if (record->number <= opening->landed) {
        opening->last = record->number;
        opening->writer->end = record->end;
        opening->writer->limit = record->limit;
        opening->writer->records++;
    }
    return KG_OK;
}

static bool cut_at_end(const HistoryWriter *writer)
{
    return ftruncate(writer->file, (off_t)writer->end) == 0 && fsync(writer->file) == 0;
}

KgStatus history_writer_open(HistoryWriter *writer, OpenFolder store, uint64_t landed,
                             KgError *error)
{
    Opening opening = {writer, landed, 0, false, error};
    *writer = (HistoryWriter){.store = store, .limit = HISTORY_DEFAULT_LIMIT, .file = -1};
    TRY(updates_folder_each(store, HISTORY_PREFIX, take_segment, &opening, error));
    if (opening.removed && !updates_folder_sync(store.file))
        return write_failure(writer, error);
    if (writer->file < 0)
        return KG_OK;
    TRY(history_scan(writer->file, take_record, &opening));
    HistorySegment *segment = &writer->segments[writer->count - 1];
    writer->listed = writer->records > 0;
    if (segment->bytes == writer->end)
        return KG_OK;
    if (opening.last == landed) {
        segment->bytes = writer->end;
        return cut_at_end(writer) ? KG_OK : write_failure(writer, error);
    }
    file_close(writer->file); /* it may be damaged before its end, and is left as it is */
    writer->file = -1;
    return KG_OK;
}

void history_writer_close(HistoryWriter *writer)
{
    file_close(writer->file);
    free(writer->segments);
    ZSTD_freeCCtx(writer->compressor);
    kg_text_free(&writer->chunk);
    kg_text_free(&writer->packed);
}

/* ---- Appending ---- */

KgStatus history_writer_begin(HistoryWriter *writer, uint64_t number, KgError *error)
{
    writer->expiring = 0;
    if (writer->file >= 0 && writer->records < SEGMENT_RECORDS &&
        (writer->limit == 0 || writer->end <= writer->limit / SEGMENT_SHARE))
        return KG_OK;
    file_close(writer->file);
    writer->file = -1;
    writer->end = writer->records = 0;
    writer->listed = false;
    TRY(add_segment(writer, number, 0));
    if (updates_folder_make(writer->store.file))
        writer->file = history_open_segment(writer->store.file, number, O_RDWR | O_CREAT | O_TRUNC);
    writer->count -= writer->file < 0;
    return writer->file >= 0 ? KG_OK : write_failure(writer, error);
}

typedef struct {
    HistoryWriter *writer;
    HistoryRecord *record;
} Appending;

static KgStatus compress_chunk(HistoryWriter *writer)
{
    size_t room = ZSTD_compressBound(writer->chunk.length);
    if (!writer->compressor) {
        if (!(writer->compressor = ZSTD_createCCtx()))
            return KG_NO_MEMORY;
        ZSTD_CCtx_setParameter(writer->compressor, ZSTD_c_compressionLevel, 1);
        ZSTD_CCtx_setParameter(writer->compressor, ZSTD_c_checksumFlag, 1);
    }
    writer->packed.length = 0;
    TRY(text_reserve(&writer->packed, sizeof(uint32_t) + room));
    size_t size = ZSTD_compress2(writer->compressor, writer->packed.data + sizeof(uint32_t), room,
                                 writer->chunk.data, writer->chunk.length);
    if (ZSTD_isError(size))
        return KG_NO_MEMORY;
    memcpy(writer->packed.data, &(uint32_t){htole32((uint32_t)size)}, sizeof(uint32_t));
    writer->packed.length = sizeof(uint32_t) + size;
    return KG_OK;
}

/* Past the limit it clears `kept`, and takes the remaining rows only to drop them. */
static KgStatus write_chunk(HistoryWriter *writer, HistoryRecord *record, KgError *error)
{
    if (!writer->chunk.length || !record->kept)
        return KG_OK;
    TRY(compress_chunk(writer));
    uint64_t offset = record->begin + HISTORY_HEAD_BYTES + record->chunks;
    record->rows += writer->chunk.length;
    record->chunks += writer->packed.length;
    record->kept = record->chunks <= writer->limit / RECORD_SHARE;
    writer->chunk.length = 0;
    if (record->kept &&
        !file_write_at(record->file, writer->packed.data, writer->packed.length, offset))
        return write_failure(writer, error);
    return KG_OK;
}

static KgStatus take_rows(void *context, KgSpan rows, KgError *error)
{
    const Appending *appending = context;
    KgText *chunk = &appending->writer->chunk;
    while (rows.length > 0 && appending->record->kept) {
        size_t part = LESSER(rows.length, HISTORY_CHUNK - chunk->length);
        TRY(text_append(chunk, rows.data, part));
        rows = span_cut(rows, part, rows.length);
        if (chunk->length == HISTORY_CHUNK)
            TRY(write_chunk(appending->writer, appending->record, error));
    }
    return KG_OK;
}

static void add_message(HistoryRecord *record, const KgWatch *watch, const KgError *notice)
{
    KgError all; /* the notice comes first, so that a long message cannot cut it off */
    error_set(&all, KG_OK, "%s%s%s", notice->message, record->message[0] ? "; " : "",
              record->message);
    memcpy(record->message, all.message, sizeof all.message);
    watch_notice(watch, "%s", notice->message);
}

/* The last segment, which has `bytes`, always stays. */
static size_t count_expiring(const HistoryWriter *writer, uint64_t bytes)
{
    size_t first = writer->count - 1;
    while (first > 0 && writer->count - first < MOST_SEGMENTS &&
           (bytes += writer->segments[first - 1].bytes) <= writer->limit)
        first--;
    return first;
}

KgStatus history_writer_append(HistoryWriter *writer, HistoryRecord *record, KgChange *change,
                               size_t step, bool last, const KgWatch *watch, KgError *error)
{
    KgError notice;
    record->file = writer->file;
    record->begin = writer->end;
    record->limit = writer->limit;
    record->kept = writer->limit > 0;
    record->rows = record->chunks = writer->chunk.length = 0;
    if (record->kept) {
        KgSink sink = {take_rows, &(Appending){writer, record}};
        TRY(patch_rows_of_change(change, step, record->terms, &sink, error));
        TRY(write_chunk(writer, record, error));
    }
    if (!record->kept && writer->limit > 0) {
        record->rows = record->chunks = 0;
        if (ftruncate(writer->file, (off_t)record->begin) != 0)
            return write_failure(writer, error);
        error_set(&notice, KG_OK, "too large to keep in the history, so it cannot be undone");
        add_message(record, watch, &notice);
    }
    if (last)
        writer->expiring =
            count_expiring(writer, record->begin + HISTORY_HEAD_BYTES + record->chunks);
    if (writer->expiring > 0 && writer->limit > 0) {
        error_set(&notice, KG_OK, "the history now begins at update %llu",
                  (unsigned long long)writer->segments[writer->expiring].first);
        add_message(record, watch, &notice);
    }
    if (!history_write_record(record))
        return write_failure(writer, error);
    writer->end = record->end;
    writer->records++;
    return KG_OK;
}

KgStatus history_writer_sync(HistoryWriter *writer, bool names_synced, KgError *error)
{
    if (fsync(writer->file) != 0 ||
        (!writer->listed && !names_synced && !updates_folder_sync(writer->store.file)))
        return write_failure(writer, error);
    writer->listed = true;
    return KG_OK;
}

void history_writer_confirm(HistoryWriter *writer)
{
    writer->segments[writer->count - 1].bytes = writer->end;
}

/* If the cut fails, the next records overwrite these, and their sync makes that last. */
void history_writer_withdraw(HistoryWriter *writer)
{
    writer->expiring = 0;
    if (writer->file < 0)
        return;
    writer->end = writer->segments[writer->count - 1].bytes;
    (void)cut_at_end(writer);
}

void history_writer_expire(HistoryWriter *writer)
{
    size_t gone = 0;
    while (gone < writer->expiring &&
           history_remove_segment(writer->store.file, writer->segments[gone].first))
        gone++;
    writer->count -= gone;
    memmove(writer->segments, writer->segments + gone, writer->count * sizeof *writer->segments);
    writer->expiring = 0;
}
