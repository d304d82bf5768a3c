/* Appending to the history, and keeping it within its limit. For one thread at a time.
 *
 * The records of one commit are appended and synced, and then either confirmed or withdrawn. */
#ifndef FS_SERVICE_RECORDS_HISTORY_WRITER_H
#define FS_SERVICE_RECORDS_HISTORY_WRITER_H

#include "fs/service/records/history.h"

#define HISTORY_DEFAULT_LIMIT ((uint64_t)256 << 20)

/* Reads a limit as a user gives it. */
KgStatus history_parse_limit(const char *text, uint64_t *limit, KgError *error);

typedef struct {
    uint64_t first, bytes;
} HistorySegment;

typedef struct {
    OpenFolder store;
    uint64_t limit;
    HistorySegment *segments; /* oldest first; the last one's `bytes` are the confirmed ones */
    size_t count, capacity;
    int file;        /* the last segment, or -1 if the next record starts a new one */
    uint64_t end;    /* of all records in it */
    size_t records;  /* in it */
    bool listed;     /* its name is known to be on disk */
    size_t expiring; /* the segments that go once the new records are confirmed */
    struct ZSTD_CCtx_s *compressor;
    KgText chunk, packed;
} HistoryWriter;

/* Cuts off the records after update `landed`, and takes the limit from the last one left. Close it
 * after a failure too. */
KgStatus history_writer_open(HistoryWriter *writer, OpenFolder store, uint64_t landed,
                             KgError *error);
void history_writer_close(HistoryWriter *writer);

/* Readies the writer for one commit, whose first update is `number`. */
KgStatus history_writer_begin(HistoryWriter *writer, uint64_t number, KgError *error);

/* Appends a record for `step` of a prepared change. The caller fills its number, time, outcome,
 * terms, name, user and message. If the rows are not kept, or if with the `last` record of the
 * commit older ones must go, the message says so, as does a notice to `watch`. */
KgStatus history_writer_append(HistoryWriter *writer, HistoryRecord *record, KgChange *change,
                               size_t step, bool last, const KgWatch *watch, KgError *error);

/* `names_synced` says that the caller has synced updates/ since history_writer_begin. */
KgStatus history_writer_sync(HistoryWriter *writer, bool names_synced, KgError *error);

void history_writer_confirm(HistoryWriter *writer);
void history_writer_withdraw(HistoryWriter *writer);

/* Deletes the `expiring` segments. All that recovery would need them for must be on disk. */
void history_writer_expire(HistoryWriter *writer);

#endif
