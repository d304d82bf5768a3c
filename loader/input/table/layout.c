/* Finding a table's layout: first its separator, then its header, and then, in
 * layout/infer_roles.c, what each column holds. */
#include "loader/input/table/layout.h"

#include "loader/input/lines/scanner.h"
#include "loader/input/table/conventions.h"
#include "loader/input/table/layout/caveat.h"
#include "loader/input/table/layout/first.h"
#include "loader/input/table/layout/infer_roles.h"
#include "loader/input/table/layout/separator.h"

#include <stdlib.h>

static KgSpan data_of(const LayoutInference *inference, KgSpan head)
{
    return span_cut(head, inference->layout->start, head.length);
}

/* Puts `inquiry->first` at the first row from the layout's start. */
static void find_first_row(LayoutInference *inference, KgSpan head)
{
    const TableLayout *layout = inference->layout;
    cursor_begin(&inference->first, inference->document, layout->dialect, data_of(inference, head),
                 layout->start_line);
    if (!cursor_next(&inference->first))
        inference->first.row.count = 0;
}

static KgStatus gather(LayoutInference *inference, KgSpan text, size_t width)
{
    evidence_free(&inference->evidence);
    return evidence_gather(inference->document, inference->layout->dialect, text,
                           GREATER(LESSER(width, ROW_MOST_CELLS), 1), &inference->evidence);
}

static KgStatus keep_header(LayoutInference *inference, KgSpan line)
{
    TableLayout *layout = inference->layout;
    TRY(text_append_span(&layout->header, line));
    row_split(layout->dialect, text_span(&layout->header), &inference->header);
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

static void pass_row(LayoutInference *inference, KgSpan head)
{
    inference->layout->start = (size_t)(inference->first.rest.data - head.data);
    inference->layout->start_line = inference->first.next_line;
    find_first_row(inference, head);
}

/* Takes the row that `inquiry->first` is at for the header, and moves on to the data. */
static KgStatus take_header(LayoutInference *inference, KgSpan head)
{
    TableLayout *layout = inference->layout;
    TRY(keep_header(inference, inference->first.text));
    layout->header_line = inference->first.line;
    pass_row(inference, head);
    if (inference->first.row.count && is_rule(inference->first.text))
        pass_row(inference, head);
    return KG_OK;
}

/* ---- Finding the header ---- */

/* SNAP, STRING and BioGRID write the header as the last comment above the data. */
static KgStatus take_commented_header(LayoutInference *inference, size_t width)
{
    const Document *document = inference->document;
    Dialect dialect = inference->layout->dialect;
    KgSpan text = format_skip_space(inference->first.comment), stem;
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
        (document->options->header != HEADER_PRESENT || inference->first.comment.data[1] != ' ');
    if (!likely && !header_is_worded(document, dialect, &row) &&
        !(row.count <= 3 && header_find_roles(&row, &roles)) &&
        !(header_find_pair(&row, &roles, &stem) && row.count == width))
        return KG_OK;
    inference->commented = true;
    return keep_header(inference, text);
}

static bool options_name_columns(const InputOptions *options)
{
    ColumnChoice choice;
    return options->columns && header_parse_choice(options->columns, &choice) &&
           (choice.names[KG_SOURCE].length || choice.names[KG_DESTINATION].length);
}

static KgStatus find_unworded_header(LayoutInference *inference, const SeparatorFit *fit,
                                     KgSpan head)
{
    const Document *document = inference->document;
    const InputOptions *options = document->options;
    const RowCursor *first = &inference->first;
    if (first->row.count == 0 || (cursor_may_be_printed(first) && !options->header))
        return KG_OK;
    TRY(take_commented_header(inference, GREATER(fit->width, 2)));
    if (inference->commented && !first_tops_numbers(first, 2))
        return KG_OK;
    inference->commented = false;
    inference->header.count = inference->layout->header.length = 0;
    if (options->header == HEADER_PRESENT || options_name_columns(options) ||
        (options->key && (document->number == 0 || options->key_is_scoped)))
        return take_header(inference, head);
    if (inference->growing && first_may_become_header(first)) {
        inference->layout->unsettled = true;
        return KG_OK;
    }
    TRY(gather(inference, first->rest, GREATER(first->row.count, fit->width)));
    FirstRow verdict = first_judge(inference);
    if (verdict == FIRST_IS_HEADER)
        return take_header(inference, head);
    if (!options->columns && header_is_all_words(&first->row))
        return inference_ask(inference, first->line,
                             "this looks like a header that lacks a source or a destination; mend "
                             "it, or give --no-header if every row is an edge");
    if (verdict == FIRST_IS_DOUBTFUL && first->row.count == fit->width)
        return inference_ask(inference, first->line,
                             "the first row is unlike those below it; give --header if it is a "
                             "header, or --no-header if it is an edge");
    inference->layout->may_have_header =
        !first_has_value(&first->row) && !first_recurs(&first->row, &inference->evidence);
    return KG_OK;
}

/* Pathway Commons writes PARTICIPANT_A, INTERACTION_TYPE and PARTICIPANT_B. */
static KgStatus find_sif_header(LayoutInference *inference, KgSpan head)
{
    const TableRow *row = &inference->first.row;
    Roles roles;
    KgSpan stem;
    bool titled =
        header_says(row_text(row, 1), "interactiontype") && header_find_pair(row, &roles, &stem);
    return row->count && (titled || inference->document->options->header == HEADER_PRESENT)
               ? take_header(inference, head)
               : KG_OK;
}

static KgStatus find_header(LayoutInference *inference, const SeparatorFit *fit, KgSpan head)
{
    const Document *document = inference->document;
    const KgText *carried = document->tables ? &document->tables->lone_header : NULL;
    if (document->options->header == HEADER_ABSENT)
        return KG_OK;
    bool chosen = document->options->columns && !options_name_columns(document->options);
    if (!fit->has_header && carried && carried->length && !document->options->columns) {
        inference->layout->dialect = (Dialect){.separator = document->tables->lone_separator};
        find_first_row(inference, head);
        return keep_header(inference, text_span(carried));
    }
    /* Below full rows, words that look like a header are data if the options say what is what. */
    if (!fit->has_header ||
        (fit->crowded && (chosen || document->options->header == HEADER_PRESENT)))
        return document->format == FORMAT_SIF ? find_sif_header(inference, head)
                                              : find_unworded_header(inference, fit, head);
    for (size_t i = 0; i < fit->titles; i++)
        (void)cursor_next(&inference->first);
    if (fit->crowded)
        return inference_ask(
            inference, inference->first.line,
            "this looks like a header, but rows stand above it; put # before them, "
            "or give --no-header if every row is an edge");
    inference->layout->has_titles = fit->titles > 0;
    return take_header(inference, head);
}

/* Spreadsheets may have a row of units or remarks below the header. */
static KgStatus check_first_edge(LayoutInference *inference)
{
    const TableLayout *layout = inference->layout;
    if (!layout->header_line || inference->document->options->columns || layout->has_nodes ||
        !first_tops_numbers(&inference->first, inference->growing ? 0 : 2))
        return KG_OK;
    return inference_ask(
        inference, inference->first.line,
        "this looks like a second row of the header, as only numbers follow; put # "
        "before it, or give --columns if it is an edge");
}

/* ---- The columns ---- */

/* Whether each row has one cell more than the header, and is its number and then words. */
static bool rows_are_numbered(const LayoutInference *inference)
{
    const TableRow *header = &inference->header;
    RowCursor cursor = inference->first;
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
static void align_header(LayoutInference *inference)
{
    TableRow *header = &inference->header;
    const TableRow *first = &inference->first.row;
    if (header->count == 0 || header->count >= ROW_MOST_CELLS || first->count != header->count + 1)
        return;
    bool quoted = header->cells[0].quotes != QUOTES_NONE && first->cells[0].quotes != QUOTES_NONE &&
                  shape_of(first->cells[0].text) == SHAPE_INTEGER;
    /* Rows that are yet to be written may show the numbers, or break them. */
    inference->layout->unsettled =
        !quoted && inference->growing && span_equal(row_text(first, 0), SPAN("1"));
    if (!quoted && !rows_are_numbered(inference))
        return;
    memmove(header->cells + 1, header->cells, header->count++ * sizeof *header->cells);
    header->cells[0].text.length = 0;
}

/* Whether a line that starts with # begins with a label that a row of the data holds too. */
static bool has_hash_labels(const LayoutInference *inference, KgSpan text)
{
    TableRow row;
    for (size_t whole, lines = 0; text.length && lines < SAMPLE_ROWS; lines++) {
        KgSpan line = span_cut(text, 0, scanner_line(text, &whole));
        text = span_cut(text, whole, text.length);
        if (!span_starts(line, SPAN("#")))
            continue;
        row_split(inference->layout->dialect, line, &row);
        if (row.count == inference->layout->width && row.cells[0].text.length > 1 &&
            evidence_has(&inference->evidence, row.cells[0].text))
            return true;
    }
    return false;
}

static KgStatus describe_columns(LayoutInference *inference, const SeparatorFit *fit, KgSpan head)
{
    TableLayout *layout = inference->layout;
    const TableRow *header = &inference->header;
    align_header(inference);
    layout->width = header->count ? header->count : fit->width ? fit->width : 3;
    layout->has_index = header->count && (!row_text(header, 0).length || header_has_index(header));
    layout->lacks_rows = inference->first.row.count == 0;
    layout->has_one_column = !header->count && !fit->width && !inference->document->store;
    if (inference->document->options->columns)
        layout->width = GREATER(layout->width, fit->width);
    TRY(gather(inference, data_of(inference, head), layout->width));
    if (!rows_follow_the_first(inference->document) &&
        has_hash_labels(inference, data_of(inference, head))) {
        layout->dialect.hash_labels = true;
        find_first_row(inference, head);
        TRY(gather(inference, data_of(inference, head), layout->width));
    }
    for (size_t i = 0; i < inference->evidence.width; i++) {
        const ColumnEvidence *its = &inference->evidence.columns[i];
        bool is_text = inference->document->options->quoted_text && its->quoted;
        layout->columns[i] = (TableColumn){.title = row_text(header, i),
                                           .name = row_text(header, i),
                                           .type = is_text ? VALUE_STRING : evidence_type(its)};
    }
    if (header->count)
        convention_read_header(layout, header, &inference->evidence);
    if (inference->document->format == FORMAT_SIF && !header->count) {
        layout->convention = CONVENTION_SIF;
        layout->roles = (Roles){{0, 1, 2, NO_COLUMN}};
        layout->width = 3;
    }
    return KG_OK;
}

/* Three columns of KGTK's symbols are also an ordinary table, of plain labels. */
static KgStatus has_kgtk_values(LayoutInference *inference, KgSpan head, bool *found)
{
    const Evidence *evidence = &inference->evidence;
    size_t column = inference->layout->roles.at[KG_DESTINATION];
    TRY(gather(inference, data_of(inference, head), inference->layout->width));
    *found = inference->layout->width > 3 && evidence->rows == SAMPLE_ROWS;
    for (size_t row = 0; row < evidence->rows && column < evidence->width; row++)
        *found |= value_is_kgtk_literal(evidence_cell(evidence, row, column));
    return KG_OK;
}

static KgStatus choose_properties(LayoutInference *inference, KgSpan head)
{
    TableLayout *layout = inference->layout;
    size_t roles = 2U + (layout->roles.at[KG_RELATION] != NO_COLUMN);
    layout->keeps_properties =
        layout->has_nodes ||
        (inference->document->options->edge_properties && layout->width > roles);
    if (layout->keeps_properties && layout->width > ROW_MOST_CELLS)
        return document_fail(inference->document, inference->error, KG_LIMIT,
                             (Place){inference->first.line, 1},
                             "more columns than the limit of 256; split the table");
    if (layout->convention == CONVENTION_KGTK && !layout->has_nodes)
        TRY(has_kgtk_values(inference, head, &layout->has_values));
    layout->has_values |= layout->keeps_properties;
    return KG_OK;
}

/* Whether more rows could change how those so far are read. A refusal is put off elsewhere. */
static bool depends_on_rows(const LayoutInference *inference)
{
    const TableLayout *layout = inference->layout;
    return layout->convention || layout->width > 3 ||
           (inference->header.count && layout->width == 3 &&
            !header_is_all_words(&inference->header)) ||
           shape_of(row_text(&inference->first.row, 2)) == SHAPE_DICTIONARY;
}

static KgStatus infer_layout(LayoutInference *inference, KgSpan head)
{
    Document *document = inference->document;
    TableLayout *layout = inference->layout;
    SeparatorFit fit;
    size_t whole;
    char separator = separator_of_excel(head, &whole);
    layout->start = separator ? whole : 0;
    layout->start_line += separator != '\0';
    layout->unsettled =
        document->partial && separator_awaits_quote(document, data_of(inference, head));
    if (layout->unsettled)
        return KG_OK;
    if (document->options->separator)
        separator = document->options->separator;
    TRY(separator_choose(document, data_of(inference, head), separator, &fit, inference->error));
    layout->dialect = fit.dialect;
    find_first_row(inference, head);
    TRY(find_header(inference, &fit, head));
    if (!layout->unsettled)
        TRY(describe_columns(inference, &fit, head));
    if (!layout->unsettled)
        TRY(infer_roles(inference));
    if (!layout->unsettled)
        TRY(check_first_edge(inference));
    if (!layout->unsettled)
        layout->caveat = caveat_find(inference);
    return KG_OK;
}

static KgStatus find(LayoutInference *inference, KgSpan head)
{
    TableLayout *layout = inference->layout;
    TRY(convention_read_banner(inference->document, head, layout, inference->error));
    if (layout->convention && !layout->unsettled) {
        find_first_row(inference, head);
        TRY(gather(inference, data_of(inference, head), layout->width));
        TRY(infer_roles(inference));
    } else if (!layout->convention) {
        TRY(infer_layout(inference, head));
    }
    layout->unsettled |= inference->growing && depends_on_rows(inference);
    return layout->unsettled ? KG_OK : choose_properties(inference, head);
}

KgStatus layout_find(Document *document, KgSpan head, TableLayout **out, KgError *error)
{
    LayoutInference *inference = calloc(1, sizeof *inference);
    TableLayout *layout = *out = calloc(1, sizeof *layout);
    KgStatus status = KG_NO_MEMORY;
    if (inference && layout) {
        layout->roles = NO_ROLES;
        layout->start_line = document->first_line;
        inference->document = document;
        inference->layout = layout;
        inference->growing = document->partial && document->stream->window.length <= STREAM_BLOCK;
        inference->error = error;
        status = find(inference, head);
        evidence_free(&inference->evidence);
    }
    free(inference);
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
