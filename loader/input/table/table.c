/* Reading a table's rows, once its layout is known. */
#include "loader/input/table/table.h"

#include "loader/input/lines/lines.h"
#include "loader/input/table/cells.h"
#include "loader/input/table/edges.h"
#include "loader/input/table/summary.h"
#include "store/base/utf8.h"

#include <inttypes.h>

typedef struct {
    const Document *document;
    const TableLayout *layout;
    size_t needed;             /* the fewest cells that the row of an edge may have */
    bool as_printed;           /* rows update a plain store, in the order in which it prints */
    bool verbatim;             /* a simple cell is its own label */
    KgSpan relation;           /* if no column has it */
    atomic_uint_fast64_t rows; /* counted only if the layout says how many there must be */
} TableReader;

static bool is_simple(KgSpan text)
{
    for (size_t i = 0; i < text.length; i++)
        if ((uint8_t)(text.data[i] - ' ') >= 0x5F || text.data[i] == '"')
            return false;
    return true;
}

/* What the tree printed comes back as it is, though it may look quoted or padded, or end in a dot.
 * The store's labels tell. */
static Cell as_the_store_has_it(const Document *document, KgField field, const Cell *cell)
{
    Cell raw = {cell->raw, cell->raw, QUOTES_NONE}, bare = *cell;
    bool dotted =
        field == KG_DESTINATION && cell->quotes == QUOTES_NONE && span_ends(cell->text, SPAN("."));
    if ((cell->raw.length == cell->text.length && !dotted) || cell->raw.length == 0)
        return *cell;
    if (document_knows(document, field, cell->raw))
        return raw;
    if (!dotted || cell->text.length == 1 || document_knows(document, field, cell->text))
        return *cell;
    bool spaced = span_ends(cell->text, SPAN(" ."));
    bare.text.length -= spaced ? 2 : 1;
    return spaced || document_knows(document, field, bare.text) ? bare : *cell;
}

static KgStatus check_shape(Parser *parser, size_t needed, size_t width, const TableRow *row,
                            KgSpan text)
{
    if (row->open_quote)
        return PARSER_FAULT(parser, KG_BAD_INPUT, row->open_quote, "a quote is never closed");
    if (row->count >= needed && row->count <= width)
        return KG_OK;
    size_t valid = utf8_valid_length(span_cut(text, 0, row->length));
    if (valid < row->length)
        return parser_encoding_fault(parser, text.data + valid);
    bool many = row->count > width;
    return PARSER_FAULT(
        parser, KG_BAD_INPUT,
        many && width < ROW_MOST_CELLS ? row->cells[width].raw.data : text.data + row->length,
        "expected %zu cells, but the row has %zu; %s", many ? width : needed, row->count,
        many ? "quote a cell that holds the separator, and put # before a title"
             : "fill it, or put # before it if it is a title or a note");
}

/* Most rows of most tables are their own labels, and are passed on where they lie. */
static bool find_verbatim_labels(const TableReader *table, const TableRow *row, KgSpan labels[3])
{
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        size_t column = table->layout->roles.at[field];
        labels[field] = column == NO_COLUMN ? table->relation : row->cells[column].text;
        if (labels[field].length - 1 >= INPUT_TERM_LIMIT || !is_simple(labels[field]) ||
            (column != NO_COLUMN && row->cells[column].quotes == QUOTES_BACKSLASHED))
            return false;
    }
    return !table->document->job->encoded ||
           (edges_is_encoded(labels[KG_SOURCE]) && edges_is_encoded(labels[KG_DESTINATION]));
}

/* A line of SIF is a node alone, or a source, a relation and any number of destinations. */
static KgStatus take_sif_row(const TableReader *table, Parser *parser, const TableRow *row,
                             KgSpan text)
{
    if (row->count == 1) {
        parser_remark(parser, REMARK_LONE_NODE);
        return KG_OK;
    }
    if (row->count > ROW_MOST_CELLS)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                            "more cells than the limit of 256; split the line");
    TRY(check_shape(parser, 3, ROW_MOST_CELLS, row, text));
    return cells_emit(parser, table->layout, row);
}

static KgStatus take_row(TableReader *table, Parser *parser, TableRow *row, KgSpan text)
{
    const TableLayout *layout = table->layout;
    KgSpan labels[QUAD_LABELS] = {0};
    if (layout->counted)
        table->rows++;
    for (KgField field = KG_SOURCE; table->as_printed && row->count == 3 && field <= KG_DESTINATION;
         field++)
        row->cells[field] = as_the_store_has_it(table->document, field, &row->cells[field]);
    if (layout->convention == CONVENTION_SIF)
        return take_sif_row(table, parser, row, text);
    if (layout->has_one_column && row->count == 1)
        return PARSER_FAULT(parser, KG_BAD_INPUT, text.data + row->length,
                            "expected 2 or 3 cells, but the row has 1; separate them by tabs, "
                            "commas or spaces, or name another mark with --separator");
    size_t needed = cells_are_a_node(layout, row) ? layout->roles.at[ROLE_ID] + 1 : table->needed;
    TRY(check_shape(parser, needed, layout->width, row, text));
    if (table->verbatim && find_verbatim_labels(table, row, labels))
        return parser_add_borrowed(parser, labels, parser_removes(parser));
    return cells_emit(parser, layout, row);
}

/* Edge lists mix tabs and spaces, and so do people who type updates. */
static void split_leniently(const TableReader *table, KgSpan text, TableRow *row)
{
    Dialect dialect = table->layout->dialect;
    size_t count = table->layout->width;
    rows_split(table->document, dialect, text, row);
    if (table->as_printed && dialect.separator == ' ' && memchr(text.data, '\t', row->length)) {
        rows_split(table->document, (Dialect){.separator = '\t', .printed = true}, text, row);
        if (row->count != count)
            row_split(dialect, text, row);
    } else if (dialect.separator == '\t' && row->count && row->count != count && !row->breaks &&
               !table->layout->has_values) {
        bool typed = table->as_printed && row->count == 1;
        row_split((Dialect){.separator = ' '}, text, row);
        if (row->count != count || !(typed || row_is_numbers(row, count)))
            row_split(dialect, text, row);
    }
}

static KgStatus parse_row(void *context, Parser *parser, KgSpan rest, size_t *used)
{
    TableReader *table = context;
    const TableLayout *layout = table->layout;
    TableRow row;
    if (row_is_marked(rest)) {
        rest.length = scanner_line(rest, used);
        row_split(layout->dialect, rest, &row);
        if (rows_is_comment(table->document, layout->dialect, rest)) {
            if (row.count == layout->width && !span_starts(rest, SPAN("# ")) && *rest.data == '#' &&
                !span_ends(rest, text_span(&layout->header).length ? text_span(&layout->header)
                                                                   : SPAN("\n")) &&
                !header_is_line(table->document, rest))
                parser_remark(parser, REMARK_COMMENT_ROW);
            return KG_OK;
        }
        split_leniently(table, rest, &row);
    } else {
        split_leniently(table, rest, &row);
        *used = row.whole;
    }
    /* Files that were joined repeat their header. */
    KgSpan text = span_cut(rest, span_starts(rest, SPAN("\xEF\xBB\xBF")) ? 3 : 0, row.length);
    KgStatus status = KG_OK;
    if (row.count && !(layout->header_line && span_equal(text, text_span(&layout->header))))
        status = take_row(table, parser, &row, rest);
    parser->line += row.breaks;
    return status;
}

static size_t whole_rows(void *context, KgSpan text)
{
    const TableReader *table = context;
    text.length = scanner_whole_lines(text);
    if (!memchr(text.data, '"', text.length))
        return text.length;
    TableRow row;
    size_t at = 0;
    for (; at < text.length; at += row.whole) {
        KgSpan rest = span_cut(text, at, text.length);
        row.cut_short = false;
        if (row_is_marked(rest))
            (void)scanner_line(rest, &row.whole);
        else
            rows_split(table->document, table->layout->dialect, rest, &row);
        if (row.cut_short)
            break;
    }
    return at;
}

static void prepare(TableReader *table, const Document *document, const TableLayout *layout)
{
    const size_t *at = layout->roles.at;
    *table = (TableReader){
        .document = document, .layout = layout, .relation = cells_default_relation(document)};
    for (size_t role = 0; role < ROLE_ID; role++)
        if (at[role] != NO_COLUMN)
            table->needed = GREATER(table->needed, at[role] + 1);
    table->as_printed = document_holds_plain(document) && !layout->header_line &&
                        layout->width == 3 && at[KG_SOURCE] == 0 && at[KG_RELATION] == 1 &&
                        at[KG_DESTINATION] == 2 && strchr("\t ", layout->dialect.separator);
    table->verbatim = document_terms(document) == KG_TERMS_PLAIN && !layout->has_values &&
                      !layout->mirrored && layout->convention != CONVENTION_KGTK &&
                      layout->convention != CONVENTION_NEO4J && !layout->columns[0].space.length;
}

static KgStatus keep_first_edge(void *context, unsigned worker, const Statement *batch,
                                size_t count, KgError *error)
{
    (void)worker, (void)count, (void)error;
    KgText *edge = context;
    return edge->length ? KG_OK : summary_append_edge(batch->labels, edge);
}

/* Reads the rows of `text` aside, up to the first that gives an edge. */
static KgStatus find_first_edge(const Document *document, const TableLayout *layout, KgSpan text,
                                KgText *edge)
{
    InputSink sink = {.statements = keep_first_edge, .context = edge};
    Document aside = *document;
    TableReader table;
    Parser *parser;
    aside.sink = &sink;
    prepare(&table, &aside, layout);
    TRY(parser_new(&aside, 0, &parser));
    KgStatus status = KG_OK;
    for (size_t used; text.length && !edge->length && status != KG_NO_MEMORY; parser->line++) {
        status = parse_row(&table, parser, text, &used);
        if (status == KG_OK)
            status = parser_flush(parser);
        text = span_cut(text, used, text.length);
    }
    parser_free(parser);
    return status == KG_NO_MEMORY ? status : KG_OK;
}

static KgStatus read_rows(Document *document, const TableLayout *layout, KgError *error)
{
    TableReader table;
    prepare(&table, document, layout);
    RowReader reader = {.parse = parse_row, .whole_rows = whole_rows, .context = &table};
    TRY(lines_read(document, &reader, error));
    if (!layout->counted || document->partial || table.rows == layout->rows)
        return KG_OK;
    return FAIL(error, KG_BAD_INPUT,
                "%s: the matrix has %" PRIu64 " entries, but its line of sizes says %" PRIu64
                "; it is truncated or edited, so fetch it again or mend that line",
                document->name, (uint64_t)table.rows, layout->rows);
}

/* neo4j-admin takes a header in a file of its own, before the files of its rows. */
static KgStatus remember(const Document *document, const TableLayout *layout)
{
    TableHistory *history = document->tables;
    history->key_was_used |= layout->has_nodes;
    history->lacked_header |= !layout->header_line && !layout->lacks_rows;
    if (!layout->header_line && history->awaits_rows)
        history->idle_header.length = 0;
    history->awaits_rows = false;
    if (!layout->header_line)
        return KG_OK;
    history->lone_header.length = 0;
    history->lone_separator = layout->dialect.separator;
    bool lone = layout->convention == CONVENTION_NEO4J && layout->lacks_rows;
    /* Under another name it may be a table that happens to have no rows. */
    const char *slash = strrchr(document->name, '/');
    history->awaits_rows = lone && !history->idle_header.length &&
                           strcasestr(slash ? slash : document->name, "header");
    if (history->awaits_rows)
        TRY(text_append_string(&history->idle_header, document->name));
    return lone ? text_append_span(&history->lone_header, text_span(&layout->header)) : KG_OK;
}

static KgStatus read_laid_out(Document *document, const TableLayout *layout, KgSpan head,
                              KgError *error)
{
    KgText edge = {0};
    bool for_real = document->sink && document->tables;
    document->first_line = layout->start_line;
    KgStatus status = for_real ? find_first_edge(document, layout,
                                                 span_cut(head, layout->start, head.length), &edge)
                               : KG_OK;
    stream_skip(document->stream, layout->start);
    if (status == KG_OK)
        status = read_rows(document, layout, error);
    if (status == KG_OK && for_real)
        status = summary_tell(document, layout, text_span(&edge));
    if (status == KG_OK && for_real)
        status = remember(document, layout);
    kg_text_free(&edge);
    return status;
}

KgStatus tabular_read(Document *document, KgError *error)
{
    TableLayout *layout;
    KgSpan head;
    bool all;
    TRY(lines_peek(document, &head, &all, error));
    KgStatus status = layout_find(document, head, &layout, error);
    if (status == KG_OK && !layout->unsettled)
        status = read_laid_out(document, layout, head, error);
    layout_free(layout);
    return status;
}

KgStatus tabular_has_values(Document *document, bool *has_values, KgError *error)
{
    TableLayout *layout;
    KgSpan head;
    bool all;
    TRY(lines_peek(document, &head, &all, error));
    KgStatus status = layout_find(document, head, &layout, error);
    *has_values = status == KG_OK && layout->has_values;
    layout_free(layout);
    return status;
}

KgStatus tabular_read_labels(Parser *parser, KgSpan line)
{
    TableRow row;
    Dialect dialect = {.separator = memchr(line.data, '\t', line.length) ? '\t' : ' ',
                       .printed = true};
    rows_split(parser->document, dialect, line, &row);
    bool named = dialect.separator == '\t' && row.count == QUAD_LABELS &&
                 !span_equal(row.cells[QUAD_GRAPH].raw, SPAN("."));
    TRY(check_shape(parser, 3, 3 + named, &row, line));
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        Cell cell = as_the_store_has_it(parser->document, field, &row.cells[field]);
        TRY(cells_set_label(parser, field, SPAN(""), &cell));
    }
    parser->labels[QUAD_GRAPH].length = 0;
    return named ? cells_set_graph(parser, &row.cells[QUAD_GRAPH]) : KG_OK;
}
