/* Requests about names: lookups, attributes and listings. */
#include "fs/mount/requests/request.h"

#include "fs/tree/kinds.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <errno.h>
#include <stdlib.h>

#define LONGEST_PATH (4 * (size_t)PATH_MAX)
#define DOT_ENTRIES 2 /* "." and ".." come before the tree's own resume points */

static mode_t type_bits(PlaceType type)
{
    return type == PLACE_FOLDER ? S_IFDIR : type == PLACE_LINK ? S_IFLNK : S_IFREG;
}

static mode_t permissions(const Inode *inode)
{
    const Kind *kind = inode->kind;
    if (kind->type != PLACE_FILE)
        return kind->type == PLACE_LINK ? 0777 : kind->secret ? 0700 : 0755;
    if (kind == &written_kind)
        return draft_name_is_staged(inode_draft_name(inode)) || inode->variant != IN_QUERIES ? 0600
                                                                                             : 0644;
    return kind->secret ? 0600 : kind == &control_kind ? 0644 : 0444;
}

/* Returns how long the kernel may keep them. */
static double attributes_of(const Daemon *daemon, const Inode *inode, struct stat *attributes)
{
    uint64_t size = inode->size;
    struct timespec time = {inode->time ? (time_t)inode->time : daemon->start, inode->nanoseconds};
    *attributes = (struct stat){.st_ino = inode->number,
                                .st_mode = type_bits(inode->kind->type) | permissions(inode),
                                .st_nlink = 1, /* for a folder: "subfolders are not counted" */
                                .st_uid = daemon->settings->owner,
                                .st_gid = daemon->settings->group,
                                .st_size = (off_t)size,
                                .st_blocks = (blkcnt_t)((size + 511) / 512),
                                .st_atim = time,
                                .st_mtim = time,
                                .st_ctim = time};
    return inode->kind->live || inode->kind->compute ? 0 : FOREVER;
}

static KgStatus fill_entry(const Daemon *daemon, const Inode *inode, struct fuse_entry_param *entry)
{
    if (!inode)
        return KG_NO_MEMORY;
    entry->ino = (uintptr_t)inode;
    entry->attr_timeout = attributes_of(daemon, inode, &entry->attr);
    if (inode->kind->live)
        entry->entry_timeout = 0;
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
                           struct fuse_entry_param *entry)
{
    KgText path = {0};
    Inode model = {.kind = &written_kind, .variant = name.folder}, *inode = NULL;
    if (child_path(request->inode, name.name, &path) == KG_OK)
        inode = inodes_look_up(&request->daemon->inodes, text_span(&path), &model, true);
    kg_text_free(&path);
    if (inode)
        inode->size = size;
    return fill_entry(request->daemon, inode, entry);
}

static KgStatus enter_place(Request *request, KgSpan path, const Place *place,
                            struct fuse_entry_param *entry)
{
    Inodes *inodes = &request->daemon->inodes;
    const Kind *kind = place->kind;
    const KgInfo *info = kg_info(place->snapshot);
    Inode model = {.kind = kind, .variant = (uint8_t)place->variant}, *inode = NULL;
    uint64_t size = 0;
    if (kind->live) {
        worker_step_aside(request->worker);
    } else if (kind->type != PLACE_FOLDER) {
        model.stamp = place_stamp(place);
        model.serial = info->serial;
        model.time = (uint32_t)info->time;
        model.nanoseconds = (uint32_t)(info->version % 1000000000); /* so each version is newer */
        inode = inodes_look_up(inodes, path, &model, false);
    }
    if (inode)
        return fill_entry(request->daemon, inode, entry);

    if (kind->type != PLACE_FOLDER)
        TRY(request_trust(content_size(place, &request->watch, &size, &request->error)));
    if (kind == &query_kind)
        return names_enter_draft(request, (DraftName){IN_QUERIES, place->name.data}, size, entry);
    model.size = size;
    inode = inodes_look_up(inodes, path, &model, true);
    if (inode && kind->live)
        inode->size = size;
    return fill_entry(request->daemon, inode, entry);
}

static KgStatus look_up(Request *request, KgSnapshot *snapshot, const char *name, KgText *path,
                        struct fuse_entry_param *entry)
{
    const Inode *folder = request->inode;
    DraftName draft = {.name = name};
    uint64_t size;
    Place place;
    bool takes_files = inode_takes_files(folder, &draft.folder);
    if (takes_files && drafts_size(&request->daemon->drafts, draft, &size))
        return names_enter_draft(request, draft, size, entry);

    TRY(child_path(folder, name, path));
    KgStatus status = path->length > LONGEST_PATH
                          ? KG_NOT_FOUND
                          : tree_find(request->daemon->tree, snapshot, text_span(path), &place);
    status = request_trust(status);
    if (status == KG_NOT_FOUND && entry->entry_timeout > 0 && !takes_files && !folder->kind->secret)
        return KG_OK; /* an entry with no inode, so that the kernel remembers the absence */
    TRY(status);
    if (folder->kind == &root_kind && place.kind->type == PLACE_FOLDER)
        entry->entry_timeout = FOREVER; /* these are in every version */
    return enter_place(request, text_span(path), &place, entry);
}

void handle_lookup(fuse_req_t fuse, fuse_ino_t folder, const char *name)
{
    Request request;
    request_init(&request, fuse, folder);
    if (!request_catch_up(&request))
        return;
    Daemon *daemon = request.daemon;
    struct fuse_entry_param entry = {.entry_timeout = versions_name_timeout(&daemon->versions)};
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    KgText path = {0};
    KgStatus status = look_up(&request, snapshot, name, &path, &entry);
    kg_text_free(&path);
    if (status != KG_OK) {
        request_fail(&request, snapshot, status);
        kg_snapshot_release(snapshot);
        return;
    }
    versions_linger(&daemon->versions, snapshot);
    if (fuse_reply_entry(fuse, &entry) != 0 && entry.ino)
        inodes_forget(&daemon->inodes, inode_of(&daemon->inodes, entry.ino), 1);
}

/* A file that has gone keeps the size that it last had. */
static void measure_live(Request *request)
{
    Daemon *daemon = request->daemon;
    Inode *inode = request->inode;
    KgSnapshot *snapshot = versions_current(&daemon->versions);
    uint64_t size;
    Place place;
    worker_step_aside(request->worker);
    if ((inode->kind == &written_kind &&
         drafts_size(&daemon->drafts, inode_draft_name(inode), &size)) ||
        (tree_find(daemon->tree, snapshot, span_of(inode->path), &place) == KG_OK &&
         content_size(&place, NULL, &size, NULL) == KG_OK))
        inode->size = size;
    kg_snapshot_release(snapshot);
}

void handle_getattr(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    (void)file;
    Request request;
    struct stat attributes;
    request_init(&request, fuse, id);
    if (request.inode->kind->live) {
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

static bool add_to_page(Page *page, const char *name, PlaceType type, uint64_t offset)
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

static bool take_name(void *page, const char *name, PlaceType type, uint64_t resume)
{
    return add_to_page(page, name, type, resume + DOT_ENTRIES);
}

static KgStatus fill_page(Request *request, KgSnapshot *snapshot, uint64_t offset, Page *page)
{
    Listing listing = {.take = take_name, .context = page};
    uint8_t folder;
    Place place;
    for (; offset < DOT_ENTRIES; offset++)
        add_to_page(page, offset ? ".." : ".", PLACE_FOLDER, offset + 1);
    uint64_t from = offset - DOT_ENTRIES;
    TRY(tree_find(request->daemon->tree, snapshot, span_of(request->inode->path), &place));
    if (from < DRAFTS_RESUME)
        TRY(tree_list(&place, from, &listing));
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
