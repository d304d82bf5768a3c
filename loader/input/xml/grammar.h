/* The grammar of RDF/XML: elements and text become statements. */
#ifndef LOADER_INPUT_XML_GRAMMAR_H
#define LOADER_INPUT_XML_GRAMMAR_H

#include "loader/input/parser.h"

typedef struct Grammar Grammar;

KgStatus grammar_new(Parser *parser, Grammar **out);
void grammar_free(Grammar *grammar);

/* Names and attributes are as expat gives them. */
KgStatus grammar_open(Grammar *grammar, const char *name, const char **attributes);
KgStatus grammar_close(Grammar *grammar, const char *name);
KgStatus grammar_text(Grammar *grammar, KgSpan text);

/* A piece of a comment or a processing instruction, which only an XML literal keeps. */
KgStatus grammar_aside(Grammar *grammar, const char *text);

#endif
