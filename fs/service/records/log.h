/* The log of updates: a text file in the store, read by anyone and written by its one writer.
 *
 * A line for an applied update need not be synced, since the history can give it again. The log is
 * synced whenever it grows into a new block of LOG_BLOCK bytes, so a loss of power can leave holes
 * only near its end, where the next writer looks for them. */
#ifndef FS_SERVICE_RECORDS_LOG_H
#define FS_SERVICE_RECORDS_LOG_H

#include "store/base/file.h"

#include <pthread.h>

#define LOG_BLOCK ((uint64_t)64 << 10)

/* Threads may share it. */
typedef struct {
    OpenFolder store;
    pthread_mutex_t lock;
    int file;
    bool writing;      /* so nobody else changes the file */
    bool listed;       /* the file's name is known to be on disk */
    bool must_sync;    /* `pending` has a line that nothing else records */
    uint64_t length;   /* of the whole lines in the file */
    uint64_t reserved; /* the length up to which disk space is allocated */
    KgText pending;    /* lines after those */
} UpdateLog;

typedef struct {
    uint64_t number;
    uint64_t time; /* in seconds since 1970 */
    const char *name, *message;
    const KgOutcome *outcome; /* NULL for a rejection */
} LogLine;

/* Touches no file. */
void update_log_init(UpdateLog *log, OpenFolder store);
void update_log_close(UpdateLog *log);

/* For the holder of the store's lock, before the first line: cuts off a torn end. Gives the number
 * of the last line, and of the last near the end that says applied; 0 for none. */
KgStatus update_log_start(UpdateLog *log, uint64_t *last, uint64_t *last_applied, KgError *error);

/* Adds a line, which readers see at once. */
void update_log_add(UpdateLog *log, LogLine line);

/* Writes the lines that were added. Those that the disk will not take are served from memory and
 * written with later ones; then it returns false. */
bool update_log_flush(UpdateLog *log, bool sync);

/* The size of the whole lines. */
KgStatus update_log_size(UpdateLog *log, uint64_t *size, KgError *error);

/* Fills `buffer`; `*length` is lowered only at the end. */
KgStatus update_log_read(UpdateLog *log, uint64_t offset, char *buffer, size_t *length);

/* Counts the updates from number `first` on that the log on disk calls applied. */
KgStatus update_log_count_applied(OpenFolder store, uint64_t first, uint64_t *count,
                                  KgError *error);

#define LOG_TIME_SIZE 32

/* Writes `time` as the log does. */
void update_log_time(uint64_t time, char text[LOG_TIME_SIZE]);

#endif
