/* The bytes of the history, and reading it. */
#include "fs/service/records/history.h"

#include "fs/service/records/update_file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum { HASH, NUMBER, TIME, ADDED, REMOVED, FLAGS, ROWS, CHUNKS, LIMIT, TEXTS, TEXTS_HASH };
enum { FLAG_KEPT = 1, FLAG_PLAIN = 2 };

#define MOST_TEXT_BYTES (NAME_MAX + 1 + USER_NAME_SIZE + sizeof(KgError))

typedef struct {
    char text[64];
} SegmentPath;

static SegmentPath segment_path(uint64_t first)
{
    SegmentPath path;
    snprintf(path.text, sizeof path.text, UPDATES_FOLDER "/" HISTORY_PREFIX "%llu",
             (unsigned long long)first);
    return path;
}

int history_open_segment(int store, uint64_t first, int flags)
{
    return openat(store, segment_path(first).text, flags | O_CLOEXEC, 0666);
}

bool history_remove_segment(int store, uint64_t first)
{
    return unlinkat(store, segment_path(first).text, 0) == 0 || errno == ENOENT;
}

static uint64_t head_hash(const uint64_t head[HISTORY_HEAD_WORDS])
{
    return htole64(hash_bytes(head + 1, HISTORY_HEAD_BYTES - sizeof *head, 0));
}

bool history_write_record(HistoryRecord *record)
{
    char texts[MOST_TEXT_BYTES], *end = stpcpy(texts, record->name) + 1;
    end = stpcpy(stpcpy(end, record->user) + 1, record->message) + 1;
    size_t length = (size_t)(end - texts);
    uint64_t head[HISTORY_HEAD_WORDS] = {[NUMBER] = record->number,
                                         [TIME] = record->time,
                                         [ADDED] = record->outcome.added,
                                         [REMOVED] = record->outcome.removed,
                                         [FLAGS] =
                                             (record->kept ? FLAG_KEPT : 0U) |
                                             (record->terms == KG_TERMS_RDF ? 0U : FLAG_PLAIN),
                                         [ROWS] = record->rows,
                                         [CHUNKS] = record->chunks,
                                         [LIMIT] = record->limit,
                                         [TEXTS] = length,
                                         [TEXTS_HASH] = hash_bytes(texts, length, 0)};
    for (size_t i = 0; i < HISTORY_HEAD_WORDS; i++)
        head[i] = htole64(head[i]);
    head[HASH] = head_hash(head);
    record->end = record->begin + HISTORY_HEAD_BYTES + record->chunks + length;
    return file_write_at(record->file, texts, length, record->end - length) &&
           file_write_at(record->file, head, sizeof head, record->begin);
}

/* Most records are small, so one read serves many. */
typedef struct {
    int file;
    uint64_t offset;
    size_t length;
    bool failed;
    char bytes[32 * KIB];
} ReadWindow;

/* NULL past the end of the file, or after a failure. */
static const char *window_at(ReadWindow *window, uint64_t offset, size_t length)
{
    if (offset < window->offset || offset + length > window->offset + window->length) {
        ssize_t got = pread(window->file, window->bytes, sizeof window->bytes, (off_t)offset);
        window->failed = got < 0;
        window->offset = offset;
        window->length = (size_t)GREATER(got, 0);
    }
    size_t start = (size_t)(offset - window->offset);
    return start + length <= window->length ? window->bytes + start : NULL;
}

/* Copies the next text, and moves past it. */
static bool take_text(KgSpan *texts, char *out, size_t size)
{
    size_t length = strnlen(texts->data, texts->length);
    if (length == texts->length || length >= size)
        return false;
    memcpy(out, texts->data, length + 1);
    *texts = span_cut(*texts, length + 1, texts->length);
    return true;
}

/* Reads the record at `record->begin`. False if there is no whole one. */
static bool read_record(ReadWindow *window, HistoryRecord *record)
{
    uint64_t head[HISTORY_HEAD_WORDS];
    const char *bytes = window_at(window, record->begin, sizeof head);
    if (!bytes || (memcpy(head, bytes, sizeof head), head[HASH] != head_hash(head)))
        return false;
    for (size_t i = 0; i < HISTORY_HEAD_WORDS; i++)
        head[i] = le64toh(head[i]);
    if (head[TEXTS] > MOST_TEXT_BYTES || head[CHUNKS] > (uint64_t)1 << 60)
        return false;
    record->number = head[NUMBER];
    record->time = head[TIME];
    record->outcome = (KgOutcome){head[ADDED], head[REMOVED]};
    record->kept = head[FLAGS] & FLAG_KEPT;
    record->terms = head[FLAGS] & FLAG_PLAIN ? KG_TERMS_PLAIN : KG_TERMS_RDF;
    record->rows = head[ROWS];
    record->chunks = head[CHUNKS];
    record->limit = head[LIMIT];
    record->end = record->begin + sizeof head + head[CHUNKS] + head[TEXTS];
    KgSpan texts = {window_at(window, record->end - head[TEXTS], head[TEXTS]), head[TEXTS]};
    return texts.data && hash_bytes(texts.data, texts.length, 0) == head[TEXTS_HASH] &&
           take_text(&texts, record->name, sizeof record->name) &&
           take_text(&texts, record->user, sizeof record->user) &&
           take_text(&texts, record->message, sizeof record->message);
}

KgStatus history_scan(int file, HistoryVisit *visit, void *context)
{
    ReadWindow window = {.file = file};
    for (HistoryRecord record = {.file = file}; read_record(&window, &record);
         record.begin = record.end)
        TRY(visit(context, &record));
    return window.failed ? KG_IO : KG_OK;
}

typedef struct {
    OpenFolder store;
    uint64_t first, last;
    HistoryVisit *visit;
    void *context;
    uint64_t segment; /* the latest that starts no later than `first`, while it is not scanned */
    KgError *error;
} RangeScan;

static KgStatus visit_in_range(void *context, const HistoryRecord *record)
{
    const RangeScan *scan = context;
    bool wanted = record->number >= scan->first && record->number <= scan->last;
    return wanted ? scan->visit(scan->context, record) : KG_OK;
}

/* The writer may have deleted it since it was listed. */
static KgStatus scan_segment(RangeScan *scan, uint64_t first)
{
    int file = first ? history_open_segment(scan->store.file, first, O_RDONLY) : -1;
    if (file < 0 && first && errno != ENOENT)
        return FAIL_ERRNO(scan->error, "cannot read %s/%s", scan->store.path,
                          segment_path(first).text);
    KgStatus status = file >= 0 ? history_scan(file, visit_in_range, scan) : KG_OK;
    file_close(file);
    return status;
}

static KgStatus visit_segment(void *context, uint64_t first)
{
    RangeScan *scan = context;
    if (first > scan->last)
        return KG_OK;
    if (first > scan->first)
        TRY(scan_segment(scan, scan->segment));
    scan->segment = first;
    return KG_OK;
}

KgStatus history_each(OpenFolder store, uint64_t first, uint64_t last, HistoryVisit *visit,
                      void *context, KgError *error)
{
    RangeScan scan = {store, first, last, visit, context, 0, error};
    TRY(updates_folder_each(store, HISTORY_PREFIX, visit_segment, &scan, error));
    return scan_segment(&scan, scan.segment);
}

static KgStatus keep_record(void *context, const HistoryRecord *record)
{
    HistoryRecord *kept = context;
    file_close(kept->file);
    *kept = *record;
    kept->file = fcntl(record->file, F_DUPFD_CLOEXEC, 0);
    return kept->file >= 0 ? KG_OK : error_never_ok(error_from_errno(errno));
}

KgStatus history_find(OpenFolder store, uint64_t number, HistoryRecord *record, KgError *error)
{
    record->file = -1;
    KgStatus status = history_each(store, number, number, keep_record, record, error);
    if (status != KG_OK)
        file_close(record->file);
    return status == KG_OK && record->file < 0 ? KG_NOT_FOUND : status;
}

/* Gives the size of the next chunk, and moves past it. */
static KgStatus skip_chunk(HistoryChunks *chunks, uint32_t *size)
{
    const HistoryRecord *record = chunks->record;
    if (chunks->offset + sizeof *size > record->chunks)
        return KG_CORRUPT;
    if (!file_read_at(record->file, size, sizeof *size,
                      record->begin + HISTORY_HEAD_BYTES + chunks->offset))
        return KG_IO;
    *size = le32toh(*size);
    chunks->offset += sizeof *size + *size;
    chunks->next++;
    return *size <= ZSTD_COMPRESSBOUND(HISTORY_CHUNK) && chunks->offset <= record->chunks
               ? KG_OK
               : KG_CORRUPT;
}

KgStatus history_chunks_move(HistoryChunks *chunks, uint64_t index)
{
    const HistoryRecord *record = chunks->record;
    size_t length = (size_t)LESSER(HISTORY_CHUNK, record->rows - index * HISTORY_CHUNK);
    uint32_t size = 0;
    if (chunks->next == index + 1 && chunks->rows.length)
        return KG_OK;
    if (chunks->next > index || !chunks->rows.length)
        chunks->next = chunks->offset = 0;
    chunks->rows.length = 0;
    while (chunks->next <= index)
        TRY(skip_chunk(chunks, &size));
    TRY(text_reserve(&chunks->packed, size));
    TRY(text_reserve(&chunks->rows, length));
    if (!file_read_at(record->file, chunks->packed.data, size,
                      record->begin + HISTORY_HEAD_BYTES + chunks->offset - size))
        return KG_IO;
    if (ZSTD_decompress(chunks->rows.data, length, chunks->packed.data, size) != length)
        return KG_CORRUPT;
    text_truncate(&chunks->rows, length);
    return KG_OK;
}

void history_chunks_free(HistoryChunks *chunks)
{
    kg_text_free(&chunks->packed);
    kg_text_free(&chunks->rows);
}

KgStatus history_read_rows(const HistoryRecord *record, const KgSink *sink, const KgWatch *watch,
                           KgError *error)
{
    HistoryChunks chunks = {.record = record};
    KgStatus status = KG_OK;
    for (uint64_t done = 0; status == KG_OK && done < record->rows; done += HISTORY_CHUNK) {
        status = history_chunks_move(&chunks, done / HISTORY_CHUNK);
        if (status == KG_CORRUPT)
            error_set(error, status, "the history of update %llu is damaged",
                      (unsigned long long)record->number);
        if (status == KG_OK)
            status = sink->write(sink->context, text_span(&chunks.rows), error);
        if (status == KG_OK)
            status = watch_progress(watch, "reading the history", done, record->rows);
    }
    history_chunks_free(&chunks);
    return status;
}
