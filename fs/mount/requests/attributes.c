/* An inode's attributes, and the waits that a lookup has left to getattr. */
#include "fs/mount/requests/request.h"

#include <errno.h>

mode_t attributes_type_bits(EntryType type)
{
    return type == ENTRY_FOLDER ? S_IFDIR : type == ENTRY_LINK ? S_IFLNK : S_IFREG;
}

static mode_t permissions(const Inode *inode)
{
    const EntryOps *ops = inode->ops;
    if (ops->type != ENTRY_FILE)
        return ops->type == ENTRY_LINK ? 0777 : ops->secret ? 0700 : 0755;
    if (ops == &written_ops || ops == &gone_ops)
        return inode->variant != IN_QUERIES || upload_name_is_staged(inode_upload_name(inode))
                   ? 0600
                   : 0644;
    return ops->secret ? 0600 : ops == &control_ops ? 0644 : 0444;
}

double attributes_of(const Mount *mount, const Inode *inode, struct stat *attributes)
{
    uint64_t known = inode->size, size = known == SIZE_UNKNOWN ? 0 : known;
    uint64_t own_time = inode->time, nanoseconds = own_time ? own_time : mount->start;
    struct timespec time = {(time_t)(nanoseconds / 1000000000), (long)(nanoseconds % 1000000000)};
    *attributes =
        (struct stat){.st_ino = inode->number,
                      .st_mode = attributes_type_bits(inode->ops->type) | permissions(inode),
                      .st_nlink = 1, /* for a folder: "subfolders are not counted" */
                      .st_uid = mount->settings->owner,
                      .st_gid = mount->settings->group,
                      .st_size = (off_t)size,
                      .st_blocks = (blkcnt_t)((size + 511) / 512),
                      .st_atim = time,
                      .st_mtim = time,
                      .st_ctim = time};
    bool may_change = inode->ops->live || entry_is_sized_at_open(inode->ops) ||
                      known == SIZE_UNKNOWN || inode->unconfirmed;
    return may_change ? 0 : FOREVER;
}

static KgStatus find_newest(Request *request, Entry *entry)
{
    return tree_find(request->mount->service->tree, request_take_snapshot(request, NULL),
                     span_of(request->inode->path), entry);
}

/* A file that has gone keeps the size that it last had. */
static void measure(Request *request)
{
    Inode *inode = request->inode;
    uint64_t size, time;
    Entry entry = {0};
    loop_release_leader();
    if (inode->ops == &written_ops &&
        uploads_measure(&request->mount->uploads, inode_upload_name(inode), &size, &time)) {
        inode->size = size;
        inode->time = time;
    } else if (find_newest(request, &entry) == KG_OK &&
               (inode->ops->live || entry_stamp(&entry) == inode->stamp) &&
               content_size(&entry, &request_no_waiting, &size, NULL) == KG_OK) {
        inode->size = size;
        if (inode->ops->live)
            inode->time = entry_time(&entry);
    }
    entry_close(&entry);
}

void attributes_reply(Request *request)
{
    struct stat attributes;
    if (request->inode->ops->live || request->inode->ops->size)
        measure(request);
    double timeout = attributes_of(request->mount, request->inode, &attributes);
    fuse_reply_attr(request->fuse, &attributes, timeout);
}

static void take_size(Request *request)
{
    request->inode->size = request->waiter.content->size;
    content_close(request->waiter.content);
    attributes_reply(request);
}

/* The mark stays while any acked update is pending, since a later lookup may rely on it. */
static void confirm(Request *request)
{
    unsigned marks = request->inode->unconfirmed;
    bool quiet = !(request->mount->service->scheduler.acked & ACKED_GRAPH);
    Entry entry;
    if (!request_await_acked(request, ACKED_GRAPH, confirm))
        return;
    KgStatus status = find_newest(request, &entry);
    entry_close(&entry);
    if (status != KG_OK) {
        request_fail(request, status);
        return;
    }
    if (quiet)
        atomic_compare_exchange_strong(&request->inode->unconfirmed, &marks, 0);
    attributes_reply(request);
}

/* Only chmod and its kin, which ask for no attributes, are to find an update that was closed. Any
 * other call is sent round again, and then finds the name free. */
static void get_gone(Request *request)
{
    Recent *recent = &request->mount->recent;
    RecentEvent event = recent_event(recent, request->caller, request->inode->number);
    recent_note(recent, request->caller, event == RECENT_INSTALLED ? RECENT_CLOSED : RECENT_NOTHING,
                request->inode->number);
    if (event == RECENT_REJECTED || event == RECENT_INSTALLED)
        attributes_reply(request);
    else
        fuse_reply_err(request->fuse, ESTALE);
}

static void get_attributes(Request *request)
{
    const Inode *inode = request->inode;
    if (inode_is_provisional(inode))
        lookup_retry(request);
    else if (inode->ops == &gone_ops)
        get_gone(request);
    else if (inode->unconfirmed)
        confirm(request);
    else if (inode->size == SIZE_UNKNOWN)
        reading_open_content(request, take_size);
    else if (!inode->ops->live || request_await_acked(request, inode_awaits(inode), get_attributes))
        attributes_reply(request);
}

void handle_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id, file);
    request_run(&request, get_attributes);
}
