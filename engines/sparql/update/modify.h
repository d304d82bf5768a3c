/* INSERT and DELETE: filling their templates, once or for each solution. */
#ifndef ENGINES_SPARQL_UPDATE_MODIFY_H
#define ENGINES_SPARQL_UPDATE_MODIFY_H

#include "engines/sparql/update/editor.h"

/* `step` is the operation's number, which sets its new blank nodes apart from the others'. */
KgStatus modify_run(Editor *editor, const Operation *operation, size_t step);

#endif
