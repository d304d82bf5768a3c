/* A view of a pattern: its orderings, groupings and count, with their ranges and forms. And match/,
 * where a path spells the pattern. */
#include "fs/tree/kinds.h"

#include "fs/tree/content/scroll.h"
#include "fs/tree/name.h"
#include "store/base/memory.h"

static const Kind lines_kind = {.open = scroll_open};

static KgStatus open_count(const Place *place, const KgWatch *watch, Content **out, KgError *error)
{
    Place file = *place;
    KgText text = {0};
    uint64_t lines;
    if (place->kind == &count_kind)
        file.most = UINT64_MAX;
    TRY(scroll_count(&file, watch, &lines, error));
    return content_of_text(text_printf(&text, "%llu\n", (unsigned long long)lines), &text, out);
}

const Kind count_kind = {.open = open_count};
static const Kind line_count_kind = {.open = open_count};

/* Cuts `name` before its first `mark`, and returns the rest. */
static KgSpan split_at(KgSpan *name, char mark)
{
    const char *found = memchr(name->data, mark, name->length);
    size_t at = found ? (size_t)(found - name->data) : name->length;
    KgSpan rest = span_cut(*name, at, name->length);
    name->length = at;
    return rest;
}

static KgStatus take_form(Place *place, KgSpan suffix)
{
    bool rdf = kg_info(place->snapshot)->settings->terms == KG_TERMS_RDF;
    place->kind = &lines_kind;
    if (span_equal(suffix, SPAN(".count")))
        place->kind = &line_count_kind;
    else if (span_equal(suffix, SPAN(".ids")))
        place->form = KG_FORM_IDS;
    else if (span_equal(suffix, SPAN(".txt")))
        place->form = KG_FORM_TEXT;
    else if (span_equal(suffix, SPAN(".nt")) && rdf && !place->fields)
        place->form = KG_FORM_FULL;
    else if (suffix.length)
        return KG_NOT_FOUND;
    return KG_OK;
}

/* `range` is ":7", ":100-199" or ":100-". */
static KgStatus take_range(Place *place, KgSpan range)
{
    KgSpan end = split_at(&range, '-');
    if (!span_starts(range, SPAN(":")) ||
        !span_to_number(span_cut(range, 1, range.length), &place->first))
        return KG_NOT_FOUND;
    uint64_t last = end.length ? UINT64_MAX : place->first;
    if (end.length > 1 &&
        (!span_to_number(span_cut(end, 1, end.length), &last) || last < place->first))
        return KG_NOT_FOUND;
    place->most = last == UINT64_MAX ? UINT64_MAX : last - place->first + 1;
    return KG_OK;
}

KgStatus view_edge_file(Place *place, KgOrder order, KgSpan suffix)
{
    KgSpan form = split_at(&suffix, '.');
    place->order = order;
    place->most = UINT64_MAX;
    if (suffix.length)
        TRY(take_range(place, suffix));
    return take_form(place, form);
}

KgStatus view_child(Place *place, KgSpan name)
{
    for (KgOrder order = 0; order < KG_ORDERS; order++)
        if (span_starts(name, span_of(kg_order_name(order))))
            return view_edge_file(place, order, span_cut(name, 3, name.length));
    return KG_NOT_FOUND;
}

KgStatus view_list(const Place *place, uint64_t from, Listing *listing)
{
    (void)place;
    while (from < KG_ORDERS &&
           listing_add(listing, kg_order_name((KgOrder)from), PLACE_FILE, from + 1))
        from++;
    return KG_OK;
}

static const struct {
    const char *name;
    KgOrder order;
} groupings[] = {{"s", KG_SRD},  {"r", KG_RSD},  {"d", KG_DRS},  {"sr", KG_SRD}, {"sd", KG_SDR},
                 {"rs", KG_RSD}, {"rd", KG_RDS}, {"ds", KG_DSR}, {"dr", KG_DRS}};

static KgStatus groupings_child(Place *place, KgSpan name)
{
    KgSpan form = split_at(&name, '.');
    for (size_t i = 0; i < COUNT_OF(groupings); i++) {
        if (span_equal(name, span_of(groupings[i].name))) {
            place->order = groupings[i].order;
            place->fields = (unsigned)name.length;
            place->most = UINT64_MAX;
            return take_form(place, form);
        }
    }
    return KG_NOT_FOUND;
}

static KgStatus groupings_list(const Place *place, uint64_t from, Listing *listing)
{
    (void)place;
    while (from < COUNT_OF(groupings) &&
           listing_add(listing, groupings[from].name, PLACE_FILE, from + 1))
        from++;
    return KG_OK;
}

const Kind groupings_kind = {
    .type = PLACE_FOLDER, .child = groupings_child, .list = groupings_list};

static const Entry view_entries[] = {
    {.name = "by", .kind = &groupings_kind},
    {.name = "count", .kind = &count_kind},
    {0},
};

const Kind view_kind = {
    .type = PLACE_FOLDER, .entries = view_entries, .child = view_child, .list = view_list};

/* The variant of a folder under match/ is the field that its children give. */
static KgStatus match_child(Place *place, KgSpan name)
{
    KgField field = (KgField)place->variant++;
    if (span_starts(name, SPAN("?"))) {
        unsigned first = 0;
        place->variables[field] = name;
        while (!span_equal(place->variables[first], name))
            first++;
        place->pattern.at[field] = KG_VARIABLE(first);
    } else if (!span_equal(name, SPAN("_"))) {
        TRY(name_find(place->snapshot, kg_space_of(field), name, &place->pattern.at[field]));
    }
    if (field == KG_DESTINATION)
        place->kind = &view_kind;
    return KG_OK;
}

const Kind match_kind = {.type = PLACE_FOLDER, .child = match_child, .takes_terms = true};
