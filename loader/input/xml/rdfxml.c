/* The grammar of RDF/XML, over a stack with one frame for each open element. */
#include "loader/input/xml/rdfxml.h"

#include "loader/input/unsupported.h"
#include "loader/input/xml/names.h"
#include "store/base/intern.h"
#include "store/term/iri.h"

#include <inttypes.h>
#include <stdlib.h>

#define RDF(name) SPAN("<" RDF_NAMESPACE name ">")

/* A level of nesting is a property and its node; around them stand rdf:RDF, a node and a value. */
#define MOST_ELEMENTS (2 * INPUT_DEPTH_LIMIT + 4)

/* What an element may hold. */
typedef enum {
    HOLDS_NODES,      /* rdf:RDF */
    HOLDS_PROPERTIES, /* a node, or parseType="Resource" */
    HOLDS_VALUE,      /* text or one node */
    HOLDS_NOTHING,    /* a property that has its object */
    HOLDS_ITEMS,      /* parseType="Collection" */
    HOLDS_MARKUP      /* parseType="Literal" */
} ElementContent;

typedef struct {
    ElementContent content;
    KgText node; /* a node's label; in a collection, that of the last cell */
    KgText predicate, statement, datatype; /* a property's; `statement` is from its rdf:ID */
    KgText base, language;
    size_t base_frame, language_frame; /* the elements whose xml:base and xml:lang apply here */
    uint64_t items;                    /* rdf:li so far */
} Element;

struct RdfXml {
    Parser *parser;
    Element *frames; /* the first stands for the document */
    size_t depth, count, capacity;
    KgText text; /* of the open property */
    XmlLiteral markup;
    KgText iri, predicate, object;
    uint64_t blanks;
    Intern ids;
};

static Element *top(RdfXml *rdfxml)
{
    return &rdfxml->frames[rdfxml->depth];
}

static KgStatus refuse(RdfXml *rdfxml, const char *cause)
{
    return PARSER_FAULT(rdfxml->parser, KG_BAD_INPUT, NULL, "%s", cause);
}

static KgStatus emit(RdfXml *rdfxml, KgSpan subject, KgSpan predicate, KgSpan object)
{
    KgSpan labels[QUAD_LABELS] = {subject, predicate, object};
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        TRY(parser_check_length(rdfxml->parser, KG_TERMS_RDF, labels[i]));
    return parser_copy(rdfxml->parser, labels, parser_removes(rdfxml->parser));
}

/* Makes `grammar->iri` the label. */
static KgStatus set_iri(RdfXml *rdfxml, KgText *label)
{
    label->length = 0;
    KgStatus status = term_append_iri(label, text_span(&rdfxml->iri));
    if (status != KG_BAD_INPUT)
        return status;
    TermScan scan = {.text = text_span(&rdfxml->iri), .fault = SCAN_IRI_CHARACTER};
    scan.at = iri_clean_length(scan.text);
    if (scan.at < scan.text.length)
        return parser_scan_fault(rdfxml->parser, &scan, "");
    return refuse(rdfxml, "a namespace that is no absolute IRI");
}

static KgStatus set_name(RdfXml *rdfxml, XmlName name, KgText *label)
{
    rdfxml->iri.length = 0;
    TRY(text_append_span(&rdfxml->iri, name.namespace));
    TRY(text_append_span(&rdfxml->iri, name.local));
    return set_iri(rdfxml, label);
}

/* Resolves `reference` into `grammar->iri`. */
static KgStatus resolve(RdfXml *rdfxml, KgSpan reference)
{
    Parser *parser = rdfxml->parser;
    Element *owner = &rdfxml->frames[top(rdfxml)->base_frame];
    if (!iri_is_absolute(reference) && owner->base.length == 0) {
        TRY(document_first_base(parser->document, &owner->base));
        if (owner->base.length == 0)
            return refuse(rdfxml, NEEDS_BASE);
        if (parser->document->base.length == 0)
            parser_remark(parser, REMARK_FILE_BASE);
    }
    rdfxml->iri.length = 0;
    return iri_resolve(text_span(&owner->base), reference, &rdfxml->iri);
}

static KgStatus set_reference(RdfXml *rdfxml, const char *reference, KgText *label)
{
    TRY(resolve(rdfxml, span_of(reference)));
    return set_iri(rdfxml, label);
}

static KgStatus set_id(RdfXml *rdfxml, const char *id, KgText *label)
{
    TRY(names_check_id(rdfxml->parser, id));
    TRY(resolve(rdfxml, SPAN("#")));
    TRY(text_append_string(&rdfxml->iri, id));
    TRY(set_iri(rdfxml, label));
    /* A repeated ID is an error of form that changes no statement. To bound memory, the IDs are
     * forgotten now and then, and a repeat that far apart passes. */
    if (intern_bytes(&rdfxml->ids) > GREATER(rdfxml->parser->document->job->memory / 4, MIB)) {
        intern_free(&rdfxml->ids);
        rdfxml->ids = (Intern){0};
    }
    size_t earlier = rdfxml->ids.count, number;
    TRY(intern_add(&rdfxml->ids, text_span(label), &number));
    if (number == earlier)
        return KG_OK;
    return PARSER_FAULT(rdfxml->parser, KG_BAD_INPUT, NULL,
                        "rdf:ID=\"%.60s\" is used twice; write rdf:about=\"#%.60s\"", id, id);
}

/* `name` is NULL for a new node. */
static KgStatus set_blank(RdfXml *rdfxml, const char *name, KgText *label)
{
    const Document *document = rdfxml->parser->document;
    label->length = 0;
    if (!name)
        return parser_removes(rdfxml->parser)
                   ? refuse(rdfxml, ANONYMOUS_REMOVAL)
                   : document_new_blank(document, ++rdfxml->blanks, label);
    TRY(names_check_id(rdfxml->parser, name));
    return document_name_blank(document, span_of(name), label);
}

/* Makes the literal `grammar->object`; without a datatype it has the language in force. */
static KgStatus set_literal(RdfXml *rdfxml, KgSpan text, KgSpan datatype)
{
    KgSpan language = text_span(&rdfxml->frames[top(rdfxml)->language_frame].language);
    rdfxml->object.length = 0;
    KgStatus status =
        term_append_literal(&rdfxml->object, text, datatype.length ? SPAN("") : language, datatype);
    return status == KG_BAD_INPUT ? refuse(rdfxml, "xml:lang holds a malformed language tag")
                                  : status;
}

/* Emits the statement of the property in `frame`, and describes it if it has an rdf:ID. */
static KgStatus emit_property(RdfXml *rdfxml, const Element *frame, KgSpan object)
{
    KgSpan subject = text_span(&frame[-1].node), predicate = text_span(&frame->predicate);
    KgSpan statement = text_span(&frame->statement);
    TRY(emit(rdfxml, subject, predicate, object));
    if (statement.length == 0)
        return KG_OK;
    TRY(emit(rdfxml, statement, RDF("type"), RDF("Statement")));
    TRY(emit(rdfxml, statement, RDF("subject"), subject));
    TRY(emit(rdfxml, statement, RDF("predicate"), predicate));
    return emit(rdfxml, statement, RDF("object"), object);
}

static KgStatus emit_attributes(RdfXml *rdfxml, KgSpan subject, const char **list)
{
    for (; *list; list += 2) {
        XmlName name = xml_name_split(list[0]);
        NameKind kind = names_attribute_kind(&name);
        if (kind != NAME_TYPE && kind != NAME_ORDINARY)
            continue;
        TRY(set_name(rdfxml, name, &rdfxml->predicate));
        TRY(kind == NAME_TYPE ? set_reference(rdfxml, list[1], &rdfxml->object)
                              : set_literal(rdfxml, span_of(list[1]), SPAN("")));
        TRY(emit(rdfxml, subject, text_span(&rdfxml->predicate), text_span(&rdfxml->object)));
    }
    return KG_OK;
}

/* Puts `rest`, a cell or rdf:nil, at the end of the collection in `frame`. */
static KgStatus extend_collection(RdfXml *rdfxml, Element *frame, KgSpan rest)
{
    TRY(frame->node.length ? emit(rdfxml, text_span(&frame->node), RDF("rest"), rest)
                           : emit_property(rdfxml, frame, rest));
    frame->node.length = 0;
    return text_append_span(&frame->node, rest);
}

static KgStatus attach_node(RdfXml *rdfxml, Element *parent, KgSpan node)
{
    if (parent->content == HOLDS_ITEMS) {
        TRY(set_blank(rdfxml, NULL, &rdfxml->object));
        TRY(extend_collection(rdfxml, parent, text_span(&rdfxml->object)));
        return emit(rdfxml, text_span(&parent->node), RDF("first"), node);
    }
    if (parent->content != HOLDS_VALUE)
        return KG_OK;
    if (format_skip_space(text_span(&rdfxml->text)).length || parent->datatype.length)
        return refuse(rdfxml, "a property holds both text and an element; for markup in a literal, "
                              "write rdf:parseType=\"Literal\"");
    parent->content = HOLDS_NOTHING;
    return emit_property(rdfxml, parent, node);
}

static KgStatus open_node(RdfXml *rdfxml, XmlName name, const RdfAttributes *attributes,
                          const char **list)
{
    const char *const *values = attributes->values;
    Element *frame = top(rdfxml);
    NameKind kind = names_element_kind(name);
    if (!name.namespace.length ||
        (kind != NAME_DESCRIPTION && kind != NAME_TYPE && kind != NAME_ORDINARY))
        return names_refuse(rdfxml->parser, name, "a node");
    if (values[NAME_RESOURCE] || values[NAME_DATATYPE] || values[NAME_PARSE_TYPE])
        return refuse(rdfxml, "a node cannot have rdf:resource, rdf:datatype or rdf:parseType");
    if (!!values[NAME_ID] + !!values[NAME_ABOUT] + !!values[NAME_NODE_ID] > 1)
        return refuse(rdfxml, "a node can have only one of rdf:ID, rdf:about and rdf:nodeID");
    frame->content = HOLDS_PROPERTIES;
    TRY(values[NAME_ABOUT] ? set_reference(rdfxml, values[NAME_ABOUT], &frame->node)
        : values[NAME_ID]  ? set_id(rdfxml, values[NAME_ID], &frame->node)
                           : set_blank(rdfxml, values[NAME_NODE_ID], &frame->node));
    KgSpan node = text_span(&frame->node);
    TRY(attach_node(rdfxml, frame - 1, node));
    if (kind != NAME_DESCRIPTION) {
        TRY(set_name(rdfxml, name, &rdfxml->object));
        TRY(emit(rdfxml, node, RDF("type"), text_span(&rdfxml->object)));
    }
    return emit_attributes(rdfxml, node, list);
}

static KgStatus name_property(RdfXml *rdfxml, XmlName name)
{
    Element *frame = top(rdfxml);
    NameKind kind = names_element_kind(name);
    if (kind == NAME_LI)
        return text_printf(&frame->predicate, "<" RDF_NAMESPACE "_%" PRIu64 ">", ++frame[-1].items);
    if (!name.namespace.length || (kind != NAME_TYPE && kind != NAME_ORDINARY))
        return names_refuse(rdfxml->parser, name, "a property");
    return set_name(rdfxml, name, &frame->predicate);
}

static KgStatus open_property(RdfXml *rdfxml, XmlName name, const RdfAttributes *attributes,
                              const char **list)
{
    const char *const *values = attributes->values;
    const char *parse_type = values[NAME_PARSE_TYPE];
    Element *frame = top(rdfxml);
    bool has_object = values[NAME_RESOURCE] || values[NAME_NODE_ID] || attributes->has_properties;
    TRY(name_property(rdfxml, name));
    if (values[NAME_ABOUT] || (values[NAME_RESOURCE] && values[NAME_NODE_ID]) ||
        has_object + !!parse_type + !!values[NAME_DATATYPE] > 1)
        return refuse(rdfxml, "these attributes cannot stand together on a property");
    if (values[NAME_ID])
        TRY(set_id(rdfxml, values[NAME_ID], &frame->statement));
    text_truncate(&rdfxml->text, 0);
    if (has_object || (parse_type && strcmp(parse_type, "Resource") == 0)) {
        frame->content = has_object ? HOLDS_NOTHING : HOLDS_PROPERTIES;
        TRY(values[NAME_RESOURCE] ? set_reference(rdfxml, values[NAME_RESOURCE], &frame->node)
                                  : set_blank(rdfxml, values[NAME_NODE_ID], &frame->node));
        TRY(emit_property(rdfxml, frame, text_span(&frame->node)));
        return emit_attributes(rdfxml, text_span(&frame->node), list);
    }
    frame->content = !parse_type                             ? HOLDS_VALUE
                     : strcmp(parse_type, "Collection") == 0 ? HOLDS_ITEMS
                                                             : HOLDS_MARKUP;
    return values[NAME_DATATYPE] ? set_reference(rdfxml, values[NAME_DATATYPE], &frame->datatype)
                                 : KG_OK;
}

static KgStatus push_frame(RdfXml *rdfxml, const RdfAttributes *attributes)
{
    if (rdfxml->depth + 1 == rdfxml->count) {
        TRY(ARRAY_RESERVE(rdfxml->frames, rdfxml->capacity, rdfxml->count + 1));
        rdfxml->frames[rdfxml->count++] = (Element){0};
    }
    Element *frame = &rdfxml->frames[++rdfxml->depth];
    frame->node.length = frame->predicate.length = frame->statement.length = 0;
    frame->datatype.length = frame->base.length = frame->language.length = 0;
    frame->items = 0;
    frame->base_frame = frame[-1].base_frame;
    frame->language_frame = frame[-1].language_frame;
    if (attributes->values[NAME_BASE]) {
        TRY(resolve(rdfxml, span_of(attributes->values[NAME_BASE])));
        TRY(text_append_span(&frame->base, text_span(&rdfxml->iri)));
        frame->base_frame = rdfxml->depth;
    }
    if (attributes->values[NAME_LANGUAGE]) {
        TRY(text_append_string(&frame->language, attributes->values[NAME_LANGUAGE]));
        frame->language_frame = rdfxml->depth;
    }
    return KG_OK;
}

static KgStatus check_text(RdfXml *rdfxml, KgStatus status)
{
    if (status == KG_LIMIT)
        return PARSER_FAULT(rdfxml->parser, status, NULL, "an XML literal has too many namespaces");
    if (status == KG_OK && rdfxml->text.length > INPUT_TERM_LIMIT)
        return PARSER_FAULT(rdfxml->parser, KG_LIMIT, NULL, TERM_TOO_LONG);
    return status;
}

KgStatus rdfxml_open(RdfXml *rdfxml, const char *name, const char **attributes)
{
    ElementContent around = top(rdfxml)->content;
    if (rdfxml->depth + rdfxml->markup.depth >= MOST_ELEMENTS)
        return PARSER_FAULT(rdfxml->parser, KG_LIMIT, NULL, TOO_DEEP);
    if (around == HOLDS_MARKUP)
        return check_text(rdfxml, markup_open(&rdfxml->markup, name, attributes, &rdfxml->text));
    if (around == HOLDS_NOTHING)
        return refuse(rdfxml, "this element's property has its object already");
    XmlName parts = xml_name_split(name);
    RdfAttributes sorted;
    if (rdfxml->depth == 0)
        TRY(names_check_root(rdfxml->parser, parts, attributes));
    TRY(names_read_attributes(rdfxml->parser, attributes, &sorted));
    TRY(push_frame(rdfxml, &sorted));
    if (around == HOLDS_PROPERTIES)
        return open_property(rdfxml, parts, &sorted, attributes);
    if (rdfxml->depth > 1 || names_element_kind(parts) != NAME_RDF)
        return open_node(rdfxml, parts, &sorted, attributes);
    top(rdfxml)->content = HOLDS_NODES;
    return sorted.has_properties ? refuse(rdfxml, "rdf:RDF cannot have properties") : KG_OK;
}

KgStatus rdfxml_close(RdfXml *rdfxml, const char *name)
{
    Element *frame = top(rdfxml);
    assert(rdfxml->depth > 0);
    if (rdfxml->markup.depth)
        return check_text(rdfxml, markup_close(&rdfxml->markup, name, &rdfxml->text));
    if (frame->content == HOLDS_ITEMS) {
        TRY(extend_collection(rdfxml, frame, RDF("nil")));
    } else if (frame->content == HOLDS_VALUE || frame->content == HOLDS_MARKUP) {
        KgSpan datatype = frame->content == HOLDS_MARKUP
                              ? SPAN(RDF_NAMESPACE "XMLLiteral")
                              : term_split(text_span(&frame->datatype)).text;
        TRY(set_literal(rdfxml, text_span(&rdfxml->text), datatype));
        TRY(emit_property(rdfxml, frame, text_span(&rdfxml->object)));
    }
    rdfxml->depth--;
    return KG_OK;
}

KgStatus rdfxml_text(RdfXml *rdfxml, KgSpan text)
{
    ElementContent content = top(rdfxml)->content;
    if (content == HOLDS_VALUE)
        return check_text(rdfxml, text_append_span(&rdfxml->text, text));
    if (content == HOLDS_MARKUP)
        return check_text(rdfxml, markup_text(text, &rdfxml->text));
    return format_skip_space(text).length
               ? refuse(rdfxml,
                        "text cannot stand here, only in a property that has no other object")
               : KG_OK;
}

KgStatus rdfxml_aside(RdfXml *rdfxml, const char *text)
{
    if (top(rdfxml)->content != HOLDS_MARKUP)
        return KG_OK;
    return check_text(rdfxml, text_append_string(&rdfxml->text, text));
}

KgStatus rdfxml_new(Parser *parser, RdfXml **out)
{
    RdfXml *rdfxml = *out = calloc(1, sizeof *rdfxml);
    if (!rdfxml)
        return KG_NO_MEMORY;
    rdfxml->parser = parser;
    TRY(ARRAY_RESERVE(rdfxml->frames, rdfxml->capacity, 1));
    rdfxml->frames[rdfxml->count++] = (Element){.content = HOLDS_NODES};
    return KG_OK;
}

void rdfxml_free(RdfXml *rdfxml)
{
    if (!rdfxml)
        return;
    for (size_t i = 0; i < rdfxml->count; i++) {
        Element *frame = &rdfxml->frames[i];
        KgText *texts[] = {&frame->node,     &frame->predicate, &frame->statement,
                           &frame->datatype, &frame->base,      &frame->language};
        for (size_t j = 0; j < COUNT_OF(texts); j++)
            kg_text_free(texts[j]);
    }
    free(rdfxml->frames);
    kg_text_free(&rdfxml->text);
    kg_text_free(&rdfxml->iri);
    kg_text_free(&rdfxml->predicate);
    kg_text_free(&rdfxml->object);
    markup_free(&rdfxml->markup);
    intern_free(&rdfxml->ids);
    free(rdfxml);
}
