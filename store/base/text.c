/* Growing texts and views of bytes. */
#include "store/base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

const uint64_t text_powers_of_ten[20] = {1U,
                                         10U,
                                         100U,
                                         1000U,
                                         10000U,
                                         100000U,
                                         1000000U,
                                         10000000U,
                                         100000000U,
                                         1000000000U,
                                         10000000000U,
                                         100000000000U,
                                         1000000000000U,
                                         10000000000000U,
                                         100000000000000U,
                                         1000000000000000U,
                                         10000000000000000U,
                                         100000000000000000U,
                                         1000000000000000000U,
                                         10000000000000000000U};

void kg_text_free(KgText *text)
{
    if (text) {
        free(text->data);
        *text = (KgText){0};
    }
}

size_t span_shared(KgSpan a, KgSpan b)
{
    size_t limit = a.length < b.length ? a.length : b.length;
    size_t at = 0;
    for (; at + 8 <= limit; at += 8) {
        uint64_t x, y;
        memcpy(&x, a.data + at, 8);
        memcpy(&y, b.data + at, 8);
        if (x != y)
            return at + (size_t)__builtin_ctzll(x ^ y) / 8;
    }
    while (at < limit && a.data[at] == b.data[at])
        at++;
    return at;
}

bool span_to_number(KgSpan span, uint64_t *number)
{
    *number = 0;
    for (size_t i = 0; i < span.length; i++) {
        unsigned digit = (unsigned)(span.data[i] - '0');
        if (digit > 9 || __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, digit, number))
            return false;
    }
    return span.length > 0;
}

static size_t skip_digits(KgSpan span, size_t at)
{
    while (at < span.length && span.data[at] >= '0' && span.data[at] <= '9')
        at++;
    return at;
}

bool span_to_size(KgSpan span, uint64_t *bytes)
{
    static const char units[] = "kmgt";
    size_t point = skip_digits(span, 0);
    size_t end =
        point < span.length && span.data[point] == '.' ? skip_digits(span, point + 1) : point;
    double fraction = 0;
    for (size_t i = end; i > point + 1; i--)
        fraction = (fraction + (span.data[i - 1] - '0')) / 10;

    const char *unit = end < span.length ? strchr(units, span.data[end] | 0x20) : NULL;
    uint64_t scale = unit ? (uint64_t)1 << (10 * (unit - units + 1)) : 1;
    KgSpan rest = span_cut(span, end + (unit != NULL), span.length);
    if (rest.length && !span_equal(rest, SPAN("B")) && !span_equal(rest, SPAN("b")) &&
        !(unit && span_equal(rest, SPAN("iB"))))
        return false;
    return span_to_number(span_cut(span, 0, point), bytes) &&
           !__builtin_mul_overflow(*bytes, scale, bytes) &&
           !__builtin_add_overflow(*bytes, (uint64_t)(fraction * (double)scale), bytes);
}

KgStatus text_grow(KgText *text, size_t extra)
{
    if (extra > SIZE_MAX / 4 || text->length > SIZE_MAX / 4)
        return KG_NO_MEMORY;
    size_t capacity = text->length + extra + 1;
    size_t roomy = text->capacity + text->capacity / 2 + 128;
    if (capacity < roomy)
        capacity = roomy;
    char *data = realloc(text->data, capacity);
    if (!data)
        return KG_NO_MEMORY;
    data[text->length] = '\0';
    text->data = data;
    text->capacity = capacity;
    return KG_OK;
}

KgStatus text_append_number(KgText *text, uint64_t number)
{
    char digits[20];
    size_t at = sizeof digits;
    do {
        digits[--at] = (char)('0' + number % 10);
        number /= 10;
    } while (number);
    return text_append(text, digits + at, sizeof digits - at);
}

KgStatus text_printf(KgText *text, const char *format, ...)
{
    for (size_t room = 64;;) {
        TRY(text_reserve(text, room));
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(text->data + text->length, room + 1, format, arguments);
        va_end(arguments);
        if (length >= 0 && (size_t)length <= room) {
            text->length += (size_t)length;
            return KG_OK;
        }
        text->data[text->length] = '\0';
        if (length < 0)
            return KG_NO_MEMORY;
        room = (size_t)length;
    }
}
