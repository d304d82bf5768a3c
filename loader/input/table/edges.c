/* Turning the labels and values of a table, or of GraphML, into statements. */
#include "loader/input/table/edges.h"

#include "store/base/utf8.h"
#include "store/term/iri.h"

#include <assert.h>

#define RDF(name) SPAN("<" RDF_NAMESPACE name ">")

/* Control characters are escaped as a literal would hold them. */
static KgStatus append_plain(Parser *parser, KgSpan text, KgText *label)
{
    size_t kept = 0;
    for (size_t at = 0, step; at < text.length; at += step) {
        uint32_t code;
        step = utf8_decode(text.data + at, text.length - at, &code);
        assert(step > 0);
        if (!utf8_is_control(code))
            continue;
        TRY(text_append_span(label, span_cut(text, kept, at)));
        TRY(term_escape(span_cut(text, at, at + step), label));
        parser_remark(parser, REMARK_CONTROL);
        kept = at + step;
    }
    return text_append_span(label, span_cut(text, kept, text.length));
}

static bool is_web_iri(KgSpan text)
{
    const char *colon = iri_is_absolute(text) ? memchr(text.data, ':', text.length) : NULL;
    KgSpan rest = span_cut(text, colon ? (size_t)(colon - text.data) : 0, text.length);
    return colon && (span_starts(rest, SPAN("://")) || word_starts(text, "urn:") ||
                     word_starts(text, "mailto:"));
}

/* The namespace of the prefix that `*text` starts with, which it then passes; or NULL. */
static const char *take_prefix(const Document *document, KgSpan *text)
{
    const char *colon = document->prefix_count ? memchr(text->data, ':', text->length) : NULL;
    KgSpan name = span_cut(*text, 0, colon ? (size_t)(colon - text->data) : 0);
    for (size_t i = 0; name.length && i < document->prefix_count; i++)
        if (span_equal(name, span_of(document->prefixes[i].name)) && !is_web_iri(*text)) {
            *text = span_cut(*text, name.length + 1, text->length);
            return document->prefixes[i].iri;
        }
    return NULL;
}

/* A label is joined to the base, not resolved against it: `..` and `a:b` are labels as any other.
 * Without a base it stays a relative IRI. */
static KgStatus append_iri(const Document *document, KgSpan text, KgText *label)
{
    KgSpan base = document->base;
    const char *namespace = take_prefix(document, &text);
    bool whole = !namespace && is_web_iri(text);
    TRY(text_append_char(label, '<'));
    if (namespace) {
        TRY(text_append_string(label, namespace));
    } else if (!whole && base.length) {
        TRY(text_append_span(label, base));
        if (!strchr("/#:_=-", base.data[base.length - 1]))
            TRY(text_append_char(label, '/'));
    }
    TRY(document_percent_encode(text,
                                whole || namespace ? ""
                                : base.length      ? "%#?[]"
                                                   : "%",
                                label));
    return text_append_char(label, '>');
}

/* Leaves `label` empty unless `text` is a term that may stand at `field`. */
static KgStatus append_written_term(const Document *document, KgField field, KgSpan text,
                                    KgText *label)
{
    bool relative = document->keeps_relative && !document->base.length;
    KgStatus status = (relative ? term_parse_relative : term_parse)(text, document->prefixes,
                                                                    document->prefix_count, label);
    KgSpan term = text_span(label);
    if (status != KG_OK || !(term_is_valid(KG_TERMS_RDF, field, term) || term_is_relative(term)))
        label->length = 0;
    return status == KG_BAD_INPUT ? KG_OK : status;
}

static KgStatus append_term(Parser *parser, KgField field, KgSpan text, KgText *label)
{
    const Document *document = parser->document;
    if (*text.data == '<' || (document->store && !document->base.length))
        TRY(append_written_term(document, field, text, label));
    if (label->length)
        return KG_OK;
    if (document->base.length || document->keeps_relative || is_web_iri(text))
        return append_iri(document, text, label);
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                        "the store holds RDF terms, and \"%.*s\" is none that may stand here; "
                        "--base turns labels into IRIs",
                        SPAN_ARGS(span_cut(text, 0, LESSER(text.length, 60))));
}

static KgStatus check_encoded(Parser *parser, KgSpan text)
{
    if (edges_is_encoded(text))
        return KG_OK;
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                        "with --encoded a node is a whole number below 2^40 without leading zeros, "
                        "and \"%.*s\" is not",
                        SPAN_ARGS(span_cut(text, 0, LESSER(text.length, 60))));
}

/* An ID within a space is written as a CURIE, so a prefix of that name expands it. */
static KgStatus qualify(Parser *parser, KgSpan space, char joint, KgSpan *text)
{
    KgText *room = &parser->scratch[SCRATCH_LABEL];
    room->length = 0;
    TRY(text_append_span(room, space));
    TRY(text_append_char(room, joint));
    TRY(text_append_span(room, *text));
    *text = text_span(room);
    return KG_OK;
}

KgStatus edges_set_label(Parser *parser, KgField field, KgSpan space, KgSpan text)
{
    KgText *label = &parser->labels[field];
    KgTerms terms = document_terms(parser->document);
    assert(text.length > 0);
    label->length = 0;
    if (parser->document->job->encoded && field != KG_RELATION)
        TRY(check_encoded(parser, text));
    else if (space.length)
        TRY(qualify(parser, space, ':', &text));
    TRY(terms == KG_TERMS_PLAIN ? append_plain(parser, text, label)
                                : append_term(parser, field, text, label));
    return parser_check_length(parser, terms, text_span(label));
}

KgStatus edges_set_value(Parser *parser, ValueType type, bool declared, KgSpan text)
{
    const Document *document = parser->document;
    KgText *label = &parser->labels[KG_DESTINATION];
    KgSpan rest = text;
    bool node =
        type == VALUE_NODE || (type == VALUE_KGTK && !value_is_kgtk_literal(text)) ||
        (type == VALUE_STRING && !declared && value_is_curie(text) && take_prefix(document, &rest));
    if (!node && document_terms(document) == KG_TERMS_PLAIN)
        parser_remark(parser, REMARK_PLAIN_VALUE);
    if (node || document_terms(document) == KG_TERMS_PLAIN)
        return edges_set_label(parser, KG_DESTINATION, SPAN(""), text);
    label->length = 0;
    KgStatus status = value_append(type, text, label);
    if (status == KG_BAD_INPUT && declared)
        return PARSER_FAULT(
            parser, status, NULL, "\"%.*s\" is no %s; mend it, or declare its type as string",
            SPAN_ARGS(span_cut(text, 0, LESSER(text.length, 60))), value_type_word(type));
    if (!declared && (status == KG_BAD_INPUT || (type == VALUE_STRING && value_is_local(text))))
        parser_remark(parser, REMARK_TEXT_VALUE);
    TRY(status == KG_BAD_INPUT ? value_append(VALUE_STRING, text, label) : status);
    return parser_check_length(parser, KG_TERMS_RDF, text_span(label));
}

KgStatus edges_set_class_relation(Parser *parser)
{
    KgText *label = &parser->labels[KG_RELATION];
    label->length = 0;
    return text_append_span(label, document_terms(parser->document) == KG_TERMS_RDF ? RDF("type")
                                                                                    : SPAN("type"));
}

static KgStatus emit(Parser *parser, KgSpan source, KgSpan relation, KgSpan destination)
{
    return parser->validate_only
               ? KG_OK
               : parser_copy(parser, (KgSpan[QUAD_LABELS]){source, relation, destination},
                             parser_removes(parser));
}

KgStatus edges_emit(Parser *parser, bool mirrored)
{
    KgSpan source = text_span(&parser->labels[KG_SOURCE]);
    KgSpan relation = text_span(&parser->labels[KG_RELATION]);
    KgSpan destination = text_span(&parser->labels[KG_DESTINATION]);
    TRY(emit(parser, source, relation, destination));
    if (!mirrored || span_equal(source, destination) ||
        (document_terms(parser->document) == KG_TERMS_RDF && *destination.data == '"'))
        return KG_OK;
    return emit(parser, destination, relation, source);
}

static KgStatus name_row_node(Parser *parser, KgSpan id, uint64_t number)
{
    KgText *label = &parser->labels[KG_SOURCE];
    label->length = 0;
    if (id.length == 0 && parser_removes(parser))
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                            "a row without an ID names no node whose properties could be removed; "
                            "leave out --edge-properties to remove the edge alone");
    if (id.length == 0)
        return document_new_blank(parser->document, number, label);
    /* Tools number edges and nodes apart, so the row 7 is not the node 7. */
    if (value_is_number(id))
        TRY(qualify(parser, SPAN("edge"), '-', &id));
    return edges_set_label(parser, KG_SOURCE, SPAN(""), id);
}

KgStatus edges_begin_row_node(Parser *parser, KgSpan id, uint64_t number)
{
    if (document_terms(parser->document) == KG_TERMS_PLAIN)
        return PARSER_FAULT(parser, KG_BAD_USAGE, NULL,
                            "a store of plain labels cannot hold the properties of edges; load "
                            "all its tables anew with --edge-properties, and without --encoded");
    KgText *source = &parser->scratch[SCRATCH_SOURCE];
    source->length = 0;
    TRY(text_append_span(source, text_span(&parser->labels[KG_SOURCE])));
    TRY(name_row_node(parser, id, number));
    KgSpan row = text_span(&parser->labels[KG_SOURCE]);
    TRY(emit(parser, row, RDF("type"), SPAN(EDGE_ROW_CLASS)));
    TRY(emit(parser, row, RDF("subject"), text_span(source)));
    TRY(emit(parser, row, RDF("predicate"), text_span(&parser->labels[KG_RELATION])));
    return emit(parser, row, RDF("object"), text_span(&parser->labels[KG_DESTINATION]));
}
