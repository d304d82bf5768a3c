/* The values of literals. Format 2 sorts its terms by these rules, so they cannot change. */
#ifndef STORE_TERM_LITERAL_H
#define STORE_TERM_LITERAL_H

#include "store/base/text.h"

/* The fixed code of a datatype's IRI, or KG_SUFFIX_NONE if it has none. */
KgSuffix literal_datatype_code(KgSpan datatype);

/* The reverse, in static storage. Empty for KG_SUFFIX_NONE. */
KgSpan literal_datatype(KgSuffix code);

/* The kind of a datatype's values; KG_VALUE_STRING for KG_SUFFIX_NONE. */
static inline KgValueKind literal_kind(KgSuffix code)
{
    if (code < KG_XSD_DECIMAL)
        return code == KG_SUFFIX_NONE ? KG_VALUE_STRING : KG_VALUE_INTEGER;
    return code < KG_XSD_DATE_TIME ? (KgValueKind)(code - KG_XSD_DECIMAL + KG_VALUE_DECIMAL)
                                   : KG_VALUE_TIME;
}

/* The value of `text` in a datatype, or KG_VALUE_OTHER if it is ill-formed or too wide. A byte that
 * cannot continue a number, such as a NUL or a quote, must follow the text. */
KgValue literal_parse(KgSpan text, KgSuffix code);

/* Whether `text` is a well-formed xsd:integer or, with `point`, xsd:decimal, however wide. */
bool literal_is_numeral(KgSpan text, bool point);

/* The length of the signed digits, with one point among them if allowed, that `text` starts with;
 * 0 if there are no digits. */
size_t literal_numeral_length(KgSpan text, bool point);

static inline bool literal_is_number(KgValueKind kind)
{
    return kind >= KG_VALUE_INTEGER && kind <= KG_VALUE_DOUBLE;
}

/* The nearest double to a number. */
double literal_real(KgValue number);

#define LITERAL_UNORDERED 2

/* Compares two numbers, after promotion, or two booleans, or two times: -1, 0 or 1, and
 * LITERAL_UNORDERED if either is NaN. */
int literal_compare(KgValue a, KgValue b);

#endif
