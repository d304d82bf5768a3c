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
#include "loader/input/table/weigh.h"

#include "store/base/utf8.h"
#include "store/term/term.h"

#include <stdarg.h>
#include <stdio.h>

#define MOST_SHOWN_COLUMNS 16
#define MOST_SHOWN_BYTES 24
#define ENOUGH_ROWS 8 /* to tell a column that repeats from one that does not */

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

static uint64_t line_of(const Inquiry *inquiry)
{
    return inquiry->layout->header_line ? inquiry->layout->header_line : inquiry->first.line;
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

/* ---- Three columns in their order ---- */

/* Whether a word is spelled as relations are: birthPlace, part_of, ex:age, or a usual attribute. */
static bool sounds_like_relation(KgSpan word)
{
    static const char *const usual[] = {"p",     "age",       "born",    "died",      "height",
                                        "price", "size",      "version", "lat",       "latitude",
                                        "lon",   "longitude", "area",    "population"};
    for (size_t i = 0; i < COUNT_OF(usual); i++)
        if (word_equal(word, usual[i]))
            return true;
    bool joined = false, digits = false;
    for (size_t i = 1; i < word.length; i++) {
        joined |= strchr("_:/", word.data[i]) || (word.data[i] >= 'A' && word.data[i] <= 'Z');
        digits |= word.data[i] >= '0' && word.data[i] <= '9';
    }
    return (joined && !digits && *word.data >= 'a') || header_hint(word) != HINT_NONE;
}

static bool most_sound_like_relations(const Evidence *evidence, size_t column)
{
    size_t count = 0;
    for (size_t row = 0; row < evidence->rows; row++)
        count += sounds_like_relation(evidence_cell(evidence, row, column));
    return count * 2 >= evidence->rows;
}

/* Whether the second of three columns holds the same things as the first, and so is no relation. */
static bool continues_first(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    size_t shared = evidence_shared(evidence, at, at + 1);
    if (first->stem.length && span_equal(first->stem, second->stem) &&
        !span_equal(first->stem, third->stem))
        return true;
    return shared * 2 >= second->distinct && shared > evidence_shared(evidence, at, at + 2) &&
           !most_sound_like_relations(evidence, at + 1);
}

/* Whether the third column is a weight or a date beside two columns of nodes. */
static bool ends_in_measure(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    size_t rows = evidence->rows;
    if (!evidence_is_values(third))
        return false;
    if (continues_first(evidence, at) || evidence_numbers(second) * 2 > rows)
        return true;
    /* WordNet numbers its nodes, at both ends. */
    bool numbered = evidence_numbers(first) == rows &&
                    third->shapes[SHAPE_FRACTION] + third->shapes[SHAPE_DATE] == 0;
    if (most_sound_like_relations(evidence, at + 1) || third->shapes[SHAPE_DIGITS] ||
        (numbered && evidence_shared(evidence, at, at + 2)))
        return false;
    if (rows >= ENOUGH_ROWS)
        return second->distinct * 2 > rows || evidence_shared(evidence, at, at + 1) > 1;
    /* In a few rows, whole numbers may as well be ages. */
    size_t telling = third->shapes[SHAPE_FRACTION] + third->shapes[SHAPE_DATE];
    return (telling * 2 >= rows && second->distinct * 2 > rows) ||
           (second->distinct == rows && first->distinct > 1 && rows > 2);
}

static bool ends_in_relation(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1, *third = first + 2;
    if (evidence_is_values(third) || most_sound_like_relations(evidence, at + 1))
        return false;
    if (continues_first(evidence, at) ||
        (evidence->rows >= 2 * ENOUGH_ROWS && second->distinct * 4 > evidence->rows &&
         second->distinct >= 3 * third->distinct))
        return true;
    if (evidence_shared(evidence, at, at + 2) > 0 ||
        (first->stem.length && span_equal(first->stem, third->stem)))
        return false;
    if (most_sound_like_relations(evidence, at + 2) && second->distinct > third->distinct &&
        third->filled > 1)
        return true;
    if (evidence->rows < ENOUGH_ROWS && second->distinct < evidence->rows)
        return false;
    return first->distinct > 1 && evidence->rows > 2 &&
           second->distinct >= third->distinct * (second->distinct * 2 > evidence->rows ? 2 : 8);
}

/* Whether the second column has too many values for relations, while the third shares none with
 * the first, as it would if both held nodes. */
static bool lacks_relation(const Evidence *evidence, size_t at)
{
    const ColumnEvidence *first = &evidence->columns[at], *second = first + 1;
    if (evidence->rows < 3 || most_sound_like_relations(evidence, at + 1) ||
        evidence_shared(evidence, at, at + 2) > 0)
        return false;
    if (evidence_shared(evidence, at + 1, at + 2) * 4 > second->distinct && second->distinct > 2)
        return true;
    return evidence->rows >= ENOUGH_ROWS && first->distinct > 1 &&
           second->distinct * 4 > evidence->rows * 3;
}

/* An update's store knows more than a few rows can show. */
static bool store_vouches(const Inquiry *inquiry, size_t at)
{
    const Document *document = inquiry->document;
    if (!document->store)
        return false;
    KgSpan second = evidence_cell(&inquiry->evidence, 0, at + 1);
    return !document_holds_plain(document) || document_knows(document, KG_RELATION, second) ||
           (inquiry->evidence.rows < ENOUGH_ROWS && !document_knows(document, KG_SOURCE, second));
}

static bool starts_with_numbers(const Inquiry *inquiry, size_t at)
{
    const Document *document = inquiry->document;
    const Evidence *evidence = &inquiry->evidence;
    size_t numeric = 0, rows = rows_follow_the_first(document) ? 1 : evidence->rows;
    if (cursor_may_be_printed(&inquiry->first) ||
        (document->store && !document_knows(document, KG_RELATION, SPAN("edge"))))
        return false;
    for (size_t row = 0; row < rows; row++)
        numeric += value_is_number(evidence_cell(evidence, row, at)) &&
                   value_is_number(evidence_cell(evidence, row, at + 1));
    return numeric * 2 > rows;
}

/* `at` is the first of the three. */
static KgStatus weigh_three(Inquiry *inquiry, size_t at)
{
    const Evidence *evidence = &inquiry->evidence;
    const ColumnEvidence *third = &evidence->columns[at + 2];
    Roles *roles = &inquiry->layout->roles;
    const char *skip = at ? "-," : "";
    *roles = (Roles){{at, at + 1, at + 2, NO_COLUMN}};
    if (evidence->rows == 0)
        return KG_OK;
    bool vouched = store_vouches(inquiry, at);
    bool named_measure = header_hint(row_text(&inquiry->header, at + 2)) == HINT_MEASURE &&
                         !word_equal(row_text(&inquiry->header, at + 2), "value");
    if ((third->shapes[SHAPE_DICTIONARY] == evidence->rows &&
         !cursor_may_be_printed(&inquiry->first) && !most_sound_like_relations(evidence, at + 1)) ||
        (named_measure && evidence_is_values(third))) {
        *roles = (Roles){{at, NO_COLUMN, at + 1, NO_COLUMN}};
        if (named_measure || inquiry->document->options->edge_properties ||
            !evidence_tells_apart(evidence, at, at + 1, at + 2))
            return KG_OK;
        return inquiry_ask(
            inquiry, line_of(inquiry),
            "rows between the same two nodes differ in their attributes; give --edge-properties to "
            "keep them apart, or --columns %ss,d,- to merge them",
            skip);
    }
    const char *doubt =
        starts_with_numbers(inquiry, at)
            ? "three columns that start with numbers are ambiguous, as the third may be a weight"
        : vouched ? NULL
        : ends_in_measure(evidence, at)
            ? "the third column looks like a weight or a date, and the second like nodes"
        : ends_in_relation(evidence, at)
            ? "the third column looks like the relations, and the second like nodes"
        : lacks_relation(evidence, at) ? "the second column looks like nodes, not like relations"
                                       : NULL;
    if (!doubt)
        return KG_OK;
    return inquiry_ask(inquiry, line_of(inquiry),
                       "%s; say which is which with --columns %ss,d,- or %ss,d,r or %ss,r,d%s",
                       doubt, skip, skip, skip,
                       at == 0 && evidence->columns[0].counts_rows ? " or -,s,d" : "");
}

/* ---- A header that names the two ends ---- */

static bool is_direction(KgSpan text)
{
    return word_equal(text, "directed") || word_equal(text, "undirected");
}

static bool could_be_relation(const Inquiry *inquiry, size_t index)
{
    const Evidence *evidence = &inquiry->evidence;
    const ColumnEvidence *column = &evidence->columns[index];
    const size_t *at = inquiry->layout->roles.at;
    ColumnHint hint = header_hint(inquiry->layout->columns[index].name);
    bool repeats = evidence->rows < ENOUGH_ROWS || column->distinct * 2 <= evidence->rows;
    /* Gephi's Type is Directed or Undirected. */
    if (column->filled == 0 || (column->counts_rows && evidence->rows > 2) ||
        is_direction(evidence_cell(evidence, 0, index)))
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
        return inquiry_ask(inquiry, line_of(inquiry),
                           "cannot tell whether the column \"%.*s\" holds the relations; name it "
                           "relation, or give --columns s,r,d or s,-,d",
                           SPAN_ARGS(shortened(layout->columns[1].title)));
    /* With its properties kept, no row is merged with another. */
    if (found == NO_COLUMN || inquiry->document->options->edge_properties)
        return KG_OK;
    ColumnName source = name_of(inquiry, at[KG_SOURCE]),
               target = name_of(inquiry, at[KG_DESTINATION]);
    return inquiry_ask(inquiry, line_of(inquiry),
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

/* ---- Deciding ---- */

static KgStatus ask_for_roles(Inquiry *inquiry, const char *doubt)
{
    size_t key = 0;
    for (size_t i = row_width(&inquiry->header); i > 0; i--)
        if (header_hint(inquiry->header.cells[i - 1].text) == HINT_ID)
            key = i - 1;
    return inquiry_ask(inquiry, line_of(inquiry),
                       "%s; give --key %s if each row is a node, or name the columns of an edge, "
                       "as in --columns s=NAME,r=NAME,d=NAME",
                       doubt, name_of(inquiry, key).text);
}

/* The first column that is more than the index which pandas and R write under an empty title. */
static size_t first_named(const Inquiry *inquiry)
{
    return inquiry->header.count > 2 && row_text(&inquiry->header, 0).length == 0;
}

static KgStatus weigh_order(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    size_t at = first_named(inquiry), width = layout->width - at;
    KgSpan first = row_text(&inquiry->header, at), second = row_text(&inquiry->header, at + 1);
    bool keyed = header_hint(first) == HINT_ID && header_hint(second) != HINT_ID &&
                 (word_equal(first, "id") || header_hint(second) != HINT_NONE);
    if (inquiry->header.count && (keyed || width > 3))
        return ask_for_roles(inquiry, "the header names no source and destination");
    if (width > 3)
        return inquiry_ask(
            inquiry, line_of(inquiry),
            "more than three columns, and no header that names them; say which is "
            "which, as in --columns s,r,d,-, or if the first row is a header, as in "
            "--columns s=NAME,r=NAME,d=NAME, or with --key NAME if each row is a node");
    if (width == 3)
        return weigh_three(inquiry, at);
    layout->roles = (Roles){{at, NO_COLUMN, at + 1, NO_COLUMN}};
    return KG_OK;
}

static KgStatus weigh_header(Inquiry *inquiry)
{
    TableLayout *layout = inquiry->layout;
    const TableRow *header = &inquiry->header;
    KgSpan stem;
    if (!header_find_roles(header, &layout->roles) &&
        !header_find_pair(header, &layout->roles, &stem) &&
        !header_find_initials(header, &layout->roles) && !header_find_ids(header, &layout->roles))
        return weigh_order(inquiry);
    if (ends_are_a_range(inquiry))
        return ask_for_roles(inquiry, "its start and end look like a range, not like two nodes");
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
    return inquiry_ask(inquiry, line_of(inquiry),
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
