/* Reading a tree in tests. */
#include "tests/unit/fs/browse.h"

#define NAMES_AT_A_TIME 3

Browse browse_open(const char *store)
{
    static const TreeOptions options;
    Browse browse = {.snapshot = store_open(store)};
    assert_ok(service_open(kg_snapshot_retain(browse.snapshot), NULL,
                           &(ServiceSettings){.tree = &options}, &browse.service, NULL));
    browse.tree = browse.service->tree;
    return browse;
}

void browse_close(Browse *browse)
{
    service_close(browse->service);
    kg_snapshot_release(browse->snapshot);
    kg_text_free(&browse->text);
}

typedef struct {
    KgText *text;
    KgStatus status;
    unsigned room;
    uint64_t resume;
} Names;

static bool take_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    (void)type;
    Names *names = context;
    if (!names->room || names->status != KG_OK)
        return false;
    names->status = text_printf(names->text, "%s\n", name);
    names->room--;
    names->resume = resume;
    return true;
}

static KgStatus list(const Entry *folder, KgText *text)
{
    Names names = {.text = text};
    Listing listing = {.take = take_name, .context = &names};
    while (!names.room) {
        names.room = NAMES_AT_A_TIME;
        TRY(tree_list(folder, names.resume, &listing));
    }
    return names.status;
}

static KgStatus read_entry(Browse *browse, const Entry *entry)
{
    Content *content;
    if (entry->ops->type == ENTRY_FOLDER)
        return list(entry, &browse->text);
    TRY(content_open(entry, NULL, &content, NULL));
    size_t length = content->size + 1;
    KgStatus status = text_reserve(&browse->text, length);
    if (status == KG_OK)
        status = content->read(content, 0, browse->text.data, &length);
    if (status == KG_OK) {
        assert_int_equal(length, content->size);
        text_truncate(&browse->text, length);
    }
    content_close(content);
    return status;
}

KgStatus browse_try(Browse *browse, const char *path)
{
    Entry entry;
    text_truncate(&browse->text, 0);
    KgStatus status = tree_find(browse->tree, browse->snapshot, span_of(path), &entry);
    if (status == KG_OK)
        status = read_entry(browse, &entry);
    entry_close(&entry);
    return status;
}

const char *browse_read(Browse *browse, const char *path)
{
    KgStatus status = browse_try(browse, path);
    return status == KG_OK ? text_span(&browse->text).data : kg_status_text(status);
}
