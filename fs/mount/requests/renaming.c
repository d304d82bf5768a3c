/* Renaming and removing updates and queries. */
#include "fs/mount/requests/request.h"

#include "fs/mount/requests/caller.h"
#include "fs/tree/engines/queries.h"

#include <errno.h>
#include <stdio.h>

static void after_removal(Request *request)
{
    const KgError *error = &request->waiter.error;
    if (error->status != KG_OK && error->status != KG_NOT_FOUND && error->status != KG_CANCELLED)
        request_fail(request, error->status);
    else
        fuse_reply_err(request->fuse,
                       error->status == KG_CANCELLED ? request_job_errno(request) : 0);
}

/* Removes the query of the request's name, and answers; with `otherwise` if there is none. */
static void remove_query(Request *request, int otherwise)
{
    char attachment[QUERY_ATTACHMENT_SIZE];
    UploadName name = inode_upload_in(request->inode, request->name.data);
    if (!inode_takes_files(request->inode, &name.folder) ||
        !uploads_is_query(&request->mount->uploads, name)) {
        fuse_reply_err(request->fuse, otherwise);
        return;
    }
    query_attachment(name.name, attachment);
    Waiter *waiter = request_park(request, after_removal);
    if (waiter)
        service_attach(request->mount->service, attachment, NULL, NULL, request_job(request),
                       waiter);
}

/* GNU mv renames with RENAME_NOREPLACE first. After a failure it looks for its source, and if that
 * is gone it reports nothing else. */
static void let_mv_look(const Request *request)
{
    KgText path = {0};
    if (request->number & RENAME_NOREPLACE &&
        inode_child_path(request->inode, request->name.data, &path) == KG_OK)
        recent_note(&request->mount->recent, request->caller, RECENT_REJECTED,
                    inode_number(text_span(&path), 0));
    kg_text_free(&path);
}

static void after_applying(Request *request)
{
    KgStatus status = request->waiter.error.status;
    if (status == KG_OK) {
        remove_query(request, 0);
        return;
    }
    let_mv_look(request);
    fuse_reply_err(request->fuse, status == KG_BAD_INPUT ? EBADMSG /* mv misreports EINVAL */
                                  : status == KG_NO_SPACE || status == KG_CANCELLED
                                      ? request_job_errno(request)
                                      : EIO);
}

/* A writer may rename its own file, as may a command that it runs. Nobody else can know whether the
 * file is whole. A writer that has closed it may have a child that has not, between fork and exec.
 */
static bool is_callers_own(void *context, Upload *upload)
{
    const Request *request = context;
    pid_t process = caller_process(request->caller);
    if (upload_has_sole_author(upload, process))
        return true;
    KgText path = {0};
    bool holds = false;
    if (upload->writers == 1 && inode_child_path(request->inode, upload->name, &path) == KG_OK &&
        !caller_holds_file(request->caller, text_span(&path), &holds))
        holds = upload_has_author(upload, process);
    kg_text_free(&path);
    return holds;
}

static void rename_file(Request *request)
{
    Mount *mount = request->mount;
    UploadName from, to;
    Upload *due = NULL;
    int failure = writing_name(mount, request->new_folder, request->new_name, &to);
    if (!failure && request->inode->ops == &rejected_ops)
        failure = EXDEV; /* so mv copies it, and removes it */
    if (!failure && request->number & ~(unsigned)RENAME_NOREPLACE) /* the kernel has checked that */
        failure = EINVAL;
    if (!failure)
        failure = writing_name(mount, request->inode, request->name.data, &from);
    if (!failure && !request_await_acked(request, inode_awaits(request->inode), rename_file))
        return;
    if (!failure)
        failure =
            uploads_rename(&mount->uploads, from, to, request->user, is_callers_own, request, &due);
    if (failure) {
        fuse_reply_err(request->fuse, failure);
    } else if (!due) {
        remove_query(request, 0);
    } else {
        Waiter *waiter = request_park(request, after_applying);
        if (!waiter)
            upload_fail(due, ENOMEM, &request->waiter.error);
        upload_submit(due, mount->service, waiter);
    }
}

void handle_rename(fuse_req_t fuse, fuse_ino_t folder, const char *name, fuse_ino_t new_folder,
                   const char *new_name, unsigned flags)
{
    Request request;
    request_init(&request, fuse, folder, NULL);
    request.name = span_of(name);
    request.new_folder = inode_of(&request.mount->inodes, new_folder);
    request.new_name = new_name;
    request.number = flags;
    request_run(&request, rename_file);
}

/* The kernel has just looked `name` up, so it starts with the file's number. */
static int remove_rejected(const Service *service, const char *name)
{
    UpdateFile file = {service->store.file, UPDATE_REJECTED, 0};
    if (!span_to_number((KgSpan){name, strcspn(name, "-")}, &file.number))
        return ENOENT;
    return update_file_remove(&file) ? 0 : errno;
}

static void unlink_file(Request *request)
{
    Mount *mount = request->mount;
    UploadName name;
    int failure = writing_name(mount, request->inode, request->name.data, &name);
    if (failure == EACCES && request->inode->ops == &rejected_ops)
        fuse_reply_err(request->fuse, remove_rejected(mount->service, name.name));
    else if (failure)
        fuse_reply_err(request->fuse, failure);
    else if (request_await_acked(request, inode_awaits(request->inode), unlink_file))
        remove_query(request, uploads_remove(&mount->uploads, name) ? 0 : ENOENT);
}

void handle_unlink(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    Request request;
    request_init(&request, fuse, folder, NULL);
    request.name = span_of(name);
    request_run(&request, unlink_file);
}
