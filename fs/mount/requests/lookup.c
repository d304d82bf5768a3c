/* Looking up a name.
 *
 * The kernel keeps no name that an update could change, so every path reaches the daemon. A lookup
 * must not take long, though: it holds its folder's lock, and others who want the same name sleep
 * where no signal wakes them. So it leaves long waits to the getattr that the kernel sends next,
 * which holds no lock:
 *
 *  - A file whose size takes work is given with none, and getattr measures it.
 *  - While a long acked update runs, a folder that exists is given as unconfirmed, and getattr
 *    waits and then looks whether it still does. Any other name gets a provisional inode, whose
 *    getattr waits and then says ESTALE, upon which the kernel walks the whole path once more. */
#include "fs/mount/requests/request.h"

#include "fs/tree/entries.h"
#include "store/base/clock.h"

#include <errno.h>

#define LONGEST_PATH (4 * (size_t)PATH_MAX)
#define LOOKUP_WAIT_SECONDS 0.05
#define FOLLOWING_SECONDS 0.5 /* for which a read-only mount lets the kernel keep a name */

/* By EntryType. Their inodes' variant is the ACKED_ bits to wait for. */
static const EntryOps provisional_ops[] = {{.type = ENTRY_FILE, .live = true},
                                           {.type = ENTRY_FOLDER, .live = true},
                                           {.type = ENTRY_LINK, .live = true}};

bool inode_is_provisional(const Inode *inode)
{
    return inode->ops == &provisional_ops[inode->ops->type];
}

void lookup_retry(Request *request)
{
    if (!request_await_acked(request, request->inode->variant, lookup_retry))
        return;
    recent_note(&request->mount->recent, request->caller, RECENT_RETRY, 0);
    fuse_reply_err(request->fuse, ESTALE);
}

static KgStatus fill_reply(const Mount *mount, const Inode *inode, struct fuse_entry_param *reply)
{
    if (!inode)
        return KG_NO_MEMORY;
    reply->ino = (uintptr_t)inode;
    reply->attr_timeout = attributes_of(mount, inode, &reply->attr);
    if (inode->ops->live)
        reply->entry_timeout = 0;
    return KG_OK;
}

static KgStatus enter_live(Mount *mount, KgSpan path, const Inode *model,
                           struct fuse_entry_param *reply)
{
    Inode *inode = inodes_look_up(&mount->inodes, path, model, true);
    if (inode) {
        inode->size = model->size;
        inode->time = model->time;
    }
    return fill_reply(mount, inode, reply);
}

KgStatus lookup_enter_upload(Request *request, UploadName name, uint64_t size, uint64_t time,
                             struct fuse_entry_param *reply)
{
    KgText path = {0};
    Inode model = {.ops = &written_ops, .variant = name.folder, .size = size, .time = time};
    KgStatus status = inode_child_path(request->inode, name.name, &path);
    if (status == KG_OK)
        status = enter_live(request->mount, text_span(&path), &model, reply);
    kg_text_free(&path);
    return status;
}

/* A merge has no time of its own, and a read-only mount shows a change later than it was made. */
static uint64_t time_of(const Request *request, const Entry *entry, uint64_t shown)
{
    uint64_t time = entry_time(entry);
    bool by_showing =
        entry->ops->stamp == entry_serial || !service_is_writable(request->mount->service);
    return by_showing && shown > time ? shown : time;
}

static KgStatus enter_file(Request *request, KgSpan path, const Entry *entry, uint64_t shown,
                           struct fuse_entry_param *reply)
{
    Mount *mount = request->mount;
    const EntryOps *ops = entry->ops;
    Inode model = {.ops = ops, .variant = (uint8_t)entry->variant}, *inode = NULL;
    uint64_t size = SIZE_UNKNOWN;
    if (ops->live) {
        loop_release_leader();
        model.stamp = ops == &control_ops ? mount->control_stamp : 0;
    } else {
        model.stamp = entry_stamp(entry);
        model.serial = kg_info(entry->snapshot)->serial;
        versions_keep(&mount->versions, kg_snapshot_whole(entry->snapshot));
        if ((inode = inodes_look_up(&mount->inodes, path, &model, false)))
            return fill_reply(mount, inode, reply);
    }
    KgStatus status = content_size(entry, &request_no_waiting, &size, &request->waiter.error);
    TRY(status_unless_sigbus(status == KG_CANCELLED ? KG_OK : status));
    model.size = size;
    model.time = ops->live ? entry_time(entry) : time_of(request, entry, shown);
    if (ops == &query_ops)
        return lookup_enter_upload(request, inode_upload_in(request->inode, request->name.data),
                                   size, model.time, reply);
    if (ops->live)
        return enter_live(mount, path, &model, reply);
    return fill_reply(mount, inodes_look_up(&mount->inodes, path, &model, true), reply);
}

static KgStatus enter_folder(Mount *mount, KgSpan path, const Entry *entry, bool confirmed,
                             struct fuse_entry_param *reply)
{
    Inode model = {.ops = entry->ops, .variant = (uint8_t)entry->variant};
    Inode *inode = inodes_look_up(&mount->inodes, path, &model, true);
    if (inode && !confirmed)
        inode->unconfirmed++;
    if (entry->fixed)
        reply->entry_timeout = FOREVER;
    return fill_reply(mount, inode, reply);
}

static bool take_type(void *found, const char *name, EntryType type, uint64_t resume)
{
    (void)name, (void)resume;
    *(EntryType *)found = type;
    return false;
}

/* The type of a name that is missing so far matters only to calls that look no further, such as
 * readlink and unlink. It is taken to be that of the folder's first name. */
static EntryType likely_type(const Request *request)
{
    EntryType type = request->inode->ops == &rejected_ops ? ENTRY_FILE : ENTRY_FOLDER;
    Entry folder;
    if (tree_find(request->mount->service->tree, request->snapshot, span_of(request->inode->path),
                  &folder) == KG_OK)
        (void)tree_list(&folder, 0, &(Listing){.take = take_type, .context = &type});
    entry_close(&folder);
    return type;
}

static KgStatus enter_missing(Request *request, KgSpan path, struct fuse_entry_param *reply)
{
    Inode model = {.ops = &gone_ops};
    if (!inode_takes_files(request->inode, &model.variant))
        return reply->entry_timeout > 0 && !request->inode->ops->secret
                   ? KG_OK /* a reply with no inode, so that the kernel remembers the absence */
                   : KG_NOT_FOUND;
    if (recent_event(&request->mount->recent, request->caller, inode_number(path, 0)) ==
        RECENT_NOTHING)
        return KG_NOT_FOUND;
    return enter_live(request->mount, path, &model, reply);
}

static void look_up(Request *request);

/* The kernel walks a path again only once, so the second time the lookup itself must wait. */
static void wait_for(Request *request, unsigned acked)
{
    bool retried = recent_event(&request->mount->recent, request->caller, 0) == RECENT_RETRY;
    bool may_give_up = !retried && acked != ACKED_QUERIES;
    request->give_up_at = may_give_up ? seconds_now() + LOOKUP_WAIT_SECONDS : 0;
    if (request_await_acked(request, acked, look_up))
        look_up(request);
}

/* The kinds of acked job that could change the answer, given what the newest version has. */
static unsigned awaited_by(const Request *request, const Entry *entry)
{
    if (!entry)
        return inode_awaits(request->inode);
    if (entry->ops->live || (entry->fixed && entry->ops->type == ENTRY_FOLDER))
        return 0;
    return entry_awaits(entry->ops) | inode_awaits(request->inode);
}

/* KG_BUSY, with `*wait` set, if it must wait first. */
static KgStatus find(Request *request, KgText *path, Entry *entry, unsigned *wait,
                     struct fuse_entry_param *reply)
{
    Mount *mount = request->mount;
    UploadName upload = inode_upload_in(request->inode, request->name.data);
    uint64_t size, time, shown;
    if (inode_takes_files(request->inode, &upload.folder) &&
        uploads_measure(&mount->uploads, upload, &size, &time))
        return lookup_enter_upload(request, upload, size, time, reply);

    unsigned pending = request_pending(request);
    if ((*wait = pending & ACKED_QUERIES) && request->inode->ops == &queries_ops)
        return KG_BUSY;
    KgSnapshot *snapshot = request_take_snapshot(request, &shown);
    TRY(inode_child_path(request->inode, request->name.data, path));
    KgStatus status =
        status_unless_sigbus(path->length > LONGEST_PATH ? KG_NOT_FOUND
                                                         : tree_find(mount->service->tree, snapshot,
                                                                     text_span(path), entry));
    if (status != KG_OK && status != KG_NOT_FOUND)
        return status;
    unsigned acked = awaited_by(request, status == KG_OK ? entry : NULL) & ~(unsigned)ACKED_QUERIES;
    bool gave_up = request->waiter.interrupted && acked;
    if ((*wait = pending & acked) && !gave_up)
        return KG_BUSY;
    if (status == KG_OK && entry->ops->type == ENTRY_FOLDER)
        return enter_folder(mount, text_span(path), entry, !gave_up, reply);
    if (gave_up) {
        EntryType type = status == KG_OK ? entry->ops->type : likely_type(request);
        Inode model = {.ops = &provisional_ops[type], .variant = (uint8_t)acked};
        return enter_live(mount, text_span(path), &model, reply);
    }
    return status == KG_OK ? enter_file(request, text_span(path), entry, shown, reply)
                           : enter_missing(request, text_span(path), reply);
}

static void look_up(Request *request)
{
    Mount *mount = request->mount;
    bool follows = !service_is_writable(mount->service) && mount->settings->name_cache;
    struct fuse_entry_param reply = {.entry_timeout = follows ? FOLLOWING_SECONDS : 0};
    KgText path = {0};
    unsigned wait = 0;
    Entry entry = {0};
    KgStatus status = find(request, &path, &entry, &wait, &reply);
    entry_close(&entry);
    kg_text_free(&path);
    if (status == KG_BUSY && wait)
        wait_for(request, wait);
    else if (status != KG_OK)
        request_fail(request, status);
    else if (fuse_reply_entry(request->fuse, &reply) != 0 && reply.ino)
        inodes_forget(&mount->inodes, inode_of(&mount->inodes, reply.ino), 1);
}

void handle_lookup(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    Request request;
    request_init(&request, fuse, folder, NULL);
    request.name = span_of(name);
    request_run(&request, look_up);
}
