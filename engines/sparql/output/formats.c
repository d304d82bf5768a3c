/* The result formats. This is where cells at last become text. */
#include "engines/sparql/output/formats.h"

#include "engines/sparql/cell/reader.h"
#include "store/base/utf8.h"
#include "store/term/csv.h"
#include "store/term/term.h"

#define PRINTER_PAYS 4096 /* terms; fewer do not win back the memory that its cache takes */
#define XML_START                                                                                  \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"                                                 \
    "<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n"

/* Appends a string literal. */
#define PUT(text, literal) text_append_span(text, SPAN(literal))

void row_printer_free(RowPrinter *printer)
{
    kg_printer_free(printer->terms);
    kg_labels_close(printer->labels);
    kg_text_free(&printer->bare);
}

/* ---- Printed terms ---- */

KgStatus answer_print_label(const KgSnapshot *snapshot, KgForm form, KgSpan label, KgText *text)
{
    if (kg_info(snapshot)->settings->terms != KG_TERMS_PLAIN)
        return kg_print_label(snapshot, form, label, text);
    TermParts parts = term_split(label);
    if (parts.kind != TERM_LITERAL)
        return text_append_span(text, parts.kind == TERM_IRI ? parts.text : label);
    /* Bare text, like the labels around it; it keeps the escapes that hold the line together. */
    for (size_t at = 0; at < parts.text.length; at++) {
        bool escape = parts.text.data[at] == '\\';
        if (escape && parts.text.data[at + 1] != '"')
            TRY(text_append_char(text, '\\'));
        at += escape;
        TRY(text_append_char(text, parts.text.data[at]));
    }
    return KG_OK;
}

static KgStatus write_printed(RowPrinter *printer, KgForm form, Cell cell, KgText *text)
{
    KgSnapshot *snapshot = printer->shape->context->snapshot;
    if (!cell_is_stored(cell) || printer->printed++ < PRINTER_PAYS) {
        KgSpan label;
        TRY(cell_label(printer->reader, cell, &label));
        return answer_print_label(snapshot, form, label, text);
    }
    if (!printer->terms)
        TRY(kg_printer_new(snapshot, form, &printer->terms));
    return kg_print_term(printer->terms, join_term_space(cell), join_term_id(cell), text);
}

/* A row of a table with tabs, or an edge. */
static KgStatus write_line(RowPrinter *printer, const Cell *row, KgText *text)
{
    KgResultFormat format = printer->shape->format;
    KgForm form = format == KG_RESULT_NT || format == KG_RESULT_RAW_TSV ? KG_FORM_FULL
                  : format == KG_RESULT_TXT                             ? KG_FORM_TEXT
                                                                        : KG_FORM_SHORT;
    for (size_t i = 0; i < printer->shape->width; i++) {
        if (i)
            TRY(text_append_char(text, format == KG_RESULT_NT ? ' ' : '\t'));
        if (row[i] != CELL_UNBOUND)
            TRY(write_printed(printer, form, row[i], text));
    }
    return format == KG_RESULT_NT ? PUT(text, " .\n") : PUT(text, "\n");
}

/* ---- The W3C's formats ---- */

static KgStatus split_cell(RowPrinter *printer, Cell cell, KgSpan *label, TermParts *parts)
{
    CellReader *reader = printer->reader;
    if (!cell_is_stored(cell) || reader->plain) {
        TRY(cell_label(reader, cell, label));
    } else {
        if (!printer->labels)
            TRY(kg_labels_open(reader->context->snapshot, &printer->labels));
        TRY(kg_labels_get(printer->labels, join_term_space(cell), join_term_id(cell), label));
    }
    *parts = term_split(*label);
    return KG_OK;
}

/* The characters of a term: those of its IRI, its blank node's name, or its literal's text. */
static KgStatus bare_text(RowPrinter *printer, const TermParts *parts, KgSpan *bare)
{
    *bare = parts->text;
    if (parts->kind != TERM_LITERAL || !memchr(bare->data, '\\', bare->length))
        return KG_OK;
    printer->bare.length = 0;
    TRY(term_unescape(parts->text, &printer->bare));
    *bare = text_span(&printer->bare);
    return KG_OK;
}

static KgStatus write_csv(RowPrinter *printer, const Cell *row, KgText *text)
{
    const AnswerShape *shape = printer->shape;
    for (size_t i = 0; i < shape->width; i++) {
        KgSpan field;
        TermParts parts;
        if (i)
            TRY(PUT(text, ","));
        if (row[i] == CELL_UNBOUND)
            continue;
        TRY(split_cell(printer, row[i], &field, &parts));
        if (parts.kind != TERM_BLANK) /* which keeps its "_:" */
            TRY(bare_text(printer, &parts, &field));
        TRY(csv_append_field(text, field, shape->format == KG_RESULT_CSV, shape->width == 1));
    }
    return PUT(text, "\r\n");
}

static KgSpan column_name(const AnswerShape *shape, size_t column)
{
    return shape->tree->variables.keys[shape->tree->select->projection.at[column]];
}

static KgSpan kind_name(TermKind kind)
{
    return kind == TERM_IRI ? SPAN("uri") : kind == TERM_BLANK ? SPAN("bnode") : SPAN("literal");
}

/* A literal's escapes are all JSON's too, and an RDF store's IRIs and names need none. */
static KgStatus write_json_binding(RowPrinter *printer, KgSpan name, const TermParts *parts,
                                   KgText *text)
{
    TRY(PUT(text, "\""));
    TRY(text_append_span(text, name));
    TRY(PUT(text, "\": {\"type\": \""));
    TRY(text_append_span(text, kind_name(parts->kind)));
    TRY(PUT(text, "\", \"value\": \""));
    TRY(parts->kind != TERM_LITERAL && printer->reader->plain
            ? term_escape(parts->text, text)
            : text_append_span(text, parts->text));
    if (parts->language.length || parts->datatype.length) {
        TRY(parts->language.length ? PUT(text, "\", \"xml:lang\": \"")
                                   : PUT(text, "\", \"datatype\": \""));
        TRY(text_append_span(text, parts->language.length ? parts->language : parts->datatype));
    }
    return PUT(text, "\"}");
}

static bool is_plain_xml(char byte)
{
    return byte >= ' ' && byte < 0x7F && byte != '<' && byte != '>' && byte != '&';
}

static KgStatus write_xml_text(const RowPrinter *printer, KgSpan bare, KgText *text)
{
    for (size_t at = 0, step; at < bare.length; at += step) {
        for (step = 0; at + step < bare.length && is_plain_xml(bare.data[at + step]);)
            step++;
        uint32_t code = ' ';
        if (step == 0 && (step = utf8_decode(bare.data + at, bare.length - at, &code)) == 0)
            return KG_CORRUPT;
        if ((code < ' ' && code != '\t' && code != '\n' && code != '\r') || (code | 1) == 0xFFFF)
            return FAIL(printer->reader->error, KG_UNSUPPORTED,
                        "%s: the answer holds U+%04X, which XML cannot; ask for JSON",
                        printer->shape->context->name, code);
        if (code == '<' || code == '>' || code == '&')
            TRY(text_append_string(text, code == '<' ? "&lt;" : code == '>' ? "&gt;" : "&amp;"));
        else if (utf8_is_control(code) && code != '\t' && code != '\n')
            TRY(text_printf(text, "&#%u;", code));
        else
            TRY(text_append(text, bare.data + at, step));
    }
    return KG_OK;
}

static KgStatus write_xml_binding(RowPrinter *printer, KgSpan name, const TermParts *parts,
                                  KgText *text)
{
    KgSpan bare;
    TRY(bare_text(printer, parts, &bare));
    TRY(PUT(text, "<binding name=\""));
    TRY(text_append_span(text, name));
    TRY(PUT(text, "\"><"));
    TRY(text_append_span(text, kind_name(parts->kind)));
    if (parts->language.length || parts->datatype.length) {
        TRY(parts->language.length ? PUT(text, " xml:lang=\"") : PUT(text, " datatype=\""));
        TRY(write_xml_text(printer, parts->language.length ? parts->language : parts->datatype,
                           text));
        TRY(PUT(text, "\""));
    }
    TRY(PUT(text, ">"));
    TRY(write_xml_text(printer, bare, text));
    TRY(PUT(text, "</"));
    TRY(text_append_span(text, kind_name(parts->kind)));
    return PUT(text, "></binding>");
}

/* JSON and XML name each cell, and leave out the unbound ones. */
static KgStatus write_bindings(RowPrinter *printer, const Cell *row, bool first, KgText *text)
{
    const AnswerShape *shape = printer->shape;
    bool json = shape->format == KG_RESULT_JSON;
    TRY(!json ? PUT(text, "<result>") : first ? PUT(text, "\n{") : PUT(text, ",\n{"));
    for (size_t i = 0, written = 0; i < shape->width; i++) {
        KgSpan label;
        TermParts parts;
        if (row[i] == CELL_UNBOUND)
            continue;
        if (json && written++)
            TRY(PUT(text, ", "));
        TRY(split_cell(printer, row[i], &label, &parts));
        TRY(json ? write_json_binding(printer, column_name(shape, i), &parts, text)
                 : write_xml_binding(printer, column_name(shape, i), &parts, text));
    }
    return json ? PUT(text, "}") : PUT(text, "</result>\n");
}

/* ---- Answers ---- */

typedef struct {
    const char *start, *before_name, *after_name, *between, *after_head, *end;
} Framing;

static bool is_csv(KgResultFormat format)
{
    return format == KG_RESULT_CSV || format == KG_RESULT_RAW_CSV;
}

static const Framing *framing_of(KgResultFormat format)
{
    static const Framing tabs = {"", "?", "", "\t", "\n", ""};
    static const Framing csv = {"", "", "", ",", "\r\n", ""};
    static const Framing json = {"{\"head\": {\"vars\": [",           "\"",     "\"", ", ",
                                 "]}, \"results\": {\"bindings\": [", "\n]}}\n"};
    static const Framing xml = {XML_START "<head>",     "<variable name=\"",      "\"/>", "",
                                "</head>\n<results>\n", "</results>\n</sparql>\n"};
    return format == KG_RESULT_JSON  ? &json
           : format == KG_RESULT_XML ? &xml
           : is_csv(format)          ? &csv
                                     : &tabs;
}

KgStatus format_head(const AnswerShape *shape, KgText *text)
{
    const Framing *framing = framing_of(shape->format);
    if (shape->tree->form != KG_SELECT)
        return KG_OK;
    TRY(text_append_string(text, framing->start));
    for (size_t i = 0; i < shape->width; i++)
        TRY(text_printf(text, "%s%s%s%s", i ? framing->between : "", framing->before_name,
                        column_name(shape, i).data, framing->after_name));
    return text_append_string(text, framing->after_head);
}

KgStatus format_row(RowPrinter *printer, const Cell *row, bool first, KgText *text)
{
    KgResultFormat format = printer->shape->format;
    if (format == KG_RESULT_JSON || format == KG_RESULT_XML)
        return write_bindings(printer, row, first, text);
    return is_csv(format) && printer->shape->tree->form == KG_SELECT
               ? write_csv(printer, row, text)
               : write_line(printer, row, text);
}

KgStatus format_tail(const AnswerShape *shape, uint64_t rows, KgText *text)
{
    const char *word = rows ? "true" : "false";
    if (shape->tree->form != KG_ASK)
        return text_append_string(text, framing_of(shape->format)->end);
    if (shape->format == KG_RESULT_JSON)
        return text_printf(text, "{\"head\": {}, \"boolean\": %s}\n", word);
    if (shape->format == KG_RESULT_XML)
        return text_printf(text, XML_START "<head/>\n<boolean>%s</boolean>\n</sparql>\n", word);
    return text_printf(text, "%s%s", word, framing_of(shape->format)->after_head);
}
