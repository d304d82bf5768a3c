/* From the text of a number, a boolean or a time to its value. */
#include "store/term/literal.h"

#include "store/term/calendar.h"
#include "store/term/real.h"
#include "store/term/term.h"

#include <assert.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define MOST_YEAR 99999
#define XSD(name)                                                                                  \
    {                                                                                              \
        XSD_NAMESPACE name, sizeof XSD_NAMESPACE name - 1                                          \
    }

static const struct {
    KgSpan iri;
    int64_t least, most; /* of an integer */
} datatypes[KG_FIXED_SUFFIXES] = {
    [KG_SUFFIX_NONE] = {.iri = {"", 0}},
    [KG_XSD_INTEGER] = {XSD("integer"), INT64_MIN, INT64_MAX},
    [KG_XSD_LONG] = {XSD("long"), INT64_MIN, INT64_MAX},
    [KG_XSD_INT] = {XSD("int"), INT32_MIN, INT32_MAX},
    [KG_XSD_SHORT] = {XSD("short"), INT16_MIN, INT16_MAX},
    [KG_XSD_BYTE] = {XSD("byte"), INT8_MIN, INT8_MAX},
    [KG_XSD_NON_NEGATIVE_INTEGER] = {XSD("nonNegativeInteger"), 0, INT64_MAX},
    [KG_XSD_POSITIVE_INTEGER] = {XSD("positiveInteger"), 1, INT64_MAX},
    [KG_XSD_NON_POSITIVE_INTEGER] = {XSD("nonPositiveInteger"), INT64_MIN, 0},
    [KG_XSD_NEGATIVE_INTEGER] = {XSD("negativeInteger"), INT64_MIN, -1},
    [KG_XSD_UNSIGNED_LONG] = {XSD("unsignedLong"), 0, INT64_MAX},
    [KG_XSD_UNSIGNED_INT] = {XSD("unsignedInt"), 0, UINT32_MAX},
    [KG_XSD_UNSIGNED_SHORT] = {XSD("unsignedShort"), 0, UINT16_MAX},
    [KG_XSD_UNSIGNED_BYTE] = {XSD("unsignedByte"), 0, UINT8_MAX},
    [KG_XSD_DECIMAL] = {XSD("decimal"), INT64_MIN, INT64_MAX},
    [KG_XSD_FLOAT] = {.iri = XSD("float")},
    [KG_XSD_DOUBLE] = {.iri = XSD("double")},
    [KG_XSD_BOOLEAN] = {.iri = XSD("boolean")},
    [KG_XSD_DATE_TIME] = {.iri = XSD("dateTime")},
    [KG_XSD_DATE_TIME_STAMP] = {.iri = XSD("dateTimeStamp")},
    [KG_XSD_DATE] = {.iri = XSD("date")},
    [KG_XSD_G_YEAR_MONTH] = {.iri = XSD("gYearMonth")},
    [KG_XSD_G_YEAR] = {.iri = XSD("gYear")},
};

KgSuffix literal_datatype_code(KgSpan datatype)
{
    size_t name = sizeof XSD_NAMESPACE - 1;
    for (KgSuffix code = KG_XSD_INTEGER; code < KG_FIXED_SUFFIXES; code++) {
        KgSpan iri = datatypes[code].iri;
        if (iri.length == datatype.length && iri.data[name + 1] == datatype.data[name + 1] &&
            span_equal(iri, datatype))
            return code;
    }
    return KG_SUFFIX_NONE;
}

KgSpan literal_datatype(KgSuffix code)
{
    assert(code < KG_FIXED_SUFFIXES);
    return datatypes[code].iri;
}

size_t literal_numeral_length(KgSpan text, bool point)
{
    size_t at = text.length && (text.data[0] == '+' || text.data[0] == '-'), digits = 0;
    for (; at < text.length; at++) {
        if (text.data[at] >= '0' && text.data[at] <= '9')
            digits++;
        else if (text.data[at] == '.' && point)
            point = false;
        else
            break;
    }
    return digits ? at : 0;
}

bool literal_is_numeral(KgSpan text, bool point)
{
    return text.length > 0 && literal_numeral_length(text, point) == text.length;
}

static bool parse_exact(KgSpan text, KgValue *value)
{
    if (!literal_is_numeral(text, value->kind == KG_VALUE_DECIMAL))
        return false;
    int sign = text.data[0] == '-' ? -1 : 1;
    bool fraction = false;
    for (size_t at = 0; at < text.length; at++) {
        fraction |= text.data[at] == '.';
        if (text.data[at] < '0')
            continue;
        value->scale += fraction;
        if (value->scale > KG_MOST_SCALE ||
            __builtin_mul_overflow(value->integer, 10, &value->integer) ||
            __builtin_add_overflow(value->integer, sign * (text.data[at] - '0'), &value->integer))
            return false;
    }
    return value->integer >= datatypes[value->suffix].least &&
           value->integer <= datatypes[value->suffix].most;
}

static bool parse_real(KgSpan text, KgValue *value)
{
    size_t length = literal_numeral_length(text, true);
    if (length && length < text.length && (text.data[length] | 0x20) == 'e') {
        size_t exponent = literal_numeral_length(span_cut(text, length + 1, text.length), false);
        length += exponent ? 1 + exponent : 0;
    }
    if (length && length == text.length)
        value->real = value->kind == KG_VALUE_FLOAT ? real_parse_float(text.data, NULL)
                                                    : real_parse(text.data, NULL);
    else if (span_equal(text, SPAN("INF")) || span_equal(text, SPAN("+INF")))
        value->real = INFINITY;
    else if (span_equal(text, SPAN("-INF")))
        value->real = -INFINITY;
    else if (span_equal(text, SPAN("NaN")))
        value->integer = 0x7FF8000000000000; /* the same bits on every machine */
    else
        return false;
    return true;
}

static bool parse_boolean(KgSpan text, KgValue *value)
{
    value->integer = span_equal(text, SPAN("true")) || span_equal(text, SPAN("1"));
    return value->integer || span_equal(text, SPAN("false")) || span_equal(text, SPAN("0"));
}

static bool parse_time(KgSpan text, KgValue *value)
{
    CalendarTime time;
    if (!calendar_parse(text, (KgSuffix)value->suffix, &time) || time.year > MOST_YEAR ||
        time.year < -MOST_YEAR || time.nanosecond % 1000 || time.cut)
        return false;
    value->integer = calendar_seconds(&time) * 1000000 + time.nanosecond / 1000;
    value->zone = time.zone;
    return true;
}

KgValue literal_parse(KgSpan text, KgSuffix code)
{
    assert(code < KG_FIXED_SUFFIXES);
    KgValueKind kind = literal_kind(code);
    KgValue value = {.suffix = code, .kind = (uint8_t)kind};
    bool parsed = kind <= KG_VALUE_DECIMAL   ? parse_exact(text, &value)
                  : kind <= KG_VALUE_DOUBLE  ? parse_real(text, &value)
                  : kind == KG_VALUE_BOOLEAN ? parse_boolean(text, &value)
                                             : kind == KG_VALUE_STRING || parse_time(text, &value);
    return parsed ? value : (KgValue){.suffix = code, .kind = KG_VALUE_OTHER};
}

double literal_real(KgValue number)
{
    if (number.kind >= KG_VALUE_FLOAT)
        return number.real;
    /* One division of two doubles that are both exact rounds correctly. */
    int64_t exact = (int64_t)1 << 53;
    if (number.scale == 0 || (number.integer > -exact && number.integer < exact))
        return (double)number.integer / (double)text_powers_of_ten[number.scale];
    char text[32];
    snprintf(text, sizeof text, "%" PRId64 "e-%d", number.integer, number.scale);
    return real_parse(text, NULL);
}

int literal_compare(KgValue a, KgValue b)
{
    unsigned kind = a.kind > b.kind ? a.kind : b.kind;
    if (kind == KG_VALUE_FLOAT || kind == KG_VALUE_DOUBLE) {
        double x = literal_real(a), y = literal_real(b);
        if (kind == KG_VALUE_FLOAT) {
            x = (float)x;
            y = (float)y;
        }
        return isunordered(x, y) ? LITERAL_UNORDERED : (x > y) - (x < y);
    }
    __int128 x = (__int128)a.integer * (int64_t)text_powers_of_ten[b.scale];
    __int128 y = (__int128)b.integer * (int64_t)text_powers_of_ten[a.scale];
    return (x > y) - (x < y);
}
