/* One file that is being written: its bytes, its failures, and what becomes of it. */
#include "fs/mount/drafts/draft.h"

#include "fs/mount/daemon.h"
#include "fs/tree/engines/queries.h"
#include "loader/input/input.h"
#include "store/base/file.h"
#include "store/base/memory.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LARGEST_QUERY (16 * MIB)

bool draft_name_is_staged(DraftName name)
{
    return name.folder == IN_QUERIES ? !query_is_name(span_of(name.name)) : name.name[0] == '.';
}

static void drop_probe(Draft *draft)
{
    input_probe_free(draft->probe);
    draft->probe = NULL;
}

static void draft_free(Draft *draft)
{
    drop_probe(draft);
    file_close(draft->file);
    free(draft);
}

/* Whether the library will read the draft, to judge by its name and its bytes so far. */
static bool can_probe(const Draft *draft, KgAction *action)
{
    char path[PATH_MAX];
    Update update = {.inbox = (Inbox)draft->folder, .path = path, .name = draft->name};
    return draft->folder != IN_QUERIES && !draft_name_is_staged(draft_name(draft)) &&
           parcel_path(&draft->parcel, path) && handler_is_library(&update, action);
}

/* A probe only brings an error forward, so a draft can do without. */
static void start_probe(Daemon *daemon, Draft *draft)
{
    KgAction action;
    if (!can_probe(draft, &action))
        return;
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    if (input_probe_new(snapshot, action, draft->name, &draft->probe) != KG_OK)
        draft->probe = NULL;
    kg_snapshot_release(snapshot);
}

int draft_new(Daemon *daemon, DraftName name, Draft **out)
{
    Draft *draft = calloc(1, sizeof *draft);
    if (!draft)
        return ENOMEM;
    pthread_mutex_init(&draft->lock, NULL);
    draft->folder = name.folder;
    snprintf(draft->name, sizeof draft->name, "%s", name.name);
    if (!parcel_create(journal_folder(daemon->tree->journal), name.name, &draft->parcel,
                       &draft->file)) {
        int failure = errno;
        error_set_errno(&draft->error, "cannot keep %s in the store", name.name);
        updater_reject(daemon->updater, name.name, NULL, draft->error.message);
        free(draft);
        return failure;
    }
    start_probe(daemon, draft);
    *out = draft;
    return 0;
}

/* After a system call has failed. The writer is told, so what it wrote since its last close is not
 * worth a full disk. */
static void fail_to_keep(Draft *draft)
{
    int failure = errno;
    error_set_errno(&draft->error, "cannot keep %s in the store", draft->name);
    draft->failure = failure;
    uint64_t kept = LESSER(draft->size, draft->synced_size);
    if (ftruncate(draft->file, (off_t)kept) == 0)
        draft->size = kept;
}

static void probe(Draft *draft, KgSpan bytes)
{
    KgAction action;
    KgStatus status = input_probe_feed(draft->probe, bytes, &draft->error);
    if (status == KG_OK)
        return;
    drop_probe(draft);
    if (status != KG_NO_MEMORY && can_probe(draft, &action))
        draft->failure = EINVAL;
}

int draft_write(Draft *draft, uint64_t offset, KgSpan bytes)
{
    pthread_mutex_lock(&draft->lock);
    if (offset == DRAFT_END)
        offset = draft->size;
    if (offset != draft->size)
        drop_probe(draft);
    if (!draft->failure) {
        draft->dirty = true;
        if (!file_write_at(draft->file, bytes.data, bytes.length, offset))
            fail_to_keep(draft);
        else if (offset + bytes.length > draft->size)
            draft->size = offset + bytes.length;
    }
    if (!draft->failure && draft->probe)
        probe(draft, bytes);
    int failure = draft->failure;
    pthread_mutex_unlock(&draft->lock);
    return failure;
}

int draft_truncate(Draft *draft, uint64_t size)
{
    pthread_mutex_lock(&draft->lock);
    if (!draft->failure && size != draft->size) {
        drop_probe(draft);
        draft->dirty = true;
        if (ftruncate(draft->file, (off_t)size) == 0)
            draft->size = size;
        else
            fail_to_keep(draft);
    }
    int failure = draft->failure;
    pthread_mutex_unlock(&draft->lock);
    return failure;
}

void draft_rename(Draft *draft, DraftName name)
{
    pthread_mutex_lock(&draft->lock);
    drop_probe(draft);
    draft->folder = name.folder;
    snprintf(draft->name, sizeof draft->name, "%s", name.name);
    (void)parcel_set_name(&draft->parcel, name.name); /* else it would be rejected by its old one */
    pthread_mutex_unlock(&draft->lock);
}

int draft_sync(Draft *draft)
{
    pthread_mutex_lock(&draft->lock);
    if (draft->dirty && !draft->failure) {
        if (fdatasync(draft->file) == 0 && (draft->parcel_synced || parcel_sync(&draft->parcel)))
            draft->parcel_synced = true;
        else
            fail_to_keep(draft);
        draft->synced_size = draft->size;
        draft->dirty = false;
    }
    int failure = draft->failure;
    pthread_mutex_unlock(&draft->lock);
    return failure;
}

static bool may_be_author(const Draft *draft, pid_t process)
{
    for (size_t i = 0; i < draft->author_count; i++)
        if (draft->authors[i] == process)
            return true;
    return draft->author_count == MOST_AUTHORS;
}

void draft_note_author(Draft *draft, pid_t process)
{
    pthread_mutex_lock(&draft->lock);
    if (!may_be_author(draft, process))
        draft->authors[draft->author_count++] = process;
    pthread_mutex_unlock(&draft->lock);
}

void draft_note_death(Draft *draft, pid_t process, int signal)
{
    char cause[32] = "cut off";
    if (signal)
        snprintf(cause, sizeof cause, "killed by signal %d", signal);
    pthread_mutex_lock(&draft->lock);
    /* In `exec 3> f; cat x | head >&3`, cat inherits the file, and SIGPIPE is its normal end. */
    if (!draft->failure && (signal != SIGPIPE || may_be_author(draft, process))) {
        error_set(&draft->error, KG_CANCELLED,
                  "a process that had %s open was %s, so it may be incomplete", draft->name, cause);
        draft->failure = ECANCELED;
    }
    pthread_mutex_unlock(&draft->lock);
}

void draft_discard(Draft *draft)
{
    (void)parcel_remove(&draft->parcel);
    draft_free(draft);
}

void draft_reject(Daemon *daemon, Draft *draft, const char *message)
{
    if (!draft->size)
        (void)parcel_remove(&draft->parcel);
    updater_reject(daemon->updater, draft->name, draft->size ? &draft->parcel : NULL, message);
    draft_free(draft);
}

static bool is_quitting(void *context)
{
    return ((Daemon *)context)->quitting;
}

typedef struct {
    Draft *draft;
    const KgWatch *watch;
    bool logged; /* and its parcel taken care of */
} Settling;

static KgStatus apply_update(Daemon *daemon, void *context, KgError *error)
{
    Settling *settling = context;
    Draft *draft = settling->draft;
    Update update = {.inbox = (Inbox)draft->folder, .name = draft->name, .watch = settling->watch};
    KgOutcome outcome;
    settling->logged = true;
    return updater_apply(daemon->updater, &update, &draft->parcel, &outcome, error);
}

static KgStatus keep_query(Daemon *daemon, void *context, KgError *error)
{
    const Draft *draft = ((Settling *)context)->draft;
    if (draft->size > LARGEST_QUERY)
        return FAIL(error, KG_LIMIT, "%s: a query may be at most 16 MiB", draft->name);
    char *bytes = malloc(draft->size + 1);
    if (!bytes)
        return KG_NO_MEMORY;
    KgStatus status =
        file_read_at(draft->file, bytes, draft->size, 0)
            ? query_keep(daemon->writer, draft->name, &(KgSpan){bytes, draft->size}, error)
            : FAIL_ERRNO(error, "cannot read %s back", draft->name);
    free(bytes);
    return status;
}

int draft_settle(Daemon *daemon, Draft *draft, const KgWatch *watch)
{
    KgWatch until_quitting = {.cancelled = is_quitting, .context = daemon};
    Settling settling = {draft, watch ? watch : &until_quitting, false};
    int failure = draft_sync(draft);
    drop_probe(draft);
    if (!failure) {
        KgStatus status =
            daemon_change(daemon, draft->folder == IN_QUERIES ? keep_query : apply_update,
                          &settling, &draft->error);
        failure = status == KG_OK          ? 0
                  : status == KG_NO_SPACE  ? ENOSPC
                  : status == KG_CANCELLED ? EINTR
                  : status == KG_BAD_INPUT ? EBADMSG /* mv misreports EINVAL */
                                           : EIO;
    }
    if (settling.logged)
        draft_free(draft);
    else if (failure)
        draft_reject(daemon, draft, draft->error.message);
    else
        draft_discard(draft);
    return failure;
}
