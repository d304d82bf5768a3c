/* nodes/ and relations/: a folder for each term, and the links that walk the graph. */
#include "fs/tree/entries.h"

#include "fs/tree/forms/term_writer.h"
#include "fs/tree/name.h"
#include "store/base/memory.h"

#define LIST_BATCH 128

/* ---- Listing terms ---- */

/* The terms that a folder lists: the keys of `groups`, or else all nodes but the literals. */
typedef struct {
    KgSnapshot *snapshot;
    KgGroups *groups;
    KgId next;
    KgSpace space;
    EntryType type;
} Terms;

static KgStatus next_terms(Terms *terms, KgId *ids, size_t *count)
{
    KgGroup groups[LIST_BATCH];
    if (!terms->groups)
        return kg_nodes(terms->snapshot, &terms->next, ids, LIST_BATCH, count);
    TRY(kg_groups_next(terms->groups, groups, LIST_BATCH, count));
    for (size_t i = 0; i < *count; i++)
        ids[i] = groups[i].key[0];
    return KG_OK;
}

static KgStatus add_names(Terms *terms, KgPrinter *printer, KgText *name, Listing *listing)
{
    KgId ids[LIST_BATCH];
    for (size_t count = LIST_BATCH; count == LIST_BATCH;) {
        TRY(next_terms(terms, ids, &count));
        for (size_t i = 0; i < count; i++) {
            text_truncate(name, 0);
            TRY(name_print(printer, terms->space, ids[i], name));
            if (!listing_add(listing, name->data, terms->type, ids[i] + 1))
                return KG_OK;
        }
    }
    return KG_OK;
}

static KgStatus list_terms(Terms *terms, Listing *listing)
{
    KgPrinter *printer;
    KgText name = {0};
    TRY(kg_printer_new(terms->snapshot, KG_FORM_SHORT, &printer));
    KgStatus status = add_names(terms, printer, &name, listing);
    kg_text_free(&name);
    kg_printer_free(printer);
    return status;
}

/* Lists the terms that come first when the matches of the entry's pattern are in `order`. */
static KgStatus list_keys(const Entry *entry, KgOrder order, EntryType type, KgId from,
                          Listing *listing)
{
    Terms terms = {entry->snapshot, NULL, 0, kg_space_of(kg_order_field(order, 0)), type};
    if (from >= KG_ID_LIMIT)
        return KG_OK;
    TRY(kg_groups_open(entry->snapshot, entry->pattern, order, 1, &terms.groups));
    KgStatus status = from ? kg_groups_seek(terms.groups, from, 0) : KG_OK;
    if (status == KG_OK)
        status = list_terms(&terms, listing);
    kg_groups_close(terms.groups);
    return status;
}

/* ---- What nodes and relations share ---- */

static KgStatus print_number(uint64_t number, KgText *text)
{
    TRY(text_append_number(text, number));
    return text_append_char(text, '\n');
}

static KgStatus print_id(const Entry *entry, KgText *text)
{
    return print_number(entry->id, text);
}

static KgStatus print_label(const Entry *entry, KgText *text)
{
    TRY(kg_label(entry->snapshot, entry->space, entry->id, text));
    return text_append_char(text, '\n');
}

static KgStatus print_name(const Entry *entry, KgText *text)
{
    TermWriter writer = {0};
    KgStatus status = term_writer_open(&writer, entry, NULL);
    if (status == KG_OK)
        status = write_name(&writer, entry->space, entry->id);
    if (status == KG_OK)
        status = text_printf(text, "%s\n", text_span(&writer.out).data);
    term_writer_close(&writer);
    return status;
}

static KgStatus print_layout(const Entry *entry, KgText *text)
{
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        KgTable table;
        if (kg_space_of(kg_order_field(order, 0)) != entry->space)
            continue;
        KgStatus status = kg_table(kg_snapshot_whole(entry->snapshot), order, entry->id, &table);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(status);
        TRY(text_printf(text, "%s\t%s\t%llu\t%llu\n", kg_order_name(order),
                        kg_layout_name(table.layout), (unsigned long long)table.rows,
                        (unsigned long long)table.bytes));
    }
    return KG_OK;
}

static const EntryOps id_ops = {.print = print_id};
static const EntryOps label_ops = {.print = print_label};
static const EntryOps name_ops = {.print = print_name};
static const EntryOps layout_ops = {.print = print_layout, .stamp = entry_serial};

/* ---- to/R/D and from/R/S. The variant is the field at the far end. ---- */

static KgStatus print_link(const Entry *entry, KgText *text)
{
    for (unsigned level = entry->graph_depth + 2; level < entry->depth; level++)
        TRY(text_append_string(text, "../"));
    return name_append(entry->snapshot, KG_NODES, entry->id, text);
}

static const EntryOps link_ops = {.type = ENTRY_LINK, .print = print_link};

static KgPattern steps_pattern(const Entry *entry)
{
    KgPattern pattern = entry->pattern;
    pattern.at[KG_DESTINATION - entry->variant] = entry->id;
    return pattern;
}

/* Fixes one more field of the pattern, which must still match something. */
static KgStatus narrow(Entry *entry, KgField field, KgSpan name)
{
    uint64_t edges;
    TRY(name_find(entry->snapshot, kg_space_of(field), name, &entry->pattern.at[field]));
    TRY(kg_count(entry->snapshot, entry->pattern, &edges));
    return edges ? KG_OK : KG_NOT_FOUND;
}

static KgStatus neighbours_child(Entry *entry, KgSpan name)
{
    TRY(narrow(entry, (KgField)entry->variant, name));
    entry->ops = &link_ops;
    entry->id = entry->pattern.at[entry->variant];
    return KG_OK;
}

static KgStatus neighbours_list(const Entry *entry, uint64_t from, Listing *listing)
{
    return list_keys(entry, kg_order_of((KgField)entry->variant, KG_RELATION), ENTRY_LINK, from,
                     listing);
}

static const EntryOps neighbours_ops = {
    .type = ENTRY_FOLDER, .child = neighbours_child, .list = neighbours_list, .takes_terms = true};

static KgStatus steps_child(Entry *entry, KgSpan name)
{
    entry->ops = &neighbours_ops;
    entry->pattern = steps_pattern(entry);
    return narrow(entry, KG_RELATION, name);
}

static KgStatus steps_list(const Entry *entry, uint64_t from, Listing *listing)
{
    Entry steps = *entry;
    steps.pattern = steps_pattern(entry);
    return list_keys(&steps, kg_order_of(KG_RELATION, (KgField)entry->variant), ENTRY_FOLDER, from,
                     listing);
}

static const EntryOps steps_ops = {
    .type = ENTRY_FOLDER, .child = steps_child, .list = steps_list, .takes_terms = true};

/* ---- nodes/ ---- */

static KgStatus print_degree(const Entry *entry, KgText *text)
{
    uint64_t out, in;
    TRY(kg_count(entry->snapshot, kg_edge(entry->id, KG_ANY, KG_ANY), &out));
    TRY(kg_count(entry->snapshot, kg_edge(KG_ANY, KG_ANY, entry->id), &in));
    return print_number(out + in, text);
}

static const EntryOps degree_ops = {.print = print_degree};

static const struct {
    const char *name;
    KgOrder order;
} directions[] = {{"out", KG_SRD}, {"in", KG_DRS}};

static KgStatus node_child(Entry *entry, KgSpan name)
{
    for (size_t i = 0; i < COUNT_OF(directions); i++) {
        if (span_equal(name, span_of(directions[i].name))) {
            entry->pattern.at[kg_order_field(directions[i].order, 0)] = entry->id;
            view_become_file(entry, directions[i].order, 0);
            return KG_OK;
        }
    }
    return KG_NOT_FOUND;
}

static KgStatus node_list(const Entry *entry, uint64_t from, Listing *listing)
{
    (void)entry;
    while (from < COUNT_OF(directions) &&
           listing_add(listing, directions[from].name, ENTRY_FILE, from + 1))
        from++;
    return KG_OK;
}

static const FixedChild node_children[] = {
    {.name = "about", .ops = &about_ops},
    {.name = "degree", .ops = &degree_ops},
    {.name = "embedding", .ops = &embedding_ops, .exists = embedding_exists},
    {.name = "from", .ops = &steps_ops, .variant = KG_SOURCE, .exists = entry_has_links},
    {.name = "id", .ops = &id_ops},
    {.name = "label", .ops = &label_ops},
    {.name = "layout", .ops = &layout_ops},
    {.name = "name", .ops = &name_ops},
    {.name = "similar", .ops = &similar_ops, .unlisted = true, .exists = embedding_exists},
    {.name = "to", .ops = &steps_ops, .variant = KG_DESTINATION, .exists = entry_has_links},
    {0},
};

static const EntryOps node_ops = {
    .type = ENTRY_FOLDER, .children = node_children, .child = node_child, .list = node_list};

static KgStatus nodes_child(Entry *entry, KgSpan name)
{
    entry->ops = &node_ops;
    entry->space = KG_NODES;
    return name_find(entry->snapshot, KG_NODES, name, &entry->id);
}

static KgStatus nodes_list(const Entry *entry, uint64_t from, Listing *listing)
{
    Terms terms = {entry->snapshot, NULL, from, KG_NODES, ENTRY_FOLDER};
    return list_terms(&terms, listing);
}

const EntryOps nodes_ops = {
    .type = ENTRY_FOLDER, .child = nodes_child, .list = nodes_list, .takes_terms = true};

/* ---- relations/ ---- */

static const FixedChild relation_children[] = {
    {.name = "analytics", .ops = &analytics_ops, .unlisted = true},
    {.name = "by", .ops = &groupings_ops},
    {.name = "count", .ops = &count_ops},
    {.name = "embedding", .ops = &embedding_ops, .exists = embedding_exists},
    {.name = "id", .ops = &id_ops},
    {.name = "label", .ops = &label_ops},
    {.name = "layout", .ops = &layout_ops},
    {.name = "name", .ops = &name_ops},
    {0},
};

static const EntryOps relation_ops = {
    .type = ENTRY_FOLDER, .children = relation_children, .child = view_child, .list = view_list};

static KgStatus relations_child(Entry *entry, KgSpan name)
{
    TRY(name_find(entry->snapshot, KG_RELATIONS, name, &entry->id));
    entry->ops = &relation_ops;
    entry->space = KG_RELATIONS;
    entry->pattern.relation = entry->id;
    return KG_OK;
}

static KgStatus relations_list(const Entry *entry, uint64_t from, Listing *listing)
{
    return list_keys(entry, KG_RSD, ENTRY_FOLDER, from, listing);
}

const EntryOps relations_ops = {
    .type = ENTRY_FOLDER, .child = relations_child, .list = relations_list, .takes_terms = true};
