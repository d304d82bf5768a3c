/* Putting a term in the place of a variable. */
#ifndef ENGINES_SPARQL_SYNTAX_SUBSTITUTE_H
#define ENGINES_SPARQL_SYNTAX_SUBSTITUTE_H

#include "engines/sparql/syntax/tree.h"

/* Makes `variable` stand for `label` throughout a query that is parsed. The
 * query must name the variable, and not assign it with AS. */
KgStatus sparql_substitute(SyntaxTree *tree, KgSpan variable, KgSpan label);

#endif
