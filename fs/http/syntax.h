/* Reading the parts of a request: URLs, forms, and the values of header fields. */
#ifndef FS_HTTP_SYNTAX_H
#define FS_HTTP_SYNTAX_H

#include "store/base/text.h"

/* Gives what comes before the first `separator`, or all, and leaves what follows it in `*rest`. */
KgSpan http_take(KgSpan *rest, char separator);

KgSpan http_trim(KgSpan text);

/* Compares without regard to ASCII case. */
bool http_same_word(KgSpan a, KgSpan b);

/* Gives the HOST of HOST or HOST:PORT, where an IPv6 address keeps its brackets. */
bool http_split_host(KgSpan authority, KgSpan *host);

/* Undoes %XX, and in a `form` turns + into a space. It works in place, and puts a NUL after the
 * result, so the byte after the text must be writable. False if an escape is malformed. */
bool http_decode(char *text, size_t length, bool form, KgSpan *decoded);

/* Appends `text` with %XX for each byte but letters, digits, "-._~" and those in `kept`. */
KgStatus http_encode(KgText *out, KgSpan text, const char *kept);

/* Both are followed by a NUL, and the value may hold some too. */
typedef struct {
    KgSpan name, value;
} HttpParameter;

/* Start from {0}. */
typedef struct {
    HttpParameter *at;
    size_t count, capacity;
} HttpParameters;

#define HTTP_MOST_PARAMETERS 4096

/* Adds the parameters of a query string or a form, which it decodes in place. */
KgStatus http_parse_parameters(HttpParameters *parameters, char *text, size_t length,
                               KgError *error);

/* "text/turtle" of "text/turtle; charset=utf-8". */
KgSpan http_media_type(KgSpan field);

/* The value of one of those parameters, without its quotes; empty if there is none. */
KgSpan http_media_parameter(KgSpan field, const char *name);

/* How much an Accept field wants `type`: the higher the more, and 0 for not at all. Among equal
 * q-values, a type that is named beats one that a wildcard covers. */
unsigned http_preference(KgSpan accept, const char *type);

#define HTTP_BEST_PREFERENCE 4003

typedef enum { RANGE_WHOLE, RANGE_PART, RANGE_PAST_END } HttpRange;

/* Reads a Range field for a file of `size` bytes. As RFC 9110 allows, one that is malformed or has
 * several ranges gives the whole file. */
HttpRange http_parse_range(KgSpan field, uint64_t size, uint64_t *first, uint64_t *length);

/* Whether a list of entity tags has "*", or a tag that begins with `start`, quote included. */
bool http_lists_tag(KgSpan field, KgSpan start, bool takes_weak);

#endif
