/* A file that is being written into the mount. Calls that return an int give 0 or an errno. */
#ifndef FS_MOUNT_UPLOADS_UPLOAD_H
#define FS_MOUNT_UPLOADS_UPLOAD_H

#include "fs/service/service.h"

/* A folder that takes files: a KgInbox, or this. */
#define IN_QUERIES UINT8_MAX

#define MOST_AUTHORS 64

typedef struct {
    uint8_t folder;
    const char *name;
    KgSpan path; /* of the folder, which sets the inboxes of different graphs apart */
} UploadName;

typedef struct Upload {
    /* These belong to the list of uploads. */
    struct Upload *next;
    unsigned writers;
    bool listed;  /* under its name */
    bool removed; /* by the user, so it is not to be applied */

    pthread_mutex_t lock; /* for the rest; the name also changes only under the list's */
    uint8_t folder;
    char name[NAME_MAX + 1];
    KgText path;
    KgUpdate *update; /* what it will be, unless it is a query; made when it gets its name */
    uid_t user;
    UpdateFile file;
    int bytes; /* -1 until the file is made, at first need */
    _Atomic uint64_t size, time;
    uint64_t synced_size; /* a close has been told that these bytes are safe */
    bool dirty, file_synced;
    pid_t authors[MOST_AUTHORS]; /* the first processes that opened it or wrote to it */
    size_t author_count;
    KgUpdateCheck *check; /* has seen all bytes so far; NULL if not */
    _Atomic int failure;  /* once set, the upload can only be rejected... */
    KgError error;        /* ...for this reason */
} Upload;

/* Whether a file of this name only waits to be renamed. */
bool upload_name_is_staged(UploadName name);

static inline UploadName upload_name(const Upload *upload)
{
    return (UploadName){upload->folder, upload->name, text_span(&upload->path)};
}

int upload_new(Service *service, UploadName name, uid_t user, Upload **out);

#define UPLOAD_END UINT64_MAX /* as an offset */

int upload_write(Upload *upload, uint64_t offset, KgSpan bytes);
int upload_truncate(Upload *upload, uint64_t size);

/* A failure leaves it as it was. */
int upload_rename(Upload *upload, Service *service, UploadName name);

/* The upload's own descriptor, for reading; -1 if its file could not be made. */
int upload_bytes(Upload *upload);

/* Makes the bytes outlast a loss of power. */
int upload_sync(Upload *upload);

void upload_note_author(Upload *upload, pid_t process);
bool upload_has_author(Upload *upload, pid_t process);
bool upload_has_sole_author(Upload *upload, pid_t process);

/* Notes that `process`, which had the file open, is gone without closing it: killed by `signal`, or
 * for an unknown reason if that is 0. */
void upload_note_death(Upload *upload, pid_t process, int signal);

/* Has the upload rejected for `reason`, unless it has failed already. Its writers get `failure`. */
void upload_fail(Upload *upload, int failure, const KgError *reason);

/* Frees the upload, and has the service apply it, or reject it if it has failed. With no waiter,
 * the job is acked. */
void upload_submit(Upload *upload, Service *service, Waiter *waiter);

/* Frees the upload and its bytes. */
void upload_discard(Upload *upload);

#endif
