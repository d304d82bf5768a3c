/* A view of a pattern: its orderings, groupings and count, with their ranges and forms. And match/,
 * where a path spells the pattern. */
#include "fs/tree/entries.h"

#include "fs/tree/content/edge_file.h"
#include "fs/tree/name.h"
#include "store/base/memory.h"

static const EntryOps lines_ops = {.open = edge_file_open};

static KgStatus open_count(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    Entry file = *entry;
    KgText text = {0};
    uint64_t lines;
    if (entry->ops == &count_ops)
        file.most = UINT64_MAX;
    TRY(edge_file_count(&file, watch, &lines, error));
    return content_of_text(text_printf(&text, "%llu\n", (unsigned long long)lines), &text, out);
}

const EntryOps count_ops = {.open = open_count};
static const EntryOps line_count_ops = {.open = open_count};

/* Cuts `name` before its first `mark`, and returns the rest. */
static KgSpan split_at(KgSpan *name, char mark)
{
    const char *found = memchr(name->data, mark, name->length);
    size_t at = found ? (size_t)(found - name->data) : name->length;
    KgSpan rest = span_cut(*name, at, name->length);
    name->length = at;
    return rest;
}

static KgStatus take_form(Entry *entry, KgSpan suffix)
{
    bool rdf = kg_info(entry->snapshot)->settings->terms == KG_TERMS_RDF;
    entry->ops = &lines_ops;
    if (span_equal(suffix, SPAN(".count")))
        entry->ops = &line_count_ops;
    else if (span_equal(suffix, SPAN(".ids")))
        entry->form = KG_FORM_IDS;
    else if (span_equal(suffix, SPAN(".txt")))
        entry->form = KG_FORM_TEXT;
    else if (span_equal(suffix, SPAN(".nt")) && rdf && !entry->fields)
        entry->form = KG_FORM_FULL;
    else if (suffix.length)
        return KG_NOT_FOUND;
    return KG_OK;
}

/* `range` is ":7", ":100-199" or ":100-". */
static KgStatus take_range(Entry *entry, KgSpan range)
{
    KgSpan end = split_at(&range, '-');
    if (!span_starts(range, SPAN(":")) ||
        !span_to_number(span_cut(range, 1, range.length), &entry->first))
        return KG_NOT_FOUND;
    uint64_t last = end.length ? UINT64_MAX : entry->first;
    if (end.length > 1 &&
        (!span_to_number(span_cut(end, 1, end.length), &last) || last < entry->first))
        return KG_NOT_FOUND;
    entry->most = last == UINT64_MAX ? UINT64_MAX : last - entry->first + 1;
    return KG_OK;
}

KgStatus view_edge_file(Entry *entry, KgOrder order, KgSpan suffix)
{
    KgSpan form = split_at(&suffix, '.');
    entry->order = order;
    entry->most = UINT64_MAX;
    if (suffix.length)
        TRY(take_range(entry, suffix));
    return take_form(entry, form);
}

KgStatus view_child(Entry *entry, KgSpan name)
{
    for (KgOrder order = 0; order < KG_ORDERS; order++)
        if (span_starts(name, span_of(kg_order_name(order))))
            return view_edge_file(entry, order, span_cut(name, 3, name.length));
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
    KgSpan form = split_at(&name, '.');
    for (size_t i = 0; i < COUNT_OF(groupings); i++) {
        if (span_equal(name, span_of(groupings[i].name))) {
            entry->order = groupings[i].order;
            entry->fields = (unsigned)name.length;
            entry->most = UINT64_MAX;
            return take_form(entry, form);
        }
    }
    return KG_NOT_FOUND;
}

static KgStatus groupings_list(const Entry *entry, uint64_t from, Listing *listing)
{
    (void)entry;
    while (from < COUNT_OF(groupings) &&
           listing_add(listing, groupings[from].name, ENTRY_FILE, from + 1))
        from++;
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
        TRY(name_find(entry->snapshot, kg_space_of(field), name, &entry->pattern.at[field]));
    }
    if (field == KG_DESTINATION)
        entry->ops = &view_ops;
    return KG_OK;
}

const EntryOps match_ops = {.type = ENTRY_FOLDER, .child = match_child, .takes_terms = true};
