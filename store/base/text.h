/* Growing texts (KgText) and views of bytes (KgSpan). A failed append leaves the text as it was. */
#ifndef STORE_BASE_TEXT_H
#define STORE_BASE_TEXT_H

#include "store/base/error.h"

#include <string.h>

#define SPAN(literal) ((KgSpan){literal, sizeof(literal) - 1})

/* The two arguments of "%.*s". */
#define SPAN_ARGS(span) (int)((span).length < 4096 ? (span).length : 4096), (span).data

static inline KgSpan span_of(const char *string)
{
    return (KgSpan){string, strlen(string)};
}

static inline KgSpan text_span(const KgText *text)
{
    return (KgSpan){text->data ? text->data : "", text->length};
}

/* The bytes from `start` up to `end`. */
static inline KgSpan span_cut(KgSpan span, size_t start, size_t end)
{
    return (KgSpan){span.data + start, end - start};
}

static inline bool span_starts(KgSpan span, KgSpan start)
{
    return span.length >= start.length &&
           (start.length == 0 || memcmp(span.data, start.data, start.length) == 0);
}

static inline bool span_ends(KgSpan span, KgSpan end)
{
    return span.length >= end.length &&
           span_starts(span_cut(span, span.length - end.length, span.length), end);
}

static inline bool span_equal(KgSpan a, KgSpan b)
{
    return a.length == b.length && span_starts(a, b);
}

/* Byte order, as strcmp. */
static inline int span_compare(KgSpan a, KgSpan b)
{
    size_t shorter = a.length < b.length ? a.length : b.length;
    int order = shorter ? memcmp(a.data, b.data, shorter) : 0;
    return order ? order : (a.length > b.length) - (a.length < b.length);
}

/* How many bytes the two start with alike. */
size_t span_shared(KgSpan a, KgSpan b);

/* Reads decimal digits and nothing else; false on overflow. */
bool span_to_number(KgSpan span, uint64_t *number);

/* Reads a size such as 512, 64K, 1.5G or 2GiB. Units are powers of 1024. */
bool span_to_size(KgSpan span, uint64_t *bytes);

KgStatus text_grow(KgText *text, size_t extra);

/* Makes room for `extra` more bytes and the NUL after them. */
static inline KgStatus text_reserve(KgText *text, size_t extra)
{
    return extra < text->capacity - text->length ? KG_OK : text_grow(text, extra);
}

/* `data` must not point into `text`. */
static inline KgStatus text_append(KgText *text, const void *data, size_t length)
{
    TRY(text_reserve(text, length));
    if (length)
        memcpy(text->data + text->length, data, length);
    text->length += length;
    text->data[text->length] = '\0';
    return KG_OK;
}

static inline KgStatus text_append_span(KgText *text, KgSpan span)
{
    return text_append(text, span.data, span.length);
}

static inline KgStatus text_append_string(KgText *text, const char *string)
{
    return text_append(text, string, strlen(string));
}

static inline KgStatus text_append_char(KgText *text, char byte)
{
    return text_append(text, &byte, 1);
}

/* Cuts the text to `length`, which is no more than it has. */
static inline void text_truncate(KgText *text, size_t length)
{
    text->length = length;
    if (text->data)
        text->data[length] = '\0';
}

static inline KgStatus sink_write(const KgSink *sink, const void *data, size_t length,
                                  KgError *error)
{
    return sink->write(sink->context, (KgSpan){data, length}, error);
}

KgStatus text_append_number(KgText *text, uint64_t number);
KgStatus text_printf(KgText *text, const char *format, ...) PRINTF_LIKE(2);

extern const uint64_t text_powers_of_ten[20];

/* The number of decimal digits in `number`. */
static inline unsigned number_digits(uint64_t number)
{
    unsigned guess = (64 - (unsigned)__builtin_clzll(number | 1)) * 1233 >> 12; /* log10(2) */
    return guess + ((number | 1) >= text_powers_of_ten[guess]);
}

#endif
