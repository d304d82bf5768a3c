/* SPARQL's functions on strings. Each replaces `*value`, its first argument, with its result. */
#ifndef ENGINES_SPARQL_VALUE_STRINGS_H
#define ENGINES_SPARQL_VALUE_STRINGS_H

#include "engines/sparql/syntax/tree.h"
#include "engines/sparql/value/value.h"

#include <locale.h>

size_t strings_length(KgSpan text);

/* `length` may be NULL. */
void strings_substring(Value *value, const Value *start, const Value *length);

/* CONTAINS, STRSTARTS, STRENDS, STRBEFORE or STRAFTER. */
void strings_search(Operator op, Value *value, const Value *part);

bool strings_language_matches(KgSpan tag, KgSpan range);

/* `unicode` is a locale of UTF-8. */
KgStatus strings_change_case(Value *value, bool upper, locale_t unicode, Scratch *scratch);

KgStatus strings_encode_for_uri(Value *value, Scratch *scratch);

/* MD5 or one of the SHAs. */
KgStatus strings_digest(Operator op, Value *value, Scratch *scratch);

#endif
