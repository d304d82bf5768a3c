/* The words for what RDF 1.2 and N3 add to the syntaxes, none of which can be stored. */
#ifndef LOADER_INPUT_TURTLE_UNSUPPORTED_H
#define LOADER_INPUT_TURTLE_UNSUPPORTED_H

#include "loader/input/turtle/lexer.h"

#define RDF_12 " RDF 1.2 (RDF-star), which kgfs does not read; "
#define REIFY "describe the statement by a node with rdf:subject, rdf:predicate and rdf:object"

#define RDF_12_TRIPLE_TERM "a triple as a term is" RDF_12 REIFY
#define RDF_12_ANNOTATION "an annotation is" RDF_12 "remove it, or " REIFY
#define RDF_12_DIRECTION "a literal's direction is" RDF_12 "remove it and keep the language"
#define RDF_12_VERSION "a version declares" RDF_12 "remove it if the rest is RDF 1.1"
#define JSONLD_STAR "this is JSON-LD-star, for" RDF_12 REIFY

#define N3_RULES                                                                                   \
    "this is an N3 rule or formula, which kgfs does not read; remove it, and write rules in "      \
    "Datalog for kgfs infer"

/* A fault if the next token of Turtle or TriG is one of these additions. */
KgStatus unsupported_refuse(const TurtleLexer *lexer);

#endif
