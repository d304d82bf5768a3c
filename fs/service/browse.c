/* KgTree: the tree of a store, read through a service that never writes. */
#include "fs/service/service.h"
#include "fs/tree/content/content.h"
#include "store/base/memory.h"

#include <stdlib.h>

struct KgTree {
    TreeOptions options;
    Service *service;
    KgSnapshot *snapshot;
};

struct KgFile {
    Content *content;
    KgSnapshot *snapshot;
};

KgStatus kg_tree_open(KgSnapshot *snapshot, KgTree **out, KgError *error)
{
    KgTree *tree = calloc(1, sizeof *tree);
    KgStatus status = KG_NO_MEMORY;
    error_clear(error);
    if (tree) {
        tree->snapshot = snapshot;
        status = service_open(kg_snapshot_retain(snapshot), NULL,
                              &(ServiceSettings){.tree = &tree->options}, &tree->service, error);
    }
    if (status != KG_OK)
        free(tree);
    *out = status == KG_OK ? tree : NULL;
    return error_finish(error, status);
}

void kg_tree_close(KgTree *tree)
{
    if (!tree)
        return;
    service_close(tree->service);
    tree_options_free(&tree->options);
    free(tree);
}

KgStatus kg_tree_set(KgTree *tree, const char *name, const char *value, KgError *error)
{
    error_clear(error);
    if (!tree_has_option(name))
        return FAIL(error, KG_BAD_USAGE, "a tree has no option '%s'", name);
    KgStatus status = tree_options_change(&tree->options, tree->snapshot, name, value, error);
    return error_finish(error, status);
}

/* `entry` borrows `plain`. */
static KgStatus find(KgTree *tree, const char *path, KgText *plain, Entry *entry, KgError *error)
{
    error_clear(error);
    return tree_follow(tree->service->tree, tree->snapshot, path, plain, entry, error);
}

static KgPathType path_type(EntryType type)
{
    return type == ENTRY_FOLDER ? KG_FOLDER : type == ENTRY_LINK ? KG_LINK : KG_FILE;
}

KgStatus kg_tree_type(KgTree *tree, const char *path, KgPathType *type, KgError *error)
{
    KgText plain = {0};
    Entry entry;
    KgStatus status = find(tree, path, &plain, &entry, error);
    if (status == KG_OK)
        *type = path_type(entry.ops->type);
    entry_close(&entry);
    kg_text_free(&plain);
    return status;
}

typedef struct {
    KgNameVisit *visit;
    void *context;
} NameVisitor;

static bool pass_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    const NameVisitor *visitor = context;
    (void)resume;
    return visitor->visit(visitor->context, name, path_type(type));
}

KgStatus kg_tree_list(KgTree *tree, const char *path, KgNameVisit *visit, void *context,
                      KgError *error)
{
    KgText plain = {0};
    Entry entry;
    Listing listing = {.take = pass_name, .context = &(NameVisitor){visit, context}};
    KgStatus status = find(tree, path, &plain, &entry, error);
    if (status == KG_OK && entry.ops->type != ENTRY_FOLDER)
        status = FAIL(error, KG_NOT_FOUND, "%s is not a folder", path);
    else if (status == KG_OK)
        status = kg_snapshot_explain(tree->snapshot, tree_list(&entry, 0, &listing), error);
    entry_close(&entry);
    kg_text_free(&plain);
    return status;
}

static KgStatus open_file(Entry *entry, const char *path, const KgWatch *watch, KgFile *file,
                          KgError *error)
{
    if (entry->ops->type == ENTRY_FOLDER)
        return FAIL(error, KG_NOT_FOUND, "%s is a folder; list it with kgfs ls",
                    *path ? path : "/");
    return content_open(entry, watch, &file->content, error);
}

KgStatus kg_file_open(KgTree *tree, const char *path, const KgWatch *watch, KgBudget *budget,
                      KgFile **out, KgError *error)
{
    KgText plain = {0};
    KgFile *file = malloc(sizeof *file);
    Entry entry;
    KgStatus status = find(tree, path, &plain, &entry, error);
    entry.budget = budget;
    if (status == KG_OK)
        status = file ? open_file(&entry, path, watch, file, error) : KG_NO_MEMORY;
    if (status == KG_OK)
        file->snapshot = tree->snapshot;
    entry_close(&entry);
    kg_text_free(&plain);
    if (status != KG_OK)
        free(file);
    *out = status == KG_OK ? file : NULL;
    return error_finish(error, status);
}

void kg_file_close(KgFile *file)
{
    if (file)
        content_close(file->content);
    free(file);
}

uint64_t kg_file_size(const KgFile *file)
{
    return file->content->size;
}

KgStatus kg_file_read(KgFile *file, uint64_t offset, void *buffer, size_t *length, KgError *error)
{
    error_clear(error);
    return kg_snapshot_explain(file->snapshot,
                               file->content->read(file->content, offset, buffer, length), error);
}

KgStatus kg_tree_read(KgTree *tree, const char *path, const KgSink *sink, const KgWatch *watch,
                      KgBudget *budget, KgError *error)
{
    char buffer[64 * KIB];
    size_t length = sizeof buffer;
    KgFile *file;
    KgStatus status = kg_file_open(tree, path, watch, budget, &file, error);
    for (uint64_t offset = 0; file && status == KG_OK && length == sizeof buffer;
         offset += length) {
        status = kg_file_read(file, offset, buffer, &length, error);
        if (status == KG_OK)
            status = sink_write(sink, buffer, length, error);
        if (status == KG_OK)
            status = watch_poll(watch);
    }
    kg_file_close(file);
    return error_finish(error, status);
}
