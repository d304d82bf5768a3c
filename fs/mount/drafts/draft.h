/* A file that is being written into the mount. Calls that return an int give 0 or an errno. */
#ifndef FS_MOUNT_DRAFTS_DRAFT_H
#define FS_MOUNT_DRAFTS_DRAFT_H

#include "fs/mount/mount.h"
#include "fs/tree/updates/updater.h"

#include <pthread.h>
#include <stdatomic.h>

/* A folder that takes files: an Inbox, or this. */
#define IN_QUERIES UINT8_MAX

#define MOST_AUTHORS 64

typedef struct {
    uint8_t folder;
    const char *name;
} DraftName;

typedef struct Draft {
    /* These belong to the list of drafts. */
    struct Draft *next;
    unsigned writers;
    bool listed;  /* under its name */
    bool removed; /* by the user, so it is not to be applied */

    pthread_mutex_t lock; /* for the rest; the name also changes only under the list's */
    uint8_t folder;
    char name[NAME_MAX + 1];
    Parcel parcel;
    int file;
    _Atomic uint64_t size;
    uint64_t synced_size; /* a close has been told that these bytes are safe */
    bool dirty, parcel_synced;
    pid_t authors[MOST_AUTHORS]; /* the first processes that opened it or wrote to it */
    size_t author_count;
    struct InputProbe *probe; /* has seen all bytes so far; NULL if not */
    _Atomic int failure;      /* once set, the draft can only be rejected... */
    KgError error;            /* ...for this reason */
} Draft;

/* Whether a file of this name only waits to be renamed. */
bool draft_name_is_staged(DraftName name);

static inline DraftName draft_name(const Draft *draft)
{
    return (DraftName){draft->folder, draft->name};
}

int draft_new(Daemon *daemon, DraftName name, Draft **out);

#define DRAFT_END UINT64_MAX /* as an offset */

int draft_write(Draft *draft, uint64_t offset, KgSpan bytes);
int draft_truncate(Draft *draft, uint64_t size);
void draft_rename(Draft *draft, DraftName name);

/* Makes the bytes outlast a loss of power. */
int draft_sync(Draft *draft);

void draft_note_author(Draft *draft, pid_t process);

/* Notes that `process`, which had the file open, is gone without closing it: killed by `signal`, or
 * for an unknown reason if that is 0. */
void draft_note_death(Draft *draft, pid_t process, int signal);

/* Each of these frees the draft. To settle it is to apply it, or else to reject it. */
int draft_settle(Daemon *daemon, Draft *draft, const KgWatch *watch /* NULL if nobody waits */);
void draft_reject(Daemon *daemon, Draft *draft, const char *message);
void draft_discard(Draft *draft);

#endif
