/* The canonical spellings of JSON numbers as literals, and of JSON itself. No decimal point passes
 * to or from the C library, where it would depend on the caller's locale. */
#include "loader/input/jsonld/canonical.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define INTEGER_DIGITS 21 /* from 10^21 on, JSON-LD and ECMAScript write an exponent */

/* The end of `room` is used, and left as it was. */
static KgStatus parse_double(KgSpan written, KgText *room, double *number)
{
    size_t start = room->length, at = 0;
    long long decimals = 0, exponent = 0;
    for (bool fraction = false; at < written.length && (written.data[at] | 0x20) != 'e'; at++) {
        decimals += fraction;
        fraction |= written.data[at] == '.';
        if (written.data[at] != '.')
            TRY(text_append_char(room, written.data[at]));
    }
    bool negative = at + 1 < written.length && written.data[at + 1] == '-';
    for (; at < written.length; at++)
        if (written.data[at] >= '0' && written.data[at] <= '9' && exponent < INT32_MAX)
            exponent = exponent * 10 + (written.data[at] - '0');
    TRY(text_printf(room, "e%lld", (negative ? -exponent : exponent) - decimals));
    *number = strtod(room->data + start, NULL);
    text_truncate(room, start);
    return KG_OK;
}

/* The magnitude d.ddd times ten to the `exponent`. */
typedef struct {
    char digits[DBL_DECIMAL_DIG + 1];
    int count, exponent;
} Decimal;

/* The fewest digits that read back as the finite `number`. */
static Decimal shortest_decimal(double number)
{
    Decimal decimal = {0};
    char text[48];
    number = fabs(number);
    for (int count = number < DBL_MIN ? 1 : DBL_DIG; count <= DBL_DECIMAL_DIG; count++) {
        snprintf(text, sizeof text, "%.*e", count - 1, number);
        const char *mark = strrchr(text, 'e');
        decimal = (Decimal){{text[0]}, count, (int)strtol(mark + 1, NULL, 10)};
        memcpy(decimal.digits + 1, mark - (count - 1), (size_t)count - 1);
        snprintf(text, sizeof text, "%se%d", decimal.digits, decimal.exponent - (count - 1));
        if (strtod(text, NULL) == number)
            break;
    }
    while (decimal.count > 1 && decimal.digits[decimal.count - 1] == '0')
        decimal.digits[--decimal.count] = '\0';
    return decimal;
}

/* The digits of a whole number without an exponent, such as 12 or 12.00; else nothing. */
static KgSpan whole_digits(KgSpan written)
{
    size_t sign = *written.data == '-', end = sign;
    while (end < written.length && written.data[end] >= '0' && written.data[end] <= '9')
        end++;
    for (size_t at = end; at < written.length; at++)
        if (written.data[at] != (at == end ? '.' : '0'))
            return SPAN("");
    return span_cut(written, sign, end);
}

KgStatus canonical_number(KgSpan written, bool *is_double, KgText *out)
{
    KgSpan digits = whole_digits(written);
    if (!*is_double && digits.length && digits.length <= INTEGER_DIGITS) {
        TRY(text_append_string(out, *written.data == '-' && *digits.data != '0' ? "-" : ""));
        return text_append_span(out, digits);
    }
    double number;
    TRY(parse_double(written, out, &number));
    *is_double |= fabs(number) >= 1e21 || number != trunc(number);
    if (!*is_double)
        return text_printf(out, "%.0f", number == 0 ? 0 : number);
    const char *sign = signbit(number) ? "-" : "";
    if (isinf(number))
        return text_printf(out, "%sINF", sign);
    Decimal decimal = shortest_decimal(number);
    return text_printf(out, "%s%c.%sE%d", sign, decimal.digits[0],
                       decimal.count > 1 ? decimal.digits + 1 : "0", decimal.exponent);
}

typedef struct {
    JsonInput *input;
    KgText *out;
} Writer;

/* As ECMAScript prints it. */
static KgStatus write_number(const Writer *writer, const Json *value)
{
    static const char zeros[] = "00000000000000000000";
    KgText *out = writer->out;
    double number;
    TRY(parse_double(value->text, out, &number));
    if (isinf(number))
        return JSON_FAULT(writer->input, KG_BAD_INPUT, value->place,
                          "invalid JSON literal: this number is too large for a double");
    Decimal decimal = shortest_decimal(number);
    int point = decimal.exponent + 1;
    TRY(text_append_string(out, number < 0 ? "-" : ""));
    if (point > INTEGER_DIGITS || point <= -6)
        return text_printf(out, "%c%s%se%+d", decimal.digits[0], decimal.count > 1 ? "." : "",
                           decimal.digits + 1, decimal.exponent);
    if (point <= 0)
        return text_printf(out, "0.%.*s%s", -point, zeros, decimal.digits);
    if (point >= decimal.count)
        return text_printf(out, "%s%.*s", decimal.digits, point - decimal.count, zeros);
    return text_printf(out, "%.*s.%s", point, decimal.digits, decimal.digits + point);
}

static KgStatus write_string(KgSpan text, KgText *out)
{
    static const char meanings[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    TRY(text_append_char(out, '"'));
    for (size_t i = 0; i < text.length; i++) {
        char byte = text.data[i];
        const char *meaning = memchr(meanings, byte, sizeof meanings - 1);
        TRY(meaning               ? text_printf(out, "\\%c", letters[meaning - meanings])
            : (uint8_t)byte < ' ' ? text_printf(out, "\\u%04x", (unsigned)byte)
                                  : text_append_char(out, byte));
    }
    return text_append_char(out, '"');
}

/* Keys sort as UTF-16 does, where U+E000 to U+FFFF (lead bytes EE and EF) come after all else. */
static int by_utf16_key(const void *left, const void *right)
{
    KgSpan a = ((const Json *)left)->key, b = ((const Json *)right)->key;
    size_t shared = span_shared(a, b);
    if (shared == a.length || shared == b.length)
        return span_compare(a, b);
    int x = (uint8_t)a.data[shared], y = (uint8_t)b.data[shared];
    return (x >> 1 == 0xEE >> 1 ? x + 0x100 : x) - (y >> 1 == 0xEE >> 1 ? y + 0x100 : y);
}

static KgStatus write_value(const Writer *writer, const Json *value);

/* Items and members are each followed by a comma; the last one gives way to the bracket. */
static KgStatus write_item(void *state, const Json *item)
{
    const Writer *writer = state;
    TRY(write_value(writer, item));
    if (writer->out->length > INPUT_TERM_LIMIT)
        return JSON_FAULT(writer->input, KG_LIMIT, item->place, TERM_TOO_LONG);
    return text_append_char(writer->out, ',');
}

static KgStatus write_member(Writer *writer, const Json *member)
{
    TRY(write_string(member->key, writer->out));
    TRY(text_append_char(writer->out, ':'));
    return write_item(writer, member);
}

static KgStatus write_members(Writer *writer, const Json *object)
{
    size_t count = 0;
    for (const Json *member = object->first; member; member = member->next)
        count++;
    Json *members = malloc((count + 1) * sizeof *members);
    if (!members)
        return KG_NO_MEMORY;
    count = 0;
    for (const Json *member = object->first; member; member = member->next)
        members[count++] = *member;
    qsort(members, count, sizeof *members, by_utf16_key);
    KgStatus status = KG_OK;
    for (size_t i = 0; i < count && status == KG_OK; i++)
        status = write_member(writer, &members[i]);
    free(members);
    return status;
}

static KgStatus write_value(const Writer *writer, const Json *value)
{
    KgText *out = writer->out;
    if (value->kind == JSON_NUMBER)
        return write_number(writer, value);
    if (value->kind == JSON_STRING)
        return write_string(value->text, out);
    if (value->kind < JSON_ARRAY)
        return text_append_span(out, value->text);
    Writer inner = *writer;
    bool is_array = value->kind == JSON_ARRAY;
    TRY(text_append_char(out, is_array ? '[' : '{'));
    TRY(is_array ? json_each(writer->input, value, write_item, &inner)
                 : write_members(&inner, value));
    out->length -= value->first != NULL;
    return text_append_char(out, is_array ? ']' : '}');
}

KgStatus canonical_json(JsonInput *input, const Json *value, KgText *out)
{
    return write_value(&(Writer){input, out}, value);
}
