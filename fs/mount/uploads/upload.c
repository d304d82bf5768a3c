/* One file that is being written: its bytes, its failures, and what becomes of it. */
#include "fs/mount/uploads/upload.h"

#include "fs/tree/engines/queries.h"
#include "store/base/memory.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define LARGEST_QUERY (16 * MIB)

bool upload_name_is_staged(UploadName name)
{
    return name.folder == IN_QUERIES ? !query_is_name(span_of(name.name)) : name.name[0] == '.';
}

static void drop_check(Upload *upload)
{
    kg_update_check_free(upload->check);
    upload->check = NULL;
}

static void upload_free(Upload *upload)
{
    drop_check(upload);
    file_close(upload->bytes);
    kg_update_free(upload->update);
    kg_text_free(&upload->path);
    free(upload);
}

/* A graph is looked up now, since the ID in a path such as graphs/@7 may not outlast a rebuild. */
static KgStatus make_update(Service *service, UploadName name, KgUpdate **out)
{
    KgSnapshot *snapshot = head_snapshot(&service->head, NULL);
    Entry inbox;
    KgStatus status = tree_find(service->tree, snapshot, name.path, &inbox);
    if (status == KG_OK)
        status = update_of_inbox(&inbox, name.name, out);
    entry_close(&inbox);
    kg_snapshot_release(snapshot);
    return status;
}

static int set_name(Upload *upload, Service *service, UploadName name)
{
    KgUpdate *update = NULL;
    KgText path = {0};
    KgStatus status = text_append_span(&path, name.path);
    if (status == KG_OK && name.folder != IN_QUERIES)
        status = make_update(service, name, &update);
    if (status != KG_OK) {
        kg_text_free(&path);
        return status == KG_NOT_FOUND ? ENOENT : status == KG_NO_MEMORY ? ENOMEM : EIO;
    }
    kg_update_free(upload->update);
    kg_text_free(&upload->path);
    upload->update = update;
    upload->path = path;
    upload->folder = name.folder;
    snprintf(upload->name, sizeof upload->name, "%s", name.name);
    return 0;
}

/* What the log, and the folder of rejected files, call it. */
static const char *title_of(const Upload *upload)
{
    return upload->update ? upload->update->name : upload->name;
}

/* Whether the upload will be read as edges, to judge by its name and its bytes so far. */
static bool can_check(const Upload *upload)
{
    return upload->folder != IN_QUERIES && !upload_name_is_staged(upload_name(upload)) &&
           !update_is_program(upload->folder, upload->name, descriptor_path(upload->bytes).text);
}

/* A check only brings an error forward, so an upload can do without. */
static void start_check(Upload *upload, Service *service)
{
    if (!can_check(upload))
        return;
    KgSnapshot *snapshot = head_snapshot(&service->head, NULL);
    if (kg_update_check_new(snapshot, update_action(upload->folder), title_of(upload), NULL,
                            &upload->check) != KG_OK)
        upload->check = NULL;
    kg_snapshot_release(snapshot);
}

int upload_new(Service *service, UploadName name, uid_t user, Upload **out)
{
    Upload *upload = calloc(1, sizeof *upload);
    if (!upload)
        return ENOMEM;
    pthread_mutex_init(&upload->lock, NULL);
    int failure = set_name(upload, service, name);
    if (failure) {
        free(upload);
        return failure;
    }
    upload->user = user;
    upload->time = file_clock();
    upload->file = update_file_draft(service->store.file);
    upload->bytes = -1;
    start_check(upload, service);
    *out = upload;
    return 0;
}

/* After a system call has failed. The writer is told, so what it wrote since its last close is not
 * worth a full disk. */
static void fail_to_keep(Upload *upload)
{
    int failure = errno;
    error_set_errno(&upload->error, "cannot keep %s in the store", upload->name);
    upload->failure = failure;
    uint64_t kept = LESSER(upload->size, upload->synced_size);
    if (ftruncate(upload->bytes, (off_t)kept) == 0)
        upload->size = kept;
}

/* The file is made at first need, not at the open, during which the kernel locks the inbox against
 * all other writers. Returns false if the upload has failed. */
static bool make_file(Upload *upload)
{
    if (upload->bytes < 0 && !upload->failure &&
        !update_file_create(&upload->file, title_of(upload), &upload->bytes))
        fail_to_keep(upload);
    return !upload->failure;
}

static void check(Upload *upload, KgSpan bytes)
{
    KgStatus status = kg_update_check_feed(upload->check, bytes, &upload->error);
    if (status == KG_OK)
        return;
    drop_check(upload);
    if (status != KG_NO_MEMORY && can_check(upload))
        upload->failure = EINVAL;
}

static void note_change(Upload *upload)
{
    upload->dirty = true;
    upload->time = file_clock();
}

int upload_write(Upload *upload, uint64_t offset, KgSpan bytes)
{
    pthread_mutex_lock(&upload->lock);
    if (offset == UPLOAD_END)
        offset = upload->size;
    if (offset != upload->size)
        drop_check(upload);
    if (make_file(upload)) {
        note_change(upload);
        if (!file_write_at(upload->bytes, bytes.data, bytes.length, offset))
            fail_to_keep(upload);
        else if (offset + bytes.length > upload->size)
            upload->size = offset + bytes.length;
    }
    if (!upload->failure && upload->check)
        check(upload, bytes);
    int failure = upload->failure;
    pthread_mutex_unlock(&upload->lock);
    return failure;
}

int upload_truncate(Upload *upload, uint64_t size)
{
    pthread_mutex_lock(&upload->lock);
    if (size != upload->size && make_file(upload)) {
        drop_check(upload);
        note_change(upload);
        if (ftruncate(upload->bytes, (off_t)size) == 0)
            upload->size = size;
        else
            fail_to_keep(upload);
    }
    int failure = upload->failure;
    pthread_mutex_unlock(&upload->lock);
    return failure;
}

int upload_rename(Upload *upload, Service *service, UploadName name)
{
    pthread_mutex_lock(&upload->lock);
    drop_check(upload);
    int failure = set_name(upload, service, name);
    (void)update_file_set_name(&upload->file, title_of(upload)); /* else it keeps the old one */
    pthread_mutex_unlock(&upload->lock);
    return failure;
}

int upload_bytes(Upload *upload)
{
    pthread_mutex_lock(&upload->lock);
    (void)make_file(upload);
    int bytes = upload->bytes;
    pthread_mutex_unlock(&upload->lock);
    return bytes;
}

int upload_sync(Upload *upload)
{
    pthread_mutex_lock(&upload->lock);
    if (make_file(upload) && upload->dirty) {
        if (fdatasync(upload->bytes) == 0 &&
            (upload->file_synced || update_file_sync(&upload->file)))
            upload->file_synced = true;
        else
            fail_to_keep(upload);
        upload->synced_size = upload->size;
        upload->dirty = false;
    }
    int failure = upload->failure;
    pthread_mutex_unlock(&upload->lock);
    return failure;
}

static bool may_be_author(const Upload *upload, pid_t process)
{
    for (size_t i = 0; i < upload->author_count; i++)
        if (upload->authors[i] == process)
            return true;
    return upload->author_count == MOST_AUTHORS;
}

void upload_note_author(Upload *upload, pid_t process)
{
    pthread_mutex_lock(&upload->lock);
    if (!may_be_author(upload, process))
        upload->authors[upload->author_count++] = process;
    pthread_mutex_unlock(&upload->lock);
}

bool upload_has_author(Upload *upload, pid_t process)
{
    pthread_mutex_lock(&upload->lock);
    bool found = may_be_author(upload, process);
    pthread_mutex_unlock(&upload->lock);
    return found;
}

bool upload_has_sole_author(Upload *upload, pid_t process)
{
    pthread_mutex_lock(&upload->lock);
    bool sole = upload->author_count == 1 && upload->authors[0] == process;
    pthread_mutex_unlock(&upload->lock);
    return sole;
}

void upload_fail(Upload *upload, int failure, const KgError *reason)
{
    pthread_mutex_lock(&upload->lock);
    if (!upload->failure) {
        upload->error = *reason;
        upload->failure = failure;
    }
    pthread_mutex_unlock(&upload->lock);
}

void upload_note_death(Upload *upload, pid_t process, int signal)
{
    char cause[32] = "cut off";
    KgError reason;
    if (signal)
        snprintf(cause, sizeof cause, "killed by signal %d", signal);
    pthread_mutex_lock(&upload->lock);
    error_set(&reason, KG_CANCELLED, "a process that had %s open was %s, so it may be incomplete",
              upload->name, cause);
    pthread_mutex_unlock(&upload->lock);
    /* In `exec 3> f; cat x | head >&3`, cat inherits the file, and SIGPIPE is its normal end. */
    if (signal != SIGPIPE || upload_has_author(upload, process))
        upload_fail(upload, ECANCELED, &reason);
}

void upload_discard(Upload *upload)
{
    (void)update_file_remove(&upload->file);
    upload_free(upload);
}

static KgStatus submit_query(Upload *upload, Service *service, Waiter *waiter)
{
    char attachment[QUERY_ATTACHMENT_SIZE];
    if (upload->size > LARGEST_QUERY)
        return FAIL(&upload->error, KG_LIMIT, "%s: a query may be at most 16 MiB", upload->name);
    char *text = malloc(upload->size + 1);
    if (!text)
        return KG_NO_MEMORY;
    KgStatus status = file_read_at(upload->bytes, text, upload->size, 0)
                          ? KG_OK
                          : FAIL_ERRNO(&upload->error, "cannot read %s back", upload->name);
    query_attachment(upload->name, attachment);
    if (status == KG_OK)
        service_attach(service, attachment, &(KgSpan){text, upload->size}, &upload->file,
                       (JobRequest){.user = upload->user}, waiter);
    free(text);
    return status;
}

static KgStatus submit_update(Upload *upload, Service *service, Waiter *waiter)
{
    KgUpdate *update = upload->update;
    KgStatus status = update_take_bytes(update, upload->bytes);
    upload->bytes = -1;
    TRY(status);
    update->has_file = true;
    update->file = upload->file;
    upload->update = NULL;
    service_update(service, update, (JobRequest){.user = upload->user}, waiter);
    return KG_OK;
}

void upload_submit(Upload *upload, Service *service, Waiter *waiter)
{
    KgStatus status = !make_file(upload)             ? error_never_ok(upload->error.status)
                      : upload->folder == IN_QUERIES ? submit_query(upload, service, waiter)
                                                     : submit_update(upload, service, waiter);
    if (status != KG_OK) {
        if (!upload->size)
            (void)update_file_remove(&upload->file);
        error_finish(&upload->error, status);
        service_reject(service, title_of(upload), upload->size ? &upload->file : NULL,
                       &upload->error, (JobRequest){.user = upload->user}, waiter);
    }
    upload_free(upload);
}
