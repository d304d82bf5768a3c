/* The tokens that RDF 1.2 and N3 add to Turtle. */
#ifndef LOADER_INPUT_TURTLE_ADDITIONS_H
#define LOADER_INPUT_TURTLE_ADDITIONS_H

#include "loader/input/turtle/lexer.h"

/* A fault that names the addition, if the next token is one. */
KgStatus additions_refuse(const TurtleLexer *lexer);

#endif
