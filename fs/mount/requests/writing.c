/* Requests that open, write and close updates and queries. */
#include "fs/mount/requests/request.h"

#include "fs/mount/requests/caller.h"
#include "fs/tree/engines/queries.h"
#include "store/base/memory.h"

#include <errno.h>
#include <fcntl.h>

/* Besides queries, queries/ takes what editors and sed -i make on their way to one. */
static bool may_be_in_queries(const char *name)
{
    static const char *const endings[] = {"~", "#", ".tmp", ".bak", ".new", ".orig", "___"};
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (span_ends(span_of(name), span_of(endings[i])))
            return true;
    return query_is_name(span_of(name)) || name[0] == '.' || !strchr(name, '.') ||
           strstr(name, ".rq.tmp") || strstr(name, ".sparql.tmp");
}

int writing_name(const Mount *mount, const Inode *folder, const char *name, UploadName *out)
{
    *out = inode_upload_in(folder, name);
    if (!service_is_writable(mount->service))
        return EROFS;
    if (!inode_takes_files(folder, &out->folder))
        return EACCES;
    if (strlen(name) > NAME_MAX)
        return ENAMETOOLONG;
    return out->folder == IN_QUERIES && !may_be_in_queries(name) ? EACCES : 0;
}

/* ---- Opening ---- */

static void note_author(const Request *request, Handle *handle)
{
    if (atomic_exchange(&handle->last_writer, request->caller) != request->caller)
        upload_note_author(handle->upload, caller_process(request->caller));
}

/* `name` is NULL for updates/control. */
static int open_writer(Request *request, const UploadName *name, const Inode *inode)
{
    Mount *mount = request->mount;
    struct fuse_file_info *file = &request->file;
    Handle *handle = handle_new(&mount->inodes, (Handle){.number = inode->number});
    if (!handle)
        return ENOMEM;
    int failure = name ? uploads_open(&mount->uploads, *name, file->flags & O_TRUNC, request->user,
                                      &handle->upload)
                       : 0;
    if (failure) {
        handle_free(&mount->inodes, handle);
        return failure;
    }
    if (name)
        note_author(request, handle);
    handle->exclusive = file->flags & O_EXCL;
    file->fh = (uintptr_t)handle;
    file->direct_io = true;
    return 0;
}

/* install and shutil.copy set the mode by name after the close, so the name stays for them. The
 * kernel would then refuse an O_EXCL without asking, which is why a writer that used one is left
 * out, unless it has also made the file private, as install does. */
static void close_handle(Mount *mount, Handle *handle)
{
    if (handle->upload && uploads_close(&mount->uploads, handle->upload) &&
        (!handle->exclusive || handle->made_private))
        recent_note(&mount->recent, handle->last_closer,
                    handle->exclusive ? RECENT_INSTALLED : RECENT_CLOSED, handle->number);
    handle_free(&mount->inodes, handle);
}

/* For an open whose caller never learnt of it. */
static void undo_open(const Request *request)
{
    Handle *handle = handle_of(&request->file);
    if (handle->upload)
        upload_note_death(handle->upload, 0, 0);
    close_handle(request->mount, handle);
}

void writing_open(Request *request)
{
    const Inode *inode = request->inode;
    int failure = EACCES;
    if (!service_is_writable(request->mount->service)) {
        failure = EROFS;
    } else if (inode->ops == &control_ops) {
        failure = open_writer(request, NULL, inode);
    } else if (inode->ops == &written_ops) {
        UploadName name = inode_upload_name(inode);
        failure = open_writer(request, &name, inode);
    }
    if (failure)
        fuse_reply_err(request->fuse, failure);
    else if (fuse_reply_open(request->fuse, &request->file) != 0)
        undo_open(request);
}

static void create(Request *request)
{
    Inodes *inodes = &request->mount->inodes;
    struct fuse_entry_param reply = {0};
    UploadName name;
    int failure = writing_name(request->mount, request->inode, request->name.data, &name);
    if (!failure && !request_await_acked(request, inode_awaits(request->inode), create))
        return;
    if (!failure && lookup_enter_upload(request, name, 0, file_clock(), &reply) != KG_OK)
        failure = ENOMEM;
    if (!failure)
        failure = open_writer(request, &name, inode_of(inodes, reply.ino));
    if (failure)
        fuse_reply_err(request->fuse, failure);
    else if (fuse_reply_create(request->fuse, &reply, &request->file) == 0)
        return;
    else
        undo_open(request);
    if (reply.ino)
        inodes_forget(inodes, inode_of(inodes, reply.ino), 1);
}

void handle_create(fuse_req_t fuse, fuse_ino_t folder, const char *name, mode_t mode,
                   struct fuse_file_info *file)
{
    (void)mode;
    Request request;
    request_init(&request, fuse, folder, file);
    request.name = span_of(name);
    request_run(&request, create);
}

/* ---- Closing ---- */

static void after_barrier(Request *request)
{
    int failure = request->waiter.error.status == KG_OK ? 0 : request_job_errno(request);
    if (failure)
        upload_fail(handle_of(&request->file)->upload, ECANCELED, &request->waiter.error);
    fuse_reply_err(request->fuse, failure);
}

/* Every close comes here, and nothing tells the last from the others. mv deletes its source next,
 * so the bytes must be safe by then. It is also the last moment at which a writer can be made to
 * wait for the updates ahead of it. A process that has only inherited the file is not.
 *
 * Linux drops signals to a process that is exiting, so only a cancellation ends the wait of one
 * that leaves the close to its exit. */
static void flush(Request *request)
{
    Handle *handle = handle_of(&request->file);
    Upload *upload = handle->upload;
    Caller caller = caller_inspect(request->caller);
    char name[NAME_MAX + 1];
    handle->last_closer = request->caller;
    if (caller.fatal_signal)
        upload_note_death(upload, caller.process, caller.fatal_signal);
    int failure = upload_sync(upload);
    pthread_mutex_lock(&upload->lock);
    UploadName now = {.folder = upload->folder, .name = strcpy(name, upload->name)};
    pthread_mutex_unlock(&upload->lock);
    if (failure || !upload->size || now.folder == IN_QUERIES || upload_name_is_staged(now) ||
        !upload_has_author(upload, caller.process)) {
        fuse_reply_err(request->fuse, failure);
        return;
    }
    request->closing = true;
    Waiter *waiter = request_try_park(request, after_barrier);
    if (!waiter) /* the update follows all the same, so the close must not fail */
        fuse_reply_err(request->fuse, 0);
    else
        service_await_barrier(request->mount->service, inbox_name(now.folder), name,
                              request_job(request), waiter);
}

void handle_flush(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id, file);
    if (handle_of(file)->upload)
        request_run(&request, flush);
    else
        fuse_reply_err(fuse, 0);
}

void handle_fsync(fuse_req_t fuse, fuse_ino_t id, int only_data, struct fuse_file_info *file)
{
    (void)id, (void)only_data;
    Upload *upload = handle_of(file)->upload;
    fuse_reply_err(fuse, upload ? upload_sync(upload) : 0);
}

void handle_release(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    Mount *mount = fuse_req_userdata(fuse);
    fuse_reply_err(fuse, 0);
    close_handle(mount, handle_of(file));
}

/* ---- Writing ---- */

void handle_write(fuse_req_t fuse, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
                  struct fuse_file_info *file)
{
    Request request;
    Handle *handle = handle_of(file);
    request_init(&request, fuse, id, file);
    request.name = (KgSpan){bytes, size};
    if (!handle->upload) {
        request_run(&request, control_write);
        return;
    }
    note_author(&request, handle);
    int failure = upload_write(
        handle->upload, file->flags & O_APPEND ? UPLOAD_END : (uint64_t)offset, request.name);
    if (failure)
        fuse_reply_err(fuse, failure);
    else
        fuse_reply_write(fuse, size);
}

static int truncate_by_name(const Request *request)
{
    Uploads *uploads = &request->mount->uploads;
    Upload *upload;
    int failure =
        uploads_open(uploads, inode_upload_name(request->inode), false, request->user, &upload);
    if (failure)
        return failure;
    (void)upload_truncate(upload, request->number);
    failure = upload_sync(upload);
    (void)uploads_close(uploads, upload);
    return failure;
}

static void reply_when_saved(Request *request)
{
    if (request_await_acked(request, inode_awaits(request->inode), reply_when_saved))
        attributes_reply(request);
}

static void truncate_file(Request *request)
{
    if (!request_await_acked(request, inode_awaits(request->inode), truncate_file))
        return;
    int failure = request->file.fh
                      ? upload_truncate(handle_of(&request->file)->upload, request->number)
                      : truncate_by_name(request);
    request->awaited = 0;
    if (failure)
        fuse_reply_err(request->fuse, failure);
    else
        reply_when_saved(request);
}

/* Owners, modes and times are accepted and dropped, so that cp -p, mv and rsync -a succeed. */
void handle_setattr(fuse_req_t fuse, fuse_ino_t id, struct stat *wanted, int fields,
                    struct fuse_file_info *file)
{
    Request request;
    uint8_t folder;
    request_init(&request, fuse, id, file && handle_of(file)->upload ? file : NULL);
    request.number = (uint64_t)wanted->st_size;
    const EntryOps *ops = request.inode->ops;
    bool truncates = fields & FUSE_SET_ATTR_SIZE;
    if (ops == &written_ops && fields & FUSE_SET_ATTR_MODE && (wanted->st_mode & 0777) == 0600)
        inodes_note_private(&request.mount->inodes, request.inode);
    if (!service_is_writable(request.mount->service))
        fuse_reply_err(fuse, EROFS);
    else if (ops == &written_ops)
        request_run(&request, truncates ? truncate_file : reply_when_saved);
    else if (ops == &gone_ops && truncates)
        fuse_reply_err(fuse, ENOENT);
    else if (ops == &gone_ops || ops == &control_ops || inode_takes_files(request.inode, &folder))
        request_run(&request, attributes_reply);
    else
        fuse_reply_err(fuse, EPERM);
}
