/* The history: a record for each applied update, with the edges that it really added and removed.
 *
 * Records are appended to segment files, updates/history-N, where N is the first one's number. A
 * record is synced before its update is committed, so those past the store's receipt did not land,
 * and readers pass over them. The oldest segments are deleted to keep within a limit.
 * docs/history.md has the bytes. */
#ifndef FS_SERVICE_RECORDS_HISTORY_H
#define FS_SERVICE_RECORDS_HISTORY_H

#include "fs/service/jobs/job.h"
#include "store/base/file.h"

#define HISTORY_PREFIX "history-"

/* A record is a head, the rows in compressed chunks, and the texts. */
#define HISTORY_HEAD_WORDS 11
#define HISTORY_HEAD_BYTES (8 * HISTORY_HEAD_WORDS)
#define HISTORY_CHUNK ((size_t)256 << 10) /* bytes of rows in each chunk but the last */

typedef struct {
    uint64_t number;
    uint64_t time; /* in seconds since 1970 */
    KgOutcome outcome;
    KgTerms terms;
    bool kept;       /* it has its rows */
    uint64_t rows;   /* their bytes... */
    uint64_t chunks; /* ...and those of their chunks */
    uint64_t limit;  /* of the history, from this update on */
    char name[NAME_MAX + 1], user[USER_NAME_SIZE], message[sizeof(KgError)];

    int file;            /* its segment, while it is being visited */
    uint64_t begin, end; /* in that file */
} HistoryRecord;

/* Opens the segment that starts with update `first`. -1, with errno set, after a failure. */
int history_open_segment(int store, uint64_t first, int flags);
bool history_remove_segment(int store, uint64_t first);

/* Writes the head and the texts of a record whose chunks are in place, and sets its `end`. */
bool history_write_record(HistoryRecord *record);

/* Returns KG_OK to go on. */
typedef KgStatus HistoryVisit(void *context, const HistoryRecord *record);

/* Visits the records in the open segment `file`, up to the first that is not whole. */
KgStatus history_scan(int file, HistoryVisit *visit, void *context);

/* Visits the records with numbers from `first` to `last`, in order. */
KgStatus history_each(OpenFolder store, uint64_t first, uint64_t last, HistoryVisit *visit,
                      void *context, KgError *error);

/* Gives record `number` with a descriptor of its own, which the caller closes. A bare KG_NOT_FOUND
 * if there is none. */
KgStatus history_find(OpenFolder store, uint64_t number, HistoryRecord *record, KgError *error);

/* Reads a record's rows chunk by chunk, quickest in rising order. Start from {record}. */
typedef struct {
    const HistoryRecord *record;
    uint64_t next, offset; /* the chunk after `rows`, and where that is among the record's */
    KgText packed, rows;
} HistoryChunks;

/* Sets `chunks->rows` to chunk `index`. KG_CORRUPT if it is damaged. */
KgStatus history_chunks_move(HistoryChunks *chunks, uint64_t index);
void history_chunks_free(HistoryChunks *chunks);

/* Writes all rows of a kept record to `sink`. */
KgStatus history_read_rows(const HistoryRecord *record, const KgSink *sink, const KgWatch *watch,
                           KgError *error);

#endif
