/* nodes/ and relations/: a folder for each term, and the links that walk the graph. */
#include "fs/tree/kinds.h"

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
    PlaceType type;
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

/* Lists the terms that come first when the matches of the place's pattern are in `order`. */
static KgStatus list_keys(const Place *place, KgOrder order, PlaceType type, KgId from,
                          Listing *listing)
{
    Terms terms = {place->snapshot, NULL, 0, kg_space_of(kg_order_field(order, 0)), type};
    if (from >= KG_ID_LIMIT)
        return KG_OK;
    TRY(kg_groups_open(place->snapshot, place->pattern, order, 1, &terms.groups));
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

static KgStatus print_id(const Place *place, KgText *text)
{
    return print_number(place->id, text);
}

static KgStatus print_label(const Place *place, KgText *text)
{
    TRY(kg_label(place->snapshot, place->space, place->id, text));
    return text_append_char(text, '\n');
}

static KgStatus print_layout(const Place *place, KgText *text)
{
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        KgTable table;
        if (kg_space_of(kg_order_field(order, 0)) != place->space)
            continue;
        KgStatus status = kg_table(place->snapshot, order, place->id, &table);
        if (status == KG_NOT_FOUND)
            continue;
        TRY(status);
        TRY(text_printf(text, "%s\t%s\t%llu\t%llu\n", kg_order_name(order),
                        kg_layout_name(table.layout), (unsigned long long)table.rows,
                        (unsigned long long)table.bytes));
    }
    return KG_OK;
}

static const Kind id_kind = {.print = print_id};
static const Kind label_kind = {.print = print_label};
static const Kind layout_kind = {.print = print_layout, .stamp = place_serial};

/* ---- to/R/D and from/R/S. The variant is the field at the far end. ---- */

static KgStatus print_link(const Place *place, KgText *text)
{
    for (unsigned level = 2; level < place->depth; level++)
        TRY(text_append_string(text, "../"));
    return name_append(place->snapshot, KG_NODES, place->id, text);
}

static const Kind link_kind = {.type = PLACE_LINK, .print = print_link};

static KgPattern steps_pattern(const Place *place)
{
    KgPattern pattern = place->pattern;
    pattern.at[KG_DESTINATION - place->variant] = place->id;
    return pattern;
}

/* Fixes one more field of the pattern, which must still match something. */
static KgStatus narrow(Place *place, KgField field, KgSpan name)
{
    uint64_t edges;
    TRY(name_find(place->snapshot, kg_space_of(field), name, &place->pattern.at[field]));
    TRY(kg_count(place->snapshot, place->pattern, &edges));
    return edges ? KG_OK : KG_NOT_FOUND;
}

static KgStatus neighbours_child(Place *place, KgSpan name)
{
    TRY(narrow(place, (KgField)place->variant, name));
    place->kind = &link_kind;
    place->id = place->pattern.at[place->variant];
    return KG_OK;
}

static KgStatus neighbours_list(const Place *place, uint64_t from, Listing *listing)
{
    return list_keys(place, kg_order_of((KgField)place->variant, KG_RELATION), PLACE_LINK, from,
                     listing);
}

static const Kind neighbours_kind = {
    .type = PLACE_FOLDER, .child = neighbours_child, .list = neighbours_list, .takes_terms = true};

static KgStatus steps_child(Place *place, KgSpan name)
{
    place->kind = &neighbours_kind;
    place->pattern = steps_pattern(place);
    return narrow(place, KG_RELATION, name);
}

static KgStatus steps_list(const Place *place, uint64_t from, Listing *listing)
{
    Place steps = *place;
    steps.pattern = steps_pattern(place);
    return list_keys(&steps, kg_order_of(KG_RELATION, (KgField)place->variant), PLACE_FOLDER, from,
                     listing);
}

static const Kind steps_kind = {
    .type = PLACE_FOLDER, .child = steps_child, .list = steps_list, .takes_terms = true};

/* ---- nodes/ ---- */

static KgStatus print_degree(const Place *place, KgText *text)
{
    uint64_t out, in;
    TRY(kg_count(place->snapshot, kg_edge(place->id, KG_ANY, KG_ANY), &out));
    TRY(kg_count(place->snapshot, kg_edge(KG_ANY, KG_ANY, place->id), &in));
    return print_number(out + in, text);
}

static const Kind degree_kind = {.print = print_degree};

static const struct {
    const char *name;
    KgOrder order;
} directions[] = {{"out", KG_SRD}, {"in", KG_DRS}};

static KgStatus node_child(Place *place, KgSpan name)
{
    for (size_t i = 0; i < COUNT_OF(directions); i++) {
        KgSpan stem = span_of(directions[i].name);
        if (span_starts(name, stem)) {
            place->pattern.at[kg_order_field(directions[i].order, 0)] = place->id;
            return view_edge_file(place, directions[i].order,
                                  span_cut(name, stem.length, name.length));
        }
    }
    return KG_NOT_FOUND;
}

static KgStatus node_list(const Place *place, uint64_t from, Listing *listing)
{
    (void)place;
    while (from < COUNT_OF(directions) &&
           listing_add(listing, directions[from].name, PLACE_FILE, from + 1))
        from++;
    return KG_OK;
}

static const Entry node_entries[] = {
    {.name = "degree", .kind = &degree_kind},
    {.name = "embedding", .kind = &embedding_kind, .exists = embedding_exists},
    {.name = "from", .kind = &steps_kind, .variant = KG_SOURCE},
    {.name = "id", .kind = &id_kind},
    {.name = "label", .kind = &label_kind},
    {.name = "layout", .kind = &layout_kind},
    {.name = "to", .kind = &steps_kind, .variant = KG_DESTINATION},
    {0},
};

static const Kind node_kind = {
    .type = PLACE_FOLDER, .entries = node_entries, .child = node_child, .list = node_list};

static KgStatus nodes_child(Place *place, KgSpan name)
{
    place->kind = &node_kind;
    place->space = KG_NODES;
    return name_find(place->snapshot, KG_NODES, name, &place->id);
}

static KgStatus nodes_list(const Place *place, uint64_t from, Listing *listing)
{
    Terms terms = {place->snapshot, NULL, from, KG_NODES, PLACE_FOLDER};
    return list_terms(&terms, listing);
}

const Kind nodes_kind = {
    .type = PLACE_FOLDER, .child = nodes_child, .list = nodes_list, .takes_terms = true};

/* ---- relations/ ---- */

static const Entry relation_entries[] = {
    {.name = "analytics", .kind = &analytics_kind, .unlisted = true},
    {.name = "by", .kind = &groupings_kind},
    {.name = "count", .kind = &count_kind},
    {.name = "embedding", .kind = &embedding_kind, .exists = embedding_exists},
    {.name = "id", .kind = &id_kind},
    {.name = "label", .kind = &label_kind},
    {.name = "layout", .kind = &layout_kind},
    {0},
};

static const Kind relation_kind = {
    .type = PLACE_FOLDER, .entries = relation_entries, .child = view_child, .list = view_list};

static KgStatus relations_child(Place *place, KgSpan name)
{
    TRY(name_find(place->snapshot, KG_RELATIONS, name, &place->id));
    place->kind = &relation_kind;
    place->space = KG_RELATIONS;
    place->pattern.relation = place->id;
    return KG_OK;
}

static KgStatus relations_list(const Place *place, uint64_t from, Listing *listing)
{
    return list_keys(place, KG_RSD, PLACE_FOLDER, from, listing);
}

const Kind relations_kind = {
    .type = PLACE_FOLDER, .child = relations_child, .list = relations_list, .takes_terms = true};
