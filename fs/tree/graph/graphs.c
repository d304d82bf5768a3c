/* graphs/: the same tree for each graph, on a view of the snapshot.
 *
 * Any name that a graph could have is a folder, so that its inboxes can make the graph. Until then
 * it is not listed, and holds nothing else. A read-only tree has no such folders. */
#include "fs/tree/entries.h"

#include "fs/tree/name.h"
#include "store/base/memory.h"

#define LIST_BATCH 128
#define NO_SUCH_GRAPH "no graph has that name; graphs/ lists those that have edges"

/* ---- Names ---- */

static KgStatus parse_name(KgSnapshot *snapshot, KgSpan name, KgText *label)
{
    KgText copy = {0};
    if (span_equal(name, SPAN(KG_UNNAMED_GRAPH_NAME)))
        return text_append_string(label, KG_UNNAMED_GRAPH_LABEL);
    /* Tools look for .git and the like in every folder, and must not find it. */
    KgId id;
    if (span_starts(name, SPAN(".")))
        TRY(kg_id(snapshot, KG_NODES, name, &id));
    KgStatus status = name_parse(snapshot, name, label);
    if (status != KG_NOT_FOUND || span_starts(name, SPAN("@")))
        return status;
    text_truncate(label, 0);
    status = text_append_span(&copy, name);
    if (status == KG_OK)
        status = kg_parse_graph(snapshot, NULL, copy.data, label, NULL);
    kg_text_free(&copy);
    return status == KG_BAD_USAGE ? KG_NOT_FOUND : status;
}

KgStatus graph_folder_label(const Entry *entry, KgText *label)
{
    return entry->graph == KG_ANY ? parse_name(entry->snapshot, entry->graph_name, label)
                                  : kg_graph_label(entry->snapshot, entry->graph, label);
}

KgStatus graph_print(KgPrinter *printer, KgId graph, KgText *text)
{
    return graph == KG_UNNAMED_GRAPH ? text_append_string(text, KG_UNNAMED_GRAPH_LABEL)
                                     : kg_print_term(printer, KG_NODES, graph, text);
}

static KgStatus print_name(KgPrinter *printer, KgId graph, KgText *name)
{
    text_truncate(name, 0);
    if (graph == KG_UNNAMED_GRAPH)
        return text_append_string(name, KG_UNNAMED_GRAPH_NAME);
    TRY(name_print(printer, KG_NODES, graph, name));
    if (strcmp(name->data, KG_UNNAMED_GRAPH_NAME) != 0)
        return KG_OK;
    text_truncate(name, 0);
    return text_printf(name, "@%llu", (unsigned long long)graph);
}

KgStatus graph_find(KgSnapshot *snapshot, KgSpan name, KgText *label, KgId *graph)
{
    TRY(parse_name(snapshot, name, label));
    if (kg_info(snapshot)->settings->terms == KG_TERMS_RDF &&
        span_starts(text_span(label), SPAN("\"")))
        return KG_NOT_FOUND;
    KgStatus status = kg_graph_id(snapshot, text_span(label), graph);
    KgGraph found;
    KgId next = *graph;
    size_t count = 0;
    if (status == KG_OK && *graph == KG_UNNAMED_GRAPH)
        return KG_OK;
    if (status == KG_OK)
        status = kg_graphs(snapshot, &next, &found, 1, &count);
    if (!count || found.id != *graph)
        *graph = KG_ANY;
    return status == KG_NOT_FOUND ? KG_OK : status;
}

/* ---- graphs/G/ ---- */

static KgStatus print_label(const Entry *entry, KgText *text)
{
    TRY(graph_folder_label(entry, text));
    return text_append_char(text, '\n');
}

static const EntryOps label_ops = {.print = print_label};

static bool has_edges(const Entry *folder)
{
    return folder->graph != KG_ANY;
}

static const FixedChild children[] = {
    {.name = "analytics", .ops = &analytics_ops, .exists = has_edges},
    {.name = "edges", .ops = &view_ops, .exists = has_edges},
    {.name = "label", .ops = &label_ops, .exists = has_edges},
    {.name = "match", .ops = &match_ops, .exists = has_edges},
    {.name = "nodes", .ops = &nodes_ops, .exists = has_edges},
    {.name = "prefixes", .ops = &prefixes_ops, .exists = has_edges},
    {.name = "relations", .ops = &relations_ops, .exists = has_edges},
    {.name = "schema", .ops = &schema_ops, .exists = has_edges},
    {.name = "search", .ops = &search_ops, .exists = has_edges},
    {.name = "stats", .ops = &graph_stats_ops, .variant = STATS_LINES, .exists = has_edges},
    {.name = "stats.json",
     .ops = &graph_stats_ops,
     .variant = STATS_JSON,
     .unlisted = true,
     .exists = has_edges},
    {.name = "updates", .ops = &updates_ops},
    {0},
};

static KgStatus graph_child(Entry *entry, KgSpan name)
{
    (void)name;
    return entry_is_absent(entry, has_edges(entry) ? NULL : NO_SUCH_GRAPH);
}

const EntryOps graph_ops = {.type = ENTRY_FOLDER, .children = children, .child = graph_child};

/* ---- graphs/ ---- */

static KgStatus graphs_child(Entry *entry, KgSpan name)
{
    KgText label = {0};
    bool rdf = kg_info(entry->snapshot)->settings->terms == KG_TERMS_RDF;
    KgStatus status = graph_find(entry->snapshot, name, &label, &entry->graph);
    kg_text_free(&label);
    if (status == KG_NOT_FOUND)
        return entry_is_absent(entry, rdf ? "a graph's name is default, an <iri>, or a name with "
                                            "one of the store's prefixes"
                                          : NULL);
    if (status == KG_OK && entry->graph == KG_ANY && entry->tree->options->read_only)
        return entry_is_absent(entry, NO_SUCH_GRAPH);
    entry->ops = &graph_ops;
    entry->graph_name = name;
    entry->graph_depth = entry->depth;
    return status;
}

static KgStatus add_names(KgSnapshot *snapshot, KgId next, KgPrinter *printer, KgText *name,
                          Listing *listing)
{
    KgGraph batch[LIST_BATCH];
    for (size_t count = LIST_BATCH; count == LIST_BATCH;) {
        TRY(kg_graphs(snapshot, &next, batch, LIST_BATCH, &count));
        for (size_t i = 0; i < count; i++) {
            TRY(print_name(printer, batch[i].id, name));
            if (!listing_add(listing, name->data, ENTRY_FOLDER, batch[i].id + 1))
                return KG_OK;
        }
    }
    return KG_OK;
}

/* Without named graphs the unnamed one is the whole tree again, which recursive tools are spared.
 */
static KgStatus graphs_list(const Entry *entry, uint64_t from, Listing *listing)
{
    KgPrinter *printer;
    KgText name = {0};
    if (!store_has_graphs(entry) || from > KG_UNNAMED_GRAPH)
        return KG_OK;
    TRY(kg_printer_new(entry->snapshot, KG_FORM_SHORT, &printer));
    KgStatus status = add_names(entry->snapshot, from, printer, &name, listing);
    kg_text_free(&name);
    kg_printer_free(printer);
    return status;
}

const EntryOps graphs_ops = {
    .type = ENTRY_FOLDER, .child = graphs_child, .list = graphs_list, .takes_terms = true};
