/* Listing folders. */
#include "fs/mount/requests/request.h"

#include "fs/tree/entries.h"

#include <stdlib.h>

#define DOT_ENTRIES 2 /* "." and ".." come before the tree's own resume points */

static void open_folder(Request *request)
{
    if (request_await_acked(request, inode_awaits(request->inode), open_folder))
        reading_answer_open(
            request, (Handle){.snapshot = head_snapshot(&request->mount->service->head, NULL)});
}

void handle_opendir(fuse_req_t fuse, fuse_ino_t id, struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id, file);
    request_run(&request, open_folder);
}

/* The answer to one readdir. */
typedef struct {
    Request *request;
    KgText path; /* of the last name */
    char *bytes;
    size_t length, capacity;
    bool full;
    KgStatus status;
} ListingPage;

static bool add_to_page(ListingPage *page, const char *name, EntryType type, uint64_t number,
                        uint64_t offset)
{
    struct stat attributes = {.st_ino = number, .st_mode = attributes_type_bits(type)};
    size_t room = page->capacity - page->length;
    size_t size = page->full ? SIZE_MAX
                             : fuse_add_direntry(page->request->fuse, page->bytes + page->length,
                                                 room, name, &attributes, (off_t)offset);
    page->full = size > room;
    if (!page->full)
        page->length += size;
    return !page->full;
}

/* Only a file's number needs its entry. Folders have few files, however many other names. */
static bool take_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    ListingPage *page = context;
    const Request *request = page->request;
    uint64_t stamp = 0;
    Entry entry = {0};
    text_truncate(&page->path, 0);
    if ((page->status = inode_child_path(request->inode, name, &page->path)) != KG_OK)
        return false;
    if (type == ENTRY_FILE &&
        tree_find(request->mount->service->tree, request->snapshot, text_span(&page->path),
                  &entry) == KG_OK &&
        inode_is_numbered_by_stamp(entry.ops))
        stamp = entry_stamp(&entry);
    entry_close(&entry);
    return add_to_page(page, name, type, inode_number(text_span(&page->path), stamp),
                       resume + DOT_ENTRIES);
}

static KgStatus fill_page(Request *request, uint64_t offset, ListingPage *page)
{
    const Inode *inode = request->inode;
    const char *slash = strrchr(inode->path, '/');
    KgSpan parent = {inode->path, slash ? (size_t)(slash - inode->path) : 0};
    Listing listing = {.take = take_name, .context = page};
    uint8_t folder;
    Entry entry;
    for (; offset < DOT_ENTRIES; offset++)
        add_to_page(page, offset ? ".." : ".", ENTRY_FOLDER,
                    offset ? inode_number(parent, 0) : inode->number, offset + 1);
    uint64_t from = offset - DOT_ENTRIES;
    KgStatus status =
        tree_find(request->mount->service->tree, request->snapshot, span_of(inode->path), &entry);
    if (status == KG_OK && from < UPLOADS_RESUME)
        status = tree_list(&entry, from, &listing);
    entry_close(&entry);
    TRY(status);
    TRY(page->status);
    if (inode_takes_files(inode, &folder))
        uploads_list(&request->mount->uploads, request->snapshot, inode_upload_in(inode, ""), from,
                     &listing);
    return page->status;
}

void handle_readdir(fuse_req_t fuse, fuse_ino_t id, size_t size, off_t offset,
                    struct fuse_file_info *file)
{
    Request request;
    request_init(&request, fuse, id, file);
    request.snapshot = handle_of(file)->snapshot; /* borrowed */
    ListingPage page = {.request = &request, .bytes = malloc(size), .capacity = size};
    KgStatus status = status_unless_sigbus(page.bytes ? fill_page(&request, (uint64_t)offset, &page)
                                                      : KG_NO_MEMORY);
    if (status == KG_OK)
        fuse_reply_buf(fuse, page.bytes, page.length);
    else
        request_fail(&request, status);
    kg_text_free(&page.path);
    free(page.bytes);
}
