/* Applying updates exactly once.
 *
 * An update takes the next number. Its parcel is renamed to that number, the change commits with it
 * as its receipt, the log gets its line, and the parcel goes. Each step is on disk before the next
 * starts, so after a crash the receipt tells whether the one numbered parcel landed. */
#include "fs/tree/updates/updater.h"

#include "store/base/memory.h"
#include "store/base/text.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/stat.h>

struct Updater {
    KgWriter *writer;
    Journal *journal;
    pthread_mutex_t lock; /* one update at a time, so that the log is in order */
    uint64_t last;        /* the highest number in use */
};

static void reject(Updater *updater, uint64_t number, const char *name, Parcel *parcel,
                   const char *message)
{
    journal_append(updater->journal, number, name, NULL, message);
    if (parcel) /* if it cannot move now, the next writer moves it */
        (void)parcel_move(parcel, PARCEL_REJECTED, number);
}

/* ---- After a crash ---- */

static bool holds_nothing(const Parcel *parcel)
{
    char path[PATH_MAX];
    struct stat status;
    return parcel_path(parcel, path) &&
           (stat(path, &status) == 0 ? status.st_size == 0 : errno == ENOENT);
}

static void log_receipt(Updater *updater, const KgInfo *info)
{
    Parcel parcel = {journal_folder(updater->journal), PARCEL_APPLYING, info->receipt};
    char name[NAME_MAX + 1];
    parcel_name(&parcel, name);
    journal_append(updater->journal, info->receipt, name,
                   &(KgOutcome){info->receipt_added, info->receipt_removed},
                   "logged late: kgfs stopped just after applying it");
}

static void settle(Updater *updater, Parcel *parcel, uint64_t logged, uint64_t receipt)
{
    char name[NAME_MAX + 1];
    bool draft = parcel->state == PARCEL_DRAFT;
    if (parcel->state == PARCEL_REJECTED)
        return;
    parcel_name(parcel, name);
    if ((!draft && parcel->number == receipt) || holds_nothing(parcel))
        (void)parcel_remove(parcel);
    else if (draft)
        reject(
            updater, ++updater->last, name, parcel,
            "kgfs stopped before this file was applied; check that it is whole, and resubmit it");
    else if (parcel->number > logged)
        reject(updater, parcel->number, name, parcel,
               "kgfs stopped while applying this file, and nothing was changed; resubmit it");
    else
        (void)parcel_move(parcel, PARCEL_REJECTED, parcel->number);
}

static KgStatus recover(Updater *updater, const KgInfo *info, KgError *error)
{
    Parcel *parcels;
    size_t count, drafts = 0;
    uint64_t logged;
    TRY(journal_start(updater->journal, &logged, error));
    KgStatus status = parcel_list(journal_folder(updater->journal), &parcels, &count, error);
    if (status == KG_OK) {
        if (info->receipt > logged)
            log_receipt(updater, info);
        updater->last = GREATER(logged, info->receipt);
        while (drafts < count && parcels[drafts].state == PARCEL_DRAFT)
            drafts++;
        for (size_t i = drafts; i < count; i++) {
            updater->last = GREATER(updater->last, parcels[i].number);
            settle(updater, &parcels[i], logged, info->receipt);
        }
        for (size_t i = 0; i < drafts; i++)
            settle(updater, &parcels[i], logged, info->receipt);
    }
    free(parcels);
    return status;
}

KgStatus updater_new(KgWriter *writer, Journal *journal, Updater **out, KgError *error)
{
    Updater *updater = malloc(sizeof *updater);
    if (!updater)
        return KG_NO_MEMORY;
    *updater = (Updater){writer, journal, PTHREAD_MUTEX_INITIALIZER, 0};
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    KgStatus status = recover(updater, kg_info(snapshot), error);
    kg_snapshot_release(snapshot);
    if (status == KG_OK)
        *out = updater;
    else
        free(updater);
    return status;
}

void updater_free(Updater *updater)
{
    free(updater);
}

/* ---- Applying ---- */

/* Passes everything on to another watch, and keeps the notices for the log. */
typedef struct {
    const KgWatch *outer;
    pthread_mutex_t lock;
    KgError notices;
} Recorder;

static bool recorder_cancelled(void *context)
{
    return watch_poll(((Recorder *)context)->outer) != KG_OK;
}

static void recorder_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    (void)watch_progress(((Recorder *)context)->outer, phase, done, total);
}

static void recorder_notice(void *context, const char *message)
{
    Recorder *recorder = context;
    const char *earlier = recorder->notices.message;
    pthread_mutex_lock(&recorder->lock);
    error_set(&recorder->notices, KG_OK, "%s%s%s", earlier, *earlier ? "; " : "", message);
    pthread_mutex_unlock(&recorder->lock);
    watch_notice(recorder->outer, "%s", message);
}

static KgStatus commit(Updater *updater, Update update, Parcel *parcel, KgOutcome *outcome,
                       KgError *error)
{
    char path[PATH_MAX];
    if (parcel) {
        if (!parcel_move(parcel, PARCEL_APPLYING, updater->last) ||
            !parcel_sync_shelf(parcel->shelf, false) || !parcel_path(parcel, path))
            return FAIL_ERRNO(error, "cannot write in %s", parcel->shelf);
        update.path = path;
    }
    KgChange *change;
    TRY(kg_change_begin(updater->writer, update.watch, &change, error));
    KgStatus status = handler_read(change, &update, error);
    if (status == KG_OK)
        return kg_change_commit(change, updater->last, outcome, error);
    kg_change_abandon(change);
    return status;
}

KgStatus updater_apply(Updater *updater, const Update *update, Parcel *parcel, KgOutcome *outcome,
                       KgError *error)
{
    Recorder recorder = {.outer = update->watch, .lock = PTHREAD_MUTEX_INITIALIZER};
    KgWatch watch = {recorder_cancelled, recorder_progress, recorder_notice, &recorder};
    Update watched = *update;
    watched.watch = &watch;
    error_clear(error);

    pthread_mutex_lock(&updater->lock);
    updater->last++;
    KgStatus status = error_finish(error, commit(updater, watched, parcel, outcome, error));
    if (status == KG_OK) {
        journal_append(updater->journal, updater->last, update->name, outcome,
                       recorder.notices.message);
        if (parcel)
            (void)parcel_remove(parcel);
    } else {
        reject(updater, updater->last, update->name, parcel, error->message);
    }
    pthread_mutex_unlock(&updater->lock);
    return status;
}

void updater_reject(Updater *updater, const char *name, Parcel *parcel, const char *message)
{
    pthread_mutex_lock(&updater->lock);
    reject(updater, ++updater->last, name, parcel, message);
    pthread_mutex_unlock(&updater->lock);
}
