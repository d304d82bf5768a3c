/* Walking paths and listing folders. */
#include "fs/tree/tree.h"

#include "fs/tree/content/memo.h"
#include "fs/tree/kinds.h"
#include "fs/tree/name.h"
#include "fs/tree/updates/journal.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <stdlib.h>

/* Where a folder's other children resume: past any number of fixed entries. */
#define AFTER_ENTRIES 256

/* The start of an IRI that goes on in the next component. */
static const Kind unfinished_kind = {.type = PLACE_FOLDER};

KgStatus tree_new(const char *store, const char *scratch, Tree **out)
{
    Tree *tree = calloc(1, sizeof *tree);
    if (!tree || memo_new(scratch, &tree->memo) != KG_OK ||
        journal_new(store, &tree->journal) != KG_OK) {
        tree_free(tree);
        return KG_NO_MEMORY;
    }
    *out = tree;
    return KG_OK;
}

void tree_free(Tree *tree)
{
    if (!tree)
        return;
    memo_free(tree->memo);
    journal_free(tree->journal);
    free(tree);
}

static size_t component_end(KgSpan path, size_t start)
{
    const char *slash = memchr(path.data + start, '/', path.length - start);
    return slash ? (size_t)(slash - path.data) : path.length;
}

static KgStatus step(Place *place, KgSpan name)
{
    const Kind *folder = place->kind;
    place->name = name;
    for (const Entry *entry = folder->entries; entry && entry->name; entry++) {
        if (span_equal(name, span_of(entry->name)) && (!entry->exists || entry->exists(place))) {
            place->kind = entry->kind;
            place->variant = entry->variant;
            return KG_OK;
        }
    }
    return folder->child ? folder->child(place, name) : KG_NOT_FOUND;
}

KgStatus tree_find(Tree *tree, KgSnapshot *snapshot, KgSpan path, Place *place)
{
    *place = (Place){.kind = &root_kind,
                     .tree = tree,
                     .snapshot = snapshot,
                     .name = SPAN(""),
                     .pattern = kg_edge(KG_ANY, KG_ANY, KG_ANY)};
    for (size_t start = 0, end; start < path.length; start = end + 1) {
        end = component_end(path, start);
        place->depth++;
        if (place->kind->takes_terms && name_is_unfinished(snapshot, span_cut(path, start, end))) {
            for (; path.data[end - 1] != '>'; place->depth++) {
                if (end == path.length) {
                    place->kind = &unfinished_kind;
                    return KG_OK;
                }
                end = component_end(path, end + 1);
            }
        }
        TRY(step(place, span_cut(path, start, end)));
    }
    return KG_OK;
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

KgStatus tree_follow(Tree *tree, KgSnapshot *snapshot, const char *path, KgText *plain,
                     Place *place)
{
    KgSpan typed = span_of(path);
    text_truncate(plain, 0);
    TRY(tree_find(tree, snapshot, text_span(plain), place));
    for (size_t start = 0, end; start <= typed.length; start = end + 1) {
        if (place->kind->type != PLACE_FOLDER)
            return KG_NOT_FOUND;
        end = component_end(typed, start);
        TRY(move_by(plain, span_cut(typed, start, end)));
        TRY(tree_find(tree, snapshot, text_span(plain), place));
        if (place->kind->type == PLACE_LINK) { /* every link is to a node */
            text_truncate(plain, 0);
            TRY(text_printf(plain, "nodes/@%llu", (unsigned long long)place->id));
            TRY(tree_find(tree, snapshot, text_span(plain), place));
        }
    }
    return KG_OK;
}

KgStatus tree_list(const Place *folder, uint64_t from, Listing *listing)
{
    const Entry *entries = folder->kind->entries;
    listing->bias = 0;
    for (size_t i = 0; entries && entries[i].name; i++) {
        const Entry *entry = &entries[i];
        if (i >= from && !entry->unlisted && (!entry->exists || entry->exists(folder)) &&
            !listing_add(listing, entry->name, entry->kind->type, i + 1))
            return KG_OK;
    }
    if (!folder->kind->list)
        return KG_OK;
    listing->bias = AFTER_ENTRIES;
    return folder->kind->list(folder, GREATER(from, AFTER_ENTRIES) - AFTER_ENTRIES, listing);
}

uint64_t place_stamp(const Place *file)
{
    uint64_t version = kg_info(file->snapshot)->version;
    return file->kind->stamp ? hash_number(hash_number(version) + file->kind->stamp(file))
                             : version;
}

uint64_t place_serial(const Place *file)
{
    return kg_info(file->snapshot)->serial;
}
