/* Applying each update exactly once, and accounting for it.
 *
 * Updates are read into one change, a step each. When that is prepared they take the next numbers,
 * and then, each step on disk before the next:
 *
 *   1. their files are renamed to those numbers, and their records are appended to the history;
 *   2. the change commits, with the last number as its receipt;
 *   3. the log gets their lines, and their files go. This step needs no sync.
 *
 * So after a crash, the records up to the receipt tell which files landed, and what the log lacks.
 */
#ifndef FS_SERVICE_UPDATES_COMMITTER_H
#define FS_SERVICE_UPDATES_COMMITTER_H

#include "fs/service/head.h"
#include "fs/service/records/history_writer.h"
#include "fs/service/records/log.h"
#include "fs/service/updates/update.h"

/* One thread may apply while another rejects. */
typedef struct Committer {
    Head *head;
    UpdateLog *log;
    OpenFolder store;
    HistoryWriter history;

    pthread_mutex_t lock; /* from taking numbers until their lines are in the log */
    uint64_t last;        /* the highest number in use */
    UpdateFile *reading;  /* the file of a long update, which has the next number for now */
    UserName user;
} Committer;

/* Deals with what the last writer left behind. What is passed must outlive it. Close it after a
 * failure too. */
KgStatus committer_open(Committer *committer, Head *head, UpdateLog *log, KgError *error);
void committer_close(Committer *committer);

/* Applies or rejects each of `updates`, in order, and sets its job's error and its outcome. Several
 * must all be small. */
void committer_apply(Committer *committer, KgUpdate *const *updates, size_t count);

/* Logs an update that will not be applied, and keeps its file, unless that is NULL. */
void committer_reject(Committer *committer, const char *name, UpdateFile *file,
                      const char *message);

#endif
