/* Reading URLs, forms and header fields. */
#include "fs/http/syntax.h"

#include "store/base/memory.h"

#include <strings.h>

KgSpan http_take(KgSpan *rest, char separator)
{
    const char *found = rest->length ? memchr(rest->data, separator, rest->length) : NULL;
    KgSpan first = {rest->data, found ? (size_t)(found - rest->data) : rest->length};
    *rest = span_cut(*rest, first.length + (found != NULL), rest->length);
    return first;
}

static bool is_among(char byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

KgSpan http_trim(KgSpan text)
{
    while (text.length && is_among(text.data[0], " \t\r\n"))
        text = span_cut(text, 1, text.length);
    while (text.length && is_among(text.data[text.length - 1], " \t\r\n"))
        text.length--;
    return text;
}

bool http_same_word(KgSpan a, KgSpan b)
{
    return a.length == b.length && strncasecmp(a.data, b.data, a.length) == 0;
}

static bool is_alphanumeric(char byte)
{
    return (byte >= '0' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
}

bool http_split_host(KgSpan authority, KgSpan *host)
{
    bool bracketed = span_starts(authority, SPAN("["));
    size_t end = bracketed;
    while (end < authority.length && (is_alphanumeric(authority.data[end]) ||
                                      is_among(authority.data[end], bracketed ? ":." : ".-_")))
        end++;
    if (bracketed && (end == authority.length || authority.data[end++] != ']'))
        return false;
    *host = span_cut(authority, 0, end);
    uint64_t port;
    return end > 0 && (end == authority.length ||
                       (authority.data[end] == ':' &&
                        span_to_number(span_cut(authority, end + 1, authority.length), &port)));
}

/* ---- URLs and forms ---- */

static int hex_value(char digit)
{
    int letter = digit | 0x20;
    return digit >= '0' && digit <= '9'     ? digit - '0'
           : letter >= 'a' && letter <= 'f' ? letter - 'a' + 10
                                            : -1;
}

bool http_decode(char *text, size_t length, bool form, KgSpan *decoded)
{
    size_t used = 0;
    for (size_t at = 0; at < length; at++) {
        char byte = text[at];
        if (byte == '%') {
            int high = length - at > 2 ? hex_value(text[at + 1]) : -1;
            int low = high >= 0 ? hex_value(text[at + 2]) : -1;
            if (low < 0)
                return false;
            byte = (char)(high << 4 | low);
            at += 2;
        } else if (form && byte == '+') {
            byte = ' ';
        }
        text[used++] = byte;
    }
    text[used] = '\0';
    *decoded = (KgSpan){text, used};
    return true;
}

KgStatus http_encode(KgText *out, KgSpan text, const char *kept)
{
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.data[i];
        TRY(is_alphanumeric(byte) || is_among(byte, "-._~") || is_among(byte, kept)
                ? text_append_char(out, byte)
                : text_printf(out, "%%%02X", (unsigned char)byte));
    }
    return KG_OK;
}

KgStatus http_parse_parameters(HttpParameters *parameters, char *text, size_t length,
                               KgError *error)
{
    for (KgSpan rest = {text, length}; rest.length;) {
        KgSpan value = http_take(&rest, '&'), name = http_take(&value, '=');
        if (!name.length)
            continue;
        if (parameters->count == HTTP_MOST_PARAMETERS)
            return FAIL(error, KG_BAD_INPUT, "a request may have at most %d parameters",
                        HTTP_MOST_PARAMETERS);
        if (!http_decode(text + (name.data - text), name.length, true, &name) ||
            !http_decode(text + (value.data - text), value.length, true, &value))
            return FAIL(error, KG_BAD_INPUT,
                        "a parameter has a %% without two hex digits after it; write a %% as %%25");
        TRY(ARRAY_RESERVE(parameters->at, parameters->capacity, parameters->count + 1));
        parameters->at[parameters->count++] = (HttpParameter){name, value};
    }
    return KG_OK;
}

/* ---- Header fields ---- */

KgSpan http_media_type(KgSpan field)
{
    return http_trim(http_take(&field, ';'));
}

KgSpan http_media_parameter(KgSpan field, const char *name)
{
    for (http_take(&field, ';'); field.length;) {
        KgSpan value = http_take(&field, ';');
        if (!http_same_word(http_trim(http_take(&value, '=')), span_of(name)))
            continue;
        value = http_trim(value);
        bool quoted = value.length > 1 && value.data[0] == '"' && span_ends(value, SPAN("\""));
        return quoted ? span_cut(value, 1, value.length - 1) : value;
    }
    return SPAN("");
}

/* In thousandths. Java's clients leave out the 0 before the point. */
static unsigned read_quality(KgSpan value)
{
    if (!value.length || value.data[0] == '1')
        return 1000;
    http_take(&value, '.');
    unsigned quality = 0;
    for (size_t i = 0; i < 3; i++) {
        bool digit = i < value.length && value.data[i] >= '0' && value.data[i] <= '9';
        quality = 10 * quality + (digit ? (unsigned)(value.data[i] - '0') : 0);
    }
    return quality;
}

/* 3 if `range` names `type`, 2 or 1 if it covers it with one or two wildcards, and else 0. */
static unsigned specificity(KgSpan range, KgSpan type)
{
    if (http_same_word(range, type))
        return 3;
    KgSpan kind = http_take(&range, '/');
    if (span_equal(kind, SPAN("*")))
        return 1;
    return span_equal(range, SPAN("*")) && http_same_word(kind, http_take(&type, '/')) ? 2 : 0;
}

unsigned http_preference(KgSpan accept, const char *type)
{
    unsigned best = accept.length ? 0 : 1, quality = accept.length ? 0 : 1000;
    while (accept.length) {
        KgSpan range = http_take(&accept, ',');
        unsigned found = specificity(http_media_type(range), span_of(type));
        if (found > best) {
            best = found;
            quality = read_quality(http_media_parameter(range, "q"));
        }
    }
    return quality ? 4 * quality + best : 0;
}

HttpRange http_parse_range(KgSpan field, uint64_t size, uint64_t *first, uint64_t *length)
{
    uint64_t start, last = UINT64_MAX;
    *first = 0;
    *length = size;
    if (!http_same_word(http_take(&field, '='), SPAN("bytes")) || !field.length ||
        !memchr(field.data, '-', field.length))
        return RANGE_WHOLE;
    KgSpan from = http_trim(http_take(&field, '-')), to = http_trim(field);
    if ((to.length || !from.length) && !span_to_number(to, &last))
        return RANGE_WHOLE;
    if (!from.length) { /* the last so many bytes */
        if (!size && last)
            return RANGE_WHOLE;
        start = size - LESSER(last, size);
        last = UINT64_MAX;
    } else if (!span_to_number(from, &start) || last < start) {
        return RANGE_WHOLE;
    }
    if (start >= size)
        return RANGE_PAST_END;
    *first = start;
    *length = LESSER(last, size - 1) - start + 1;
    return RANGE_PART;
}

bool http_lists_tag(KgSpan field, KgSpan start, bool takes_weak)
{
    while (field.length) {
        KgSpan listed = http_trim(http_take(&field, ','));
        if (takes_weak && span_starts(listed, SPAN("W/")))
            listed = span_cut(listed, 2, listed.length);
        if ((start.length && span_starts(listed, start)) || span_equal(listed, SPAN("*")))
            return true;
    }
    return false;
}
