/* Recovery. It can itself be cut short at any point, and run again. */
#include "fs/service/updates/recovery.h"

#include "store/base/memory.h"

#include <errno.h>
#include <time.h>

#define LOGGED_LATE "logged late: kgfs stopped just after applying it"

typedef struct {
    UpdateLog *log;
    const KgInfo *info;
    uint64_t logged; /* the number of the log's last line */
    uint64_t last;
    KgError *error;
} Recovery;

void record_rejection(UpdateLog *log, uint64_t number, const char *name, UpdateFile *file,
                      const char *message)
{
    update_log_add(log, (LogLine){number, (uint64_t)time(NULL), name, message, NULL});
    (void)update_log_flush(log, true);
    if (file) /* if it cannot move now, the next writer moves it */
        (void)update_file_move(file, UPDATE_REJECTED, number);
}

static KgStatus log_record(void *context, const HistoryRecord *record)
{
    Recovery *recovery = context;
    KgError message;
    error_set(&message, KG_OK, LOGGED_LATE "%s%s", record->message[0] ? "; " : "", record->message);
    update_log_add(recovery->log, (LogLine){record->number, record->time, record->name,
                                            message.message, &record->outcome});
    (void)update_log_flush(recovery->log, false);
    recovery->logged = record->number;
    return KG_OK;
}

/* The first release kept no history, and a program may commit with a receipt of its own. */
static void log_receipt(Recovery *recovery)
{
    const KgInfo *info = recovery->info;
    char name[NAME_MAX + 1];
    update_file_name(&(UpdateFile){recovery->log->store.file, UPDATE_APPLYING, info->receipt},
                     name);
    update_log_add(recovery->log,
                   (LogLine){info->receipt, (uint64_t)time(NULL), name, LOGGED_LATE,
                             &(KgOutcome){info->receipt_added, info->receipt_removed}});
    (void)update_log_flush(recovery->log, true);
    recovery->logged = info->receipt;
}

static bool holds_nothing(const UpdateFile *file)
{
    uint64_t size;
    return update_file_size(file, &size) ? size == 0 : errno == ENOENT;
}

static KgStatus note_number(void *context, uint64_t number)
{
    Recovery *recovery = context;
    recovery->last = GREATER(recovery->last, number);
    return KG_OK;
}

static KgStatus recover_applying(void *context, uint64_t number)
{
    Recovery *recovery = context;
    UpdateFile file = {recovery->log->store.file, UPDATE_APPLYING, number};
    HistoryRecord record;
    char name[NAME_MAX + 1];
    KgStatus found = history_find(recovery->log->store, number, &record, recovery->error);
    if (found == KG_OK)
        file_close(record.file);
    else if (found != KG_NOT_FOUND)
        return found;
    update_file_name(&file, name);
    if (found == KG_OK || number == recovery->info->receipt || holds_nothing(&file))
        (void)update_file_remove(&file);
    else if (number > recovery->logged || !update_file_move(&file, UPDATE_REJECTED, number))
        record_rejection(recovery->log, ++recovery->last, name, &file,
                         "kgfs stopped while applying this file, and nothing was changed; "
                         "resubmit it");
    return KG_OK;
}

static KgStatus recover_draft(void *context, uint64_t number)
{
    Recovery *recovery = context;
    UpdateFile file = {recovery->log->store.file, UPDATE_DRAFT, number};
    char name[NAME_MAX + 1];
    update_file_name(&file, name);
    if (holds_nothing(&file))
        (void)update_file_remove(&file);
    else
        record_rejection(
            recovery->log, ++recovery->last, name, &file,
            "kgfs stopped before this file was applied; check that it is whole, and resubmit it");
    return KG_OK;
}

static KgStatus each_file(Recovery *recovery, UpdateState state,
                          KgStatus (*visit)(void *context, uint64_t number))
{
    return updates_folder_each(recovery->log->store, update_file_prefix(state), visit, recovery,
                               recovery->error);
}

KgStatus recover_updates(UpdateLog *log, HistoryWriter *history, const KgInfo *info, uint64_t *last,
                         KgError *error)
{
    Recovery recovery = {.log = log, .info = info, .error = error};
    uint64_t applied;
    TRY(update_log_start(log, &recovery.logged, &applied, error));
    TRY(history_writer_open(history, log->store, GREATER(info->receipt, applied), error));
    if (info->receipt > recovery.logged)
        TRY(history_each(log->store, recovery.logged + 1, info->receipt, log_record, &recovery,
                         error));
    if (info->receipt > recovery.logged)
        log_receipt(&recovery);
    recovery.last = recovery.logged;
    TRY(each_file(&recovery, UPDATE_REJECTED, note_number));
    TRY(each_file(&recovery, UPDATE_APPLYING, recover_applying));
    TRY(each_file(&recovery, UPDATE_DRAFT, recover_draft));
    *last = recovery.last;
    return KG_OK;
}
