/* The grammar of RDF/XML: elements and text become statements. */
#ifndef LOADER_INPUT_XML_RDFXML_H
#define LOADER_INPUT_XML_RDFXML_H

#include "loader/input/parser.h"

typedef struct RdfXml RdfXml;

KgStatus rdfxml_new(Parser *parser, RdfXml **out);
void rdfxml_free(RdfXml *rdfxml);

/* Names and attributes are as expat gives them. */
KgStatus rdfxml_open(RdfXml *rdfxml, const char *name, const char **attributes);
KgStatus rdfxml_close(RdfXml *rdfxml, const char *name);
KgStatus rdfxml_text(RdfXml *rdfxml, KgSpan text);

/* A piece of a comment or a processing instruction, which only an XML literal keeps. */
KgStatus rdfxml_aside(RdfXml *rdfxml, const char *text);

#endif
