/* The table of handlers, the smallest of them, and what they share. */
#include "fs/mount/requests/request.h"

#include "fs/tree/entries.h"

#include <errno.h>
#include <sys/statvfs.h>

const EntryOps written_ops = {.live = true}, gone_ops = {.live = true};

static bool always_cancelled(void *context)
{
    (void)context;
    return true;
}

const KgWatch request_no_waiting = {.cancelled = always_cancelled};

/* Field by field, since most of a request is room for a message. */
void request_init(Request *request, fuse_req_t fuse, fuse_ino_t id,
                  const struct fuse_file_info *file)
{
    request->fuse = fuse;
    request->mount = fuse_req_userdata(fuse);
    request->inode = inode_of(&request->mount->inodes, id);
    request->caller = fuse_req_ctx(fuse)->pid;
    request->user = fuse_req_ctx(fuse)->uid;
    request->name = SPAN("");
    request->new_name = "";
    request->file = file ? *file : (struct fuse_file_info){0};
    request->snapshot = NULL;
    request->awaited = 0;
    request->give_up_at = 0;
    request->closing = false;
    request->waiter.interrupted = false;
    error_clear(&request->waiter.error);
}

void request_run(Request *request, void (*handler)(Request *request))
{
    handler(request);
    kg_snapshot_release(request->snapshot);
}

static void after_catching_up(Request *request)
{
    if (request->waiter.interrupted && request->give_up_at == 0) {
        fuse_reply_err(request->fuse, EINTR);
        return;
    }
    error_clear(&request->waiter.error);
    request->after_wait(request);
}

bool request_await_acked(Request *request, unsigned acked, void (*again)(Request *request))
{
    if (!(request_pending(request) & acked))
        return true;
    Scheduler *scheduler = &request->mount->service->scheduler;
    kg_snapshot_release(request->snapshot);
    request->snapshot = NULL;
    request->awaited |= acked;
    request->after_wait = again;
    Waiter *waiter = request_park(request, after_catching_up);
    if (waiter)
        scheduler_await(scheduler, acked, waiter);
    return false;
}

KgSnapshot *request_take_snapshot(Request *request, uint64_t *shown)
{
    kg_snapshot_release(request->snapshot);
    return request->snapshot = head_snapshot(&request->mount->service->head, shown);
}

static int errno_of(KgStatus status)
{
    static const int numbers[KG_TIMED_OUT + 1] = {
        [KG_NOT_FOUND] = ENOENT,    [KG_BAD_INPUT] = EINVAL,    [KG_BAD_USAGE] = EINVAL,
        [KG_UNSUPPORTED] = ENOTSUP, [KG_LIMIT] = E2BIG,         [KG_NO_MEMORY] = ENOMEM,
        [KG_NO_SPACE] = ENOSPC,     [KG_READ_ONLY] = EROFS,     [KG_BUSY] = EBUSY,
        [KG_EXISTS] = EEXIST,       [KG_CANCELLED] = ECANCELED, [KG_TIMED_OUT] = ETIMEDOUT};
    status = status_unless_sigbus(status);
    return status <= KG_TIMED_OUT && numbers[status] ? numbers[status] : EIO;
}

void request_fail(Request *request, KgStatus status)
{
    KgError *error = &request->waiter.error;
    bool worded = error->status == status;
    if (!sigbus_seen() && (worded || status != KG_NOT_FOUND)) {
        if (!worded && request->snapshot)
            kg_snapshot_explain(request->snapshot, status, error);
        error_finish(error, status);
        watch_notice(request->mount->service->settings.report, "/%s: %s", request->inode->path,
                     error->message);
    }
    fuse_reply_err(request->fuse, errno_of(status));
}

/* Programs try again after EINTR, so that is only for a caller's own signal. */
int request_job_errno(const Request *request)
{
    KgStatus status = request->waiter.error.status;
    return status == KG_CANCELLED && request->waiter.interrupted ? EINTR : errno_of(status);
}

bool inode_takes_files(const Inode *inode, uint8_t *folder)
{
    *folder = inode->ops == &queries_ops ? IN_QUERIES : inode->variant;
    return inode->ops == &queries_ops || inode->ops == &inbox_ops;
}

UploadName inode_upload_in(const Inode *folder, const char *name)
{
    UploadName upload = {.name = name, .path = span_of(folder->path)};
    (void)inode_takes_files(folder, &upload.folder);
    return upload;
}

UploadName inode_upload_name(const Inode *inode)
{
    const char *slash = strrchr(inode->path, '/');
    return (UploadName){inode->variant, slash + 1, {inode->path, (size_t)(slash - inode->path)}};
}

unsigned inode_awaits(const Inode *inode)
{
    if (inode->ops == &written_ops || inode->ops == &gone_ops)
        return inode->variant == IN_QUERIES ? ACKED_QUERIES : 0;
    return entry_awaits(inode->ops);
}

KgStatus inode_child_path(const Inode *folder, const char *name, KgText *path)
{
    TRY(text_append_string(path, folder->path));
    if (path->length)
        TRY(text_append_char(path, '/'));
    return text_append_string(path, name);
}

static void handle_init(void *mount, struct fuse_conn_info *connection)
{
    (void)mount;
    /* The bytes of an inode never change, listings carry no attributes, and the loop reads the
     * header of every request. */
    connection->want &= ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS |
                                    FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_SPLICE_READ);
    /* A close must never queue behind readahead, or later requests would overtake it. */
    connection->max_background = connection->congestion_threshold = UINT16_MAX;
}

static void handle_forget_multi(fuse_req_t fuse, size_t count, struct fuse_forget_data *forgotten)
{
    Inodes *inodes = &((Mount *)fuse_req_userdata(fuse))->inodes;
    for (size_t i = 0; i < count; i++)
        inodes_forget(inodes, inode_of(inodes, forgotten[i].ino), forgotten[i].nlookup);
    fuse_reply_none(fuse);
}

static void handle_forget(fuse_req_t fuse, fuse_ino_t id, uint64_t lookups)
{
    handle_forget_multi(fuse, 1, &(struct fuse_forget_data){id, lookups});
}

static void handle_statfs(fuse_req_t fuse, fuse_ino_t id)
{
    (void)id;
    struct statvfs disk;
    if (fstatvfs(((Mount *)fuse_req_userdata(fuse))->service->store.file, &disk) != 0)
        disk = (struct statvfs){.f_bsize = 4096};
    disk.f_namemax = NAME_MAX;
    fuse_reply_statfs(fuse, &disk);
}

static void refuse_rmdir(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    (void)folder, (void)name;
    fuse_reply_err(fuse, EPERM);
}

static void refuse_mkdir(fuse_req_t fuse, fuse_ino_t folder, const char *name, mode_t mode)
{
    (void)mode;
    refuse_rmdir(fuse, folder, name);
}

static void refuse_mknod(fuse_req_t fuse, fuse_ino_t folder, const char *name, mode_t mode,
                         dev_t device)
{
    (void)device;
    refuse_mkdir(fuse, folder, name, mode);
}

static void refuse_symlink(fuse_req_t fuse, const char *target, fuse_ino_t folder, const char *name)
{
    (void)target;
    refuse_rmdir(fuse, folder, name);
}

static void refuse_link(fuse_req_t fuse, fuse_ino_t id, fuse_ino_t folder, const char *name)
{
    (void)id;
    refuse_rmdir(fuse, folder, name);
}

const struct fuse_lowlevel_ops request_handlers = {
    .init = handle_init,
    .lookup = handle_lookup,
    .forget = handle_forget,
    .forget_multi = handle_forget_multi,
    .getattr = handle_getattr,
    .statfs = handle_statfs,
    .opendir = handle_opendir,
    .readdir = handle_readdir,
    .releasedir = handle_release,
    .readlink = handle_readlink,
    .open = handle_open,
    .read = handle_read,
    .create = handle_create,
    .write = handle_write,
    .setattr = handle_setattr,
    .flush = handle_flush,
    .fsync = handle_fsync,
    .release = handle_release,
    .rename = handle_rename,
    .unlink = handle_unlink,
    .mkdir = refuse_mkdir,
    .rmdir = refuse_rmdir,
    .mknod = refuse_mknod,
    .symlink = refuse_symlink,
    .link = refuse_link,
};
