/* The grammar of RDF/XML, over a stack with one frame for each open element. */
#include "loader/input/xml/grammar.h"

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
    size_t base_frame, language_frame; /* whose apply here */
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

static Element *top(RdfXml *grammar)
{
    return &grammar->frames[grammar->depth];
}

static KgStatus refuse(RdfXml *grammar, const char *cause)
{
    return PARSER_FAULT(grammar->parser, KG_BAD_INPUT, NULL, "%s", cause);
}

static KgStatus emit(RdfXml *grammar, KgSpan subject, KgSpan predicate, KgSpan object)
{
    KgSpan labels[] = {subject, predicate, object};
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        TRY(parser_check_length(grammar->parser, KG_TERMS_RDF, labels[i]));
    return parser_copy(grammar->parser, labels, parser_removes(grammar->parser));
}

/* Makes `grammar->iri` the label. */
static KgStatus set_iri(RdfXml *grammar, KgText *label)
{
    label->length = 0;
    KgStatus status = term_append_iri(label, text_span(&grammar->iri));
    if (status != KG_BAD_INPUT)
        return status;
    TermScan scan = {.text = text_span(&grammar->iri), .fault = SCAN_IRI_CHARACTER};
    scan.at = iri_clean_length(scan.text);
    if (scan.at < scan.text.length)
        return parser_scan_fault(grammar->parser, &scan, "");
    return refuse(grammar, "a namespace that is no absolute IRI");
}

static KgStatus set_name(RdfXml *grammar, XmlName name, KgText *label)
{
    grammar->iri.length = 0;
    TRY(text_append_span(&grammar->iri, name.namespace));
    TRY(text_append_span(&grammar->iri, name.local));
    return set_iri(grammar, label);
}

/* Resolves `reference` into `grammar->iri`. */
static KgStatus resolve(RdfXml *grammar, KgSpan reference)
{
    Parser *parser = grammar->parser;
    Element *owner = &grammar->frames[top(grammar)->base_frame];
    if (!iri_is_absolute(reference) && owner->base.length == 0) {
        TRY(document_first_base(parser->document, &owner->base));
        if (owner->base.length == 0)
            return refuse(grammar, NO_BASE);
        if (parser->document->base.length == 0)
            parser_remark(parser, REMARK_FILE_BASE);
    }
    grammar->iri.length = 0;
    return iri_resolve(text_span(&owner->base), reference, &grammar->iri);
}

static KgStatus set_reference(RdfXml *grammar, const char *reference, KgText *label)
{
    TRY(resolve(grammar, span_of(reference)));
    return set_iri(grammar, label);
}

static KgStatus set_id(RdfXml *grammar, const char *id, KgText *label)
{
    TRY(names_check_id(grammar->parser, id));
    TRY(resolve(grammar, SPAN("#")));
    TRY(text_append_string(&grammar->iri, id));
    TRY(set_iri(grammar, label));
    /* A repeat changes no statement, so memory need not grow to find those far apart. */
    if (intern_bytes(&grammar->ids) > GREATER(grammar->parser->document->job->memory / 4, MIB)) {
        intern_free(&grammar->ids);
        grammar->ids = (Intern){0};
    }
    size_t earlier = grammar->ids.count, number;
    TRY(intern_add(&grammar->ids, text_span(label), &number));
    if (number == earlier)
        return KG_OK;
    return PARSER_FAULT(grammar->parser, KG_BAD_INPUT, NULL,
                        "rdf:ID=\"%.60s\" is used twice; write rdf:about=\"#%.60s\"", id, id);
}

/* `name` is NULL for a new node. */
static KgStatus set_blank(RdfXml *grammar, const char *name, KgText *label)
{
    const Document *document = grammar->parser->document;
    label->length = 0;
    if (!name)
        return parser_removes(grammar->parser)
                   ? refuse(grammar, ANONYMOUS_REMOVAL)
                   : document_new_blank(document, ++grammar->blanks, label);
    TRY(names_check_id(grammar->parser, name));
    return document_name_blank(document, span_of(name), label);
}

/* Makes the literal `grammar->object`; without a datatype it has the language in force. */
static KgStatus set_literal(RdfXml *grammar, KgSpan text, KgSpan datatype)
{
    KgSpan language = text_span(&grammar->frames[top(grammar)->language_frame].language);
    grammar->object.length = 0;
    KgStatus status = term_append_literal(&grammar->object, text,
                                          datatype.length ? SPAN("") : language, datatype);
    return status == KG_BAD_INPUT ? refuse(grammar, "xml:lang holds a malformed language tag")
                                  : status;
}

/* Emits the statement of the property in `frame`, and describes it if it has an rdf:ID. */
static KgStatus emit_property(RdfXml *grammar, const Element *frame, KgSpan object)
{
    KgSpan subject = text_span(&frame[-1].node), predicate = text_span(&frame->predicate);
    KgSpan statement = text_span(&frame->statement);
    TRY(emit(grammar, subject, predicate, object));
    if (statement.length == 0)
        return KG_OK;
    TRY(emit(grammar, statement, RDF("type"), RDF("Statement")));
    TRY(emit(grammar, statement, RDF("subject"), subject));
    TRY(emit(grammar, statement, RDF("predicate"), predicate));
    return emit(grammar, statement, RDF("object"), object);
}

static KgStatus emit_attributes(RdfXml *grammar, KgSpan subject, const char **list)
{
    for (; *list; list += 2) {
        XmlName name = xml_name_split(list[0]);
        NameKind kind = names_attribute_kind(&name);
        if (kind != NAME_TYPE && kind != NAME_ORDINARY)
            continue;
        TRY(set_name(grammar, name, &grammar->predicate));
        TRY(kind == NAME_TYPE ? set_reference(grammar, list[1], &grammar->object)
                              : set_literal(grammar, span_of(list[1]), SPAN("")));
        TRY(emit(grammar, subject, text_span(&grammar->predicate), text_span(&grammar->object)));
    }
    return KG_OK;
}

/* Puts `rest`, a cell or rdf:nil, at the end of the collection in `frame`. */
static KgStatus extend_collection(RdfXml *grammar, Element *frame, KgSpan rest)
{
    TRY(frame->node.length ? emit(grammar, text_span(&frame->node), RDF("rest"), rest)
                           : emit_property(grammar, frame, rest));
    frame->node.length = 0;
    return text_append_span(&frame->node, rest);
}

static KgStatus attach_node(RdfXml *grammar, Element *parent, KgSpan node)
{
    if (parent->content == HOLDS_ITEMS) {
        TRY(set_blank(grammar, NULL, &grammar->object));
        TRY(extend_collection(grammar, parent, text_span(&grammar->object)));
        return emit(grammar, text_span(&parent->node), RDF("first"), node);
    }
    if (parent->content != HOLDS_VALUE)
        return KG_OK;
    if (format_skip_space(text_span(&grammar->text)).length || parent->datatype.length)
        return refuse(grammar,
                      "a property holds both text and an element; for markup in a literal, "
                      "write rdf:parseType=\"Literal\"");
    parent->content = HOLDS_NOTHING;
    return emit_property(grammar, parent, node);
}

static KgStatus open_node(RdfXml *grammar, XmlName name, const RdfAttributes *attributes,
                          const char **list)
{
    const char *const *values = attributes->values;
    Element *frame = top(grammar);
    NameKind kind = names_element_kind(name);
    if (!name.namespace.length ||
        (kind != NAME_DESCRIPTION && kind != NAME_TYPE && kind != NAME_ORDINARY))
        return names_refuse(grammar->parser, name, "a node");
    if (values[NAME_RESOURCE] || values[NAME_DATATYPE] || values[NAME_PARSE_TYPE])
        return refuse(grammar, "a node cannot have rdf:resource, rdf:datatype or rdf:parseType");
    if (!!values[NAME_ID] + !!values[NAME_ABOUT] + !!values[NAME_NODE_ID] > 1)
        return refuse(grammar, "a node can have only one of rdf:ID, rdf:about and rdf:nodeID");
    frame->content = HOLDS_PROPERTIES;
    TRY(values[NAME_ABOUT] ? set_reference(grammar, values[NAME_ABOUT], &frame->node)
        : values[NAME_ID]  ? set_id(grammar, values[NAME_ID], &frame->node)
                           : set_blank(grammar, values[NAME_NODE_ID], &frame->node));
    KgSpan node = text_span(&frame->node);
    TRY(attach_node(grammar, frame - 1, node));
    if (kind != NAME_DESCRIPTION) {
        TRY(set_name(grammar, name, &grammar->object));
        TRY(emit(grammar, node, RDF("type"), text_span(&grammar->object)));
    }
    return emit_attributes(grammar, node, list);
}

static KgStatus name_property(RdfXml *grammar, XmlName name)
{
    Element *frame = top(grammar);
    NameKind kind = names_element_kind(name);
    if (kind == NAME_LI)
        return text_printf(&frame->predicate, "<" RDF_NAMESPACE "_%" PRIu64 ">", ++frame[-1].items);
    if (!name.namespace.length || (kind != NAME_TYPE && kind != NAME_ORDINARY))
        return names_refuse(grammar->parser, name, "a property");
    return set_name(grammar, name, &frame->predicate);
}

static KgStatus open_property(RdfXml *grammar, XmlName name, const RdfAttributes *attributes,
                              const char **list)
{
    const char *const *values = attributes->values;
    const char *parse_type = values[NAME_PARSE_TYPE];
    Element *frame = top(grammar);
    bool has_object = values[NAME_RESOURCE] || values[NAME_NODE_ID] || attributes->has_properties;
    TRY(name_property(grammar, name));
    if (values[NAME_ABOUT] || (values[NAME_RESOURCE] && values[NAME_NODE_ID]) ||
        has_object + !!parse_type + !!values[NAME_DATATYPE] > 1)
        return refuse(grammar, "these attributes cannot stand together on a property");
    if (values[NAME_ID])
        TRY(set_id(grammar, values[NAME_ID], &frame->statement));
    text_truncate(&grammar->text, 0);
    if (has_object || (parse_type && strcmp(parse_type, "Resource") == 0)) {
        frame->content = has_object ? HOLDS_NOTHING : HOLDS_PROPERTIES;
        TRY(values[NAME_RESOURCE] ? set_reference(grammar, values[NAME_RESOURCE], &frame->node)
                                  : set_blank(grammar, values[NAME_NODE_ID], &frame->node));
        TRY(emit_property(grammar, frame, text_span(&frame->node)));
        return emit_attributes(grammar, text_span(&frame->node), list);
    }
    frame->content = !parse_type                             ? HOLDS_VALUE
                     : strcmp(parse_type, "Collection") == 0 ? HOLDS_ITEMS
                                                             : HOLDS_MARKUP;
    return values[NAME_DATATYPE] ? set_reference(grammar, values[NAME_DATATYPE], &frame->datatype)
                                 : KG_OK;
}

static KgStatus push_frame(RdfXml *grammar, const RdfAttributes *attributes)
{
    if (grammar->depth + 1 == grammar->count) {
        TRY(ARRAY_RESERVE(grammar->frames, grammar->capacity, grammar->count + 1));
        grammar->frames[grammar->count++] = (Element){0};
    }
    Element *frame = &grammar->frames[++grammar->depth];
    frame->node.length = frame->predicate.length = frame->statement.length = 0;
    frame->datatype.length = frame->base.length = frame->language.length = 0;
    frame->items = 0;
    frame->base_frame = frame[-1].base_frame;
    frame->language_frame = frame[-1].language_frame;
    if (attributes->values[NAME_BASE]) {
        TRY(resolve(grammar, span_of(attributes->values[NAME_BASE])));
        TRY(text_append_span(&frame->base, text_span(&grammar->iri)));
        frame->base_frame = grammar->depth;
    }
    if (attributes->values[NAME_LANGUAGE]) {
        TRY(text_append_string(&frame->language, attributes->values[NAME_LANGUAGE]));
        frame->language_frame = grammar->depth;
    }
    return KG_OK;
}

static KgStatus check_text(RdfXml *grammar, KgStatus status)
{
    if (status == KG_LIMIT)
        return PARSER_FAULT(grammar->parser, status, NULL,
                            "an XML literal has too many namespaces");
    if (status == KG_OK && grammar->text.length > INPUT_TERM_LIMIT)
        return PARSER_FAULT(grammar->parser, KG_LIMIT, NULL, TERM_TOO_LONG);
    return status;
}

KgStatus rdfxml_open(RdfXml *grammar, const char *name, const char **attributes)
{
    ElementContent around = top(grammar)->content;
    if (grammar->depth + grammar->markup.depth >= MOST_ELEMENTS)
        return PARSER_FAULT(grammar->parser, KG_LIMIT, NULL, TOO_DEEP);
    if (around == HOLDS_MARKUP)
        return check_text(grammar, markup_open(&grammar->markup, name, attributes, &grammar->text));
    if (around == HOLDS_NOTHING)
        return refuse(grammar, "this element's property has its object already");
    XmlName parts = xml_name_split(name);
    RdfAttributes sorted;
    if (grammar->depth == 0)
        TRY(names_check_root(grammar->parser, parts, attributes));
    TRY(names_read_attributes(grammar->parser, attributes, &sorted));
    TRY(push_frame(grammar, &sorted));
    if (around == HOLDS_PROPERTIES)
        return open_property(grammar, parts, &sorted, attributes);
    if (grammar->depth > 1 || names_element_kind(parts) != NAME_RDF)
        return open_node(grammar, parts, &sorted, attributes);
    top(grammar)->content = HOLDS_NODES;
    return sorted.has_properties ? refuse(grammar, "rdf:RDF cannot have properties") : KG_OK;
}

KgStatus rdfxml_close(RdfXml *grammar, const char *name)
{
    Element *frame = top(grammar);
    if (grammar->markup.depth)
        return check_text(grammar, markup_close(&grammar->markup, name, &grammar->text));
    if (frame->content == HOLDS_ITEMS) {
        TRY(extend_collection(grammar, frame, RDF("nil")));
    } else if (frame->content == HOLDS_VALUE || frame->content == HOLDS_MARKUP) {
        KgSpan datatype = frame->content == HOLDS_MARKUP
                              ? SPAN(RDF_NAMESPACE "XMLLiteral")
                              : term_split(text_span(&frame->datatype)).text;
        TRY(set_literal(grammar, text_span(&grammar->text), datatype));
        TRY(emit_property(grammar, frame, text_span(&grammar->object)));
    }
    grammar->depth--;
    return KG_OK;
}

KgStatus rdfxml_text(RdfXml *grammar, KgSpan text)
{
    ElementContent content = top(grammar)->content;
    if (content == HOLDS_VALUE)
        return check_text(grammar, text_append_span(&grammar->text, text));
    if (content == HOLDS_MARKUP)
        return check_text(grammar, markup_text(text, &grammar->text));
    return format_skip_space(text).length
               ? refuse(grammar,
                        "text cannot stand here, only in a property that has no other object")
               : KG_OK;
}

KgStatus rdfxml_aside(RdfXml *grammar, const char *text)
{
    if (top(grammar)->content != HOLDS_MARKUP)
        return KG_OK;
    return check_text(grammar, text_append_string(&grammar->text, text));
}

KgStatus rdfxml_new(Parser *parser, RdfXml **out)
{
    RdfXml *grammar = *out = calloc(1, sizeof *grammar);
    if (!grammar)
        return KG_NO_MEMORY;
    grammar->parser = parser;
    TRY(ARRAY_RESERVE(grammar->frames, grammar->capacity, 1));
    grammar->frames[grammar->count++] = (Element){.content = HOLDS_NODES};
    return KG_OK;
}

void rdfxml_free(RdfXml *grammar)
{
    if (!grammar)
        return;
    for (size_t i = 0; i < grammar->count; i++) {
        Element *frame = &grammar->frames[i];
        KgText *texts[] = {&frame->node,     &frame->predicate, &frame->statement,
                           &frame->datatype, &frame->base,      &frame->language};
        for (size_t j = 0; j < COUNT_OF(texts); j++)
            kg_text_free(texts[j]);
    }
    free(grammar->frames);
    kg_text_free(&grammar->text);
    kg_text_free(&grammar->iri);
    kg_text_free(&grammar->predicate);
    kg_text_free(&grammar->object);
    markup_free(&grammar->markup);
    intern_free(&grammar->ids);
    free(grammar);
}
