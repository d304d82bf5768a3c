/* Writing answers. This is where IDs at last become text. */
#include "engines/sparql/results.h"

#include "store/base/utf8.h"
#include "store/term/csv.h"
#include "store/term/term.h"

#define FLUSH_BYTES (64 * KIB)
#define PRINTER_PAYS 32768 /* terms; fewer do not win back the memory that its cache takes */
#define XML_START                                                                                  \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"                                                 \
    "<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n"

static KgStatus put(Results *results, const char *string)
{
    return text_append_string(&results->text, string);
}

KgStatus results_flush(Results *results)
{
    KgSpan bytes = text_span(&results->text);
    results->text.length = 0;
    return bytes.length ? sink_write(results->sink, bytes.data, bytes.length, results->run->error)
                        : KG_OK;
}

static KgStatus flush_if_full(Results *results)
{
    return results->text.length < FLUSH_BYTES ? KG_OK : results_flush(results);
}

void results_free(Results *results)
{
    kg_text_free(&results->text);
    kg_text_free(&results->bare);
    kg_printer_free(results->printer);
}

/* ---- Printed terms ---- */

KgStatus results_print_label(const QueryRun *run, KgForm form, KgSpan label, KgText *text)
{
    if (!run->plain)
        return kg_print_label(run->snapshot, form, label, text);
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

static KgStatus write_printed(Results *results, KgId id)
{
    QueryRun *run = results->run;
    KgResultFormat format = results->format;
    KgForm form = format == KG_RESULT_NT || format == KG_RESULT_RAW_TSV ? KG_FORM_FULL
                  : format == KG_RESULT_TXT                             ? KG_FORM_TEXT
                                                                        : KG_FORM_SHORT;
    if (id >= JOIN_FOREIGN)
        return results_print_label(run, form, run->tree.labels.keys[id - JOIN_FOREIGN],
                                   &results->text);
    if (results->printed++ < PRINTER_PAYS) {
        KgSpan label;
        TRY(run_label(run, id, &label));
        return results_print_label(run, form, label, &results->text);
    }
    if (!results->printer)
        TRY(kg_printer_new(run->snapshot, form, &results->printer));
    return kg_print_term(results->printer, join_term_space(id), join_term_id(id), &results->text);
}

/* ---- The W3C's formats ---- */

/* The characters of a term: those of its IRI, its blank node's name, or its literal's text. */
static KgStatus bare_text(Results *results, const TermParts *parts, KgSpan *text)
{
    *text = parts->text;
    if (parts->kind != TERM_LITERAL)
        return KG_OK;
    results->bare.length = 0;
    TRY(term_unescape(parts->text, &results->bare));
    *text = text_span(&results->bare);
    return KG_OK;
}

static KgStatus write_csv(Results *results, KgSpan label, const TermParts *parts)
{
    KgSpan text = label; /* a blank node keeps its "_:" */
    if (parts->kind != TERM_BLANK)
        TRY(bare_text(results, parts, &text));
    return csv_append_field(&results->text, text, results->format == KG_RESULT_CSV,
                            results->run->tree.select->projection.count == 1);
}

static const char *const kind_names[] = {
    [TERM_IRI] = "uri", [TERM_BLANK] = "bnode", [TERM_LITERAL] = "literal"};

/* A label's escapes are all JSON's too. */
static KgStatus write_json(Results *results, const char *name, const TermParts *parts)
{
    KgText *text = &results->text;
    TRY(text_printf(text, "\"%s\": {\"type\": \"%s\", \"value\": \"", name,
                    kind_names[parts->kind]));
    TRY(parts->kind == TERM_LITERAL ? text_append_span(text, parts->text)
                                    : term_escape(parts->text, text));
    if (parts->language.length || parts->datatype.length)
        TRY(put(results, parts->language.length ? "\", \"xml:lang\": \"" : "\", \"datatype\": \""));
    TRY(text_append_span(text, parts->language.length ? parts->language : parts->datatype));
    return put(results, "\"}");
}

static KgStatus write_xml_text(Results *results, KgSpan text)
{
    for (size_t at = 0, step; at < text.length; at += step) {
        uint32_t code = 0;
        step = utf8_decode(text.data + at, text.length - at, &code);
        if ((code < ' ' && code != '\t' && code != '\n' && code != '\r') || (code | 1) == 0xFFFF)
            return FAIL(results->run->error, KG_UNSUPPORTED,
                        "%s: the answer holds U+%04X, which XML cannot; ask for JSON",
                        results->run->request.name, code);
        if (code == '<' || code == '>' || code == '&')
            TRY(put(results, code == '<' ? "&lt;" : code == '>' ? "&gt;" : "&amp;"));
        else if (utf8_is_control(code) && code != '\t' && code != '\n')
            TRY(text_printf(&results->text, "&#%u;", code));
        else
            TRY(text_append(&results->text, text.data + at, step));
    }
    return KG_OK;
}

static KgStatus write_xml(Results *results, const char *name, const TermParts *parts)
{
    KgSpan text;
    TRY(bare_text(results, parts, &text));
    TRY(text_printf(&results->text, "<binding name=\"%s\"><%s", name, kind_names[parts->kind]));
    if (parts->language.length || parts->datatype.length) {
        TRY(put(results, parts->language.length ? " xml:lang=\"" : " datatype=\""));
        TRY(write_xml_text(results, parts->language.length ? parts->language : parts->datatype));
        TRY(put(results, "\""));
    }
    TRY(put(results, ">"));
    TRY(write_xml_text(results, text));
    return text_printf(&results->text, "</%s></binding>", kind_names[parts->kind]);
}

/* ---- Answers ---- */

typedef struct {
    const char *start, *before_name, *after_name, *between, *after_head;
    const char *before_row, *between_rows, *after_row, *end;
} Framing;

static const Framing *framing_of(const Results *results)
{
    static const Framing tabs = {"", "?", "", "\t", "\n", "", "", "\n", ""};
    static const Framing csv = {"", "", "", ",", "\r\n", "", "", "\r\n", ""};
    static const Framing json = {"{\"head\": {\"vars\": [",
                                 "\"",
                                 "\"",
                                 ", ",
                                 "]}, \"results\": {\"bindings\": [",
                                 "\n{",
                                 ",",
                                 "}",
                                 "\n]}}\n"};
    static const Framing xml = {
        XML_START "<head>",       "<variable name=\"", "\"/>", "",
        "</head>\n<results>\n",   "<result>",          "",     "</result>\n",
        "</results>\n</sparql>\n"};
    static const Framing *const frames[] = {
        [KG_RESULT_TSV] = &tabs,    [KG_RESULT_TXT] = &tabs,  [KG_RESULT_CSV] = &csv,
        [KG_RESULT_RAW_CSV] = &csv, [KG_RESULT_JSON] = &json, [KG_RESULT_XML] = &xml,
        [KG_RESULT_RAW_TSV] = &tabs};
    return frames[results->format];
}

KgStatus results_head(Results *results)
{
    const Framing *framing = framing_of(results);
    const SyntaxTree *tree = &results->run->tree;
    VariableList columns = tree->select->projection;
    TRY(put(results, framing->start));
    for (size_t i = 0; i < columns.count; i++) {
        TRY(put(results, i ? framing->between : ""));
        TRY(put(results, framing->before_name));
        TRY(put(results, tree->variables.keys[columns.at[i]].data));
        TRY(put(results, framing->after_name));
    }
    return put(results, framing->after_head);
}

static KgStatus write_cell(Results *results, uint32_t variable)
{
    QueryRun *run = results->run;
    KgResultFormat format = results->format;
    if (format == KG_RESULT_TSV || format == KG_RESULT_TXT || format == KG_RESULT_RAW_TSV)
        return write_printed(results, run->row[variable]);
    KgSpan label;
    TRY(run_label(run, run->row[variable], &label));
    TermParts parts = term_split(label);
    const char *name = run->tree.variables.keys[variable].data;
    return format == KG_RESULT_JSON  ? write_json(results, name, &parts)
           : format == KG_RESULT_XML ? write_xml(results, name, &parts)
                                     : write_csv(results, label, &parts);
}

KgStatus results_row(Results *results)
{
    const Framing *framing = framing_of(results);
    VariableList columns = results->run->tree.select->projection;
    /* These formats name each cell, and leave out the unbound ones. */
    bool named = results->format == KG_RESULT_JSON || results->format == KG_RESULT_XML;
    if (results->rows++ && *framing->between_rows)
        TRY(put(results, framing->between_rows));
    if (*framing->before_row)
        TRY(put(results, framing->before_row));
    for (size_t i = 0, written = 0; i < columns.count; i++) {
        bool bound = results->run->row[columns.at[i]] != UNBOUND;
        if ((bound || !named) && written++)
            TRY(put(results, framing->between));
        if (bound)
            TRY(write_cell(results, columns.at[i]));
        TRY(flush_if_full(results));
    }
    TRY(put(results, framing->after_row));
    return flush_if_full(results);
}

KgStatus results_tail(Results *results)
{
    return put(results, framing_of(results)->end);
}

KgStatus results_boolean(Results *results, bool truth)
{
    const char *word = truth ? "true" : "false";
    if (results->format == KG_RESULT_JSON)
        return text_printf(&results->text, "{\"head\": {}, \"boolean\": %s}\n", word);
    if (results->format == KG_RESULT_XML)
        return text_printf(&results->text, XML_START "<head/>\n<boolean>%s</boolean>\n</sparql>\n",
                           word);
    return text_printf(&results->text, "%s%s", word, framing_of(results)->after_row);
}

KgStatus results_edge(Results *results, const KgId edge[3])
{
    bool triples = results->format == KG_RESULT_NT;
    for (size_t field = 0; field < 3; field++) {
        TRY(write_printed(results, edge[field]));
        TRY(put(results, field < 2 ? (triples ? " " : "\t") : (triples ? " .\n" : "\n")));
    }
    results->rows++;
    return flush_if_full(results);
}
