/* Requests that write: updates, queries and updates/control. */
#include "fs/mount/requests/request.h"

#include "fs/mount/requests/caller.h"
#include "fs/tree/entries.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>

/* Besides queries, queries/ takes what editors and sed -i make on their way to one. */
static bool may_be_in_queries(const char *name)
{
    static const char *const endings[] = {".rq", "~", "#", ".tmp", ".bak", ".new", ".orig", "___"};
    for (size_t i = 0; i < sizeof endings / sizeof *endings; i++)
        if (span_ends(span_of(name), span_of(endings[i])))
            return true;
    return name[0] == '.' || !strchr(name, '.') || strstr(name, ".rq.tmp");
}

/* Gives an errno unless `name` may be written in `folder`. */
static int name_in(const Daemon *daemon, const Inode *folder, const char *name, DraftName *out)
{
    out->name = name;
    if (!daemon->writer)
        return EROFS;
    if (!inode_takes_files(folder, &out->folder))
        return EACCES;
    if (strlen(name) > NAME_MAX)
        return ENAMETOOLONG;
    return out->folder == IN_QUERIES && !may_be_in_queries(name) ? EACCES : 0;
}

/* ---- Opening and closing ---- */

static void note_author(const Request *request, Handle *handle)
{
    pid_t thread = fuse_req_ctx(request->fuse)->pid;
    if (atomic_exchange(&handle->last_writer, thread) != thread)
        draft_note_author(handle->draft, caller_process(thread));
}

/* `name` is NULL for updates/control. */
static int open_writer(const Request *request, const DraftName *name, struct fuse_file_info *file)
{
    Daemon *daemon = request->daemon;
    Handle *handle = handle_new(&daemon->inodes, (Handle){0});
    if (!handle)
        return ENOMEM;
    int failure = name ? drafts_open(daemon, *name, file->flags & O_TRUNC, &handle->draft) : 0;
    if (failure) {
        handle_free(&daemon->inodes, handle);
        return failure;
    }
    if (name) {
        note_author(request, handle);
        versions_writer_opens(&daemon->versions);
    }
    file->fh = (uintptr_t)handle;
    file->direct_io = true;
    return 0;
}

static void close_handle(Daemon *daemon, Handle *handle)
{
    if (handle->draft) {
        (void)drafts_close(daemon, handle->draft); /* the log tells */
        versions_writer_closed(&daemon->versions);
    }
    handle_free(&daemon->inodes, handle);
}

/* For an open whose caller never learnt of it. */
static void undo_open(Daemon *daemon, const struct fuse_file_info *file)
{
    Handle *handle = handle_of(file);
    if (handle->draft)
        draft_note_death(handle->draft, 0, 0);
    close_handle(daemon, handle);
}

void writing_open(Request *request, struct fuse_file_info *file)
{
    Daemon *daemon = request->daemon;
    const EntryOps *ops = request->inode->ops;
    int failure = daemon->writer ? EACCES : EROFS;
    if (daemon->writer && ops == &control_ops) {
        failure = open_writer(request, NULL, file);
    } else if (daemon->writer && ops == &written_ops) {
        DraftName name = inode_draft_name(request->inode);
        failure = open_writer(request, &name, file);
    }
    if (failure)
        fuse_reply_err(request->fuse, failure);
    else if (fuse_reply_open(request->fuse, file) != 0)
        undo_open(daemon, file);
}

void handle_create(fuse_req_t fuse, fuse_ino_t folder, const char *name, mode_t mode,
                   struct fuse_file_info *file)
{
    (void)mode;
    Request request;
    DraftName draft;
    struct fuse_entry_param reply = {0};
    request_init(&request, fuse, folder);
    Daemon *daemon = request.daemon;
    if (!request_catch_up(&request))
        return;
    int failure = name_in(daemon, request.inode, name, &draft);
    if (!failure && names_enter_draft(&request, draft, 0, &reply) != KG_OK)
        failure = ENOMEM;
    if (!failure)
        failure = open_writer(&request, &draft, file);
    if (failure)
        fuse_reply_err(fuse, failure);
    else if (fuse_reply_create(fuse, &reply, file) == 0)
        return;
    else
        undo_open(daemon, file);
    if (reply.ino)
        inodes_forget(&daemon->inodes, inode_of(&daemon->inodes, reply.ino), 1);
}

/* Every close comes here, and nothing tells the last from the others. mv deletes its source next,
 * so the bytes must be safe by then. */
void handle_flush(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    Draft *draft = handle_of(file)->draft;
    int signal = draft ? caller_fatal_signal(fuse_req_ctx(fuse)->pid) : 0;
    if (signal)
        draft_note_death(draft, caller_process(fuse_req_ctx(fuse)->pid), signal);
    fuse_reply_err(fuse, draft ? draft_sync(draft) : 0);
}

void handle_fsync(fuse_req_t fuse, fuse_ino_t id, int only_data, struct fuse_file_info *file)
{
    (void)id, (void)only_data;
    Draft *draft = handle_of(file)->draft;
    fuse_reply_err(fuse, draft ? draft_sync(draft) : 0);
}

void handle_release(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)id;
    Daemon *daemon = fuse_req_userdata(fuse);
    fuse_reply_err(fuse, 0);
    close_handle(daemon, handle_of(file));
}

/* ---- Writing ---- */

static KgStatus merge(Daemon *daemon, void *watch, KgError *error)
{
    return kg_merge(daemon->writer, watch, error);
}

static KgStatus rebuild(Daemon *daemon, void *watch, KgError *error)
{
    return kg_rebuild(daemon->writer, NULL, watch, error);
}

/* `orders` is words parted by white space. A wrong one stops all before any is carried out. */
static KgStatus obey(Request *request, KgSpan orders, bool for_real)
{
    for (size_t start = 0, end; start < orders.length; start = end + 1) {
        for (end = start; end < orders.length && !isspace((unsigned char)orders.data[end]);)
            end++;
        KgSpan word = span_cut(orders, start, end);
        DaemonChange *change = span_equal(word, SPAN("merge"))     ? merge
                               : span_equal(word, SPAN("rebuild")) ? rebuild
                                                                   : NULL;
        if (word.length && !change)
            return FAIL(&request->error, KG_BAD_USAGE, "'%.*s' is neither merge nor rebuild",
                        SPAN_ARGS(word));
        if (change && for_real)
            TRY(daemon_change(request->daemon, change, &request->watch, &request->error));
    }
    return KG_OK;
}

static void write_control(Request *request, KgSpan orders)
{
    if (!request_catch_up(request))
        return;
    KgStatus status = obey(request, orders, false);
    if (status == KG_OK)
        status = obey(request, orders, true);
    if (status == KG_OK)
        fuse_reply_write(request->fuse, orders.length);
    else
        request_fail(request, NULL, status);
}

void handle_write(fuse_req_t fuse, fuse_ino_t id, const char *bytes, size_t size, off_t offset,
                  struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id);
    Draft *draft = handle_of(file)->draft;
    if (!draft) {
        write_control(&request, (KgSpan){bytes, size});
        return;
    }
    note_author(&request, handle_of(file));
    int failure = draft_write(draft, file->flags & O_APPEND ? DRAFT_END : (uint64_t)offset,
                              (KgSpan){bytes, size});
    if (failure)
        fuse_reply_err(fuse, failure);
    else
        fuse_reply_write(fuse, size);
}

static int truncate_by_name(Daemon *daemon, DraftName name, uint64_t size)
{
    Draft *draft;
    int failure = drafts_open(daemon, name, false, &draft);
    if (failure)
        return failure;
    failure = draft_truncate(draft, size);
    int closing = drafts_close(daemon, draft);
    return failure ? failure : closing;
}

/* Owners, modes and times are accepted and dropped, so that cp -p, mv and rsync -a succeed. */
void handle_setattr(fuse_req_t fuse, fuse_ino_t id, struct stat *wanted, int fields,
                    struct fuse_file_info *file)
{
    Request request;
    uint8_t folder;
    request_init(&request, fuse, id);
    if (!request_catch_up(&request))
        return;
    const Inode *inode = request.inode;
    Draft *draft = file ? handle_of(file)->draft : NULL;
    uint64_t size = (uint64_t)wanted->st_size;
    int failure = 0;
    if (!request.daemon->writer)
        failure = EROFS;
    else if (inode->ops == &written_ops && fields & FUSE_SET_ATTR_SIZE)
        failure = draft ? draft_truncate(draft, size)
                        : truncate_by_name(request.daemon, inode_draft_name(inode), size);
    else if (inode->ops != &written_ops && inode->ops != &control_ops &&
             !inode_takes_files(inode, &folder))
        failure = EPERM;
    if (failure)
        fuse_reply_err(fuse, failure);
    else
        handle_getattr(fuse, id, file);
}

/* ---- Names ---- */

void handle_rename(fuse_req_t fuse, fuse_ino_t folder, const char *name, fuse_ino_t new_folder,
                   const char *new_name, unsigned flags)
{
    Request request;
    DraftName from, to;
    request_init(&request, fuse, folder);
    Daemon *daemon = request.daemon;
    if (!request_catch_up(&request))
        return;
    int failure = name_in(daemon, inode_of(&daemon->inodes, new_folder), new_name, &to);
    if (!failure && request.inode->ops == &rejected_ops)
        failure = EXDEV;                                 /* so mv copies it, and then removes it */
    if (!failure && flags & ~(unsigned)RENAME_NOREPLACE) /* which the kernel has checked */
        failure = EINVAL;
    if (!failure)
        failure = name_in(daemon, request.inode, name, &from);
    fuse_reply_err(fuse, failure ? failure : drafts_rename(daemon, from, to, &request.watch));
}

/* The kernel has just looked `name` up, so it starts with the parcel's number. */
static int remove_rejected(Daemon *daemon, const char *name)
{
    Parcel parcel = {journal_folder(daemon->tree->journal), PARCEL_REJECTED, 0};
    if (!span_to_number((KgSpan){name, strcspn(name, "-")}, &parcel.number))
        return ENOENT;
    return parcel_remove(&parcel) ? 0 : errno;
}

void handle_unlink(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    Request request;
    DraftName draft;
    request_init(&request, fuse, folder);
    Daemon *daemon = request.daemon;
    if (!request_catch_up(&request))
        return;
    int failure = name_in(daemon, request.inode, name, &draft);
    if (!failure)
        failure = drafts_remove(daemon, draft);
    else if (daemon->writer && request.inode->ops == &rejected_ops)
        failure = remove_rejected(daemon, name);
    fuse_reply_err(fuse, failure);
}
