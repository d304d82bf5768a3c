/* The canonical spellings of JSON numbers as literals, and of JSON itself. */
#ifndef LOADER_INPUT_JSONLD_CANONICAL_H
#define LOADER_INPUT_JSONLD_CANONICAL_H

#include "loader/input/jsonld/json.h"

/* Appends a JSON number as an xsd:integer, with all its digits, if it is whole and below 10^21 and
 * `*is_double` is false. Else appends it as an xsd:double, and sets `*is_double`. */
KgStatus canonical_number(KgSpan written, bool *is_double, KgText *out);

/* Appends `value` in the JSON Canonicalization Scheme, RFC 8785. */
KgStatus canonical_json(JsonInput *input, const Json *value, KgText *out);

#endif
