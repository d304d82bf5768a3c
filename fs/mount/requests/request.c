/* The table of handlers, the smallest of them, and what they share. */
#include "fs/mount/requests/request.h"

#include "fs/mount/requests/caller.h"
#include "fs/tree/entries.h"
#include "fs/tree/wait.h"

#include <errno.h>
#include <sys/statvfs.h>

#define LOOK_SECONDS 0.02

const EntryOps written_ops = {.live = true};

static bool is_cancelled(void *context)
{
    Request *request = context;
    worker_step_aside(request->worker);
    double now = seconds_now();
    if (now >= request->next_look) {
        request->next_look = now + LOOK_SECONDS;
        if (fuse_req_interrupted(request->fuse) &&
            caller_wants_to_stop(fuse_req_ctx(request->fuse)->pid))
            request->abandoned = true;
    }
    return request->abandoned || request->daemon->loop.stopping || guard_tripped();
}

static void pass_notice(void *context, const char *message)
{
    const Request *request = context;
    watch_notice(request->daemon->report, "/%s: %s", request->inode->path, message);
}

void request_init(Request *request, fuse_req_t fuse, fuse_ino_t id)
{
    request->fuse = fuse;
    request->daemon = fuse_req_userdata(fuse);
    request->inode = inode_of(&request->daemon->inodes, id);
    request->worker = loop_worker();
    request->watch =
        (KgWatch){.cancelled = is_cancelled, .notice = pass_notice, .context = request};
    atomic_init(&request->abandoned, false);
    atomic_init(&request->next_look, 0);
    error_clear(&request->error);
}

bool request_catch_up(Request *request)
{
    KgStatus status = worker_await_closes(request->worker, &request->watch);
    if (status != KG_OK)
        request_fail(request, NULL, status);
    return status == KG_OK;
}

static int errno_of(KgStatus status)
{
    static const int numbers[KG_IO + 1] = {
        [KG_NOT_FOUND] = ENOENT,    [KG_BAD_INPUT] = EINVAL, [KG_BAD_USAGE] = EINVAL,
        [KG_UNSUPPORTED] = ENOTSUP, [KG_LIMIT] = E2BIG,      [KG_NO_MEMORY] = ENOMEM,
        [KG_NO_SPACE] = ENOSPC,     [KG_READ_ONLY] = EROFS,  [KG_BUSY] = EBUSY,
        [KG_EXISTS] = EEXIST,       [KG_CANCELLED] = EINTR};
    return numbers[status] ? numbers[status] : EIO;
}

void request_fail(Request *request, const KgSnapshot *snapshot, KgStatus status)
{
    KgError *error = &request->error;
    bool worded = error->status == status;
    if (!guard_tripped() && status != KG_CANCELLED && (worded || status != KG_NOT_FOUND)) {
        if (!worded && snapshot)
            kg_snapshot_explain(snapshot, status, error);
        error_finish(error, status);
        pass_notice(request, error->message);
    }
    fuse_reply_err(request->fuse, errno_of(request_trust(status)));
}

bool inode_takes_files(const Inode *inode, uint8_t *folder)
{
    *folder = inode->ops == &queries_ops ? IN_QUERIES : inode->variant;
    return inode->ops == &queries_ops || inode->ops == &inbox_ops;
}

DraftName inode_draft_name(const Inode *inode)
{
    return (DraftName){inode->variant, strrchr(inode->path, '/') + 1};
}

static void handle_init(void *daemon, struct fuse_conn_info *connection)
{
    (void)daemon;
    /* The bytes of an inode never change, listings carry no attributes, and the loop reads the
     * header of every request. */
    connection->want &= ~(unsigned)(FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS |
                                    FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_SPLICE_READ);
    /* A close must never queue behind readahead, or later requests would overtake it. */
    connection->max_background = connection->congestion_threshold = UINT16_MAX;
}

static void handle_forget_multi(fuse_req_t fuse, size_t count, struct fuse_forget_data *forgotten)
{
    Inodes *inodes = &((Daemon *)fuse_req_userdata(fuse))->inodes;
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
    if (statvfs(((Daemon *)fuse_req_userdata(fuse))->store.data, &disk) != 0)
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
