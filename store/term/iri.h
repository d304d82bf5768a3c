/* IRI references, as in RFC 3986. */
#ifndef STORE_TERM_IRI_H
#define STORE_TERM_IRI_H

#include "store/base/text.h"

/* Whether `iri` starts with a scheme. */
bool iri_is_absolute(KgSpan iri);

/* Whether `iri` is UTF-8 without spaces, control characters or any of <>"{}|^`\ */
bool iri_is_clean(KgSpan iri);

/* The same test for one character, and the length of the longest start of `iri` that passes it. */
bool iri_may_hold(uint32_t code);
size_t iri_clean_length(KgSpan iri);

/* Appends `reference` resolved against the absolute `base`. An absolute reference is kept as it is
 * written. Neither may point into `out`. */
KgStatus iri_resolve(KgSpan base, KgSpan reference, KgText *out);

#endif
