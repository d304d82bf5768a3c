/* REGEX and REPLACE, on PCRE2. */
#ifndef ENGINES_SPARQL_VALUE_REGEX_H
#define ENGINES_SPARQL_VALUE_REGEX_H

#include "engines/sparql/value/value.h"

/* Holds the pattern that it was last given, compiled. */
typedef struct Regex Regex;

/* `error` is worded for KG_LIMIT, when a pattern or a match is too costly. */
KgStatus regex_new(const KgWatch *watch, KgBudget *budget, const char *name, KgError *error,
                   Regex **out);
void regex_free(Regex *regex);

/* `*valid` is false if the pattern or the flags are malformed. */
KgStatus regex_set(Regex *regex, KgSpan pattern, KgSpan flags, bool *valid);

/* Why the last regex_set found them malformed, or the last regex_replace gave an error; or NULL. */
const char *regex_problem(const Regex *regex);

/* These replace `*value`, the text to search, with their result. */
KgStatus regex_test(Regex *regex, Value *value);
KgStatus regex_replace(Regex *regex, Value *value, KgSpan replacement, Scratch *scratch);

#endif
