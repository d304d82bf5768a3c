/* What a cell's text looks like, and the literal that it stands for. */
#include "loader/input/table/values.h"

#include "loader/input/formats.h"
#include "loader/input/lines/terms.h"
#include "store/base/utf8.h"
#include "store/term/iri.h"

#include <assert.h>
#include <stdio.h>

#define XSD(name) SPAN(XSD_NAMESPACE name)
#define KGTK_DAY_PRECISION 11

static bool is_digit(char byte)
{
    return byte >= '0' && byte <= '9';
}

static KgSpan after(KgSpan text, size_t count)
{
    return span_cut(text, count, text.length);
}

/* Passes `pattern`, in which 9 stands for any digit, if `*text` starts with it. */
static bool take(KgSpan *text, const char *pattern)
{
    size_t length = strlen(pattern);
    for (size_t i = 0; i < length; i++)
        if (i == text->length ||
            (pattern[i] == '9' ? !is_digit(text->data[i]) : text->data[i] != pattern[i]))
            return false;
    *text = after(*text, length);
    return true;
}

static unsigned two_digits(const char *at)
{
    return (unsigned)((at[0] - '0') * 10 + at[1] - '0');
}

/* The parts of a date or time as they are written; an absent one is empty. */
typedef struct {
    KgSpan day, minute, seconds, zone;
} DateParts;

static KgSpan passed(KgSpan start, KgSpan rest)
{
    return span_cut(start, 0, start.length - rest.length);
}

static bool split_time(KgSpan text, DateParts *parts)
{
    KgSpan rest = text;
    if (!take(&rest, "99:99") || two_digits(text.data) > 24 || two_digits(text.data + 3) > 59)
        return false;
    parts->minute = passed(text, rest);
    text = rest;
    if (take(&rest, ":99") && take(&rest, ".9"))
        while (take(&rest, "9"))
            continue;
    parts->seconds = passed(text, rest);
    text = rest;
    if (take(&rest, " UTC") || take(&rest, "Z")) {
        parts->zone = SPAN("Z");
    } else if (take(&rest, "+99") || take(&rest, "-99")) {
        (void)(take(&rest, ":99") || take(&rest, "99"));
        parts->zone = passed(text, rest);
    }
    /* Neo4j adds the zone's name, as in +01:00[Europe/Berlin]. */
    return rest.length == 0 || (parts->zone.length && *rest.data == '[');
}

static bool split_date(KgSpan text, DateParts *parts)
{
    KgSpan rest = text;
    *parts = (DateParts){0};
    (void)take(&rest, "-");
    if (!take(&rest, "9999-99-99"))
        return false;
    unsigned month = two_digits(rest.data - 5), day = two_digits(rest.data - 2);
    parts->day = passed(text, rest);
    return month >= 1 && month <= 12 && day >= 1 && day <= 31 &&
           (rest.length == 0 ||
            ((take(&rest, "T") || take(&rest, " ")) && split_time(rest, parts)));
}

static KgStatus append_date(const DateParts *parts, KgText *label)
{
    KgSpan zone = parts->zone;
    TRY(text_append_char(label, '"'));
    TRY(text_append_span(label, parts->day));
    if (parts->minute.length) {
        TRY(text_append_string(label, parts->day.length ? "T" : ""));
        TRY(text_append_span(label, parts->minute));
        TRY(text_append_span(label, parts->seconds.length ? parts->seconds : SPAN(":00")));
    }
    if (zone.length > 1)
        TRY(text_printf(label, "%.3s:%.2s", zone.data,
                        zone.length > 3 ? zone.data + zone.length - 2 : "00"));
    else
        TRY(text_append_span(label, zone));
    TRY(text_append_char(label, '"'));
    return term_append_suffix(label, SPAN(""),
                              !parts->minute.length ? XSD("date")
                              : parts->day.length   ? XSD("dateTime")
                                                    : XSD("time"));
}

bool value_is_number(KgSpan text)
{
    KgSpan datatype;
    return text.length && *text.data <= '9' && terms_bare_length(text, &datatype) == text.length;
}

bool value_is_local(KgSpan text)
{
    size_t commas = 0, others = 0;
    for (size_t i = *text.data == '-'; i < text.length; i++) {
        commas += text.data[i] == ',';
        others += text.data[i] == '.' || text.data[i] == '/';
        if (!is_digit(text.data[i]) && !strchr(",./", text.data[i]))
            return false;
    }
    return commas > 0 || (others == 2 && text.length >= 8);
}

bool value_is_curie(KgSpan text)
{
    const char *colon = memchr(text.data, ':', text.length);
    KgSpan prefix = span_cut(text, 0, colon ? (size_t)(colon - text.data) : 0);
    return prefix.length && prefix.length + 1 < text.length && term_is_prefix_name(prefix) &&
           !memchr(text.data, ' ', text.length);
}

static bool is_one_of(KgSpan text, const char *const *words)
{
    while (*words && !word_equal(text, *words))
        words++;
    return *words != NULL;
}

/* Much of the world writes 0,5. */
static bool has_decimal_comma(KgSpan text)
{
    const char *comma = memchr(text.data, ',', text.length);
    size_t at = comma ? (size_t)(comma - text.data) : 0;
    return comma && value_is_number(span_cut(text, 0, at)) && value_is_number(after(text, at + 1));
}

CellShape shape_of(KgSpan text)
{
    static const char *const missing[] = {"", "na", "n/a", "nan", "null", "none", "\\n", "-", NULL};
    DateParts parts;
    if (value_is_number(text)) {
        size_t digits = *text.data == '-' || *text.data == '+';
        while (digits < text.length && is_digit(text.data[digits]))
            digits++;
        return digits < text.length                   ? SHAPE_FRACTION
               : *text.data == '0' && text.length > 1 ? SHAPE_DIGITS
                                                      : SHAPE_INTEGER;
    }
    if (text.length <= 4 && is_one_of(text, missing))
        return SHAPE_MISSING;
    if (word_equal(text, "true") || word_equal(text, "false"))
        return SHAPE_BOOLEAN;
    if (span_ends(text, SPAN("}")) && *text.data == '{' && strchr("}'\"", text.data[1]))
        return SHAPE_DICTIONARY;
    if (*text.data > '9')
        return SHAPE_TEXT;
    return split_date(text, &parts)  ? SHAPE_DATE
           : has_decimal_comma(text) ? SHAPE_FRACTION
                                     : SHAPE_TEXT;
}

bool value_type_named(KgSpan name, ValueType *type)
{
    static const char *const names[][7] = {
        [VALUE_STRING] = {"string", "char", "point"},
        [VALUE_INTEGER] = {"int", "integer", "long", "short", "byte"},
        [VALUE_DOUBLE] = {"double", "float"},
        [VALUE_BOOLEAN] = {"boolean", "bool"},
        [VALUE_DATE] = {"date", "datetime", "localdatetime"},
        [VALUE_TIME] = {"time", "localtime"},
        [VALUE_DURATION] = {"duration"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (is_one_of(name, names[i])) {
            *type = (ValueType)i;
            return true;
        }
    return false;
}

const char *value_type_word(ValueType type)
{
    static const char *const words[] = {[VALUE_STRING] = "text",
                                        [VALUE_NODE] = "node",
                                        [VALUE_NUMBER] = "number",
                                        [VALUE_INTEGER] = "integer",
                                        [VALUE_DOUBLE] = "number",
                                        [VALUE_BOOLEAN] = "boolean",
                                        [VALUE_DATE] = "date",
                                        [VALUE_TIME] = "time",
                                        [VALUE_DURATION] = "duration",
                                        [VALUE_KGTK] = "KGTK value",
                                        [VALUE_DICTIONARY] = "dictionary"};
    return words[type];
}

static KgStatus append_typed(KgSpan text, KgSpan datatype, KgText *label)
{
    return term_append_literal(label, text, SPAN(""), datatype);
}

static KgStatus append_number(KgSpan text, KgText *label)
{
    KgSpan datatype;
    if (!value_is_number(text) || shape_of(text) == SHAPE_DIGITS)
        return KG_BAD_INPUT;
    (void)terms_bare_length(text, &datatype);
    return append_typed(text, datatype, label);
}

static KgStatus append_integer(KgSpan text, KgText *label)
{
    /* pandas writes the integers of a column with gaps as 36.0. */
    text.length -= span_ends(text, SPAN(".0")) ? 2 : 0;
    CellShape shape = shape_of(text);
    return shape == SHAPE_INTEGER || shape == SHAPE_DIGITS
               ? append_typed(text, XSD("integer"), label)
               : KG_BAD_INPUT;
}

static KgStatus append_double(KgSpan text, KgText *label)
{
    if (is_one_of(text, (const char *[]){"inf", "+inf", "infinity", "+infinity", NULL}))
        text = SPAN("INF");
    else if (is_one_of(text, (const char *[]){"-inf", "-infinity", NULL}))
        text = SPAN("-INF");
    else if (word_equal(text, "nan"))
        text = SPAN("NaN");
    else if (!value_is_number(text))
        return KG_BAD_INPUT;
    return append_typed(text, XSD("double"), label);
}

static KgStatus append_boolean(KgSpan text, KgText *label)
{
    bool truth = is_one_of(text, (const char *[]){"true", "1", NULL});
    if (!truth && !is_one_of(text, (const char *[]){"false", "0", NULL}))
        return KG_BAD_INPUT;
    return append_typed(truth ? SPAN("true") : SPAN("false"), XSD("boolean"), label);
}

/* A string of KGTK or Python, without its quotes. A backslash that starts no escape is kept, but
 * for KGTK's \|. */
static KgStatus append_escaped(KgSpan text, KgSpan language, KgText *label)
{
    TRY(text_append_char(label, '"'));
    for (const char *slash; (slash = memchr(text.data, '\\', text.length));) {
        uint32_t code;
        char bytes[4];
        TRY(term_escape(span_cut(text, 0, (size_t)(slash - text.data)), label));
        text = after(text, (size_t)(slash - text.data));
        size_t step = term_read_escape(text, &code);
        if (step == 0) {
            step = span_starts(text, SPAN("\\|")) ? 2 : 1;
            code = (uint8_t)text.data[step - 1];
        }
        TRY(term_escape((KgSpan){bytes, utf8_encode(code, bytes)}, label));
        text = after(text, step);
    }
    TRY(term_escape(text, label));
    TRY(text_append_char(label, '"'));
    return term_append_suffix(label, language, SPAN(""));
}

/* ^1960-00-00T00:00:00Z/9 is known to the year. It becomes the year's first instant, so that all
 * dates compare, with a zero after the seconds for each step of precision below the day, so that it
 * stays another term than the 1st of January: 1960-01-01T00:00:00.00Z. */
static KgStatus append_kgtk_date(KgSpan text, KgText *label)
{
    char written[64], seconds[32];
    uint64_t precision = KGTK_DAY_PRECISION;
    const char *slash = memchr(text.data, '/', text.length);
    size_t length = slash ? (size_t)(slash - text.data) : text.length;
    if (length >= sizeof written || (slash && !span_to_number(after(text, length + 1), &precision)))
        return KG_BAD_INPUT;
    memcpy(written, text.data, length);
    KgSpan date = after((KgSpan){written, length}, length && *written == '+');
    size_t year_end = (size_t)(date.data - written) + (length && *written == '-') + 4;
    for (size_t at = year_end; at <= year_end + 3 && at + 3 <= length; at += 3)
        if (memcmp(written + at, "-00", 3) == 0)
            written[at + 2] = '1';
    DateParts parts;
    if (!split_date(date, &parts))
        return KG_BAD_INPUT;
    if (precision < KGTK_DAY_PRECISION && parts.seconds.length == 3) {
        snprintf(seconds, sizeof seconds, "%.3s.%0*d", parts.seconds.data,
                 (int)(KGTK_DAY_PRECISION - precision), 0);
        parts.seconds = span_of(seconds);
    }
    return append_date(&parts, label);
}

bool value_is_kgtk_literal(KgSpan text)
{
    KgSpan unsigned_text = after(text, text.length && (*text.data == '+' || *text.data == '-'));
    (void)take(&unsigned_text, ".");
    return (text.length > 1 && *text.data && strchr("\"'^@", *text.data)) ||
           take(&unsigned_text, "9") || span_equal(text, SPAN("True")) ||
           span_equal(text, SPAN("False"));
}

static KgStatus append_kgtk_typed(KgSpan text, KgText *label)
{
    const char *mark = memrchr(text.data, '@', text.length);
    size_t at = mark ? (size_t)(mark - text.data) : 0;
    if (*text.data == '"' && span_ends(text, SPAN("\"")))
        return append_escaped(span_cut(text, 1, text.length - 1), SPAN(""), label);
    if (*text.data == '\'' && at >= 2 && text.data[at - 1] == '\'')
        return append_escaped(span_cut(text, 1, at - 1), after(text, at + 1), label);
    if (*text.data == '^')
        return append_kgtk_date(after(text, 1), label);
    return *text.data == 'T' || *text.data == 'F' ? append_boolean(text, label)
                                                  : append_number(text, label);
}

/* Coordinates and quantities with a unit have no type in XSD, and stay text as they are written. */
static KgStatus append_kgtk(KgSpan text, KgText *label)
{
    size_t start = label->length;
    if (!value_is_kgtk_literal(text))
        return KG_BAD_INPUT;
    KgStatus status = append_kgtk_typed(text, label);
    if (status != KG_BAD_INPUT)
        return status;
    text_truncate(label, start);
    return append_typed(text, SPAN(""), label);
}

KgStatus value_append(ValueType type, KgSpan text, KgText *label)
{
    DateParts parts = {0};
    assert(type != VALUE_NODE);
    switch (type) {
    case VALUE_NUMBER:
        return append_number(text, label);
    case VALUE_INTEGER:
        return append_integer(text, label);
    case VALUE_DOUBLE:
        return append_double(text, label);
    case VALUE_BOOLEAN:
        return append_boolean(text, label);
    case VALUE_DATE:
        return split_date(text, &parts) ? append_date(&parts, label) : KG_BAD_INPUT;
    case VALUE_TIME:
        return split_time(text, &parts) ? append_date(&parts, label) : KG_BAD_INPUT;
    case VALUE_DURATION:
        return span_starts(text, SPAN("P")) || span_starts(text, SPAN("-P"))
                   ? append_typed(text, XSD("duration"), label)
                   : KG_BAD_INPUT;
    case VALUE_KGTK:
        return append_kgtk(text, label);
    default:
        return append_typed(text, SPAN(""), label);
    }
}

static KgSpan without_spaces(KgSpan text)
{
    text = format_skip_space(text);
    while (span_ends(text, SPAN(" ")))
        text.length--;
    return text;
}

/* Where `stop` first stands outside escapes, brackets and a string that opens an item. */
static size_t find_unprotected(KgSpan text, char stop)
{
    char quote = '\0';
    size_t depth = 0, at = 0;
    for (; at < text.length; at++) {
        char byte = text.data[at];
        if (byte == '\\')
            at++;
        else if (quote)
            quote = (char)(byte == quote ? '\0' : quote);
        else if (byte == stop && depth == 0)
            break;
        else if ((byte == '"' || byte == '\'') && (at == 0 || depth))
            quote = byte;
        else if (byte == '[' || byte == '(' || byte == '{')
            depth++;
        else if (depth && (byte == ']' || byte == ')' || byte == '}'))
            depth--;
    }
    return LESSER(at, text.length);
}

KgSpan value_next_item(KgSpan *list, char separator, ValueType type)
{
    KgSpan text = *list;
    const char *found = separator ? memchr(text.data, separator, text.length) : NULL;
    size_t end = !found               ? text.length
                 : type == VALUE_KGTK ? find_unprotected(text, separator)
                                      : (size_t)(found - text.data);
    *list = after(text, LESSER(end + 1, text.length));
    return separator ? without_spaces(span_cut(text, 0, end)) : text;
}

static bool is_string(KgSpan text)
{
    return text.length >= 2 && (*text.data == '\'' || *text.data == '"') &&
           text.data[text.length - 1] == *text.data;
}

bool value_next_entry(KgSpan *entries, KgSpan *key, KgSpan *value)
{
    KgSpan rest = *entries = without_spaces(*entries);
    size_t colon = find_unprotected(rest, ':');
    *key = without_spaces(span_cut(rest, 0, colon));
    if (colon == rest.length || key->length == 0 || (is_string(*key) && key->length == 2))
        return false;
    if (is_string(*key))
        *key = span_cut(*key, 1, key->length - 1);
    rest = without_spaces(after(rest, colon + 1));
    size_t comma = find_unprotected(rest, ',');
    *value = without_spaces(span_cut(rest, 0, comma));
    *entries = after(rest, LESSER(comma + 1, rest.length));
    return true;
}

KgStatus value_append_entry(KgSpan value, KgText *label)
{
    if (is_string(value))
        return append_escaped(span_cut(value, 1, value.length - 1), SPAN(""), label);
    if (shape_of(value) == SHAPE_BOOLEAN)
        return append_boolean(value, label);
    KgStatus status = append_number(value, label);
    return status == KG_BAD_INPUT ? append_typed(value, SPAN(""), label) : status;
}
