/* --skip-bad in Turtle and TriG: finding where a bad statement ends, and listing it. */
#ifndef LOADER_INPUT_TURTLE_SKIP_H
#define LOADER_INPUT_TURTLE_SKIP_H

#include "loader/input/turtle/filter.h"

/* Passes the statement in which the parser's fault lies, at `place`, and readies the filter for the
 * next. If its end cannot be told, returns KG_BAD_INPUT and leaves the fault as it is. */
KgStatus skip_statement(TurtleFilter *filter, Place place);

#endif
