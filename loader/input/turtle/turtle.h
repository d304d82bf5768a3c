/* Turtle and TriG. */
#ifndef LOADER_INPUT_TURTLE_TURTLE_H
#define LOADER_INPUT_TURTLE_TURTLE_H

#include "loader/input/document.h"

KgStatus turtle_read(Document *document, KgError *error);

#endif
