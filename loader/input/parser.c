/* Batches of statements for the sink, and the words for faults in terms. */
#include "loader/input/parser.h"

#include "loader/input/unsupported.h"
#include "store/base/utf8.h"

#include <stdlib.h>

KgStatus parser_new(Document *document, unsigned worker, Parser **out)
{
    *out = calloc(1, sizeof **out);
    if (!*out)
        return KG_NO_MEMORY;
    (*out)->document = document;
    (*out)->worker = worker;
    (*out)->line = document->first_line;
    return KG_OK;
}

void parser_free(Parser *parser)
{
    if (!parser)
        return;
    parser->document->statements += parser->statements + parser->count;
    for (Remark remark = 0; remark < REMARK_COUNT; remark++)
        if (parser->remarks[remark])
            document_remark(parser->document->remarks, remark, parser->remarks[remark]);
    for (size_t i = 0; i < COUNT_OF(parser->labels); i++)
        kg_text_free(&parser->labels[i]);
    for (size_t i = 0; i < SCRATCH_COUNT; i++)
        kg_text_free(&parser->scratch[i]);
    kg_text_free(&parser->copies);
    free(parser);
}

KgStatus parser_encoding_fault(Parser *parser, const char *at)
{
    KgError room;
    return PARSER_FAULT(parser, KG_BAD_INPUT, at, "%s",
                        document_encoding_fault(parser->document, &room));
}

/* The start of `text`, up to one of `stops`, short enough to quote. */
static KgSpan excerpt(KgSpan text, const char *stops)
{
    size_t end = 0;
    while (end < LESSER(text.length, 40) && !strchr(stops, text.data[end]))
        end++;
    return span_cut(text, 0, utf8_valid_length(span_cut(text, 0, end)));
}

/* The cause, if the fault at `rest` is a part of RDF 1.2; else NULL. */
static const char *newer_syntax(const TermScan *scan, KgSpan rest)
{
    if (span_starts(rest, SPAN("<<")) ||
        (span_starts(rest, SPAN("<")) && scan->at > 0 && rest.data[-1] == '<'))
        return RDF_12_TRIPLE_TERM;
    if (scan->fault == SCAN_LANGUAGE && span_starts(rest, SPAN("--")))
        return RDF_12_DIRECTION;
    if (span_starts(rest, SPAN("{|")))
        return RDF_12_ANNOTATION;
    return word_starts(rest, "version \"") || word_starts(rest, "@version ") ? RDF_12_VERSION
                                                                             : NULL;
}

KgStatus parser_scan_fault(Parser *parser, const TermScan *scan, const char *expected)
{
    static const char *const causes[] = {
        [SCAN_OPEN_IRI] = "an IRI lacks its closing >",
        [SCAN_RELATIVE_IRI] = (NO_BASE),
        [SCAN_OPEN_LITERAL] = "a literal lacks its closing quote",
        [SCAN_ESCAPE] = "an escape that is malformed, or not allowed here",
        [SCAN_LANGUAGE] = "a malformed language tag",
        [SCAN_DATATYPE] = "expected a datatype's IRI after ^^",
        [SCAN_BLANK_NAME] = "a malformed blank node label",
    };
    KgSpan rest = span_cut(scan->text, scan->at, scan->text.length);
    uint32_t code;
    if (utf8_decode(rest.data, rest.length, &code) == 0 && rest.length)
        return parser_encoding_fault(parser, rest.data);
    if (newer_syntax(scan, rest))
        return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data, "%s", newer_syntax(scan, rest));
    if (scan->fault == SCAN_IRI_CHARACTER) {
        if (code == '\\')
            (void)term_read_escape(rest, &code);
        char shown[] = {(char)code, '\0'};
        const char *name = utf8_is_control(code) ? "a control character"
                           : code == ' '         ? "a space"
                                                 : shown;
        return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data,
                            "an IRI may not hold %s; write it as %s%%%02X", name,
                            code < 0x80 ? "" : "%C2", code ? code : (uint8_t)*rest.data);
    }
    if (scan->fault == SCAN_UNKNOWN_PREFIX)
        return PARSER_FAULT(
            parser, KG_BAD_INPUT, rest.data,
            "the prefix \"%.*s:\" is unknown; declare it, or write the <iri> in full",
            SPAN_ARGS(excerpt(rest, ":")));
    if (scan->fault < COUNT_OF(causes) && causes[scan->fault])
        return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data, "%s", causes[scan->fault]);
    if (rest.length == 0)
        return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data, "expected %s, but the line ends",
                            expected);
    if (code >= 0x80 || utf8_is_control(code))
        return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data,
                            "expected %s, not the character U+%04X", expected, code);
    return PARSER_FAULT(parser, KG_BAD_INPUT, rest.data, "expected %s, not '%.*s'", expected,
                        SPAN_ARGS(excerpt(rest, " \t\r\n")));
}

static size_t unescaped_length(KgSpan text)
{
    size_t length = 0;
    for (size_t at = 0; at < text.length;) {
        uint32_t code = 0;
        size_t step =
            text.data[at] == '\\' ? term_read_escape(span_cut(text, at, text.length), &code) : 1;
        at += GREATER(step, 1);
        length += code < 0x80 ? 1 : 2;
    }
    return length;
}

KgStatus parser_check_length(Parser *parser, KgTerms terms, KgSpan label)
{
    if (label.length <= INPUT_TERM_LIMIT)
        return KG_OK;
    TermParts parts = terms == KG_TERMS_RDF ? term_split(label) : (TermParts){.text = label};
    if (unescaped_length(parts.text) <= INPUT_TERM_LIMIT &&
        parts.language.length + parts.datatype.length <= INPUT_TERM_LIMIT)
        return KG_OK;
    return PARSER_FAULT(parser, KG_LIMIT, NULL, TERM_TOO_LONG);
}

/* A file's own labels for blank nodes are seldom those that the store gave them. */
static bool removes_unmatched_blank(const Document *document, const Statement *statement)
{
    const KgSpan *labels = statement->labels;
    KgPattern edge;
    uint64_t count = 0;
    if (!statement->remove || !document->store || document_holds_plain(document) ||
        (*labels[KG_SOURCE].data != '_' && *labels[KG_DESTINATION].data != '_'))
        return false;
    for (KgField field = KG_SOURCE; field <= KG_DESTINATION; field++)
        if (kg_id(document->store, kg_space_of(field), labels[field], &edge.at[field]) != KG_OK)
            return true;
    return kg_count(document->store, edge, &count) == KG_OK && count == 0;
}

static void overrule_graphs(Parser *parser, size_t count)
{
    KgSpan graph = parser->document->graph;
    for (Statement *statement = parser->batch; statement < parser->batch + count; statement++) {
        if (statement->graph.length && graph.length && !span_equal(statement->graph, graph))
            document_remark(parser->remarks, REMARK_OVERRULED_GRAPH, 1);
        statement->graph = graph;
    }
}

KgStatus parser_flush(Parser *parser)
{
    const InputSink *sink = parser->document->sink;
    size_t count = parser->count;
    parser->statements += count;
    parser->count = 0;
    parser->copies.length = 0;
    if (!sink || count == 0)
        return KG_OK;
    if (parser->document->options->graphs != GRAPHS_AS_WRITTEN)
        overrule_graphs(parser, count);
    bool may_remove = parser->document->job->action != KG_ADD;
    for (size_t i = 0; may_remove && i < count && !parser->remarks[REMARK_UNMATCHED_BLANK]; i++)
        if (removes_unmatched_blank(parser->document, &parser->batch[i]))
            document_remark(parser->remarks, REMARK_UNMATCHED_BLANK, 1);
    error_clear(&parser->error);
    return sink->statements(sink->context, parser->worker, parser->batch, count, &parser->error);
}

KgStatus parser_copy(Parser *parser, const KgSpan labels[QUAD_LABELS], bool remove)
{
    KgText *copies = &parser->copies;
    size_t needed =
        labels[0].length + labels[1].length + labels[2].length + labels[QUAD_GRAPH].length;
    if (needed >= copies->capacity - copies->length) {
        TRY(parser_flush(parser));
        TRY(text_reserve(copies, GREATER(needed, STREAM_BLOCK)));
    }
    KgSpan copied[QUAD_LABELS] = {0};
    for (size_t i = 0; i < QUAD_LABELS && labels[i].length; i++) {
        copied[i] = (KgSpan){copies->data + copies->length, labels[i].length};
        TRY(text_append_span(copies, labels[i]));
    }
    return parser_add_borrowed(parser, copied, remove);
}

KgStatus parser_emit(Parser *parser)
{
    KgSpan labels[QUAD_LABELS];
    for (size_t i = 0; i < QUAD_LABELS; i++) {
        labels[i] = text_span(&parser->labels[i]);
        TRY(parser_check_length(parser, KG_TERMS_RDF, labels[i]));
    }
    return parser_copy(parser, labels, parser_removes(parser));
}

KgStatus parser_pass_on(const Parser *parser, KgStatus status, KgError *error)
{
    if (error && status != KG_OK && parser->error.status == status)
        *error = parser->error;
    return status;
}
