/* Drafts by name: opening, closing, renaming and removing them, and the queries that they become.
 */
#include "fs/mount/drafts/drafts.h"

#include "fs/mount/daemon.h"
#include "fs/tree/engines/queries.h"

#include <errno.h>
#include <fcntl.h>

void drafts_init(Drafts *drafts)
{
    *drafts = (Drafts){.lock = PTHREAD_MUTEX_INITIALIZER};
}

void drafts_free(Daemon *daemon)
{
    for (Draft *draft = daemon->drafts.first, *next; draft; draft = next) {
        next = draft->next;
        if (draft->removed || (!draft->size && !draft->failure))
            draft_discard(draft);
        else
            draft_reject(daemon, draft,
                         draft->failure   ? draft->error.message
                         : draft->writers ? "the mount ended before this file was applied; check "
                                            "that it is whole, and resubmit it"
                                          : "this file was still staged when the mount ended");
    }
}

/* ---- The list. The caller holds its lock. ---- */

static Draft *find(Drafts *drafts, DraftName name)
{
    Draft *draft = drafts->first;
    while (draft &&
           (!draft->listed || draft->folder != name.folder || strcmp(draft->name, name.name) != 0))
        draft = draft->next;
    return draft;
}

static void take_out(Drafts *drafts, const Draft *draft)
{
    Draft **link = &drafts->first;
    while (*link != draft)
        link = &(*link)->next;
    *link = draft->next;
}

/* Takes the name from the draft that has it. One that is open is still applied at its close, unless
 * `remove` says otherwise: two writers who chose one name must not lose an update. */
static bool free_name(Drafts *drafts, DraftName name, bool remove)
{
    Draft *draft = find(drafts, name);
    if (!draft)
        return false;
    draft->listed = false;
    draft->removed = remove || draft_name_is_staged(name);
    if (!draft->writers) {
        take_out(drafts, draft);
        draft_discard(draft);
    }
    return true;
}

static void put_in(Drafts *drafts, Draft *draft)
{
    free_name(drafts, draft_name(draft), false);
    Draft **link = &drafts->first;
    while (*link && (*link)->parcel.number < draft->parcel.number)
        link = &(*link)->next;
    draft->next = *link;
    draft->listed = true;
    *link = draft;
}

/* ---- Queries that the store keeps ---- */

/* ENOENT if `name` is none. `text` lives as long as `snapshot`. */
static int find_query(KgSnapshot *snapshot, DraftName name, KgSpan *text)
{
    KgStatus status =
        name.folder == IN_QUERIES ? query_find(snapshot, name.name, text) : KG_NOT_FOUND;
    return status == KG_OK ? 0 : status == KG_NOT_FOUND ? ENOENT : EIO;
}

/* Fills a new draft with the query `name`. */
static int copy_query(Daemon *daemon, DraftName name, Draft *draft)
{
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    KgSpan text;
    int failure = find_query(snapshot, name, &text);
    if (!failure)
        failure = draft_write(draft, 0, text);
    kg_snapshot_release(snapshot);
    return failure;
}

static KgStatus detach(Daemon *daemon, void *context, KgError *error)
{
    return query_keep(daemon->writer, ((DraftName *)context)->name, NULL, error);
}

static int remove_query(Daemon *daemon, DraftName name)
{
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    KgSpan text;
    KgError error;
    bool missing = find_query(snapshot, name, &text) == ENOENT;
    kg_snapshot_release(snapshot);
    if (missing)
        return ENOENT;
    if (daemon_change(daemon, detach, &name, &error) == KG_OK)
        return 0;
    watch_notice(daemon->report, "cannot remove queries/%s: %s", name.name, error.message);
    return error.status == KG_NO_SPACE ? ENOSPC : EIO;
}

/* ---- By name ---- */

/* Makes a draft with one writer, as a copy of the query `source` if there is one. */
static int start_draft(Daemon *daemon, DraftName name, const DraftName *source, Draft **out)
{
    Draft *draft;
    int failure = draft_new(daemon, name, &draft);
    if (failure)
        return failure;
    failure = source ? copy_query(daemon, *source, draft) : 0;
    if (failure && failure != ENOENT) {
        draft_discard(draft);
        return failure;
    }
    draft->writers = 1;
    pthread_mutex_lock(&daemon->drafts.lock);
    put_in(&daemon->drafts, draft);
    pthread_mutex_unlock(&daemon->drafts.lock);
    *out = draft;
    return 0;
}

int drafts_open(Daemon *daemon, DraftName name, bool truncate, Draft **out)
{
    pthread_mutex_lock(&daemon->drafts.lock);
    *out = truncate ? NULL : find(&daemon->drafts, name);
    if (*out)
        (*out)->writers++;
    pthread_mutex_unlock(&daemon->drafts.lock);
    return *out ? 0 : start_draft(daemon, name, truncate ? NULL : &name, out);
}

/* Unlocks the list, and then sees to `draft` if its time has come. */
static int unlock_and_settle(Daemon *daemon, Draft *draft, const KgWatch *watch)
{
    bool due = !draft->writers &&
               (draft->removed || draft->failure || !draft_name_is_staged(draft_name(draft)));
    if (due)
        take_out(&daemon->drafts, draft);
    pthread_mutex_unlock(&daemon->drafts.lock);
    if (due && !draft->removed)
        return draft_settle(daemon, draft, watch);
    if (due)
        draft_discard(draft);
    return 0;
}

int drafts_close(Daemon *daemon, Draft *draft)
{
    pthread_mutex_lock(&daemon->drafts.lock);
    draft->writers--;
    return unlock_and_settle(daemon, draft, NULL);
}

/* The new name first, so that a crash in between loses nothing. */
static int rename_query(Daemon *daemon, DraftName from, DraftName to)
{
    Draft *draft;
    if (from.folder != IN_QUERIES)
        return ENOENT;
    if (to.folder != IN_QUERIES)
        return EXDEV;
    int failure = start_draft(daemon, to, &from, &draft);
    if (failure)
        return failure;
    failure = draft_sync(draft);
    int closing = drafts_close(daemon, draft);
    return failure ? failure : closing;
}

int drafts_rename(Daemon *daemon, DraftName from, DraftName to, const KgWatch *watch)
{
    int failure;
    pthread_mutex_lock(&daemon->drafts.lock);
    Draft *draft = find(&daemon->drafts, from);
    if (draft) {
        take_out(&daemon->drafts, draft);
        draft_rename(draft, to);
        put_in(&daemon->drafts, draft);
        failure = unlock_and_settle(daemon, draft, watch);
    } else {
        pthread_mutex_unlock(&daemon->drafts.lock);
        failure = rename_query(daemon, from, to);
    }
    if (failure)
        return failure;
    failure = remove_query(daemon, from);
    return failure == ENOENT ? 0 : failure;
}

int drafts_remove(Daemon *daemon, DraftName name)
{
    pthread_mutex_lock(&daemon->drafts.lock);
    bool found = free_name(&daemon->drafts, name, true);
    pthread_mutex_unlock(&daemon->drafts.lock);
    int failure = remove_query(daemon, name);
    return found && failure == ENOENT ? 0 : failure;
}

bool drafts_size(Drafts *drafts, DraftName name, uint64_t *size)
{
    pthread_mutex_lock(&drafts->lock);
    const Draft *draft = find(drafts, name);
    if (draft)
        *size = draft->size;
    pthread_mutex_unlock(&drafts->lock);
    return draft != NULL;
}

KgStatus drafts_read(Drafts *drafts, DraftName name, Content **out)
{
    pthread_mutex_lock(&drafts->lock);
    const Draft *draft = find(drafts, name);
    KgStatus status = KG_NOT_FOUND;
    if (draft)
        status = content_of_file(fcntl(draft->file, F_DUPFD_CLOEXEC, 0), out) ? KG_OK : KG_IO;
    pthread_mutex_unlock(&drafts->lock);
    return status;
}

void drafts_list(Daemon *daemon, KgSnapshot *snapshot, uint8_t folder, uint64_t from,
                 Listing *listing)
{
    KgSpan text;
    listing->bias = 0;
    pthread_mutex_lock(&daemon->drafts.lock);
    for (const Draft *draft = daemon->drafts.first; draft; draft = draft->next) {
        uint64_t position = DRAFTS_RESUME + (draft->parcel.number >> 3);
        if (draft->listed && draft->folder == folder && position >= from &&
            find_query(snapshot, draft_name(draft), &text) == ENOENT &&
            !listing_add(listing, draft->name, ENTRY_FILE, position + 1))
            break;
    }
    pthread_mutex_unlock(&daemon->drafts.lock);
}
