/* RDF/XML and expanded JSON-LD, with an element for each triple. */
#include "fs/http/routes/rdf_writer.h"

#include "fs/http/syntax.h"
#include "store/base/utf8.h"
#include "store/term/term.h"

#define XML_HEAD                                                                                   \
    "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<rdf:RDF xmlns:rdf=\"" RDF_NAMESPACE "\">"
#define ASK_FOR_TURTLE "; ask for text/turtle"

/* ---- RDF/XML ---- */

static KgStatus append_xml(KgText *out, KgSpan text, KgError *error)
{
    for (size_t at = 0, step; at < text.length; at += step) {
        uint32_t code = 0;
        step = utf8_decode(text.data + at, text.length - at, &code);
        bool is_space = code == '\t' || code == '\n' || code == '\r';
        if (!step || (code < ' ' && !is_space) || code == 0xFFFE || code == 0xFFFF)
            return FAIL(error, KG_UNSUPPORTED,
                        "XML cannot hold the character U+%04X" ASK_FOR_TURTLE, code);
        bool is_special = is_space || code == '<' || code == '>' || code == '&' || code == '"';
        TRY(is_special ? text_printf(out, "&#%u;", code) : text_append(out, text.data + at, step));
    }
    return KG_OK;
}

static KgStatus append_attribute(KgText *out, const char *name, KgSpan value, KgError *error)
{
    TRY(text_printf(out, " %s=\"", name));
    TRY(append_xml(out, value, error));
    return text_append_char(out, '"');
}

/* A blank node's name may start with a digit, which an XML name may not. */
static KgStatus append_node(KgText *out, const char *attribute, TermParts node, KgError *error)
{
    if (node.kind == TERM_BLANK)
        return text_printf(out, " rdf:nodeID=\"b%.*s\"", (int)node.text.length, node.text.data);
    return append_attribute(out, attribute, node.text, error);
}

/* Where the longest end of `iri` that is an XML name starts; its length if there is none. */
static size_t local_name_start(KgSpan iri)
{
    size_t start = iri.length;
    for (size_t at = 0, step = 1; at < iri.length && step; at += step) {
        uint32_t code = 0;
        step = utf8_decode(iri.data + at, iri.length - at, &code);
        if (!term_is_name_part(code) && code != '.')
            start = iri.length;
        else if (start == iri.length && (term_is_name_start(code) || code == '_'))
            start = at;
    }
    return start;
}

/* These would be read as the syntax's own words. */
static bool is_reserved(KgSpan relation)
{
    KgSpan space = SPAN(RDF_NAMESPACE);
    KgSpan words = SPAN("RDF ID about bagID parseType resource nodeID datatype li Description "
                        "aboutEach aboutEachPrefix");
    while (span_starts(relation, space) && words.length)
        if (span_equal(http_take(&words, ' '), span_cut(relation, space.length, relation.length)))
            return true;
    return false;
}

static KgStatus write_xml(RdfWriter *writer, const TermParts terms[3], KgError *error)
{
    KgText *out = &writer->text;
    KgSpan relation = terms[KG_RELATION].text;
    TermParts value = terms[KG_DESTINATION];
    size_t start = local_name_start(relation);
    KgSpan name = span_cut(relation, start, relation.length);
    if (!name.length || !start || is_reserved(relation))
        return FAIL(error, KG_UNSUPPORTED, "RDF/XML cannot name the relation <%.*s>" ASK_FOR_TURTLE,
                    SPAN_ARGS(relation));
    TRY(text_append_string(out, "\n<rdf:Description"));
    TRY(append_node(out, "rdf:about", terms[KG_SOURCE], error));
    TRY(text_printf(out, "><r:%.*s", (int)name.length, name.data));
    TRY(append_attribute(out, "xmlns:r", span_cut(relation, 0, start), error));
    if (value.kind != TERM_LITERAL) {
        TRY(append_node(out, "rdf:resource", value, error));
        return text_append_string(out, "/></rdf:Description>");
    }
    if (value.language.length)
        TRY(append_attribute(out, "xml:lang", value.language, error));
    if (value.datatype.length)
        TRY(append_attribute(out, "rdf:datatype", value.datatype, error));
    text_truncate(&writer->bare, 0);
    TRY(term_unescape(value.text, &writer->bare));
    TRY(text_append_char(out, '>'));
    TRY(append_xml(out, text_span(&writer->bare), error));
    return text_printf(out, "</r:%.*s></rdf:Description>", (int)name.length, name.data);
}

/* ---- JSON-LD. An IRI needs no escapes, and a literal's are JSON's. ---- */

static KgStatus append_member(KgText *out, const char *start, KgSpan value)
{
    TRY(text_append_string(out, start));
    TRY(text_append_span(out, value));
    return text_append_char(out, '"');
}

static KgStatus append_object(KgText *out, TermParts term)
{
    TRY(append_member(out,
                      term.kind == TERM_LITERAL ? "{\"@value\":\""
                      : term.kind == TERM_BLANK ? "{\"@id\":\"_:"
                                                : "{\"@id\":\"",
                      term.text));
    if (term.language.length)
        TRY(append_member(out, ",\"@language\":\"", term.language));
    return term.datatype.length ? append_member(out, ",\"@type\":\"", term.datatype) : KG_OK;
}

static KgStatus write_json(KgText *out, const TermParts terms[3])
{
    TRY(text_append_char(out, '\n'));
    TRY(append_object(out, terms[KG_SOURCE]));
    TRY(append_member(out, ",\"", terms[KG_RELATION].text));
    TRY(text_append_string(out, ":["));
    TRY(append_object(out, terms[KG_DESTINATION]));
    return text_append_string(out, "}]}");
}

/* ---- Lines ---- */

static KgStatus begin_element(RdfWriter *writer)
{
    bool is_first = !writer->has_begun, xml = writer->syntax == RDF_XML;
    writer->has_begun = true;
    return text_append_string(&writer->text, xml        ? (is_first ? XML_HEAD : "")
                                             : is_first ? "["
                                                        : ",");
}

static KgStatus convert_line(RdfWriter *writer, KgSpan line, KgError *error)
{
    TermParts terms[3];
    line.length -= span_ends(line, SPAN(" .")) ? 2 : 0;
    terms[KG_SOURCE] = term_split(http_take(&line, ' '));
    terms[KG_RELATION] = term_split(http_take(&line, ' '));
    terms[KG_DESTINATION] = term_split(line);
    TRY(begin_element(writer));
    return writer->syntax == RDF_XML ? write_xml(writer, terms, error)
                                     : write_json(&writer->text, terms);
}

static KgStatus flush(RdfWriter *writer, KgError *error)
{
    KgStatus status = writer->out.write(writer->out.context, text_span(&writer->text), error);
    text_truncate(&writer->text, 0);
    return status;
}

static KgStatus take_lines(void *context, KgSpan bytes, KgError *error)
{
    RdfWriter *writer = context;
    while (bytes.length) {
        size_t before = bytes.length;
        KgSpan piece = http_take(&bytes, '\n');
        TRY(text_append_span(&writer->line, piece));
        if (piece.length == before)
            break;
        TRY(convert_line(writer, text_span(&writer->line), error));
        text_truncate(&writer->line, 0);
    }
    return flush(writer, error);
}

KgSink rdf_writer_sink(RdfWriter *writer)
{
    return writer->syntax == RDF_AS_IT_IS ? writer->out : (KgSink){take_lines, writer};
}

static KgStatus end_document(RdfWriter *writer, KgError *error)
{
    if (!writer->has_begun)
        TRY(begin_element(writer));
    TRY(text_append_string(&writer->text, writer->syntax == RDF_XML ? "\n</rdf:RDF>\n" : "\n]\n"));
    return flush(writer, error);
}

KgStatus rdf_writer_finish(RdfWriter *writer, KgStatus status, KgError *error)
{
    if (status == KG_OK && writer->syntax != RDF_AS_IT_IS)
        status = end_document(writer, error);
    kg_text_free(&writer->line);
    kg_text_free(&writer->bare);
    kg_text_free(&writer->text);
    return status;
}
