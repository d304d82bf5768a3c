/* What the names of RDF/XML mean, and where each may stand. */
#ifndef LOADER_INPUT_XML_NAMES_H
#define LOADER_INPUT_XML_NAMES_H

#include "loader/input/parser.h"
#include "loader/input/xml/markup.h"

typedef enum {
    NAME_ID,
    NAME_ABOUT,
    NAME_NODE_ID,
    NAME_RESOURCE,
    NAME_DATATYPE,
    NAME_PARSE_TYPE,
    NAME_BASE,
    NAME_LANGUAGE,
    NAME_RDF,
    NAME_DESCRIPTION,
    NAME_LI,
    NAME_TYPE,
    NAME_WITHDRAWN, /* rdf:bagID and its like */
    NAME_IGNORED,   /* reserved by XML */
    NAME_ORDINARY
} NameKind;

typedef struct {
    const char *values[NAME_LANGUAGE + 1]; /* by NameKind; NULL if absent */
    bool has_properties;
} RdfAttributes;

NameKind names_element_kind(XmlName name);

/* Also puts the five attributes that early RDF wrote without a namespace into rdf:. */
NameKind names_attribute_kind(XmlName *name);

/* Sorts out expat's `list`, and refuses what is no attribute of RDF. */
KgStatus names_read_attributes(Parser *parser, const char **list, RdfAttributes *attributes);

/* Refuses an outermost element that shows another kind of XML. */
KgStatus names_check_root(Parser *parser, XmlName name, const char **list);

/* Refuses the value of rdf:ID or rdf:nodeID unless it is an XML name without a colon. */
KgStatus names_check_id(Parser *parser, const char *value);

/* A fault: `name` is not allowed as `role`. */
KgStatus names_refuse(Parser *parser, XmlName name, const char *role);

#endif
