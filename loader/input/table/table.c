/* A table's rows become edges, and its cells labels or IRIs. */
#include "loader/input/table/table.h"

#include "loader/input/lines/lines.h"
#include "loader/input/table/layout.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

typedef struct {
    const Document *document;
    Layout layout;
    KgText header; /* joined files repeat it */
    KgTerms terms;
    bool as_printed; /* rows update a plain store, in the order in which it prints */
} Table;

static const Cell edge_cell = {{"edge", 4}, {"edge", 4}, false};

KgTerms tabular_terms(const Document *document)
{
    bool rdf = document->base.length || (document->store && !document_holds_plain(document));
    return rdf ? KG_TERMS_RDF : KG_TERMS_PLAIN;
}

static bool is_simple(KgSpan text)
{
    for (size_t i = 0; i < text.length; i++)
        if ((uint8_t)(text.data[i] - ' ') >= 0x5F || text.data[i] == '"')
            return false;
    return true;
}

/* Appends a cell's characters; with `escape`, control characters as a literal would hold them. */
static KgStatus append_cell(Parser *parser, const Cell *cell, bool escape, KgText *out)
{
    KgSpan text = cell->text;
    size_t kept = 0;
    for (size_t at = 0, step; at < text.length; at += step) {
        uint32_t code;
        step = utf8_decode(text.data + at, text.length - at, &code);
        if (step == 0)
            return parser_encoding_fault(parser, text.data + at);
        if (code == '"' && cell->quoted) {
            TRY(text_append_span(out, span_cut(text, kept, at + 1)));
            kept = at + ++step;
        } else if (escape && utf8_is_control(code)) {
            TRY(text_append_span(out, span_cut(text, kept, at)));
            TRY(term_escape(span_cut(text, at, at + step), out));
            parser_remark(parser, REMARK_CONTROL);
            kept = at + step;
        }
    }
    return text_append_span(out, span_cut(text, kept, text.length));
}

/* What the tree printed comes back as it is, though it may look quoted or padded, or end in a dot.
 * The store's labels tell. */
static Cell as_the_store_has_it(const Document *document, KgField field, const Cell *cell)
{
    Cell raw = {cell->raw, cell->raw, false}, bare = *cell;
    bool dotted = field == KG_DESTINATION && !cell->quoted && span_ends(cell->text, SPAN("."));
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

static bool is_web_iri(KgSpan text)
{
    const char *colon = iri_is_absolute(text) ? memchr(text.data, ':', text.length) : NULL;
    KgSpan rest = span_cut(text, colon ? (size_t)(colon - text.data) : 0, text.length);
    return colon && (span_starts(rest, SPAN("://")) || word_starts(text, "urn:") ||
                     word_starts(text, "mailto:"));
}

/* A label is joined to the base, not resolved against it: `..` and `a:b` are labels as any other.
 */
static KgStatus append_iri(KgSpan base, KgSpan text, KgText *label)
{
    bool whole = is_web_iri(text);
    TRY(text_append_char(label, '<'));
    if (!whole) {
        TRY(text_append_span(label, base));
        if (!strchr("/#:_=-", base.data[base.length - 1]))
            TRY(text_append_char(label, '/'));
    }
    TRY(document_percent_encode(text, whole ? "" : "%#?[]", label));
    return text_append_char(label, '>');
}

static KgStatus append_term(Parser *parser, KgField field, const Cell *cell, KgSpan text,
                            KgText *label)
{
    const Document *document = parser->document;
    if (!document->base.length || *text.data == '<') {
        KgStatus status = term_parse(text, document->prefixes, document->prefix_count, label);
        if (status == KG_OK && term_is_valid(KG_TERMS_RDF, field, text_span(label)))
            return KG_OK;
        TRY(status == KG_BAD_INPUT ? KG_OK : status);
        label->length = 0;
    }
    if (document->base.length || is_web_iri(text))
        return append_iri(document->base, text, label);
    return PARSER_FAULT(parser, KG_BAD_INPUT, cell == &edge_cell ? NULL : cell->raw.data,
                        "the store holds RDF terms, and \"%.*s\" is none that may stand here; "
                        "--base turns labels into IRIs",
                        SPAN_ARGS(span_cut(text, 0, LESSER(text.length, 60))));
}

static KgStatus build_label(Parser *parser, KgTerms terms, KgField field, const Cell *cell)
{
    KgText *label = &parser->labels[field];
    label->length = 0;
    if (terms == KG_TERMS_PLAIN) {
        TRY(append_cell(parser, cell, true, label));
    } else {
        KgText text = {0};
        KgStatus status = append_cell(parser, cell, false, &text);
        if (status == KG_OK)
            status = append_term(parser, field, cell, text_span(&text), label);
        kg_text_free(&text);
        TRY(status);
    }
    return parser_check_length(parser, terms, text_span(label));
}

static KgStatus check_cell(Parser *parser, KgField field, const Cell *cell)
{
    static const char *const names[] = {"source", "relation", "destination"};
    KgSpan text = cell->text;
    uint64_t number;
    if (text.length == 0)
        return PARSER_FAULT(parser, KG_BAD_INPUT, cell->raw.data, "the %s is empty", names[field]);
    if (!parser->document->job->encoded || field == KG_RELATION ||
        (span_to_number(text, &number) && number < KG_ID_LIMIT &&
         number_digits(number) == text.length))
        return KG_OK;
    return PARSER_FAULT(parser, KG_BAD_INPUT, cell->raw.data,
                        "with --encoded a node is a whole number below 2^40 without leading zeros, "
                        "and \"%.*s\" is not",
                        SPAN_ARGS(span_cut(text, 0, LESSER(text.length, 60))));
}

static KgStatus check_shape(Parser *parser, const Columns *columns, const Row *row, KgSpan text)
{
    if (row->open_quote)
        return PARSER_FAULT(parser, KG_BAD_INPUT, row->open_quote, "a quote is never closed");
    size_t needed = 0;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        if (columns->at[field] != NO_COLUMN)
            needed = GREATER(needed, columns->at[field] + 1);
    if (row->count >= needed && row->count <= columns->count)
        return KG_OK;
    size_t valid = utf8_valid_length(span_cut(text, 0, row->length));
    if (valid < row->length)
        return parser_encoding_fault(parser, text.data + valid);
    bool many = row->count > columns->count;
    return PARSER_FAULT(
        parser, KG_BAD_INPUT,
        many && columns->count < ROW_MOST_CELLS ? row->cells[columns->count].raw.data
                                                : text.data + row->length,
        "expected %zu cells, but the row has %zu; %s", many ? columns->count : needed, row->count,
        many ? "quote a cell that holds the separator, and put # before a title"
             : "fill it, or put # before it if it is a title or a note");
}

static KgStatus emit_row(const Table *table, Parser *parser, const Row *row)
{
    KgSpan labels[3];
    bool built = false;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        size_t column = table->layout.columns.at[field];
        const Cell *cell = column == NO_COLUMN ? &edge_cell : &row->cells[column];
        Cell known;
        if (table->as_printed) {
            known = as_the_store_has_it(table->document, field, cell);
            cell = &known;
        }
        TRY(check_cell(parser, field, cell));
        labels[field] = cell->text;
        if (table->terms == KG_TERMS_RDF || cell->text.length > INPUT_TERM_LIMIT ||
            !is_simple(cell->text)) {
            TRY(build_label(parser, table->terms, field, cell));
            labels[field] = text_span(&parser->labels[field]);
            built = true;
        }
    }
    return built ? parser_copy(parser, labels, parser_removes(parser))
                 : parser_lend(parser, labels, parser_removes(parser));
}

/* Edge lists mix tabs and spaces, and so do people who type updates. */
static void split_leniently(const Table *table, KgSpan text, Row *row)
{
    Dialect dialect = table->layout.dialect;
    size_t count = table->layout.columns.count;
    layout_split(table->document, dialect, text, row);
    if (table->as_printed && dialect.separator == ' ' && memchr(text.data, '\t', row->length)) {
        layout_split(table->document, (Dialect){'\t', true}, text, row);
        if (row->count != count)
            row_split(dialect, text, row);
    } else if (dialect.separator == '\t' && row->count && row->count != count && !row->breaks) {
        bool typed = table->as_printed && row->count == 1;
        row_split((Dialect){' ', false}, text, row);
        if (row->count != count || !(typed || row_is_numbers(row, count)))
            row_split(dialect, text, row);
    }
}

static KgStatus parse_row(void *context, Parser *parser, KgSpan rest, size_t *used)
{
    const Table *table = context;
    const Layout *layout = &table->layout;
    Row row;
    if (row_is_marked(rest)) {
        rest.length = scanner_line(rest, used);
        row_split(layout->dialect, rest, &row);
        if (layout_is_comment(table->document, rest)) {
            if (row.count == layout->columns.count && !span_starts(rest, SPAN("# ")) &&
                *rest.data == '#' && !layout_is_header(rest))
                parser_remark(parser, REMARK_COMMENT_ROW);
            return KG_OK;
        }
        split_leniently(table, rest, &row);
    } else {
        split_leniently(table, rest, &row);
        *used = row.whole;
    }
    KgSpan text = span_cut(rest, span_starts(rest, SPAN("\xEF\xBB\xBF")) ? 3 : 0, row.length);
    KgStatus status = KG_OK;
    if (row.count && !span_equal(text, text_span(&table->header))) {
        status = check_shape(parser, &layout->columns, &row, rest);
        if (status == KG_OK)
            status = emit_row(table, parser, &row);
    }
    parser->line += row.breaks;
    return status;
}

static size_t whole_rows(void *context, KgSpan text)
{
    const Table *table = context;
    text.length = scanner_whole_lines(text);
    if (!memchr(text.data, '"', text.length))
        return text.length;
    Row row;
    size_t at = 0;
    for (; at < text.length; at += row.whole) {
        KgSpan rest = span_cut(text, at, text.length);
        row.cut_short = false;
        if (row_is_marked(rest))
            (void)scanner_line(rest, &row.whole);
        else
            layout_split(table->document, table->layout.dialect, rest, &row);
        if (row.cut_short)
            break;
    }
    return at;
}

KgStatus tabular_read(Document *document, KgError *error)
{
    Table table = {.document = document, .terms = tabular_terms(document)};
    const Columns *columns = &table.layout.columns;
    KgSpan head;
    bool all;
    TRY(lines_peek(document, &head, &all, error));
    TRY(layout_find(document, head, &table.layout, error));
    if (table.layout.unsettled)
        return KG_OK;
    table.as_printed = document_holds_plain(document) && !table.layout.header.length &&
                       columns->count == 3 && columns->at[KG_RELATION] == 1 &&
                       strchr("\t ", table.layout.dialect.separator);
    TRY(text_append_span(&table.header, table.layout.header));
    stream_skip(document->stream, table.layout.start);
    document->first_line = table.layout.start_line;
    RowReader reader = {.parse = parse_row, .whole_rows = whole_rows, .context = &table};
    KgStatus status = lines_read(document, &reader, error);
    kg_text_free(&table.header);
    return status;
}

KgStatus tabular_read_labels(Parser *parser, KgSpan line)
{
    static const Columns columns = {{0, 1, 2}, 3};
    Row row;
    Dialect dialect = {memchr(line.data, '\t', line.length) ? '\t' : ' ', true};
    layout_split(parser->document, dialect, line, &row);
    TRY(check_shape(parser, &columns, &row, line));
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++) {
        Cell cell = as_the_store_has_it(parser->document, field, &row.cells[field]);
        TRY(check_cell(parser, field, &cell));
        TRY(build_label(parser, KG_TERMS_PLAIN, field, &cell));
    }
    return KG_OK;
}
