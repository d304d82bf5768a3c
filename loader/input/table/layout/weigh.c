/* The step that weighs a table's header and first rows.
 *
 * The options decide first, then a convention, then the header's words, and last the columns'
 * order. The last two are only proposals, which the rows may put in doubt. For example,
 *
 *     ann bob 0.5
 *     bob cy  1.25
 *
 * proposes bob and cy as relations. But bob is also a source, and the third column is all
 * fractions, so the table is refused with the options for both readings. A doubt never picks
 * another layout by itself, unless nothing else is possible. */
#include "loader/input/table/layout/weigh.h"

#include "loader/input/table/layout/first.h"
#include "loader/input/table/layout/three.h"
#include "store/base/utf8.h"
#include "store/term/term.h"

#include <stdarg.h>
#include <stdio.h>

#define MOST_SHOWN_COLUMNS 16
#define MOST_SHOWN_BYTES 24

static KgSpan shortened(KgSpan text)
{
    text.length = LESSER(text.length, MOST_SHOWN_BYTES);
    return span_cut(text, 0, utf8_valid_length(text));
}

static KgStatus show_columns(const Inquiry *inquiry, KgText *text)
{
    const TableRow *row = inquiry->header.count ? &inquiry->header : &inquiry->first.row;
    TRY(text_append_string(text,
                           inquiry->header.count ? "; its columns are" : "; its first row is"));
    for (size_t i = 0; i < LESSER(row->count, MOST_SHOWN_COLUMNS); i++) {
        KgSpan whole = row->cells[i].text, shown = shortened(whole);
        TRY(text_printf(text, "%s \"%.*s%s\"", i ? "," : "", SPAN_ARGS(shown),
                        shown.length < whole.length ? "..." : ""));
    }
    return row->count > MOST_SHOWN_COLUMNS
               ? text_printf(text, " and %zu more", row->count - MOST_SHOWN_COLUMNS)
               : KG_OK;
}

KgStatus inquiry_ask(Inquiry *inquiry, uint64_t line, const char *format, ...)
{
    char question[512];
    KgText text = {0};
    inquiry->layout->unsettled = inquiry->growing;
    if (inquiry->growing)
        return KG_OK;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(question, sizeof question, format, arguments);
    va_end(arguments);
    KgStatus status = text_append_string(&text, question);
    if (status == KG_OK)
        status = show_columns(inquiry, &text);
    if (status == KG_OK)
        status = document_fail(inquiry->document, inquiry->error, KG_BAD_INPUT, (Place){line, 1},
                               text.data);
    kg_text_free(&text);
    return status;
}

/* How --columns and --key can name a column. */
typedef struct {
    char text[72];
} ColumnName;

static ColumnName name_of(const Inquiry *inquiry, size_t column)
{
    ColumnName name;
    KgSpan title = row_text(&inquiry->header, column);
    bool simple = title.length && title.length < sizeof name.text && !value_is_number(title) &&
                  header_find(&inquiry->header, title) == column;
    for (size_t i = 0; i < title.length; i++)
        simple =
            simple &&
            (strchr("_.:-", title.data[i]) || term_is_name_part((uint8_t)title.data[i] & 0x7F)) &&
            title.data[i] > 0;
    if (simple)
        snprintf(name.text, sizeof name.text, "%.*s", SPAN_ARGS(title));
    else
        snprintf(name.text, sizeof name.text, "%zu", column + 1);
    return name;
}

/* ---- A header that names the two ends ---- */

static bool could_be_relation(const Inquiry *inquiry, size_t index)
{
    const Evidence *evidence = &inquiry->evidence;
    const ColumnEvidence *column = &evidence->columns[index];
    const size_t *at = inquiry->layout->roles.at;
    ColumnHint hint = header_hint(inquiry->layout->columns[index].name);
    bool repeats = evidence->rows < ENOUGH_ROWS || column->distinct * 2 <= evidence->rows;
    if (column->filled == 0 || (column->counts_rows && evidence->rows > 2) ||
        evidence_is_directions(evidence, index))
        return false;
    if (hint == HINT_RELATION)
        return repeats && column->filled * 2 > evidence->rows;
    if (hint != HINT_NONE || column->phrases * 2 > column->filled)
        return false;
    if (!evidence_is_values(column))
        return repeats || evidence_tells_apart(evidence, at[KG_SOURCE], at[KG_DESTINATION], index);
    return column->shapes[SHAPE_INTEGER] == column->filled && repeats &&
           !inquiry->layout->columns[index].declared &&
           evidence_tells_apart(evidence, at[KG_SOURCE], at[KG_DESTINATION], index);
}

/* A column with a vague name, such as type, is the relation if it is the only such one and its
 * cells agree. Any other that could be is asked about. */
static KgStatus find_relation(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    size_t *at = layout->roles.at, found = NO_COLUMN, vague = 0;
    for (size_t i = 0; i < inquiry->evidence.width; i++) {
        if (roles_include(&layout->roles, i) || !could_be_relation(inquiry, i))
            continue;
        bool is_vague = header_hint(layout->columns[i].name) == HINT_RELATION;
        if (found == NO_COLUMN || (is_vague && vague == 0))
            found = i;
        vague += is_vague;
    }
    bool between = layout->width == 3 && at[KG_SOURCE] + at[KG_DESTINATION] == 2 &&
                   header_hint(layout->columns[1].name) != HINT_MEASURE;
    if (vague == 1 || (between && inquiry->commented)) {
        at[KG_RELATION] = between ? 1 : found;
        return KG_OK;
    }
    if (between && at[KG_SOURCE] == 0)
        return inquiry_ask(inquiry, inquiry_line(inquiry),
                           "cannot tell whether the column \"%.*s\" holds the relations; name it "
                           "relation, or give --columns s,r,d or s,-,d",
                           SPAN_ARGS(shortened(layout->columns[1].title)));
    /* With its properties kept, no row is merged with another. */
    if (found == NO_COLUMN || inquiry->document->options->edge_properties)
        return KG_OK;
    ColumnName source = name_of(inquiry, at[KG_SOURCE]),
               target = name_of(inquiry, at[KG_DESTINATION]);
    return inquiry_ask(inquiry, inquiry_line(inquiry),
                       "the column \"%.*s\" could hold the relations; give --columns "
                       "s=%s,r=%s,d=%s if it does, or --columns s=%s,d=%s to leave it out",
                       SPAN_ARGS(shortened(layout->columns[found].title)), source.text,
                       name_of(inquiry, found).text, target.text, source.text, target.text);
}

static bool is_below(KgSpan a, KgSpan b)
{
    return a.length < b.length || (a.length == b.length && span_compare(a, b) <= 0);
}

/* Whether start and end, or from and to, bound a range of places or times in a wider table. */
static bool ends_are_a_range(const Inquiry *inquiry)
{
    const Evidence *evidence = &inquiry->evidence;
    const TableLayout *layout = inquiry->layout;
    size_t from = layout->roles.at[KG_SOURCE], to = layout->roles.at[KG_DESTINATION];
    bool starts = header_says(layout->columns[from].title, "start"), has_words = false;
    if (layout->width == 2 || !evidence_is_values(&evidence->columns[from]) ||
        !(starts || header_says(layout->columns[from].title, "from")) ||
        header_hint(layout->columns[from].title) == HINT_REMARK)
        return false;
    if (evidence->columns[from].shapes[SHAPE_DATE])
        return true;
    for (size_t row = 0; row < evidence->rows; row++) {
        KgSpan end = evidence_cell(evidence, row, to);
        if (end.length && !is_below(evidence_cell(evidence, row, from), end))
            return false;
    }
    for (size_t i = 0; i < from; i++)
        has_words |= evidence->columns[i].shapes[SHAPE_TEXT] > 0;
    return layout->roles.at[KG_RELATION] == NO_COLUMN &&
           (has_words || (starts && evidence_shared(evidence, from, to) == 0 && from > 0));
}

/* In drug,target,source the last column says where the row comes from. */
static bool source_is_provenance(const Inquiry *inquiry)
{
    const Roles *roles = &inquiry->layout->roles;
    const ColumnEvidence *columns = inquiry->evidence.columns;
    size_t source = roles->at[KG_SOURCE], first = header_has_index(&inquiry->header);
    ColumnHint hint = header_hint(row_text(&inquiry->header, first));
    return word_equal(row_text(&inquiry->header, source), "source") &&
           source > roles->at[KG_DESTINATION] && !roles_include(roles, first) &&
           (hint == HINT_NONE || hint == HINT_ID) && !columns[first].counts_rows &&
           !word_equal(row_text(&inquiry->header, first), "id") &&
           columns[source].distinct <= columns[first].distinct &&
           evidence_shared(&inquiry->evidence, source, roles->at[KG_DESTINATION]) == 0;
}

static KgStatus ask_for_source(Inquiry *inquiry)
{
    const size_t *at = inquiry->layout->roles.at;
    char rest[2 * sizeof(ColumnName) + 8];
    bool related = at[KG_RELATION] != NO_COLUMN;
    snprintf(rest, sizeof rest, "%s%s,d=%s", related ? ",r=" : "",
             related ? name_of(inquiry, at[KG_RELATION]).text : "",
             name_of(inquiry, at[KG_DESTINATION]).text);
    return inquiry_ask(
        inquiry, inquiry_line(inquiry),
        "the column \"source\" may say where a row comes from; give --columns s=%s%s "
        "if it does, or --columns s=%s%s if edges start there",
        name_of(inquiry, header_has_index(&inquiry->header)).text, rest,
        name_of(inquiry, at[KG_SOURCE]).text, rest);
}

/* ---- Deciding ---- */

static KgStatus ask_for_roles(Inquiry *inquiry, const char *doubt)
{
    size_t key = 0;
    for (size_t i = row_width(&inquiry->header); i > 0; i--)
        if (header_hint(inquiry->header.cells[i - 1].text) == HINT_ID)
            key = i - 1;
    return inquiry_ask(inquiry, inquiry_line(inquiry),
                       "%s; give --key %s if each row is a node, or name the columns of an edge, "
                       "as in --columns s=NAME,r=NAME,d=NAME",
                       doubt, name_of(inquiry, key).text);
}

static KgStatus weigh_order(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    size_t at = header_has_index(&inquiry->header), width = layout->width - at;
    KgSpan first = row_text(&inquiry->header, at), second = row_text(&inquiry->header, at + 1);
    bool keyed = header_hint(first) == HINT_ID && header_hint(second) != HINT_ID &&
                 (word_equal(first, "id") || header_hint(second) != HINT_NONE);
    if (inquiry->header.count && (keyed || width > 3))
        return ask_for_roles(inquiry, "the header names no source and destination");
    if (width > 3)
        return inquiry_ask(
            inquiry, inquiry_line(inquiry),
            "more than three columns, and no header that names them; say which is "
            "which, as in --columns s,r,d,-, or if the first row is a header, as in "
            "--columns s=NAME,r=NAME,d=NAME, or with --key NAME if each row is a node");
    if (width == 3)
        return three_weigh(inquiry, at);
    layout->roles = (Roles){{at, NO_COLUMN, at + 1, NO_COLUMN}};
    return KG_OK;
}

static KgStatus weigh_header(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    const TableRow *header = &inquiry->header;
    KgSpan stem;
    if (first_tops_matrix(header, &inquiry->evidence))
        return inquiry_ask(
            inquiry, inquiry_line(inquiry),
            "this looks like an adjacency matrix; save it as a list of edges, with a "
            "source and a destination in each row");
    if (header_is_numbered(header, &stem))
        return weigh_order(inquiry);
    if (!header_find_roles(header, &layout->roles) &&
        !header_find_pair(header, &layout->roles, &stem) &&
        !header_find_initials(header, &layout->roles) && !header_find_ids(header, &layout->roles))
        return weigh_order(inquiry);
    if (ends_are_a_range(inquiry))
        return ask_for_roles(inquiry, "its start and end look like a range, not like two nodes");
    if (source_is_provenance(inquiry))
        return ask_for_source(inquiry);
    if (evidence_is_directions(&inquiry->evidence, layout->roles.at[KG_RELATION]))
        layout->roles.at[KG_RELATION] = NO_COLUMN;
    bool open = layout->roles.at[KG_RELATION] == NO_COLUMN && !inquiry->document->options->relation;
    return open ? find_relation(inquiry) : KG_OK;
}

static KgStatus find_named(Inquiry *inquiry, const char *option, KgSpan name, size_t *column)
{
    uint64_t number;
    *column = header_find(&inquiry->header, name);
    if (*column == NO_COLUMN && span_to_number(name, &number) && number >= 1 &&
        number <= inquiry->evidence.width)
        *column = (size_t)number - 1;
    if (*column != NO_COLUMN)
        return KG_OK;
    return inquiry_ask(inquiry, inquiry_line(inquiry),
                       "--%s names the column \"%.*s\", which is not there", option,
                       SPAN_ARGS(shortened(name)));
}

static KgStatus follow_choice(Inquiry *inquiry, const char *list)
{
    TableLayout *layout = inquiry->layout;
    ColumnChoice choice;
    (void)header_parse_choice(list, &choice);
    if (choice.roles.at[ROLE_ID] == NO_COLUMN && !layout->has_nodes &&
        !roles_include(&choice.roles, layout->roles.at[ROLE_ID]))
        choice.roles.at[ROLE_ID] = layout->roles.at[ROLE_ID];
    layout->has_nodes = false;
    layout->roles = choice.roles;
    layout->width = GREATER(layout->width, choice.count);
    for (size_t role = 0; role < ROLE_COUNT; role++)
        if (choice.names[role].length)
            TRY(find_named(inquiry, "columns", choice.names[role], &layout->roles.at[role]));
    return KG_OK;
}

/* --key is for the tables of nodes among several files, so those of edges pass it by. An update may
 * be one of several that a command makes with the same options. */
static bool is_keyed(const Inquiry *inquiry)
{
    const Document *document = inquiry->document;
    const char *key = document->options->key;
    const TableRow *header = &inquiry->header;
    Roles roles;
    if (!key || document->options->key_is_scoped ||
        (document->number == 0 && !document->job->store))
        return key != NULL;
    bool has_edges = inquiry->layout->convention
                         ? !inquiry->layout->has_nodes
                         : header_find_roles(header, &roles) &&
                               !header_says(row_text(header, roles.at[KG_SOURCE]), "start");
    return !has_edges && (document->number == 0 || header_find(header, span_of(key)) != NO_COLUMN);
}

static KgStatus mark_links(Inquiry *inquiry)
{
    const char *links = inquiry->document->options->links;
    for (KgSpan rest = span_of(links ? links : ""); rest.length;) {
        KgSpan name = value_next_item(&rest, ',', VALUE_STRING);
        size_t column = header_find(&inquiry->header, name);
        if (inquiry->document->number == 0)
            TRY(find_named(inquiry, "links", name, &column));
        if (column != NO_COLUMN)
            inquiry->layout->columns[column].type = VALUE_NODE;
    }
    return KG_OK;
}

KgStatus weigh_roles(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    const InputOptions *options = inquiry->document->options;
    TRY(mark_links(inquiry));
    if (is_keyed(inquiry)) {
        layout->has_nodes = true;
        layout->roles = NO_ROLES;
        return find_named(inquiry, "key", span_of(options->key), &layout->roles.at[ROLE_ID]);
    }
    if (options->columns)
        TRY(follow_choice(inquiry, options->columns));
    else if (!layout->convention)
        TRY(inquiry->header.count ? weigh_header(inquiry) : weigh_order(inquiry));
    /* A column called id names the rows, unless it repeats. */
    size_t id = header_find(&inquiry->header, SPAN("id"));
    if (layout->roles.at[ROLE_ID] == NO_COLUMN && !layout->convention && id != NO_COLUMN &&
        !roles_include(&layout->roles, id) &&
        inquiry->evidence.columns[id].distinct == inquiry->evidence.rows)
        layout->roles.at[ROLE_ID] = id;
    return KG_OK;
}
