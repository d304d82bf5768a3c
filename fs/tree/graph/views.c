/* A view of a pattern: its orderings, groupings and count. And match/, where a path spells the
 * pattern. */
#include "fs/tree/entries.h"

#include "fs/tree/content/edge_file.h"
#include "fs/tree/name.h"
#include "store/base/memory.h"

#define LINES_OPS(its_columns)                                                                     \
    .open = edge_file_open, .count = edge_file_count, .columns = its_columns

/* By the number of fields that lines are grouped by. */
static const EntryOps lines_ops[] = {
    {LINES_OPS(EDGE_COLUMNS), .takes_form = true, .takes_range = true, .takes_graphs = true},
    {LINES_OPS("n-"), .takes_form = true},
    {LINES_OPS("nn-"), .takes_form = true},
};

void view_become_file(Entry *entry, KgOrder order, unsigned fields)
{
    entry->order = order;
    entry->fields = fields;
    entry->ops = entry->repeat ? &closure_ops[fields] : &lines_ops[fields];
}

static KgStatus open_count(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    Entry edges = *entry;
    view_become_file(&edges, KG_SRD, 0);
    return content_of_count(&edges, watch, out, error);
}

const EntryOps count_ops = {.open = open_count};

KgStatus view_child(Entry *entry, KgSpan name)
{
    for (KgOrder order = 0; order < KG_ORDERS; order++) {
        if (span_equal(name, span_of(kg_order_name(order)))) {
            view_become_file(entry, order, 0);
            return KG_OK;
        }
    }
    return KG_NOT_FOUND;
}

KgStatus view_list(const Entry *entry, uint64_t from, Listing *listing)
{
    (void)entry;
    while (from < KG_ORDERS &&
           listing_add(listing, kg_order_name((KgOrder)from), ENTRY_FILE, from + 1))
        from++;
    return KG_OK;
}

static const struct {
    const char *name;
    KgOrder order;
} groupings[] = {{"s", KG_SRD},  {"r", KG_RSD},  {"d", KG_DRS},  {"sr", KG_SRD}, {"sd", KG_SDR},
                 {"rs", KG_RSD}, {"rd", KG_RDS}, {"ds", KG_DSR}, {"dr", KG_DRS}};

static KgStatus groupings_child(Entry *entry, KgSpan name)
{
    if (span_equal(name, SPAN("g"))) {
        entry->ops = &by_graph_ops;
        return entry->repeat ? entry_is_absent(entry, "the ends of a path are in no graph") : KG_OK;
    }
    for (size_t i = 0; i < COUNT_OF(groupings); i++) {
        if (span_equal(name, span_of(groupings[i].name))) {
            view_become_file(entry, groupings[i].order, (unsigned)name.length);
            return KG_OK;
        }
    }
    return KG_NOT_FOUND;
}

static KgStatus groupings_list(const Entry *entry, uint64_t from, Listing *listing)
{
    while (from < COUNT_OF(groupings) &&
           listing_add(listing, groupings[from].name, ENTRY_FILE, from + 1))
        from++;
    if (from == COUNT_OF(groupings) && store_has_graphs(entry) && !entry->view && !entry->repeat)
        (void)listing_add(listing, "g", ENTRY_FILE, from + 1);
    return KG_OK;
}

const EntryOps groupings_ops = {
    .type = ENTRY_FOLDER, .child = groupings_child, .list = groupings_list};

static const FixedChild view_children[] = {
    {.name = "by", .ops = &groupings_ops},
    {.name = "count", .ops = &count_ops},
    {0},
};

const EntryOps view_ops = {
    .type = ENTRY_FOLDER, .children = view_children, .child = view_child, .list = view_list};

/* A relation that really ends in + or * wins over a path. */
static KgStatus match_term(Entry *entry, KgField field, KgSpan name)
{
    KgId *id = &entry->pattern.at[field];
    KgStatus status = name_find(entry->snapshot, kg_space_of(field), name, id);
    if (status != KG_NOT_FOUND || field != KG_RELATION ||
        !(span_ends(name, SPAN("+")) || span_ends(name, SPAN("*"))))
        return status;
    entry->repeat = span_ends(name, SPAN("+")) ? REPEAT_SOME : REPEAT_ANY;
    return name_find(entry->snapshot, KG_RELATIONS, span_cut(name, 0, name.length - 1), id);
}

/* The variant of a folder under match/ is the field that its children give. */
static KgStatus match_child(Entry *entry, KgSpan name)
{
    KgField field = (KgField)entry->variant++;
    if (span_starts(name, SPAN("?"))) {
        unsigned first = 0;
        entry->variables[field] = name;
        while (!span_equal(entry->variables[first], name))
            first++;
        entry->pattern.at[field] = KG_VARIABLE(first);
    } else if (!span_equal(name, SPAN("_"))) {
        TRY(match_term(entry, field, name));
    }
    if (field == KG_DESTINATION)
        entry->ops = &view_ops;
    return KG_OK;
}

const EntryOps match_ops = {.type = ENTRY_FOLDER, .child = match_child, .takes_terms = true};
