/* Bringing the log, the history and the files of updates into agreement after a crash. */
#ifndef FS_SERVICE_UPDATES_RECOVERY_H
#define FS_SERVICE_UPDATES_RECOVERY_H

#include "fs/service/records/history_writer.h"
#include "fs/service/records/log.h"
#include "fs/service/records/update_file.h"

/* Starts `log` and opens `history`, for the writer of the store that `info` describes. Afterwards
 * each file that was left has landed and is gone, or is rejected, and the log says which. `*last`
 * is the highest number in use. */
KgStatus recover_updates(UpdateLog *log, HistoryWriter *history, const KgInfo *info, uint64_t *last,
                         KgError *error);

/* Logs the rejection of update `number`, and keeps its file, unless that is NULL. */
void record_rejection(UpdateLog *log, uint64_t number, const char *name, UpdateFile *file,
                      const char *message);

#endif
