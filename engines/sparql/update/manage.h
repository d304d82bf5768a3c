/* The operations on whole graphs: CREATE, CLEAR, DROP, ADD, COPY and MOVE. */
#ifndef ENGINES_SPARQL_UPDATE_MANAGE_H
#define ENGINES_SPARQL_UPDATE_MANAGE_H

#include "engines/sparql/update/editor.h"

KgStatus manage_run(Editor *editor, const Operation *operation);

#endif
