/* Requests that read files and links. */
#include "fs/mount/requests/request.h"

#include "fs/service/history_files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Finds the request's inode in its snapshot. KG_EXISTS if that has another version. */
static KgStatus find_in_snapshot(const Request *request, Entry *entry)
{
    const Inode *inode = request->inode;
    KgStatus status =
        tree_find(request->mount->service->tree, request->snapshot, span_of(inode->path), entry);
    if (!inode->ops->live &&
        (status == KG_NOT_FOUND || (status == KG_OK && entry_stamp(entry) != inode->stamp)))
        return KG_EXISTS;
    return status;
}

/* An inode that has been replaced was either looked up just before that, or is open already and is
 * reached through /dev/fd. Either way it must give the bytes that its size was taken from. */
static KgStatus find_version(Request *request, Entry *entry)
{
    Mount *mount = request->mount;
    request_take_snapshot(request, NULL);
    KgStatus status = find_in_snapshot(request, entry);
    if (status != KG_EXISTS)
        return status;
    entry_close(entry);
    kg_snapshot_release(request->snapshot);
    request->snapshot = versions_find(&mount->versions, request->inode->serial);
    if (!request->snapshot)
        request->snapshot = inodes_open_snapshot(&mount->inodes, request->inode);
    return request->snapshot ? find_in_snapshot(request, entry) : KG_EXISTS;
}

/* After a getattr, the open that follows needs the same version. */
static void after_job(Request *request)
{
    if (request->waiter.error.status == KG_OK && !sigbus_seen()) {
        versions_keep(&request->mount->versions, request->snapshot);
        request->after_wait(request);
        return;
    }
    content_close(request->waiter.content);
    fuse_reply_err(request->fuse, request_job_errno(request));
}

/* The job gets its own hold on the snapshot before the request can be resumed. */
static void start_job(Request *request, const Entry *entry, void (*use)(Request *request))
{
    request->after_wait = use;
    Waiter *waiter = request_park(request, after_job);
    if (waiter)
        service_read(request->mount->service, entry, request->inode->path, request_job(request),
                     waiter);
}

void reading_open_content(Request *request, void (*use)(Request *request))
{
    const Inode *inode = request->inode;
    Content **content = &request->waiter.content;
    KgStatus status = KG_NOT_FOUND;
    Entry entry = {0};
    *content = NULL;
    if (inode->ops == &written_ops)
        status = uploads_read(&request->mount->uploads, inode_upload_name(inode), content);
    if (status == KG_NOT_FOUND && (status = find_version(request, &entry)) == KG_OK &&
        (status = content_open(&entry, &request_no_waiting, content, &request->waiter.error)) ==
            KG_CANCELLED) {
        start_job(request, &entry, use);
        entry_close(&entry);
        return;
    }
    entry_close(&entry);
    status = status_unless_sigbus(status);
    if (status == KG_OK) {
        use(request);
        return;
    }
    content_close(*content);
    if (status == KG_EXISTS)
        fuse_reply_err(request->fuse, ESTALE); /* the kernel looks the path up again */
    else
        request_fail(request, status);
}

void reading_answer_open(Request *request, Handle model)
{
    Inodes *inodes = &request->mount->inodes;
    Handle *handle = handle_new(inodes, model);
    request->file.fh = (uintptr_t)handle;
    if (!handle)
        fuse_reply_err(request->fuse, ENOMEM);
    else if (fuse_reply_open(request->fuse, &request->file) != 0)
        handle_free(inodes, handle);
}

/* The kernel took the file to be empty. sendfile does not ask again, but storing the last byte in
 * the page cache moves the end. That needs the page's lock, which a reader holds until the daemon
 * has answered it. */
static void announce_size(Request *request, Content *content)
{
    char last;
    size_t length = 1;
    loop_release_leader();
    request->inode->size = content->size;
    if (!content->size || content->read(content, content->size - 1, &last, &length) != KG_OK)
        return;
    struct fuse_bufvec bytes = FUSE_BUFVEC_INIT(1);
    bytes.buf[0].mem = &last;
    (void)fuse_lowlevel_notify_store(request->mount->session, (uintptr_t)request->inode,
                                     (off_t)content->size - 1, &bytes, 0);
}

static void answer_open(Request *request)
{
    const EntryOps *ops = request->inode->ops;
    Handle model = {.inode = request->inode, .content = request->waiter.content};
    if (!ops->live) /* tail -f on the log must not hold old files */
        model.snapshot = kg_snapshot_retain(request->snapshot);
    if (entry_is_sized_at_open(ops))
        announce_size(request, model.content);
    /* The bytes of a patch never change, and mmap needs the page cache. */
    request->file.direct_io = ops->live && ops != &applied_file_ops;
    /* Computing a file again may give other bytes. */
    request->file.keep_cache = !ops->live && !entry_is_sized_at_open(ops);
    fuse_skip_flush(&request->file);
    reading_answer_open(request, model);
}

static void open_file(Request *request)
{
    if (request->inode->ops->live) {
        loop_release_leader();
        if (!request_await_acked(request, inode_awaits(request->inode), open_file))
            return;
    }
    if ((request->file.flags & O_ACCMODE) == O_RDONLY)
        reading_open_content(request, answer_open);
    else
        writing_open(request);
}

void handle_open(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id, file);
    request_run(&request, open_file);
}

static KgStatus read_handle(const Handle *handle, uint64_t offset, char *buffer, size_t *length)
{
    if (handle->content)
        return handle->content->read(handle->content, offset, buffer, length);
    ssize_t got =
        handle->upload ? pread(upload_bytes(handle->upload), buffer, *length, (off_t)offset) : 0;
    *length = (size_t)got;
    return got < 0 ? KG_IO : KG_OK;
}

void handle_read(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                 struct fuse_file_info *file)
{
    Request request;
    const Handle *handle = handle_of(file);
    request_init(&request, fuse, id, file);
    request.snapshot = handle->snapshot; /* borrowed */
    if (request.inode->ops->live)
        loop_release_leader();
    char *buffer = malloc(size + 1);
    KgStatus status = buffer ? read_handle(handle, (uint64_t)offset, buffer, &size) : KG_NO_MEMORY;
    status = status_unless_sigbus(status);
    if (status == KG_OK)
        fuse_reply_buf(fuse, buffer, size);
    else
        request_fail(&request, status);
    free(buffer);
}

static void answer_readlink(Request *request)
{
    Content *link = request->waiter.content;
    char target[PATH_MAX];
    size_t length = sizeof target - 1;
    KgStatus status = link->read(link, 0, target, &length);
    content_close(link);
    if (status == KG_OK) {
        target[length] = '\0';
        fuse_reply_readlink(request->fuse, target);
    } else {
        request_fail(request, status);
    }
}

static void read_link(Request *request)
{
    if (inode_is_provisional(request->inode))
        lookup_retry(request);
    else
        reading_open_content(request, answer_readlink);
}

void handle_readlink(fuse_req_t fuse, fuse_ino_t id)
{
    Request request;
    request_init(&request, fuse, id, NULL);
    request_run(&request, read_link);
}
