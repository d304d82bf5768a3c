/* Paths in the tree. A file that is found has the size that it claims, and every name that a folder
 * lists is found. */
#include "fs/tree/content/content.h"
#include "fs/tree/entries.h"
#include "tests/fuzz/support/fuzz.h"

#include <stdlib.h>

static void check_file(const Entry *entry)
{
    Content *content;
    char bytes[64 * KIB];
    size_t length = sizeof bytes;
    /* A walk may be long, and a query is as it was written. */
    if (entry->steps || entry->ops == &query_ops)
        return;
    KgStatus status = content_open(entry, NULL, &content, NULL);
    if (entry->ops->compute && (status == KG_NOT_FOUND || status == KG_BAD_USAGE))
        return; /* no model, or a form or a variable that the query lacks */
    fuzz_require(status == KG_OK, "a file opens");
    fuzz_require(content->read(content, 0, bytes, &length) == KG_OK && length == content->size,
                 "a file has its size");
    fuzz_require(!length || bytes[length - 1] == '\n', "a file is whole lines");
    content_close(content);
}

typedef struct {
    const Entry *folder;
    KgText *path;
} ListedFolder;

static bool check_name(void *context, const char *name, EntryType type, uint64_t resume)
{
    (void)resume;
    const ListedFolder *listed = context;
    size_t length = listed->path->length;
    Entry child = {0};
    KgText path = {0};
    fuzz_require(text_printf(&path, "%s%s%s", text_span(listed->path).data, length ? "/" : "",
                             name) == KG_OK &&
                     tree_find(listed->folder->tree, listed->folder->snapshot, text_span(&path),
                               &child) == KG_OK &&
                     child.ops->type == type,
                 "a listed name is found");
    entry_close(&child);
    kg_text_free(&path);
    return true;
}

static void check_path(Tree *tree, KgSnapshot *snapshot, const char *path)
{
    KgText plain = {0};
    Entry entry;
    KgStatus status = tree_follow(tree, snapshot, path, &plain, &entry, NULL);
    fuzz_require(status == KG_OK || status == KG_NOT_FOUND, "a path is there or it is not");
    if (status == KG_OK && entry.ops->type == ENTRY_FOLDER) {
        Listing listing = {.take = check_name, .context = &(ListedFolder){&entry, &plain}};
        fuzz_require(tree_list(&entry, 0, &listing) == KG_OK, "a folder can be listed");
    } else if (status == KG_OK) {
        check_file(&entry);
    }
    entry_close(&entry);
    kg_text_free(&plain);
}

/* The store gets a query that passes bound terms on to every form. */
static KgSnapshot *store_with_query(const char *name, const char *content)
{
    KgSnapshot *loaded = fuzz_store(name, content);
    KgSpan query = SPAN("CONSTRUCT { ?x ?p ?y } { ?s ?p ?o }");
    KgWriter *writer = NULL;
    fuzz_require(kg_writer_open(kg_info(loaded)->path, NULL, &writer, NULL) == KG_OK &&
                     kg_attach(writer, "queries/q.rq", &query, NULL) == KG_OK,
                 "a query can be kept");
    KgSnapshot *snapshot = kg_writer_snapshot(writer);
    kg_writer_close(writer);
    kg_snapshot_release(loaded);
    return snapshot;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static KgSnapshot *stores[2];
    static Tree *trees[2];
    static const TreeOptions options;
    if (!stores[0]) {
        stores[0] = store_with_query(
            "rdf.trig", "@prefix e: <a:> . e:s e:p e:s, <h://x/y>, _:b, 'a|b', "
                        "'/'@en, '1'^^<h://t/> . e:p <h://x/y> e:p . "
                        "e:g { e:s e:p e:s, _:b } <h://x/y> { e:s e:p e:s } _:b { e:p e:p 1 }");
        stores[1] = store_with_query("plain.csv", "s,p,s\n.,p,..\n_,?x,@1\n<a/b,p,a|b\n");
    }
    char *path = strndup((const char *)data, size);
    for (size_t i = 0; i < COUNT_OF(stores); i++) {
        fuzz_require(path && (trees[i] || tree_new(&options, &trees[i]) == KG_OK),
                     "there is memory");
        check_path(trees[i], stores[i], path);
    }
    free(path);
    return 0;
}
