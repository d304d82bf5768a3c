/* The careful path: the RDF terms of one line, into the parser's labels, with words for each fault.
 */
#ifndef LOADER_INPUT_LINES_TERMS_H
#define LOADER_INPUT_LINES_TERMS_H

#include "loader/input/parser.h"

#define STRING_SUFFIX "^^<" XSD_NAMESPACE "string>"

typedef struct {
    Parser *parser;
    TermScan scan; /* always past spaces */
    bool typed;    /* not as the tree prints: `a`, numbers and booleans mean what they do in Turtle,
                      and a dot may end the statement without a space before it */
    bool dot_taken; /* as the end of a prefixed name */
} TermLine;

/* `prefixed` allows the document's prefixes. */
TermLine terms_begin(Parser *parser, KgSpan text, bool prefixed);

/* Whether at most a comment is left. */
bool terms_at_end(const TermLine *line);
bool terms_at_dot(const TermLine *line);
bool terms_take_dot(TermLine *line);
void terms_skip(TermLine *line, size_t count);

/* Reads a term that may stand at `field` into the parser's label for it. */
KgStatus terms_read(TermLine *line, KgField field);

/* Reads a graph's name into the parser's label for it, which is left empty if there is none. */
KgStatus terms_read_graph(TermLine *line);

/* A fault: `expected` does not come next. */
KgStatus terms_refuse(TermLine *line, const char *expected);

/* The length of the number or boolean, in Turtle's syntax, that `text` starts with, or 0. */
size_t terms_bare_length(KgSpan text, KgSpan *datatype);

#endif
