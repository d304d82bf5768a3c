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
#include "loader/input/table/layout/infer_roles.h"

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

static KgStatus show_columns(const LayoutInference *inference, KgText *text)
{
    const TableRow *row = inference->header.count ? &inference->header : &inference->first.row;
    TRY(text_append_string(text,
                           inference->header.count ? "; its columns are" : "; its first row is"));
    for (size_t i = 0; i < LESSER(row->count, MOST_SHOWN_COLUMNS); i++) {
        KgSpan whole = row->cells[i].text, shown = shortened(whole);
        TRY(text_printf(text, "%s \"%.*s%s\"", i ? "," : "", SPAN_ARGS(shown),
                        shown.length < whole.length ? "..." : ""));
    }
    return row->count > MOST_SHOWN_COLUMNS
               ? text_printf(text, " and %zu more", row->count - MOST_SHOWN_COLUMNS)
               : KG_OK;
}

KgStatus inference_ask(LayoutInference *inference, uint64_t line, const char *format, ...)
{
    char question[512];
    KgText text = {0};
    inference->layout->unsettled = inference->growing;
    if (inference->growing)
        return KG_OK;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(question, sizeof question, format, arguments);
    va_end(arguments);
    KgStatus status = text_append_string(&text, question);
    if (status == KG_OK)
        status = show_columns(inference, &text);
    if (status == KG_OK)
        status = document_fail(inference->document, inference->error, KG_BAD_INPUT,
                               (Place){line, 1}, text.data);
    kg_text_free(&text);
    return status;
}

/* How --columns and --key can name a column. */
typedef struct {
    char text[72];
} ColumnName;

static ColumnName name_of(const LayoutInference *inference, size_t column)
{
    ColumnName name;
    KgSpan title = row_text(&inference->header, column);
    bool simple = title.length && title.length < sizeof name.text && !value_is_number(title) &&
                  header_find(&inference->header, title) == column;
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

static bool could_be_relation(const LayoutInference *inference, size_t index)
{
    const Evidence *evidence = &inference->evidence;
    const ColumnEvidence *column = &evidence->columns[index];
    const size_t *at = inference->layout->roles.at;
    ColumnHint hint = header_hint(inference->layout->columns[index].name);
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
           !inference->layout->columns[index].declared &&
           evidence_tells_apart(evidence, at[KG_SOURCE], at[KG_DESTINATION], index);
}

/* A column with a vague name, such as type, is the relation if it is the only such one and its
 * cells agree. Any other that could be is asked about. */
static KgStatus find_relation(LayoutInference *inference)
{
    TableLayout *layout = inference->layout;
    size_t *at = layout->roles.at, found = NO_COLUMN, vague = 0;
    for (size_t i = 0; i < inference->evidence.width; i++) {
        if (roles_include(&layout->roles, i) || !could_be_relation(inference, i))
            continue;
        bool is_vague = header_hint(layout->columns[i].name) == HINT_RELATION;
        if (found == NO_COLUMN || (is_vague && vague == 0))
            found = i;
        vague += is_vague;
    }
    bool between = layout->width == 3 && at[KG_SOURCE] + at[KG_DESTINATION] == 2 &&
                   header_hint(layout->columns[1].name) != HINT_MEASURE;
    if (vague == 1 || (between && inference->commented)) {
        at[KG_RELATION] = between ? 1 : found;
        return KG_OK;
    }
    if (between && at[KG_SOURCE] == 0)
        return inference_ask(inference, inference_line(inference),
                             "cannot tell whether the column \"%.*s\" holds the relations; name it "
                             "relation, or give --columns s,r,d or s,-,d",
                             SPAN_ARGS(shortened(layout->columns[1].title)));
    /* With its properties kept, no row is merged with another. */
    if (found == NO_COLUMN || inference->document->options->edge_properties)
        return KG_OK;
    ColumnName source = name_of(inference, at[KG_SOURCE]),
               target = name_of(inference, at[KG_DESTINATION]);
    return inference_ask(inference, inference_line(inference),
                         "the column \"%.*s\" could hold the relations; give --columns "
                         "s=%s,r=%s,d=%s if it does, or --columns s=%s,d=%s to leave it out",
                         SPAN_ARGS(shortened(layout->columns[found].title)), source.text,
                         name_of(inference, found).text, target.text, source.text, target.text);
}

static bool is_below(KgSpan a, KgSpan b)
{
    return a.length < b.length || (a.length == b.length && span_compare(a, b) <= 0);
}

/* Whether start and end, or from and to, bound a range of places or times in a wider table. */
static bool ends_are_a_range(const LayoutInference *inference)
{
    const Evidence *evidence = &inference->evidence;
    const TableLayout *layout = inference->layout;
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
static bool source_is_provenance(const LayoutInference *inference)
{
    const Roles *roles = &inference->layout->roles;
    const ColumnEvidence *columns = inference->evidence.columns;
    size_t source = roles->at[KG_SOURCE], first = header_has_index(&inference->header);
    ColumnHint hint = header_hint(row_text(&inference->header, first));
    return word_equal(row_text(&inference->header, source), "source") &&
           source > roles->at[KG_DESTINATION] && !roles_include(roles, first) &&
           (hint == HINT_NONE || hint == HINT_ID) && !columns[first].counts_rows &&
           !word_equal(row_text(&inference->header, first), "id") &&
           columns[source].distinct <= columns[first].distinct &&
           evidence_shared(&inference->evidence, source, roles->at[KG_DESTINATION]) == 0;
}

static KgStatus ask_for_source(LayoutInference *inference)
{
    const size_t *at = inference->layout->roles.at;
    char rest[2 * sizeof(ColumnName) + 8];
    bool related = at[KG_RELATION] != NO_COLUMN;
    snprintf(rest, sizeof rest, "%s%s,d=%s", related ? ",r=" : "",
             related ? name_of(inference, at[KG_RELATION]).text : "",
             name_of(inference, at[KG_DESTINATION]).text);
    return inference_ask(
        inference, inference_line(inference),
        "the column \"source\" may say where a row comes from; give --columns s=%s%s "
        "if it does, or --columns s=%s%s if edges start there",
        name_of(inference, header_has_index(&inference->header)).text, rest,
        name_of(inference, at[KG_SOURCE]).text, rest);
}

/* ---- Deciding ---- */

static KgStatus ask_for_roles(LayoutInference *inference, const char *doubt)
{
    size_t key = 0;
    for (size_t i = row_width(&inference->header); i > 0; i--)
        if (header_hint(inference->header.cells[i - 1].text) == HINT_ID)
            key = i - 1;
    return inference_ask(inference, inference_line(inference),
                         "%s; give --key %s if each row is a node, or name the columns of an edge, "
                         "as in --columns s=NAME,r=NAME,d=NAME",
                         doubt, name_of(inference, key).text);
}

static KgStatus weigh_order(LayoutInference *inference)
{
    TableLayout *layout = inference->layout;
    size_t at = header_has_index(&inference->header), width = layout->width - at;
    KgSpan first = row_text(&inference->header, at), second = row_text(&inference->header, at + 1);
    bool keyed = header_hint(first) == HINT_ID && header_hint(second) != HINT_ID &&
                 (word_equal(first, "id") || header_hint(second) != HINT_NONE);
    if (inference->header.count && (keyed || width > 3))
        return ask_for_roles(inference, "the header names no source and destination");
    if (width > 3)
        return inference_ask(
            inference, inference_line(inference),
            "more than three columns, and no header that names them; say which is "
            "which, as in --columns s,r,d,-, or if the first row is a header, as in "
            "--columns s=NAME,r=NAME,d=NAME, or with --key NAME if each row is a node");
    if (width == 3)
        return three_weigh(inference, at);
    layout->roles = (Roles){{at, NO_COLUMN, at + 1, NO_COLUMN}};
    return KG_OK;
}

static KgStatus weigh_header(LayoutInference *inference)
{
    TableLayout *layout = inference->layout;
    const TableRow *header = &inference->header;
    KgSpan stem;
    if (first_tops_matrix(header, &inference->evidence))
        return inference_ask(
            inference, inference_line(inference),
            "this looks like an adjacency matrix; save it as a list of edges, with a "
            "source and a destination in each row");
    if (header_is_numbered(header, &stem))
        return weigh_order(inference);
    if (!header_find_roles(header, &layout->roles) &&
        !header_find_pair(header, &layout->roles, &stem) &&
        !header_find_initials(header, &layout->roles) && !header_find_ids(header, &layout->roles))
        return weigh_order(inference);
    if (ends_are_a_range(inference))
        return ask_for_roles(inference, "its start and end look like a range, not like two nodes");
    if (source_is_provenance(inference))
        return ask_for_source(inference);
    if (evidence_is_directions(&inference->evidence, layout->roles.at[KG_RELATION]))
        layout->roles.at[KG_RELATION] = NO_COLUMN;
    bool open =
        layout->roles.at[KG_RELATION] == NO_COLUMN && !inference->document->options->relation;
    return open ? find_relation(inference) : KG_OK;
}

static KgStatus find_named(LayoutInference *inference, const char *option, KgSpan name,
                           size_t *column)
{
    uint64_t number;
    *column = header_find(&inference->header, name);
    if (*column == NO_COLUMN && span_to_number(name, &number) && number >= 1 &&
        number <= inference->evidence.width)
        *column = (size_t)number - 1;
    if (*column != NO_COLUMN)
        return KG_OK;
    return inference_ask(inference, inference_line(inference),
                         "--%s names the column \"%.*s\", which is not there", option,
                         SPAN_ARGS(shortened(name)));
}

static KgStatus follow_choice(LayoutInference *inference, const char *list)
{
    TableLayout *layout = inference->layout;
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
            TRY(find_named(inference, "columns", choice.names[role], &layout->roles.at[role]));
    return KG_OK;
}

/* --key is for the tables of nodes among several files, so those of edges pass it by. An update may
 * be one of several that a command makes with the same options. */
static bool is_keyed(const LayoutInference *inference)
{
    const Document *document = inference->document;
    const char *key = document->options->key;
    const TableRow *header = &inference->header;
    Roles roles;
    if (!key || document->options->key_is_scoped ||
        (document->number == 0 && !document->job->store))
        return key != NULL;
    bool has_edges = inference->layout->convention
                         ? !inference->layout->has_nodes
                         : header_find_roles(header, &roles) &&
                               !header_says(row_text(header, roles.at[KG_SOURCE]), "start");
    return !has_edges && (document->number == 0 || header_find(header, span_of(key)) != NO_COLUMN);
}

static KgStatus mark_links(LayoutInference *inference)
{
    const char *links = inference->document->options->links;
    for (KgSpan rest = span_of(links ? links : ""); rest.length;) {
        KgSpan name = value_next_item(&rest, ',', VALUE_STRING);
        size_t column = header_find(&inference->header, name);
        if (inference->document->number == 0)
            TRY(find_named(inference, "links", name, &column));
        if (column != NO_COLUMN)
            inference->layout->columns[column].type = VALUE_NODE;
    }
    return KG_OK;
}

KgStatus infer_roles(LayoutInference *inference)
{
    TableLayout *layout = inference->layout;
    const InputOptions *options = inference->document->options;
    TRY(mark_links(inference));
    if (is_keyed(inference)) {
        layout->has_nodes = true;
        layout->roles = NO_ROLES;
        return find_named(inference, "key", span_of(options->key), &layout->roles.at[ROLE_ID]);
    }
    if (options->columns)
        TRY(follow_choice(inference, options->columns));
    else if (!layout->convention)
        TRY(inference->header.count ? weigh_header(inference) : weigh_order(inference));
    /* A column called id names the rows, unless it repeats. */
    size_t id = header_find(&inference->header, SPAN("id"));
    if (layout->roles.at[ROLE_ID] == NO_COLUMN && !layout->convention && id != NO_COLUMN &&
        !roles_include(&layout->roles, id) &&
        inference->evidence.columns[id].distinct == inference->evidence.rows)
        layout->roles.at[ROLE_ID] = id;
    return KG_OK;
}
