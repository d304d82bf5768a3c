/* What the names of RDF/XML mean, and where each may stand. */
#include "loader/input/xml/names.h"

#include "loader/input/unsupported.h"

NameKind names_element_kind(XmlName name)
{
    static const struct {
        const char *local;
        NameKind kind;
    } names[] = {{"about", NAME_ABOUT},
                 {"resource", NAME_RESOURCE},
                 {"type", NAME_TYPE},
                 {"Description", NAME_DESCRIPTION},
                 {"datatype", NAME_DATATYPE},
                 {"ID", NAME_ID},
                 {"nodeID", NAME_NODE_ID},
                 {"parseType", NAME_PARSE_TYPE},
                 {"RDF", NAME_RDF},
                 {"li", NAME_LI},
                 {"bagID", NAME_WITHDRAWN},
                 {"aboutEach", NAME_WITHDRAWN},
                 {"aboutEachPrefix", NAME_WITHDRAWN}};
    if (!span_equal(name.namespace, SPAN(RDF_NAMESPACE)))
        return NAME_ORDINARY;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (span_equal(name.local, span_of(names[i].local)))
            return names[i].kind;
    return NAME_ORDINARY;
}

NameKind names_attribute_kind(XmlName *name)
{
    if (span_equal(name->prefix, SPAN("xml")))
        return span_equal(name->local, SPAN("base"))   ? NAME_BASE
               : span_equal(name->local, SPAN("lang")) ? NAME_LANGUAGE
                                                       : NAME_IGNORED;
    if (word_starts(name->prefix.length ? name->prefix : name->local, "xml") ||
        span_equal(name->namespace, SPAN("http://www.w3.org/2001/XMLSchema-instance")))
        return NAME_IGNORED;
    if (name->namespace.length)
        return names_element_kind(*name);
    NameKind kind = names_element_kind((XmlName){SPAN(RDF_NAMESPACE), name->local, name->prefix});
    if (kind != NAME_ID && kind != NAME_ABOUT && kind != NAME_RESOURCE && kind != NAME_PARSE_TYPE &&
        kind != NAME_TYPE)
        return NAME_ORDINARY;
    name->namespace = SPAN(RDF_NAMESPACE);
    return kind;
}

KgStatus names_refuse(Parser *parser, XmlName name, const char *role)
{
    if (name.namespace.length == 0)
        return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                            "the name %.*s has no namespace, so this is not RDF/XML",
                            SPAN_ARGS(name.local));
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "rdf:%.*s is not allowed as %s",
                        SPAN_ARGS(name.local), role);
}

/* RDF 1.1 would take these attributes for properties, and parseType="Triple" for "Literal". */
static const char *name_rdf_12(XmlName name, NameKind kind, const char *value)
{
    if (kind == NAME_PARSE_TYPE)
        return strcmp(value, "Triple") == 0 ? RDF_12_TRIPLE_TERM : NULL;
    bool is_rdf = kind == NAME_ORDINARY && span_equal(name.namespace, SPAN(RDF_NAMESPACE));
    bool is_its = span_equal(name.namespace, SPAN("http://www.w3.org/2005/11/its"));
    if (is_rdf && (span_equal(name.local, SPAN("annotation")) ||
                   span_equal(name.local, SPAN("annotationNodeID"))))
        return RDF_12_ANNOTATION;
    if ((is_rdf || is_its) && span_equal(name.local, SPAN("version")))
        return RDF_12_VERSION;
    return is_its && span_equal(name.local, SPAN("dir")) ? RDF_12_DIRECTION : NULL;
}

KgStatus names_read_attributes(Parser *parser, const char **list, RdfAttributes *attributes)
{
    *attributes = (RdfAttributes){0};
    for (; *list; list += 2) {
        XmlName name = xml_name_split(list[0]);
        NameKind kind = names_attribute_kind(&name);
        const char *newer = name_rdf_12(name, kind, list[1]);
        if (newer)
            return PARSER_FAULT(parser, KG_BAD_INPUT, NULL, "%.*s%s%.*s: %s",
                                SPAN_ARGS(name.prefix), name.prefix.length ? ":" : "",
                                SPAN_ARGS(name.local), newer);
        if (kind <= NAME_LANGUAGE)
            attributes->values[kind] = list[1];
        else if ((kind == NAME_TYPE || kind == NAME_ORDINARY) && name.namespace.length)
            attributes->has_properties = true;
        else if (kind != NAME_IGNORED)
            return names_refuse(parser, name, "an attribute");
    }
    return KG_OK;
}

KgStatus names_check_root(Parser *parser, XmlName name, const char **list)
{
    static const char *const kinds[][2] = {
        {"http://www.w3.org/1999/xhtml", "an HTML page"},
        {"http://www.w3.org/2004/03/trix/trix-1/", "TriX"},
        {"http://www.w3.org/2005/sparql-results#", "a SPARQL result"},
        {"http://graphml.graphdrawing.org/xmlns", "GraphML"},
        {"http://www.w3.org/2005/Atom", "an Atom feed"},
    };
    const char *kind = NULL;
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (span_equal(name.namespace, span_of(kinds[i][0])))
            kind = kinds[i][1];
    for (; *list; list += 2)
        if (strcmp(*list, "ontologyIRI") == 0)
            kind = "OWL/XML";
    if (!kind)
        return KG_OK;
    return PARSER_FAULT(parser, KG_UNSUPPORTED, NULL,
                        "this is %s, not RDF/XML; export the graph as RDF/XML, Turtle or CSV",
                        kind);
}

KgStatus names_check_id(Parser *parser, const char *value)
{
    KgSpan name = span_of(value);
    while (span_ends(name, SPAN(".")))
        name.length--;
    if (name.length && (*value < '0' || *value > '9') && term_blank_length(name) == name.length)
        return KG_OK;
    return PARSER_FAULT(parser, KG_BAD_INPUT, NULL,
                        "\"%.60s\" is no XML name, as rdf:ID and rdf:nodeID need", value);
}
