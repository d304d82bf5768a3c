/* Rewriting a regular expression of XPath's so that PCRE2 gives it XPath's meaning. */
#ifndef ENGINES_SPARQL_VALUE_REGEX_SYNTAX_H
#define ENGINES_SPARQL_VALUE_REGEX_SYNTAX_H

#include "store/base/text.h"

/* In the order of their letters in REGEX_LETTERS. */
enum {
    REGEX_CASELESS = 1,
    REGEX_DOT_ALL = 2,
    REGEX_MULTILINE = 4,
    REGEX_SPACED = 8,
    REGEX_LITERAL = 16
};
#define REGEX_LETTERS "ismxq"

/* Appends a pattern for PCRE2, to be compiled with the first three of `flags`, with UCP,
 * DOLLAR_ENDONLY and MATCH_UNSET_BACKREF, and with a line feed as the only newline. What XPath
 * lacks is passed on, and so are most faults. For the others it gives KG_BAD_INPUT and `*problem`,
 * in static storage. KG_LIMIT if brackets nest too deep. */
KgStatus regex_translate(KgSpan pattern, unsigned flags, KgText *out, const char **problem);

#endif
