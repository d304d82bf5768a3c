/* Requests about names: lookups, attributes and listings. */
#include "fs/mount/requests/request.h"

#include "fs/tree/entries.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <errno.h>
#include <stdlib.h>

#define LONGEST_PATH (4 * (size_t)PATH_MAX)
#define DOT_ENTRIES 2 /* "." and ".." come before the tree's own resume points */

static mode_t type_bits(EntryType type)
{
    return type == ENTRY_FOLDER ? S_IFDIR : type == ENTRY_LINK ? S_IFLNK : S_IFREG;
}

static mode_t permissions(const Inode *inode)
{
    const EntryOps *ops = inode->ops;
    if (ops->type != ENTRY_FILE)
        return ops->type == ENTRY_LINK ? 0777 : ops->secret ? 0700 : 0755;
    if (ops == &written_ops)
        return draft_name_is_staged(inode_draft_name(inode)) || inode->variant != IN_QUERIES ? 0600
                                                                                             : 0644;
    return ops->secret ? 0600 : ops == &control_ops ? 0644 : 0444;
}

/* Returns how long the kernel may keep them. */
static double attributes_of(const Daemon *daemon, const Inode *inode, struct stat *attributes)
{
    uint64_t size = inode->size;
    struct timespec time = {inode->time ? (time_t)inode->time : daemon->start, inode->nanoseconds};
    *attributes = (struct stat){.st_ino = inode->number,
                                .st_mode = type_bits(inode->ops->type) | permissions(inode),
                                .st_nlink = 1, /* for a folder: "subfolders are not counted" */
                                .st_uid = daemon->settings->owner,
                                .st_gid = daemon->settings->group,
                                .st_size = (off_t)size,
                                .st_blocks = (blkcnt_t)((size + 511) / 512),
                                .st_atim = time,
                                .st_mtim = time,
                                .st_ctim = time};
    return inode->ops->live || inode->ops->compute ? 0 : FOREVER;
}

static KgStatus fill_entry(const Daemon *daemon, const Inode *inode, struct fuse_entry_param *reply)
{
    if (!inode)
        return KG_NO_MEMORY;
    reply->ino = (uintptr_t)inode;
    reply->attr_timeout = attributes_of(daemon, inode, &reply->attr);
    if (inode->ops->live)
        reply->entry_timeout = 0;
    return KG_OK;
}

static KgStatus child_path(const Inode *folder, const char *name, KgText *path)
{
    TRY(text_append_string(path, folder->path));
    if (path->length)
        TRY(text_append_char(path, '/'));
    return text_append_string(path, name);
}

KgStatus names_enter_draft(Request *request, DraftName name, uint64_t size,
                           struct fuse_entry_param *reply)
{
    KgText path = {0};
    Inode model = {.ops = &written_ops, .variant = name.folder}, *inode = NULL;
    if (child_path(request->inode, name.name, &path) == KG_OK)
        inode = inodes_look_up(&request->daemon->inodes, text_span(&path), &model, true);
    kg_text_free(&path);
    if (inode)
        inode->size = size;
    return fill_entry(request->daemon, inode, reply);
}

static KgStatus enter_entry(Request *request, KgSpan path, const Entry *entry,
                            struct fuse_entry_param *reply)
{
    Inodes *inodes = &request->daemon->inodes;
    const EntryOps *ops = entry->ops;
    const KgInfo *info = kg_info(entry->snapshot);
    Inode model = {.ops = ops, .variant = (uint8_t)entry->variant}, *inode = NULL;
    uint64_t size = 0;
    if (ops->live) {
        worker_step_aside(request->worker);
    } else if (ops->type != ENTRY_FOLDER) {
        model.stamp = entry_stamp(entry);
        model.serial = info->serial;
        model.time = (uint32_t)info->time;
        model.nanoseconds = (uint32_t)(info->version % 1000000000); /* so each version is newer */
        inode = inodes_look_up(inodes, path, &model, false);
    }
    if (inode)
        return fill_entry(request->daemon, inode, reply);

    if (ops->type != ENTRY_FOLDER)
        TRY(request_trust(content_size(entry, &request->watch, &size, &request->error)));
    if (ops == &query_ops)
        return names_enter_draft(request, (DraftName){IN_QUERIES, entry->name.data}, size, reply);
    model.size = size;
    inode = inodes_look_up(inodes, path, &model, true);
    if (inode && ops->live)
        inode->size = size;
    return fill_entry(request->daemon, inode, reply);
}

static KgStatus look_up(Request *request, KgSnapshot *snapshot, const char *name, KgText *path,
                        struct fuse_entry_param *reply)
{
    const Inode *folder = request->inode;
    DraftName draft = {.name = name};
    uint64_t size;
    Entry entry;
    bool takes_files = inode_takes_files(folder, &draft.folder);
    if (takes_files && drafts_size(&request->daemon->drafts, draft, &size))
        return names_enter_draft(request, draft, size, reply);

    TRY(child_path(folder, name, path));
    KgStatus status = path->length > LONGEST_PATH
                          ? KG_NOT_FOUND
                          : tree_find(request->daemon->tree, snapshot, text_span(path), &entry);
    status = request_trust(status);
    if (status == KG_NOT_FOUND && reply->entry_timeout > 0 && !takes_files && !folder->ops->secret)
        return KG_OK; /* an entry with no inode, so that the kernel remembers the absence */
    TRY(status);
    if (folder->ops == &root_ops && entry.ops->type == ENTRY_FOLDER)
        reply->entry_timeout = FOREVER; /* these are in every version */
    return enter_entry(request, text_span(path), &entry, reply);
}

void handle_lookup(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    Request request;
    request_init(&request, fuse, folder);
    if (!request_catch_up(&request))
        return;
    Daemon *daemon = request.daemon;
    struct fuse_entry_param reply = {.entry_timeout = versions_name_timeout(&daemon->versions)};
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    KgText path = {0};
    KgStatus status = look_up(&request, snapshot, name, &path, &reply);
    kg_text_free(&path);
    if (status != KG_OK) {
        request_fail(&request, snapshot, status);
        kg_snapshot_release(snapshot);
        return;
    }
    versions_linger(&daemon->versions, snapshot);
    if (fuse_reply_entry(fuse, &reply) != 0 && reply.ino)
        inodes_forget(&daemon->inodes, inode_of(&daemon->inodes, reply.ino), 1);
}

/* A file that has gone keeps the size that it last had. */
static void measure_live(Request *request)
{
    Daemon *daemon = request->daemon;
    Inode *inode = request->inode;
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    uint64_t size;
    Entry entry;
    worker_step_aside(request->worker);
    if ((inode->ops == &written_ops &&
         drafts_size(&daemon->drafts, inode_draft_name(inode), &size)) ||
        (tree_find(daemon->tree, snapshot, span_of(inode->path), &entry) == KG_OK &&
         content_size(&entry, NULL, &size, NULL) == KG_OK))
        inode->size = size;
    kg_snapshot_release(snapshot);
}

void handle_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)file;
    Request request;
    struct stat attributes;
    request_init(&request, fuse, id);
    if (request.inode->ops->live) {
        if (!request_catch_up(&request))
            return;
        measure_live(&request);
    }
    double timeout = attributes_of(request.daemon, request.inode, &attributes);
    fuse_reply_attr(fuse, &attributes, timeout);
}

void handle_opendir(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id);
    if (request_catch_up(&request))
        reading_answer_open(
            &request, (Handle){.snapshot = versions_current(&request.daemon->versions)}, file);
}

/* The answer to one readdir. */
typedef struct {
    fuse_req_t fuse;
    char *bytes;
    size_t length, capacity;
    bool full;
} Page;

static bool add_to_page(Page *page, const char *name, EntryType type, uint64_t offset)
{
    /* The true number depends on a stamp, which is too dear to find here. 0 would hide the name. */
    struct stat attributes = {.st_ino = hash_number(offset) | 1, .st_mode = type_bits(type)};
    size_t room = page->capacity - page->length;
    size_t size = page->full ? SIZE_MAX
                             : fuse_add_direntry(page->fuse, page->bytes + page->length, room, name,
                                                 &attributes, (off_t)offset);
    page->full = size > room;
    if (!page->full)
        page->length += size;
    return !page->full;
}

static bool take_name(void *page, const char *name, EntryType type, uint64_t resume)
{
    return add_to_page(page, name, type, resume + DOT_ENTRIES);
}

static KgStatus fill_page(Request *request, KgSnapshot *snapshot, uint64_t offset, Page *page)
{
    Listing listing = {.take = take_name, .context = page};
    uint8_t folder;
    Entry entry;
    for (; offset < DOT_ENTRIES; offset++)
        add_to_page(page, offset ? ".." : ".", ENTRY_FOLDER, offset + 1);
    uint64_t from = offset - DOT_ENTRIES;
    TRY(tree_find(request->daemon->tree, snapshot, span_of(request->inode->path), &entry));
    if (from < DRAFTS_RESUME)
        TRY(tree_list(&entry, from, &listing));
    if (inode_takes_files(request->inode, &folder))
        drafts_list(request->daemon, snapshot, folder, from, &listing);
    return KG_OK;
}

void handle_readdir(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id);
    KgSnapshot *snapshot = handle_of(file)->snapshot;
    Page page = {.fuse = fuse, .bytes = malloc(size), .capacity = size};
    KgStatus status = request_trust(
        page.bytes ? fill_page(&request, snapshot, (uint64_t)offset, &page) : KG_NO_MEMORY);
    if (status == KG_OK)
        fuse_reply_buf(fuse, page.bytes, page.length);
    else
        request_fail(&request, snapshot, status);
    free(page.bytes);
}
