/* Finding a table's layout: first its separator, then its header, and then, in layout/weigh.c, what
 * each column holds. */
#include "loader/input/table/layout.h"

#include "loader/input/lines/scanner.h"
#include "loader/input/table/conventions.h"
#include "loader/input/table/layout/caveat.h"
#include "loader/input/table/layout/first.h"
#include "loader/input/table/layout/separator.h"
#include "loader/input/table/layout/weigh.h"

#include <stdlib.h>

static KgSpan data_of(const Inquiry *inquiry, KgSpan head)
{
    return span_cut(head, inquiry->layout->start, head.length);
}

/* Puts `inquiry->first` at the first row from the layout's start. */
static void find_first_row(Inquiry *inquiry, KgSpan head)
{
    const TableLayout *layout = inquiry->layout;
    cursor_begin(&inquiry->first, inquiry->document, layout->dialect, data_of(inquiry, head),
                 layout->start_line);
    if (!cursor_next(&inquiry->first))
        inquiry->first.row.count = 0;
}

static KgStatus gather(Inquiry *inquiry, KgSpan text, size_t width)
{
    evidence_free(&inquiry->evidence);
    return evidence_gather(inquiry->document, inquiry->layout->dialect, text,
                           GREATER(LESSER(width, ROW_MOST_CELLS), 1), &inquiry->evidence);
}

static KgStatus keep_header(Inquiry *inquiry, KgSpan line)
{
    TableLayout *layout = inquiry->layout;
    TRY(text_append_span(&layout->header, line));
    row_split(layout->dialect, text_span(&layout->header), &inquiry->header);
    return KG_OK;
}

/* Markdown and the clients of databases draw a line below the header. */
static bool is_rule(KgSpan text)
{
    for (size_t i = 0; i < text.length; i++)
        if (!text.data[i] || !strchr("-+:|,; \t", text.data[i]))
            return false;
    return memmem(text.data, text.length, "--", 2) != NULL;
}

static void pass_row(Inquiry *inquiry, KgSpan head)
{
    inquiry->layout->start = (size_t)(inquiry->first.rest.data - head.data);
    inquiry->layout->start_line = inquiry->first.next_line;
    find_first_row(inquiry, head);
}

/* Takes the row that `inquiry->first` is at for the header, and moves on to the data. */
static KgStatus take_header(Inquiry *inquiry, KgSpan head)
{
    TableLayout *layout = inquiry->layout;
    TRY(keep_header(inquiry, inquiry->first.text));
    layout->header_line = inquiry->first.line;
    pass_row(inquiry, head);
    if (inquiry->first.row.count && is_rule(inquiry->first.text))
        pass_row(inquiry, head);
    return KG_OK;
}

/* ---- Finding the header ---- */

/* SNAP, STRING and BioGRID write the header as the last comment above the data. */
static KgStatus take_commented_header(Inquiry *inquiry, size_t width)
{
    const Document *document = inquiry->document;
    Dialect dialect = inquiry->layout->dialect;
    KgSpan text = format_skip_space(inquiry->first.comment), stem;
    TableRow row;
    Roles roles;
    if (text.length == 0)
        return KG_OK;
    text = format_skip_space(span_cut(text, 1, text.length));
    row_split(dialect, text, &row);
    if (row.count < width || (row.count > width && dialect.separator == ' ') ||
        first_has_value(&row))
        return KG_OK;
    /* --header means the first row, unless the comment leaves no doubt, as in #ID. */
    bool likely =
        dialect.separator != ' ' && (row.count > 3 || first_has_header_words(&row)) &&
        (document->options->header != HEADER_PRESENT || inquiry->first.comment.data[1] != ' ');
    if (!likely && !header_is_worded(document, dialect, &row) &&
        !(row.count <= 3 && header_find_roles(&row, &roles)) &&
        !(header_find_pair(&row, &roles, &stem) && row.count == width))
        return KG_OK;
    inquiry->commented = true;
    return keep_header(inquiry, text);
}

static bool options_name_columns(const InputOptions *options)
{
    ColumnChoice choice;
    return options->columns && header_parse_choice(options->columns, &choice) &&
           (choice.names[KG_SOURCE].length || choice.names[KG_DESTINATION].length);
}

static KgStatus find_unworded_header(Inquiry *inquiry, const SeparatorFit *fit, KgSpan head)
{
    const Document *document = inquiry->document;
    const InputOptions *options = document->options;
    const RowCursor *first = &inquiry->first;
    if (first->row.count == 0 || (cursor_may_be_printed(first) && !options->header))
        return KG_OK;
    TRY(take_commented_header(inquiry, GREATER(fit->width, 2)));
    if (inquiry->commented && !first_tops_numbers(first, 2))
        return KG_OK;
    inquiry->commented = false;
    inquiry->header.count = inquiry->layout->header.length = 0;
    if (options->header == HEADER_PRESENT || options_name_columns(options) ||
        (options->key && (document->number == 0 || options->key_is_scoped)))
        return take_header(inquiry, head);
    if (inquiry->growing && first_may_become_header(first)) {
        inquiry->layout->unsettled = true;
        return KG_OK;
    }
    TRY(gather(inquiry, first->rest, GREATER(first->row.count, fit->width)));
    FirstRow verdict = first_judge(inquiry);
    if (verdict == FIRST_IS_HEADER)
        return take_header(inquiry, head);
    if (!options->columns && header_is_all_words(&first->row))
        return inquiry_ask(inquiry, first->line,
                           "this looks like a header that lacks a source or a destination; mend "
                           "it, or give --no-header if every row is an edge");
    if (verdict == FIRST_IS_DOUBTFUL && first->row.count == fit->width)
        return inquiry_ask(inquiry, first->line,
                           "the first row is unlike those below it; give --header if it is a "
                           "header, or --no-header if it is an edge");
    inquiry->layout->may_have_header =
        !first_has_value(&first->row) && !first_recurs(&first->row, &inquiry->evidence);
    return KG_OK;
}

/* Pathway Commons writes PARTICIPANT_A, INTERACTION_TYPE and PARTICIPANT_B. */
static KgStatus find_sif_header(Inquiry *inquiry, KgSpan head)
{
    const TableRow *row = &inquiry->first.row;
    Roles roles;
    KgSpan stem;
    bool titled =
        header_says(row_text(row, 1), "interactiontype") && header_find_pair(row, &roles, &stem);
    return row->count && (titled || inquiry->document->options->header == HEADER_PRESENT)
               ? take_header(inquiry, head)
               : KG_OK;
}

static KgStatus find_header(Inquiry *inquiry, const SeparatorFit *fit, KgSpan head)
{
    const Document *document = inquiry->document;
    const KgText *carried = document->tables ? &document->tables->lone_header : NULL;
    if (document->options->header == HEADER_ABSENT)
        return KG_OK;
    bool chosen = document->options->columns && !options_name_columns(document->options);
    if (!fit->has_header && carried && carried->length && !document->options->columns) {
        inquiry->layout->dialect = (Dialect){.separator = document->tables->lone_separator};
        find_first_row(inquiry, head);
        return keep_header(inquiry, text_span(carried));
    }
    if (!fit->has_header || (fit->crowded && chosen))
        return document->format == FORMAT_SIF ? find_sif_header(inquiry, head)
                                              : find_unworded_header(inquiry, fit, head);
    for (size_t i = 0; i < fit->titles; i++)
        (void)cursor_next(&inquiry->first);
    if (fit->crowded)
        return inquiry_ask(inquiry, inquiry->first.line,
                           "this looks like a header, but rows stand above it; put # before them, "
                           "or give --no-header if every row is an edge");
    inquiry->layout->has_titles = fit->titles > 0;
    return take_header(inquiry, head);
}

/* Spreadsheets may have a row of units or remarks below the header. */
static KgStatus check_first_edge(Inquiry *inquiry)
{
    const TableLayout *layout = inquiry->layout;
    if (!layout->header_line || inquiry->document->options->columns || layout->has_nodes ||
        !first_tops_numbers(&inquiry->first, inquiry->growing ? 0 : 2))
        return KG_OK;
    return inquiry_ask(inquiry, inquiry->first.line,
                       "this looks like a second row of the header, as only numbers follow; put # "
                       "before it, or give --columns if it is an edge");
}

/* ---- The columns ---- */

/* Whether each row has one cell more than the header, and is its number and then words. */
static bool rows_are_numbered(const Inquiry *inquiry)
{
    const TableRow *header = &inquiry->header;
    RowCursor cursor = inquiry->first;
    uint64_t rows = 0, number;
    do {
        if (cursor.row.count != header->count + 1 ||
            !span_to_number(row_text(&cursor.row, 0), &number) || number != ++rows ||
            value_is_number(row_text(&cursor.row, 1)))
            return false;
    } while (rows < SAMPLE_ROWS && cursor_next(&cursor));
    return rows > 2 && strchr("\t ", cursor.dialect.separator);
}

/* R's write.table gives the column of row numbers no title at all. */
static void align_header(Inquiry *inquiry)
{
    TableRow *header = &inquiry->header;
    const TableRow *first = &inquiry->first.row;
    if (header->count == 0 || header->count >= ROW_MOST_CELLS || first->count != header->count + 1)
        return;
    bool quoted = header->cells[0].quotes != QUOTES_NONE && first->cells[0].quotes != QUOTES_NONE &&
                  shape_of(first->cells[0].text) == SHAPE_INTEGER;
    /* Rows that are yet to be written may show the numbers, or break them. */
    inquiry->layout->unsettled =
        !quoted && inquiry->growing && span_equal(row_text(first, 0), SPAN("1"));
    if (!quoted && !rows_are_numbered(inquiry))
        return;
    memmove(header->cells + 1, header->cells, header->count++ * sizeof *header->cells);
    header->cells[0].text.length = 0;
}

/* Whether a line that starts with # begins with a label that a row of the data holds too. */
static bool has_hash_labels(const Inquiry *inquiry, KgSpan text)
{
    TableRow row;
    for (size_t whole, lines = 0; text.length && lines < SAMPLE_ROWS; lines++) {
        KgSpan line = span_cut(text, 0, scanner_line(text, &whole));
        text = span_cut(text, whole, text.length);
        if (!span_starts(line, SPAN("#")))
            continue;
        row_split(inquiry->layout->dialect, line, &row);
        if (row.count == inquiry->layout->width && row.cells[0].text.length > 1 &&
            evidence_has(&inquiry->evidence, row.cells[0].text))
            return true;
    }
    return false;
}

static KgStatus describe_columns(Inquiry *inquiry, const SeparatorFit *fit, KgSpan head)
{
    TableLayout *layout = inquiry->layout;
    const TableRow *header = &inquiry->header;
    align_header(inquiry);
    layout->width = header->count ? header->count : fit->width ? fit->width : 3;
    layout->has_index = header->count && (!row_text(header, 0).length || header_has_index(header));
    layout->lacks_rows = inquiry->first.row.count == 0;
    layout->has_one_column = !header->count && !fit->width && !inquiry->document->store;
    if (inquiry->document->options->columns)
        layout->width = GREATER(layout->width, fit->width);
    TRY(gather(inquiry, data_of(inquiry, head), layout->width));
    if (!rows_follow_the_first(inquiry->document) &&
        has_hash_labels(inquiry, data_of(inquiry, head))) {
        layout->dialect.hash_labels = true;
        find_first_row(inquiry, head);
        TRY(gather(inquiry, data_of(inquiry, head), layout->width));
    }
    for (size_t i = 0; i < inquiry->evidence.width; i++)
        layout->columns[i] = (TableColumn){.title = row_text(header, i),
                                           .name = row_text(header, i),
                                           .type = evidence_type(&inquiry->evidence.columns[i])};
    if (header->count)
        convention_read_header(layout, header, &inquiry->evidence);
    if (inquiry->document->format == FORMAT_SIF && !header->count) {
        layout->convention = CONVENTION_SIF;
        layout->roles = (Roles){{0, 1, 2, NO_COLUMN}};
        layout->width = 3;
    }
    return KG_OK;
}

/* Three columns of KGTK's symbols are also an ordinary table, of plain labels. */
static KgStatus has_kgtk_values(Inquiry *inquiry, KgSpan head, bool *found)
{
    const Evidence *evidence = &inquiry->evidence;
    size_t column = inquiry->layout->roles.at[KG_DESTINATION];
    TRY(gather(inquiry, data_of(inquiry, head), inquiry->layout->width));
    *found = inquiry->layout->width > 3 && evidence->rows == SAMPLE_ROWS;
    for (size_t row = 0; row < evidence->rows && column < evidence->width; row++)
        *found |= value_is_kgtk_literal(evidence_cell(evidence, row, column));
    return KG_OK;
}

static KgStatus choose_properties(Inquiry *inquiry, KgSpan head)
{
    TableLayout *layout = inquiry->layout;
    size_t roles = 2U + (layout->roles.at[KG_RELATION] != NO_COLUMN);
    layout->keeps_properties =
        layout->has_nodes || (inquiry->document->options->edge_properties && layout->width > roles);
    if (layout->keeps_properties && layout->width > ROW_MOST_CELLS)
        return document_fail(inquiry->document, inquiry->error, KG_LIMIT,
                             (Place){inquiry->first.line, 1},
                             "more columns than the limit of 256; split the table");
    if (layout->convention == CONVENTION_KGTK && !layout->has_nodes)
        TRY(has_kgtk_values(inquiry, head, &layout->has_values));
    layout->has_values |= layout->keeps_properties;
    return KG_OK;
}

/* Whether more rows could change how those so far are read. A refusal is put off elsewhere. */
static bool depends_on_rows(const Inquiry *inquiry)
{
    const TableLayout *layout = inquiry->layout;
    return layout->convention || layout->width > 3 ||
           (inquiry->header.count && layout->width == 3 &&
            !header_is_all_words(&inquiry->header)) ||
           shape_of(row_text(&inquiry->first.row, 2)) == SHAPE_DICTIONARY;
}

static KgStatus inquire(Inquiry *inquiry, KgSpan head)
{
    Document *document = inquiry->document;
    TableLayout *layout = inquiry->layout;
    SeparatorFit fit;
    size_t whole;
    char separator = separator_of_excel(head, &whole);
    layout->start = separator ? whole : 0;
    layout->start_line += separator != '\0';
    layout->unsettled =
        document->partial && separator_awaits_quote(document, data_of(inquiry, head));
    if (layout->unsettled)
        return KG_OK;
    if (document->options->separator)
        separator = document->options->separator;
    TRY(separator_choose(document, data_of(inquiry, head), separator, &fit, inquiry->error));
    layout->dialect = fit.dialect;
    find_first_row(inquiry, head);
    TRY(find_header(inquiry, &fit, head));
    if (!layout->unsettled)
        TRY(describe_columns(inquiry, &fit, head));
    if (!layout->unsettled)
        TRY(weigh_roles(inquiry));
    if (!layout->unsettled)
        TRY(check_first_edge(inquiry));
    if (!layout->unsettled)
        layout->caveat = caveat_find(inquiry);
    return KG_OK;
}

static KgStatus find(Inquiry *inquiry, KgSpan head)
{
    TableLayout *layout = inquiry->layout;
    TRY(convention_read_banner(inquiry->document, head, layout, inquiry->error));
    if (layout->convention && !layout->unsettled) {
        find_first_row(inquiry, head);
        TRY(gather(inquiry, data_of(inquiry, head), layout->width));
        TRY(weigh_roles(inquiry));
    } else if (!layout->convention) {
        TRY(inquire(inquiry, head));
    }
    layout->unsettled |= inquiry->growing && depends_on_rows(inquiry);
    return layout->unsettled ? KG_OK : choose_properties(inquiry, head);
}

KgStatus layout_find(Document *document, KgSpan head, TableLayout **out, KgError *error)
{
    Inquiry *inquiry = calloc(1, sizeof *inquiry);
    TableLayout *layout = *out = calloc(1, sizeof *layout);
    KgStatus status = KG_NO_MEMORY;
    if (inquiry && layout) {
        layout->roles = NO_ROLES;
        layout->start_line = document->first_line;
        inquiry->document = document;
        inquiry->layout = layout;
        inquiry->growing = document->partial && document->stream->window.length <= STREAM_BLOCK;
        inquiry->error = error;
        status = find(inquiry, head);
        evidence_free(&inquiry->evidence);
    }
    free(inquiry);
    return status;
}

void layout_free(TableLayout *layout)
{
    if (layout)
        kg_text_free(&layout->header);
    free(layout);
}

KgStatus layout_name_column(const TableLayout *layout, size_t column, KgText *text)
{
    KgSpan title = column < ROW_MOST_CELLS ? layout->columns[column].title : SPAN("");
    return title.length ? text_printf(text, "\"%.*s\"", (int)LESSER(title.length, 60), title.data)
                        : text_printf(text, "column %zu", column + 1);
}
