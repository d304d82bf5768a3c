/* Requests that read files and links. */
#include "fs/mount/requests/request.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Opens the request's inode as `model->snapshot` has it. KG_EXISTS if that has another version. */
static KgStatus open_in(Request *request, Handle *model)
{
    const Inode *inode = request->inode;
    Entry entry;
    KgStatus status =
        tree_find(request->daemon->tree, model->snapshot, span_of(inode->path), &entry);
    if (!inode->ops->live &&
        (status == KG_NOT_FOUND || (status == KG_OK && entry_stamp(&entry) != inode->stamp)))
        return KG_EXISTS;
    TRY(status);
    return content_open(&entry, &request->watch, &model->content, &request->error);
}

/* An inode that has been replaced was either looked up just before that, or is open already and is
 * reached through /dev/fd. Either way it must give the bytes that its size was taken from. */
static KgStatus open_version(Request *request, Handle *model)
{
    Daemon *daemon = request->daemon;
    model->snapshot = versions_current(&daemon->versions);
    KgStatus status = open_in(request, model);
    if (status != KG_EXISTS)
        return status;
    kg_snapshot_release(model->snapshot);
    model->snapshot = versions_find(&daemon->versions, request->inode->serial);
    if (!model->snapshot)
        model->snapshot = inodes_open_snapshot(&daemon->inodes, request->inode);
    return model->snapshot ? open_in(request, model) : KG_EXISTS;
}

/* Fills `model`, or else answers. */
static bool open_content(Request *request, Handle *model)
{
    const Inode *inode = request->inode;
    KgStatus status = KG_NOT_FOUND;
    *model = (Handle){.inode = inode};
    if (inode->ops == &written_ops)
        status = drafts_read(&request->daemon->drafts, inode_draft_name(inode), &model->content);
    if (status == KG_NOT_FOUND)
        status = open_version(request, model);
    status = request_trust(status);
    if (status == KG_OK && !inode->ops->live)
        return true;
    if (status == KG_EXISTS)
        fuse_reply_err(request->fuse, ESTALE); /* the kernel looks the path up again */
    else if (status != KG_OK)
        request_fail(request, model->snapshot, status);
    if (status != KG_OK)
        content_close(model->content);
    kg_snapshot_release(model->snapshot); /* tail -f on the log must not hold old files */
    model->snapshot = NULL;
    return status == KG_OK;
}

void reading_answer_open(Request *request, Handle model, struct fuse_file_info *file)
{
    Inodes *inodes = &request->daemon->inodes;
    Handle *handle = handle_new(inodes, model);
    file->fh = (uintptr_t)handle;
    if (!handle)
        fuse_reply_err(request->fuse, ENOMEM);
    else if (fuse_reply_open(request->fuse, file) != 0)
        handle_free(inodes, handle);
}

/* The kernel took a computed file to be empty. sendfile does not ask again, but storing the last
 * byte in the page cache moves the end. */
static void announce_size(Request *request, Content *content)
{
    char last;
    size_t length = 1;
    request->inode->size = content->size;
    if (!content->size || content->read(content, content->size - 1, &last, &length) != KG_OK)
        return;
    struct fuse_bufvec bytes = FUSE_BUFVEC_INIT(1);
    bytes.buf[0].mem = &last;
    (void)fuse_lowlevel_notify_store(request->daemon->session, (uintptr_t)request->inode,
                                     (off_t)content->size - 1, &bytes, 0);
}

void handle_open(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    Handle model;
    request_init(&request, fuse, id);
    const EntryOps *ops = request.inode->ops;
    if (ops->live) {
        worker_step_aside(request.worker);
        if (!request_catch_up(&request))
            return;
    }
    if ((file->flags & O_ACCMODE) != O_RDONLY) {
        writing_open(&request, file);
        return;
    }
    if (!open_content(&request, &model))
        return;
    if (ops->compute)
        announce_size(&request, model.content);
    file->direct_io = ops->live;
    file->keep_cache = !ops->live && !ops->compute; /* computing again may give other bytes */
    file->noflush = true;
    reading_answer_open(&request, model, file);
}

static KgStatus read_handle(const Handle *handle, uint64_t offset, char *buffer, size_t *length)
{
    if (handle->content)
        return handle->content->read(handle->content, offset, buffer, length);
    ssize_t got = handle->draft ? pread(handle->draft->file, buffer, *length, (off_t)offset) : 0;
    *length = (size_t)got;
    return got < 0 ? KG_IO : KG_OK;
}

void handle_read(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                 struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id);
    if (request.inode->ops->live)
        worker_step_aside(request.worker);
    const Handle *handle = handle_of(file);
    char *buffer = malloc(size + 1);
    KgStatus status = buffer ? read_handle(handle, (uint64_t)offset, buffer, &size) : KG_NO_MEMORY;
    status = request_trust(status);
    if (status == KG_OK)
        fuse_reply_buf(fuse, buffer, size);
    else
        request_fail(&request, handle->snapshot, status);
    free(buffer);
}

void handle_readlink(fuse_req_t fuse, fuse_ino_t id)
{
    Request request;
    Handle link;
    char target[PATH_MAX];
    size_t length = sizeof target - 1;
    request_init(&request, fuse, id);
    if (!open_content(&request, &link))
        return;
    KgStatus status = read_handle(&link, 0, target, &length);
    if (status == KG_OK) {
        target[length] = '\0';
        fuse_reply_readlink(fuse, target);
    } else {
        request_fail(&request, link.snapshot, status);
    }
    content_close(link.content);
    kg_snapshot_release(link.snapshot);
}
