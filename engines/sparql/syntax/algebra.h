/* The scopes of variables, and the rearranging of patterns that they permit.
 *
 * A pattern is run once for each solution of what precedes it, with that solution's values in
 * place. SPARQL defines it on its own, from the inside out. The two agree because each group hides,
 * while it runs, the variables whose outer values could change what it means. */
#ifndef ENGINES_SPARQL_SYNTAX_ALGEBRA_H
#define ENGINES_SPARQL_SYNTAX_ALGEBRA_H

#include "engines/sparql/syntax/tree.h"

/* Adds the variables of an expression, with or without those of the patterns in it. */
void algebra_variables(const Expression *expression, bool patterns, VariableSet *set);
void algebra_triple_variables(const Triple *triples, VariableSet *set);

/* Works out a pattern's `certain`, `possible` and `mentioned` from those of its children. */
void algebra_scope(Pattern *pattern);

/* Gathers triples into basic patterns, orders what may be reordered, moves filters forward, and
 * fills in each pattern's `input` and `variables`. */
KgStatus algebra_arrange(Select *select, SyntaxTree *tree);

#endif
