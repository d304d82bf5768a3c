/* Uploads by name: opening, closing, renaming and removing them. */
#include "fs/mount/uploads/uploads.h"

#include "fs/tree/engines/queries.h"

#include <errno.h>
#include <fcntl.h>

void uploads_init(Uploads *uploads, Service *service)
{
    *uploads = (Uploads){.service = service, .lock = PTHREAD_MUTEX_INITIALIZER};
}

static void fail(Upload *upload, const char *reason)
{
    KgError error;
    error_set(&error, KG_CANCELLED, "%s", reason);
    upload_fail(upload, ECANCELED, &error);
}

/* For an upload that is off the list. */
static void reject_or_discard(const Uploads *uploads, Upload *upload, const char *reason)
{
    if (upload->removed || (!upload->size && !upload->failure)) {
        upload_discard(upload);
        return;
    }
    fail(upload, reason);
    upload_submit(upload, uploads->service, NULL);
}

void uploads_free(Uploads *uploads)
{
    for (Upload *upload = uploads->first, *next; upload; upload = next) {
        next = upload->next;
        reject_or_discard(uploads, upload,
                          upload->writers ? "the mount ended before this file was applied; check "
                                            "that it is whole, and resubmit it"
                                          : "this file was still staged when the mount ended");
    }
}

/* ---- The list. The caller holds its lock. ---- */

#define REPLACED                                                                                   \
    "another file was staged under the same name before this one was renamed; give each a name "   \
    "of its own, as mktemp does"

static Upload *find(Uploads *uploads, UploadName name)
{
    Upload *upload = uploads->first;
    while (upload && (!upload->listed || !span_equal(text_span(&upload->path), name.path) ||
                      strcmp(upload->name, name.name) != 0))
        upload = upload->next;
    return upload;
}

static void take_out(Uploads *uploads, const Upload *upload)
{
    Upload **link = &uploads->first;
    while (*link != upload)
        link = &(*link)->next;
    *link = upload->next;
}

/* Takes the name from the upload that has it. Two writers who chose one name must not lose a file,
 * so unless the user removes it, it is still applied at its close, or rejected if it was staged.
 * The staged files in queries/ are editors' own, and go. */
static bool free_name(Uploads *uploads, UploadName name, bool remove)
{
    Upload *upload = find(uploads, name);
    if (!upload)
        return false;
    upload->listed = false;
    upload->removed = remove || (name.folder == IN_QUERIES && upload_name_is_staged(name));
    if (!upload->writers) {
        take_out(uploads, upload);
        reject_or_discard(uploads, upload, REPLACED);
    }
    return true;
}

static void put_in(Uploads *uploads, Upload *upload)
{
    free_name(uploads, upload_name(upload), false);
    Upload **link = &uploads->first;
    while (*link && (*link)->file.number < upload->file.number)
        link = &(*link)->next;
    upload->next = *link;
    upload->listed = true;
    *link = upload;
}

/* Takes `upload` off the list if nothing more can happen to it there. */
static bool take_if_due(Uploads *uploads, Upload *upload)
{
    bool due = !upload->writers &&
               (!upload->listed || upload->failure || !upload_name_is_staged(upload_name(upload)));
    if (due)
        take_out(uploads, upload);
    return due;
}

/* ---- Queries that the store keeps ---- */

/* ENOENT if `name` is none. `text` lives as long as `snapshot`. */
static int find_query(KgSnapshot *snapshot, UploadName name, KgSpan *text)
{
    KgStatus status =
        name.folder == IN_QUERIES ? query_find(snapshot, name.name, text) : KG_NOT_FOUND;
    return status == KG_OK ? 0 : status == KG_NOT_FOUND ? ENOENT : EIO;
}

/* Writes the query `name` to `upload`, unless that is NULL. */
static int copy_query(const Uploads *uploads, UploadName name, Upload *upload)
{
    KgSnapshot *snapshot = head_snapshot(&uploads->service->head, NULL);
    KgSpan text;
    int failure = find_query(snapshot, name, &text);
    if (!failure && upload)
        failure = upload_write(upload, 0, text);
    kg_snapshot_release(snapshot);
    return failure;
}

bool uploads_is_query(const Uploads *uploads, UploadName name)
{
    return copy_query(uploads, name, NULL) != ENOENT;
}

/* Makes an upload, as a copy of the query `source` if there is one. */
static int start_upload(Uploads *uploads, UploadName name, const UploadName *source, uid_t user,
                        Upload **out)
{
    int failure = upload_new(uploads->service, name, user, out);
    if (failure)
        return failure;
    failure = source ? copy_query(uploads, *source, *out) : 0;
    if (failure && failure != ENOENT)
        upload_discard(*out);
    return failure == ENOENT ? 0 : failure;
}

/* ---- By name ---- */

/* Returns with the lock held. */
static Upload *share(Uploads *uploads, UploadName name, bool truncate)
{
    pthread_mutex_lock(&uploads->lock);
    Upload *upload = truncate ? NULL : find(uploads, name);
    if (upload)
        upload->writers++;
    return upload;
}

int uploads_open(Uploads *uploads, UploadName name, bool truncate, uid_t user, Upload **out)
{
    Upload *upload;
    *out = share(uploads, name, truncate);
    pthread_mutex_unlock(&uploads->lock);
    int failure = *out ? 0 : start_upload(uploads, name, truncate ? NULL : &name, user, &upload);
    if (*out || failure)
        return failure;
    if (!(*out = share(uploads, name, truncate))) { /* another may have come meanwhile */
        upload->writers = 1;
        put_in(uploads, *out = upload);
    }
    pthread_mutex_unlock(&uploads->lock);
    if (*out != upload)
        upload_discard(upload);
    return 0;
}

bool uploads_close(Uploads *uploads, Upload *upload)
{
    pthread_mutex_lock(&uploads->lock);
    upload->writers--;
    bool due = take_if_due(uploads, upload);
    pthread_mutex_unlock(&uploads->lock);
    bool applies =
        due && !upload->removed && !upload->failure && !upload_name_is_staged(upload_name(upload));
    if (applies)
        upload_submit(upload, uploads->service, NULL);
    else if (due)
        reject_or_discard(uploads, upload, REPLACED);
    return applies;
}

/* The copy is safe on disk before the caller removes the old name, so a crash loses nothing. */
static int copy_to_new_name(Uploads *uploads, UploadName from, UploadName to, uid_t user,
                            Upload **out)
{
    if (!uploads_is_query(uploads, from))
        return ENOENT;
    if (to.folder != IN_QUERIES)
        return EXDEV;
    int failure = start_upload(uploads, to, &from, user, out);
    if (!failure && (failure = upload_sync(*out)))
        upload_discard(*out);
    return failure;
}

int uploads_rename(Uploads *uploads, UploadName from, UploadName to, uid_t user,
                   UploadMayMove *may_move, void *context, Upload **due)
{
    int failure = 0;
    *due = NULL;
    pthread_mutex_lock(&uploads->lock);
    Upload *upload = find(uploads, from);
    if (!upload) {
        pthread_mutex_unlock(&uploads->lock);
        failure = copy_to_new_name(uploads, from, to, user, &upload);
        pthread_mutex_lock(&uploads->lock);
    } else if (upload->writers && !may_move(context, upload)) {
        failure = EBUSY;
    } else if (!(failure = upload_rename(upload, uploads->service, to))) {
        take_out(uploads, upload);
    }
    if (!failure) {
        put_in(uploads, upload);
        *due = take_if_due(uploads, upload) ? upload : NULL;
    }
    pthread_mutex_unlock(&uploads->lock);
    return failure;
}

bool uploads_remove(Uploads *uploads, UploadName name)
{
    pthread_mutex_lock(&uploads->lock);
    bool found = free_name(uploads, name, true);
    pthread_mutex_unlock(&uploads->lock);
    return found;
}

bool uploads_measure(Uploads *uploads, UploadName name, uint64_t *size, uint64_t *time)
{
    pthread_mutex_lock(&uploads->lock);
    const Upload *upload = find(uploads, name);
    if (upload) {
        *size = upload->size;
        *time = upload->time;
    }
    pthread_mutex_unlock(&uploads->lock);
    return upload != NULL;
}

KgStatus uploads_read(Uploads *uploads, UploadName name, Content **out)
{
    pthread_mutex_lock(&uploads->lock);
    Upload *upload = find(uploads, name);
    KgStatus status = KG_NOT_FOUND;
    if (upload)
        status =
            content_of_file(fcntl(upload_bytes(upload), F_DUPFD_CLOEXEC, 0), out) ? KG_OK : KG_IO;
    pthread_mutex_unlock(&uploads->lock);
    return status;
}

void uploads_list(Uploads *uploads, KgSnapshot *snapshot, UploadName folder, uint64_t from,
                  Listing *listing)
{
    KgSpan text;
    listing->bias = 0;
    pthread_mutex_lock(&uploads->lock);
    for (const Upload *upload = uploads->first; upload; upload = upload->next) {
        uint64_t position = UPLOADS_RESUME + (upload->file.number >> 3);
        if (upload->listed && span_equal(text_span(&upload->path), folder.path) &&
            position >= from && find_query(snapshot, upload_name(upload), &text) == ENOENT &&
            !listing_add(listing, upload->name, ENTRY_FILE, position + 1))
            break;
    }
    pthread_mutex_unlock(&uploads->lock);
}
