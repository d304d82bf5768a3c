/* Walking paths and listing folders. */
#include "fs/tree/tree.h"

#include "fs/tree/content/result_cache.h"
#include "fs/tree/entries.h"
#include "fs/tree/forms/suffix.h"
#include "fs/tree/name.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <stdatomic.h>
#include <stdlib.h>

/* Where a folder's other children resume: past any number of fixed entries. */
#define AFTER_ENTRIES 256

/* The start of an IRI that goes on in the next component. */
static const EntryOps unfinished_ops = {.type = ENTRY_FOLDER};

KgStatus tree_new(const TreeOptions *options, Tree **out)
{
    Tree *tree = calloc(1, sizeof *tree);
    if (!tree || result_cache_new(&tree->cache) != KG_OK) {
        tree_free(tree);
        return KG_NO_MEMORY;
    }
    tree->options = options;
    *out = tree;
    return KG_OK;
}

void tree_free(Tree *tree)
{
    if (!tree)
        return;
    result_cache_free(tree->cache);
    kg_search_cache_free(tree->search);
    free(tree);
}

KgStatus tree_search_cache(Tree *tree, KgSearchCache **out)
{
    KgSearchCache *made = NULL, *none = NULL;
    if (!tree->search)
        TRY(kg_search_cache_new(tree->options->scratch, tree->options->read_only, &made));
    if (made && !atomic_compare_exchange_strong(&tree->search, &none, made))
        kg_search_cache_free(made);
    *out = tree->search;
    return KG_OK;
}

static size_t component_end(KgSpan path, size_t start)
{
    const char *slash = memchr(path.data + start, '/', path.length - start);
    return slash ? (size_t)(slash - path.data) : path.length;
}

static KgStatus step_exactly(Entry *entry, KgSpan name)
{
    const EntryOps *folder = entry->ops;
    entry->name = name;
    entry->fixed = false;
    for (const FixedChild *child = folder->children; child && child->name; child++) {
        if (span_equal(name, span_of(child->name)) && (!child->exists || child->exists(entry))) {
            entry->ops = child->ops;
            entry->variant = child->variant;
            entry->fixed = !child->exists;
            return KG_OK;
        }
    }
    return folder->child ? folder->child(entry, name) : KG_NOT_FOUND;
}

/* Terms may end as suffixes do, so the longest start of `name` that is a child wins. */
static KgStatus step_with_suffix(const Entry *folder, KgSpan name, Entry *entry)
{
    KgSpan stem = name;
    Suffix suffix = {.form = suffix_take_form(&stem)};
    KgStatus status = KG_NOT_FOUND;
    Entry file = *folder;
    if (suffix.form != FORM_NONE && stem.length)
        status = step_exactly(&file, stem);
    if (status == KG_NOT_FOUND) {
        file = *folder;
        suffix_take_range(&stem, true, &suffix);
        if (!suffix.ranged || !stem.length)
            return KG_NOT_FOUND;
        status = step_exactly(&file, stem);
    }
    TRY(status);
    *entry = file;
    entry->name = name;
    return suffix_apply(entry, suffix);
}

/* Whether `name` is a file of terms with a suffix that there is not. */
static bool has_unknown_suffix(const Entry *folder, KgSpan name)
{
    Entry file = *folder;
    size_t length = 0;
    while (length < name.length && name.data[length] != '.' && name.data[length] != ':')
        length++;
    return length && length < name.length && !folder->ops->takes_terms &&
           step_exactly(&file, span_cut(name, 0, length)) == KG_OK && file.ops->columns;
}

KgStatus tree_step(Entry *entry, KgSpan name)
{
    Entry folder = *entry;
    KgStatus status = step_exactly(entry, name);
    if (status == KG_NOT_FOUND && !entry->absence)
        status = step_with_suffix(&folder, name, entry);
    if (status == KG_NOT_FOUND && !entry->absence && has_unknown_suffix(&folder, name))
        entry->absence = "a file's name may end in a range such as :0-9, and then in one of "
                         ".names .count .txt .ids, or for edges .nt .ttl .csv .jsonl .graphml .dot "
                         ".nq .trig .quads";
    return status;
}

KgStatus tree_find(Tree *tree, KgSnapshot *snapshot, KgSpan path, Entry *entry)
{
    *entry = (Entry){.ops = &root_ops,
                     .tree = tree,
                     .snapshot = snapshot,
                     .name = SPAN(""),
                     .graph_name = SPAN(""),
                     .graph = KG_ANY,
                     .pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY),
                     .most = UINT64_MAX};
    for (size_t start = 0, end; start < path.length; start = end + 1) {
        end =
            entry->ops->takes_terms ? name_end(snapshot, path, start) : component_end(path, start);
        entry->depth++;
        for (size_t at = start; at < LESSER(end, path.length); at++)
            entry->depth += path.data[at] == '/';
        if (end == SIZE_MAX) {
            entry->ops = &unfinished_ops;
            entry->fixed = false;
            return KG_OK;
        }
        TRY(tree_step(entry, span_cut(path, start, end)));
        if (entry->ops == &graph_ops && entry->graph != KG_ANY) {
            TRY(kg_snapshot_view(snapshot, &entry->graph, 1, &entry->view));
            entry->snapshot = entry->view;
        }
    }
    return KG_OK;
}

void entry_close(Entry *entry)
{
    kg_snapshot_release(entry->view);
    entry->view = NULL;
}

/* Moves `plain` by one component of a typed path. */
static KgStatus move_by(KgText *plain, KgSpan name)
{
    if (span_equal(name, SPAN(".."))) {
        const char *slash = memrchr(text_span(plain).data, '/', plain->length);
        text_truncate(plain, slash ? (size_t)(slash - plain->data) : 0);
    } else if (name.length && !span_equal(name, SPAN("."))) {
        if (plain->length)
            TRY(text_append_char(plain, '/'));
        TRY(text_append_span(plain, name));
    }
    return KG_OK;
}

/* Every link is to a node in the same graph. */
static KgStatus move_to_target(KgText *plain, const Entry *link)
{
    KgSpan graph = link->graph_name;
    text_truncate(plain, graph.length ? (size_t)(graph.data - plain->data) + graph.length + 1 : 0);
    return text_printf(plain, "nodes/@%llu", (unsigned long long)link->id);
}

static KgStatus follow(Tree *tree, KgSnapshot *snapshot, const char *path, KgText *plain,
                       Entry *entry)
{
    KgSpan typed = span_of(path);
    text_truncate(plain, 0);
    TRY(tree_find(tree, snapshot, text_span(plain), entry));
    for (size_t start = 0, end; start <= typed.length; start = end + 1) {
        if (entry->ops->type != ENTRY_FOLDER)
            return KG_NOT_FOUND;
        end = component_end(typed, start);
        entry_close(entry);
        TRY(move_by(plain, span_cut(typed, start, end)));
        TRY(tree_find(tree, snapshot, text_span(plain), entry));
        if (entry->ops->type == ENTRY_LINK) {
            entry_close(entry);
            TRY(move_to_target(plain, entry));
            TRY(tree_find(tree, snapshot, text_span(plain), entry));
        }
    }
    return KG_OK;
}

KgStatus tree_follow(Tree *tree, KgSnapshot *snapshot, const char *path, KgText *plain,
                     Entry *entry, KgError *error)
{
    KgStatus status = follow(tree, snapshot, path, plain, entry);
    if (status == KG_NOT_FOUND && entry->absence)
        return FAIL(error, status, "%s: no such file: %s", path, entry->absence);
    if (status == KG_NOT_FOUND)
        return FAIL(error, status, "%s: no such file or folder in the graph; README shows the tree",
                    path);
    return kg_snapshot_explain(snapshot, status, error);
}

KgStatus tree_list(const Entry *folder, uint64_t from, Listing *listing)
{
    const FixedChild *children = folder->ops->children;
    listing->bias = 0;
    for (size_t i = 0; children && children[i].name; i++) {
        const FixedChild *child = &children[i];
        if (i >= from && !child->unlisted && (!child->exists || child->exists(folder)) &&
            !listing_add(listing, child->name, child->ops->type, i + 1))
            return KG_OK;
    }
    if (!folder->ops->list)
        return KG_OK;
    listing->bias = AFTER_ENTRIES;
    return folder->ops->list(folder, GREATER(from, AFTER_ENTRIES) - AFTER_ENTRIES, listing);
}

uint64_t entry_stamp(const Entry *file)
{
    uint64_t version = kg_info(file->snapshot)->version;
    return file->ops->stamp ? hash_number(hash_number(version) + file->ops->stamp(file)) : version;
}

uint64_t entry_time(const Entry *file)
{
    uint64_t own = file->ops->time ? file->ops->time(file) : 0;
    return file->ops->live ? own : GREATER(own, kg_info(file->snapshot)->time_ns);
}

bool entry_has_links(const Entry *node)
{
    return !node->tree->options->no_links;
}

uint64_t entry_serial(const Entry *file)
{
    return kg_info(file->snapshot)->serial;
}
