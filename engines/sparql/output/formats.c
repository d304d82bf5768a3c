/* The result formats. This is where cells at last become text. */
#include "engines/sparql/output/formats.h"

#include "engines/sparql/cell/reader.h"
#include "store/base/utf8.h"
#include "store/term/csv.h"
#include "store/term/term.h"

#define XML_START                                                                                  \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"                                                 \
    "<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n"

/* Appends a string literal. */
#define PUT(text, literal) text_append_span(text, SPAN(literal))

void row_printer_free(RowPrinter *printer)
{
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

/* ---- The W3C's formats ---- */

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

static KgStatus write_csv(RowPrinter *printer, KgSpan label, const TermParts *parts, KgText *text)
{
    KgSpan field = label; /* a blank node keeps its "_:" */
    if (parts->kind != TERM_BLANK)
        TRY(bare_text(printer, parts, &field));
    return csv_append_field(text, field, printer->shape->format == KG_RESULT_CSV,
                            printer->shape->width == 1);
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

static KgStatus read_label(RowPrinter *printer, Cell cell, KgSpan *label)
{
    CellReader *reader = printer->reader;
    if (!cell_is_stored(cell) || reader->plain)
        return cell_label(reader, cell, label);
    if (!printer->labels)
        TRY(kg_labels_open(reader->context->snapshot, &printer->labels));
    return kg_labels_get(printer->labels, join_term_space(cell), join_term_id(cell), label);
}

KgStatus format_cell(RowPrinter *printer, size_t column, Cell cell, KgText *text)
{
    const AnswerShape *shape = printer->shape;
    KgResultFormat format = shape->format;
    KgSpan label;
    TRY(read_label(printer, cell, &label));
    if (format == KG_RESULT_NT || format == KG_RESULT_RAW_TSV)
        return answer_print_label(shape->context->snapshot, KG_FORM_FULL, label, text);
    if (format == KG_RESULT_TSV || format == KG_RESULT_TXT || shape->tree->form != KG_SELECT)
        return answer_print_label(shape->context->snapshot,
                                  format == KG_RESULT_TXT ? KG_FORM_TEXT : KG_FORM_SHORT, label,
                                  text);
    TermParts parts = term_split(label);
    if (is_csv(format))
        return write_csv(printer, label, &parts, text);
    return format == KG_RESULT_JSON
               ? write_json_binding(printer, column_name(shape, column), &parts, text)
               : write_xml_binding(printer, column_name(shape, column), &parts, text);
}

RowFraming format_row_framing(const AnswerShape *shape)
{
    KgSpan none = SPAN("");
    if (shape->format == KG_RESULT_JSON)
        return (RowFraming){SPAN("\n{"), SPAN(",\n{"), SPAN(", "), SPAN("}"), true};
    if (shape->format == KG_RESULT_XML)
        return (RowFraming){SPAN("<result>"), SPAN("<result>"), none, SPAN("</result>\n"), true};
    if (shape->format == KG_RESULT_NT)
        return (RowFraming){none, none, SPAN(" "), SPAN(" .\n"), false};
    if (is_csv(shape->format) && shape->tree->form == KG_SELECT)
        return (RowFraming){none, none, SPAN(","), SPAN("\r\n"), false};
    return (RowFraming){none, none, SPAN("\t"), SPAN("\n"), false};
}

KgStatus format_row(RowPrinter *printer, Cell *const *columns, size_t row, bool first, KgText *text)
{
    RowFraming framing = format_row_framing(printer->shape);
    TRY(text_append_span(text, first ? framing.before_first_row : framing.before_row));
    for (size_t i = 0, written = 0; i < printer->shape->width; i++) {
        bool bound = columns[i] && columns[i][row] != CELL_UNBOUND;
        if ((bound || !framing.named) && written++)
            TRY(text_append_span(text, framing.between));
        if (bound)
            TRY(format_cell(printer, i, columns[i][row], text));
    }
    return text_append_span(text, framing.after_row);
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
