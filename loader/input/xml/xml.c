/* RDF/XML through expat, which opens nothing by itself. Internal entities work, within a limit;
 * external ones are refused. */
#include "loader/input/xml/xml.h"

#include "loader/input/xml/entities.h"
#include "loader/input/xml/markup.h"
#include "loader/input/xml/rdfxml.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

#define XML_DTD /* declares the calls that limit entities */
#include <expat.h>

/* Before 2.9 these calls had no suffix, and gave a long, which is as wide here. */
#if XML_MAJOR_VERSION == 2 && XML_MINOR_VERSION < 9
#define XML_GetCurrentLineNumber64 XML_GetCurrentLineNumber
#define XML_GetCurrentColumnNumber64 XML_GetCurrentColumnNumber
#define XML_GetCurrentByteIndex64 XML_GetCurrentByteIndex
#endif

#define EXTERNAL                                                                                   \
    "an external entity or DTD, which is never opened; remove it, or expand it first with "        \
    "xmllint --noent --dropdtd"

typedef struct {
    XML_Parser expat;
    Parser *parser;
    RdfXml *rdfxml;
    uint64_t fed, parsed; /* bytes given to expat; those before its last event */
    uint64_t delivered;   /* bytes of text and values, with entities expanded */
    uint64_t leading;     /* lines passed before expat began */
    EntityNames entities;
    bool has_parameter_entities;
    KgStatus status;
    Place place;
} Xml;

static Place current_place(const Xml *xml)
{
    return (Place){XML_GetCurrentLineNumber64(xml->expat) + xml->leading,
                   XML_GetCurrentColumnNumber64(xml->expat) + 1};
}

/* Returns whether the event is to be handled: expat may send a few more after a stop. */
static bool begin_event(Xml *xml)
{
    xml->parsed = (uint64_t)XML_GetCurrentByteIndex64(xml->expat);
    return xml->status == KG_OK;
}

static void end_event(Xml *xml, KgStatus status)
{
    if (status == KG_OK)
        return;
    xml->status = status;
    xml->place = current_place(xml);
    XML_StopParser(xml->expat, XML_FALSE);
}

/* Gets, as they are written, the parts of a DTD that have no handler, and the tags asked for. */
static void on_markup(void *handle, const char *text, int length)
{
    Xml *xml = handle;
    if (xml->status == KG_OK && xml->has_parameter_entities)
        end_event(xml, entities_note_uses(&xml->entities, (KgSpan){text, (size_t)length}));
}

static void on_entity(void *handle, const char *name, int is_parameter, const char *value,
                      int length, const char *base, const char *system, const char *public,
                      const char *notation)
{
    (void)base, (void)system, (void)public, (void)notation;
    Xml *xml = handle;
    xml->has_parameter_entities |= is_parameter != 0;
    if (xml->status == KG_OK && !is_parameter)
        end_event(xml, entities_declare(&xml->entities, name,
                                        (KgSpan){value, value ? (size_t)length : 0}));
}

static void on_unknown_entity(void *handle, const char *name, int is_parameter)
{
    (void)is_parameter;
    Xml *xml = handle;
    if (xml->status == KG_OK)
        end_event(xml, entities_refuse(xml->parser, name));
}

static void on_open(void *handle, const char *name, const char **attributes)
{
    Xml *xml = handle;
    for (const char **at = attributes; *at; at += 2)
        xml->delivered += strlen(at[1]);
    /* Asking for the line costs a pass over the bytes, and only this remark needs it. */
    if (xml->parser->document->base.length == 0 && !xml->parser->remarks[REMARK_FILE_BASE])
        xml->parser->line = current_place(xml).line;
    if (xml->has_parameter_entities)
        XML_DefaultCurrent(xml->expat);
    if (xml->has_parameter_entities && xml->status == KG_OK)
        end_event(xml, entities_check(&xml->entities, xml->parser));
    if (begin_event(xml))
        end_event(xml, rdfxml_open(xml->rdfxml, name, attributes));
}

static void on_close(void *handle, const char *name)
{
    Xml *xml = handle;
    if (begin_event(xml))
        end_event(xml, rdfxml_close(xml->rdfxml, name));
}

static void on_text(void *handle, const char *text, int length)
{
    Xml *xml = handle;
    xml->delivered += (uint64_t)length;
    if (begin_event(xml))
        end_event(xml, rdfxml_text(xml->rdfxml, (KgSpan){text, (size_t)length}));
}

static void add_aside(Xml *xml, const char *const *pieces)
{
    for (; *pieces && begin_event(xml); pieces++)
        end_event(xml, rdfxml_aside(xml->rdfxml, *pieces));
}

static void on_comment(void *handle, const char *text)
{
    add_aside(handle, (const char *[]){"<!--", text, "-->", NULL});
}

static void on_instruction(void *handle, const char *target, const char *text)
{
    add_aside(handle, (const char *[]){"<?", target, *text ? " " : "", text, "?>", NULL});
}

static void on_namespace(void *handle, const char *prefix, const char *iri)
{
    Xml *xml = handle;
    const InputSink *sink = xml->parser->document->sink;
    if (begin_event(xml) && sink && sink->prefix && prefix && iri &&
        term_is_prefix_name(span_of(prefix)) && iri_is_absolute(span_of(iri)) &&
        iri_is_clean(span_of(iri)))
        end_event(xml,
                  sink->prefix(sink->context, span_of(prefix), span_of(iri), &xml->parser->error));
}

static int refuse_external(XML_Parser expat, const char *context, const char *base,
                           const char *system, const char *public)
{
    (void)expat, (void)context, (void)base, (void)system, (void)public;
    return XML_STATUS_ERROR;
}

/* `piece` is what expat was last given. */
static KgStatus explain(Xml *xml, KgSpan piece)
{
    Parser *parser = xml->parser;
    enum XML_Error code = XML_GetErrorCode(xml->expat);
    uint64_t behind = xml->fed - (uint64_t)XML_GetCurrentByteIndex64(xml->expat);
    uint32_t unused;
    xml->place = current_place(xml);
    if (code == XML_ERROR_NO_MEMORY)
        return KG_NO_MEMORY;
    if (code == XML_ERROR_AMPLIFICATION_LIMIT_BREACH)
        return PARSER_FAULT(parser, KG_LIMIT, NULL, "XML entities expand past the limit");
    if (code == XML_ERROR_EXTERNAL_ENTITY_HANDLING)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, EXTERNAL);
    if (code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "the XML ends too early: it is truncated");
    if (behind && behind <= piece.length &&
        utf8_decode(piece.data + piece.length - behind, (size_t)behind, &unused) == 0)
        return parser_encoding_fault(parser, NULL);
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "malformed XML: %s", XML_ErrorString(code));
}

/* Entities may grow the text a hundredfold, and by little more than one longest term at a time. */
static void limit_entities(const Xml *xml)
{
    double allowed = (double)(xml->delivered + INPUT_TERM_LIMIT + 16 * MIB);
    double factor = LESSER(1 + allowed / (double)(xml->fed + 1), 100);
    (void)XML_SetBillionLaughsAttackProtectionMaximumAmplification(xml->expat, (float)factor);
}

static KgStatus feed(Xml *xml)
{
    Parser *parser = xml->parser;
    ByteStream *stream = parser->document->stream;
    for (bool last = false; !last;) {
        /* expat scans an unfinished token anew with each piece, so the pieces grow with it. */
        size_t pending = (size_t)(xml->fed - xml->parsed);
        if (pending > INPUT_LINE_LIMIT / 2) {
            xml->place = current_place(xml);
            return PARSER_FAULT(parser, KG_LIMIT, NULL,
                                "a tag, comment or DTD is longer than the limit of 128 MiB");
        }
        KgSpan piece;
        TRY(stream_peek(stream, LESSER(pending, 16 * MIB) + 1, &piece, &parser->error));
        last = piece.length == 0;
        xml->fed += piece.length;
        limit_entities(xml);
        bool ends = last && !parser->document->partial;
        if (XML_Parse(xml->expat, piece.data, (int)piece.length, ends) != XML_STATUS_OK)
            return xml->status != KG_OK ? xml->status : explain(xml, piece);
        stream_skip(stream, piece.length);
    }
    return parser_flush(parser);
}

static KgStatus parse(Xml *xml)
{
    ByteStream *stream = xml->parser->document->stream;
    KgSpan head;
    TRY(stream_peek(stream, STREAM_BLOCK, &head, &xml->parser->error));
    /* XML allows nothing before its declaration, but servers and editors put line breaks there. */
    Place start = {1, 1};
    head.length -= format_skip_space(head).length;
    place_advance(&start, head);
    stream_skip(stream, head.length);
    xml->leading = start.line - 1;
    if (stream_is_drained(stream))
        return KG_OK;

    /* The stream has decoded it, whatever it declares. */
    xml->expat = XML_ParserCreateNS("UTF-8", XML_NAME_SEPARATOR);
    if (!xml->expat)
        return KG_NO_MEMORY;
    XML_SetUserData(xml->expat, xml);
    XML_SetReturnNSTriplet(xml->expat, 1);
    XML_SetElementHandler(xml->expat, on_open, on_close);
    XML_SetCharacterDataHandler(xml->expat, on_text);
    XML_SetCommentHandler(xml->expat, on_comment);
    XML_SetProcessingInstructionHandler(xml->expat, on_instruction);
    XML_SetStartNamespaceDeclHandler(xml->expat, on_namespace);
    XML_SetExternalEntityRefHandler(xml->expat, refuse_external);
    XML_SetParamEntityParsing(xml->expat, XML_PARAM_ENTITY_PARSING_UNLESS_STANDALONE);
    XML_SetEntityDeclHandler(xml->expat, on_entity);
    XML_SetSkippedEntityHandler(xml->expat, on_unknown_entity);
    XML_SetDefaultHandlerExpand(xml->expat, on_markup);
    KgStatus status = feed(xml);
    XML_ParserFree(xml->expat);
    return status;
}

KgStatus xml_read(Document *document, KgError *error)
{
    Xml xml = {0};
    TRY(parser_new(document, 0, &xml.parser));
    KgStatus status = rdfxml_new(xml.parser, &xml.rdfxml);
    if (status == KG_OK)
        status = parse(&xml);
    if (xml.parser->faulted)
        status = document_fail(document, error, status, xml.place, xml.parser->error.message);
    else
        status = parser_pass_on(xml.parser, status, error);
    entities_free(&xml.entities);
    rdfxml_free(xml.rdfxml);
    parser_free(xml.parser);
    return status;
}
