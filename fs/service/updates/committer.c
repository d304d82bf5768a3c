/* Applying updates, alone or in groups. */
#include "fs/service/updates/committer.h"

#include "fs/service/records/patch_rows.h"
#include "fs/service/updates/read.h"
#include "fs/service/updates/recovery.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

KgStatus committer_open(Committer *committer, Head *head, UpdateLog *log, KgError *error)
{
    *committer = (Committer){.head = head,
                             .log = log,
                             .store = log->store,
                             .history.file = -1,
                             .lock = PTHREAD_MUTEX_INITIALIZER};
    KgSnapshot *snapshot = head_snapshot(head, NULL);
    KgStatus status =
        recover_updates(log, &committer->history, kg_info(snapshot), &committer->last, error);
    kg_snapshot_release(snapshot);
    return status;
}

void committer_close(Committer *committer)
{
    history_writer_close(&committer->history);
}

/* ---- Rejecting ---- */

static void reject(Committer *committer, const char *name, UpdateFile *file, const char *message)
{
    uint64_t number = ++committer->last;
    if (file && committer->reading == file)
        committer->reading = NULL;
    if (committer->reading && update_file_move(committer->reading, UPDATE_APPLYING, number + 1))
        (void)updates_folder_sync(committer->store.file);
    record_rejection(committer->log, number, name, file, message);
}

void committer_reject(Committer *committer, const char *name, UpdateFile *file, const char *message)
{
    pthread_mutex_lock(&committer->lock);
    reject(committer, name, file, message);
    pthread_mutex_unlock(&committer->lock);
}

typedef struct {
    char text[sizeof "undo " + 20];
} UndoName;

static const char *logged_name(const KgUpdate *update, UndoName *room)
{
    if (update->source != SOURCE_UNDO || !update->undone)
        return update->name;
    snprintf(room->text, sizeof room->text, "undo %llu", (unsigned long long)update->undone);
    return room->text;
}

/* A dry run and an update that was outdated leave no trace. The lock is held. */
static void conclude_failure(Committer *committer, KgUpdate *update, const KgError *failure)
{
    update->job.error = *failure;
    job_conclude(&update->job, failure->status);
    if (!update->dry_run.write && !(update->required_version && failure->status == KG_BUSY))
        reject(committer, logged_name(update, &(UndoName){0}),
               update->has_file ? &update->file : NULL, update->job.error.message);
}

/* ---- One change ---- */

/* Must not move. */
typedef struct {
    Committer *committer;
    KgUpdate *const *updates;
    size_t count;
    size_t current; /* the update that is being read, and so is to blame for a failure */
    KgWatch watch;
    KgOptions *options;
    KgChange *change;
    HistoryRecord *records;
    KgError error;
} Group;

/* One member cannot stop a group once it has been read; they are all small. */
static bool group_is_cancelled(void *context)
{
    const Group *group = context;
    return group->count == 1 && watch_poll(&group->updates[0]->job.watch) != KG_OK;
}

static void group_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    const Group *group = context;
    (void)watch_progress(&group->updates[group->current]->job.watch, phase, done, total);
}

static void group_notice(void *context, const char *message)
{
    const Group *group = context;
    watch_notice(&group->updates[group->current]->job.watch, "%s", message);
}

static KgStatus read_group(Group *group)
{
    KgUpdate *first = group->updates[0];
    TRY(kg_options_new(&group->options));
    kg_options_set_budget(group->options, &first->job.budget);
    TRY(kg_change_open(group->committer->head->writer, group->options, &group->watch,
                       &group->change, &group->error));
    if (first->required_version &&
        first->required_version != kg_info(kg_change_snapshot(group->change))->version)
        return FAIL(&group->error, KG_BUSY, "the graph has changed since %s was worked out",
                    first->name);
    for (size_t i = 0; i < group->count; i++) {
        KgUpdate *update = group->updates[group->current = i];
        update->job.notices = update->notices;
        if (i > 0)
            TRY(kg_change_step(group->change, &group->error));
        TRY(update_read(update, group->change, group->committer->store, &group->error));
    }
    group->current = 0;
    TRY(kg_change_prepare(group->change, &group->error));
    for (size_t i = 0; i < group->count; i++)
        group->updates[i]->outcome = kg_change_outcome(group->change, i);
    return KG_OK;
}

static KgStatus print_patch(Group *group, const KgSink *sink)
{
    TRY(sink->write(sink->context, SPAN(PATCH_BEGIN), &group->error));
    TRY(patch_rows_of_change(group->change, 0, kg_change_kind(group->change), sink, &group->error));
    return sink->write(sink->context, SPAN(PATCH_END), &group->error);
}

/* A file that was numbered early has the first number already. */
static KgStatus number_files(Group *group, bool *synced)
{
    Committer *committer = group->committer;
    *synced = false;
    for (size_t i = 0; i < group->count; i++) {
        KgUpdate *update = group->updates[i];
        *synced |= update->has_file;
        if (update->has_file &&
            !update_file_move(&update->file, UPDATE_APPLYING, committer->last + 1 + i))
            return FAIL_ERRNO(&group->error, "cannot write in %s/updates", committer->store.path);
    }
    if (*synced && !updates_folder_sync(committer->store.file))
        return FAIL_ERRNO(&group->error, "cannot write in %s/updates", committer->store.path);
    return KG_OK;
}

static KgStatus append_records(Group *group)
{
    Committer *committer = group->committer;
    for (size_t i = 0; i < group->count; i++) {
        KgUpdate *update = group->updates[i];
        HistoryRecord *record = &group->records[i];
        record->number = committer->last + 1 + i;
        record->time = (uint64_t)time(NULL);
        record->outcome = update->outcome;
        record->terms = kg_change_kind(group->change);
        snprintf(record->name, sizeof record->name, "%s", logged_name(update, &(UndoName){0}));
        strcpy(record->user, user_name(&committer->user, update->job.request.user));
        strcpy(record->message, update->job.notices.message);
        TRY(history_writer_append(&committer->history, record, group->change, i,
                                  i + 1 == group->count, &update->job.watch, &group->error));
    }
    return KG_OK;
}

static KgStatus commit_group(Group *group)
{
    Committer *committer = group->committer;
    bool names_synced;
    if (!(group->records = malloc(group->count * sizeof *group->records)))
        return KG_NO_MEMORY;
    TRY(history_writer_begin(&committer->history, committer->last + 1, &group->error));
    TRY(number_files(group, &names_synced));
    TRY(append_records(group));
    TRY(history_writer_sync(&committer->history, names_synced, &group->error));
    KgChange *change = group->change;
    group->change = NULL;
    return kg_change_commit(change, committer->last + group->count, NULL, &group->error);
}

static void log_group(Group *group)
{
    Committer *committer = group->committer;
    bool expiring = committer->history.expiring > 0;
    history_writer_confirm(&committer->history);
    for (size_t i = 0; i < group->count; i++) {
        const HistoryRecord *record = &group->records[i];
        UndoName room;
        update_log_add(committer->log, (LogLine){record->number, record->time,
                                                 logged_name(group->updates[i], &room),
                                                 record->message, &record->outcome});
    }
    committer->last += group->count;
    committer->reading = NULL;
    bool logged = update_log_flush(committer->log, expiring);
    for (size_t i = 0; i < group->count; i++) {
        KgUpdate *update = group->updates[i];
        job_conclude(&update->job, KG_OK);
        update->has_landed = true;
        /* Removing a group's files takes longer than its commit, so the next need not wait. */
        if (group->count == 1 || expiring)
            update_remove_file(update);
    }
    if (expiring && logged && updates_folder_sync(committer->store.file))
        history_writer_expire(&committer->history);
}

/* Numbers, commits and logs a prepared group. A failure here is the disk's, and rejects them all.
 */
static void finish_group(Group *group)
{
    Committer *committer = group->committer;
    const KgUpdate *first = group->updates[0];
    pthread_mutex_lock(&committer->lock);
    if (first->sets_history_limit)
        committer->history.limit = first->history_limit;
    if (error_finish(&group->error, commit_group(group)) == KG_OK) {
        log_group(group);
    } else {
        history_writer_withdraw(&committer->history);
        for (size_t i = 0; i < group->count; i++)
            conclude_failure(committer, group->updates[i], &group->error);
    }
    pthread_mutex_unlock(&committer->lock);
}

/* So that the store's folder shows which file a long update is. */
static void number_early(Committer *committer, KgUpdate *update)
{
    pthread_mutex_lock(&committer->lock);
    if (update_file_move(&update->file, UPDATE_APPLYING, committer->last + 1))
        committer->reading = &update->file;
    pthread_mutex_unlock(&committer->lock);
}

/* Returns false, with nothing done, if one of several could not be read: `*culprit`. */
static bool try_group(Committer *committer, KgUpdate *const *updates, size_t count, size_t *culprit)
{
    Group group = {.committer = committer, .updates = updates, .count = count};
    KgUpdate *first = updates[0];
    group.watch = (KgWatch){group_is_cancelled, group_progress, group_notice, &group};
    if (first->has_file && !first->job.small)
        number_early(committer, first);
    KgStatus status = head_begin_change(committer->head, &group.error);
    bool begun = status == KG_OK;
    if (status == KG_OK)
        status = read_group(&group);
    if (status == KG_OK && first->dry_run.write)
        status = print_patch(&group, &first->dry_run);
    else if (status == KG_OK)
        finish_group(&group);
    if (status != KG_OK && count == 1) {
        error_finish(&group.error, status);
        pthread_mutex_lock(&committer->lock);
        conclude_failure(committer, first, &group.error);
        pthread_mutex_unlock(&committer->lock);
    }
    kg_change_abandon(group.change);
    kg_options_free(group.options);
    free(group.records);
    if (begun)
        head_end_change(committer->head);
    *culprit = group.current;
    return status == KG_OK || count == 1;
}

/* A member that cannot be read fails the whole change. Those before it are then tried without it,
 * and it is tried alone, so each is read about twice at most. */
void committer_apply(Committer *committer, KgUpdate *const *updates, size_t count)
{
    for (size_t start = 0, size = count, culprit; start < count;) {
        assert(size == 1 || updates[start]->job.small);
        if (try_group(committer, updates + start, size, &culprit)) {
            start += size;
            size = count - start;
        } else {
            size = GREATER(culprit, 1);
        }
    }
}
