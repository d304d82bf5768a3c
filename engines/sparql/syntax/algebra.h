/* The scopes of variables, which the parser needs for its checks and for SELECT *. */
#ifndef ENGINES_SPARQL_SYNTAX_ALGEBRA_H
#define ENGINES_SPARQL_SYNTAX_ALGEBRA_H

#include "engines/sparql/syntax/tree.h"

/* Adds the variables of an expression, with or without those of the patterns in it. */
void algebra_variables(const Expression *expression, bool patterns, VariableSet *set);
void algebra_triple_variables(const Triple *triples, VariableSet *set);

/* Works out a pattern's `certain`, `possible` and `mentioned` from those of its children. */
void algebra_scope(Pattern *pattern);

#endif
