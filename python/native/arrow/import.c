/* Arrow's record batches as text. Arrow's buffers need not be aligned, so numbers are copied out.
 */
#include "import.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <time.h>

#define SECONDS_A_DAY 86400
#define LAST_YEAR 9999   /* that the reader of tables takes */
#define WHOLE_LIMIT 1e20 /* past all integers of 64 bits */
#define VIEW_BYTES 16
#define VIEW_INLINE_BYTES 12

typedef enum {
    LAYOUT_NULL,
    LAYOUT_BOOLEAN,
    LAYOUT_SIGNED,
    LAYOUT_UNSIGNED,
    LAYOUT_REAL,
    LAYOUT_DECIMAL,
    LAYOUT_STRING,
    LAYOUT_STRING_VIEW,
    LAYOUT_DATE,
    LAYOUT_TIMESTAMP,
    LAYOUT_UNKNOWN
} Layout;

typedef struct {
    Layout layout;
    size_t bytes; /* of a value, or of a string's offset */
    int digits;   /* after the point, in a decimal or a time's seconds */
    bool is_utc;
    bool is_node; /* so 2.0 is written as 2 */
} Format;

static Format parse_format(const char *text)
{
    static const struct {
        const char *text;
        Format format;
    } formats[] = {
        {"n", {.layout = LAYOUT_NULL}},         {"b", {.layout = LAYOUT_BOOLEAN}},
        {"c", {LAYOUT_SIGNED, .bytes = 1}},     {"s", {LAYOUT_SIGNED, .bytes = 2}},
        {"i", {LAYOUT_SIGNED, .bytes = 4}},     {"l", {LAYOUT_SIGNED, .bytes = 8}},
        {"C", {LAYOUT_UNSIGNED, .bytes = 1}},   {"S", {LAYOUT_UNSIGNED, .bytes = 2}},
        {"I", {LAYOUT_UNSIGNED, .bytes = 4}},   {"L", {LAYOUT_UNSIGNED, .bytes = 8}},
        {"f", {LAYOUT_REAL, .bytes = 4}},       {"g", {LAYOUT_REAL, .bytes = 8}},
        {"u", {LAYOUT_STRING, .bytes = 4}},     {"U", {LAYOUT_STRING, .bytes = 8}},
        {"vu", {.layout = LAYOUT_STRING_VIEW}}, {"tdD", {LAYOUT_DATE, .bytes = 4}},
        {"tdm", {LAYOUT_DATE, .bytes = 8}},
    };
    static const char units[] = "smun";
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(text, formats[i].text) == 0)
            return formats[i].format;
    if (strncmp(text, "ts", 2) == 0 && text[2] && strchr(units, text[2]) && text[3] == ':')
        return (Format){LAYOUT_TIMESTAMP, 8, 3 * (int)(strchr(units, text[2]) - units), text[4],
                        false};
    char *end = strncmp(text, "d:", 2) == 0 ? strchr(text, ',') : NULL;
    long scale = end ? strtol(end + 1, &end, 10) : -1;
    long bits = end && *end == ',' ? strtol(end + 1, NULL, 10) : 128;
    if (scale >= 0 && scale <= 38 && (bits == 32 || bits == 64 || bits == 128))
        return (Format){LAYOUT_DECIMAL, (size_t)bits / 8, (int)scale, false, false};
    return (Format){.layout = LAYOUT_UNKNOWN};
}

static const ArrowSchema *values_of(const ArrowSchema *column)
{
    return column->dictionary ? column->dictionary : column;
}

KgStatus arrow_check_schema(const ArrowSchema *schema, KgError *error)
{
    if (strcmp(schema->format, "+s") != 0)
        return fail(error, KG_UNSUPPORTED, "this Arrow stream is one column, not a table");
    for (int64_t i = 0; i < schema->n_children; i++) {
        const ArrowSchema *values = values_of(schema->children[i]);
        if (values->dictionary || parse_format(values->format).layout == LAYOUT_UNKNOWN)
            return fail(error, KG_UNSUPPORTED,
                        "column %" PRId64 " has Arrow's format '%.20s', but only strings, numbers, "
                        "booleans, dates and timestamps load; convert it or leave it out",
                        i + 1, values->format);
    }
    return KG_OK;
}

/* ---- One cell ---- */

static bool bit_at(const void *bits, int64_t index)
{
    return ((const uint8_t *)bits)[index / 8] >> index % 8 & 1;
}

static bool is_null(const ArrowArray *array, int64_t at)
{
    return array->n_buffers == 0 ||
           (array->null_count != 0 && array->buffers[0] && !bit_at(array->buffers[0], at));
}

#define READ(type, bytes) (*(type *)memcpy(&(type){0}, bytes, sizeof(type)))

static __int128_t integer_at(const ArrowArray *array, Format format, int64_t at)
{
    const char *bytes = (const char *)array->buffers[1] + (size_t)at * format.bytes;
    __int128_t value = format.bytes == 1   ? READ(int8_t, bytes)
                       : format.bytes == 2 ? READ(int16_t, bytes)
                       : format.bytes == 4 ? READ(int32_t, bytes)
                       : format.bytes == 8 ? READ(int64_t, bytes)
                                           : READ(__int128_t, bytes);
    bool wraps = format.layout == LAYOUT_UNSIGNED && value < 0;
    return wraps ? value + ((__int128_t)1 << 8 * format.bytes) : value;
}

static KgSpan string_at(const ArrowArray *array, Format format, int64_t at)
{
    if (format.layout == LAYOUT_STRING) {
        size_t start = (size_t)integer_at(array, format, at);
        size_t end = (size_t)integer_at(array, format, at + 1);
        return (KgSpan){end > start ? (const char *)array->buffers[2] + start : "", end - start};
    }
    /* A view is a length and the string; or a length, four bytes, a buffer and an offset in it. */
    const char *view = (const char *)array->buffers[1] + at * VIEW_BYTES;
    size_t length = READ(uint32_t, view);
    if (length <= VIEW_INLINE_BYTES)
        return (KgSpan){view + 4, length};
    const char *buffer = array->buffers[2 + READ(uint32_t, view + 8)];
    return (KgSpan){buffer + READ(uint32_t, view + 12), length};
}

static KgStatus append_decimal(__int128_t value, int scale, KgText *out)
{
    char digits[48], *end = digits + sizeof digits, *at = end;
    __uint128_t rest = value < 0 ? -(__uint128_t)value : (__uint128_t)value;
    for (int place = 0; rest || place <= scale; place++) {
        if (place == scale && scale)
            *--at = '.';
        __uint128_t tens = rest >> 64 ? rest / 10 : (uint64_t)rest / 10; /* the second is quicker */
        *--at = (char)('0' + (int)(rest - 10 * tens));
        rest = tens;
    }
    if (value < 0)
        *--at = '-';
    return text_append(out, at, (size_t)(end - at));
}

/* With the fewest digits that keep the value. NaN is how pandas marks a missing one. */
static KgStatus append_real(const ArrowArray *array, Format format, int64_t at, KgText *out)
{
    char text[40];
    const char *bytes = (const char *)array->buffers[1] + (size_t)at * format.bytes;
    bool is_single = format.bytes == sizeof(float);
    double value = is_single ? READ(float, bytes) : READ(double, bytes);
    if (isnan(value))
        return KG_OK;
    if (format.is_node && fabs(value) < WHOLE_LIMIT && value == (double)(__int128_t)value)
        return append_decimal((__int128_t)value, 0, out);
    for (int digits = is_single ? 6 : 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if ((is_single ? strtof(text, NULL) : strtod(text, NULL)) == value)
            break;
    }
    TRY(text_append(out, text, strlen(text)));
    return strpbrk(text, ".ei") ? KG_OK : text_append(out, ".0", 2);
}

static KgStatus append_time(int64_t value, Format format, KgText *out)
{
    char text[96];
    struct tm parts;
    int64_t unit = format.layout == LAYOUT_DATE && format.bytes == 8 ? 1000 : 1;
    for (int i = 0; i < format.digits; i++)
        unit *= 10;
    int64_t infinity = format.bytes == 4 ? INT32_MAX : INT64_MAX; /* as DuckDB writes it */
    if (value >= infinity || value <= -infinity)
        return KG_UNSUPPORTED;
    int64_t fraction = (value % unit + unit) % unit;
    time_t seconds = value / unit - (value % unit < 0);
    seconds *= format.layout == LAYOUT_DATE && format.bytes == 4 ? SECONDS_A_DAY : 1;
    if (!gmtime_r(&seconds, &parts) || labs(parts.tm_year + 1900L) > LAST_YEAR)
        return KG_UNSUPPORTED;
    long year = parts.tm_year + 1900L;
    int length = sprintf(text, "%s%04ld-%02d-%02d", year < 0 ? "-" : "", labs(year),
                         parts.tm_mon + 1, parts.tm_mday);
    if (format.layout == LAYOUT_TIMESTAMP) {
        length +=
            sprintf(text + length, "T%02d:%02d:%02d", parts.tm_hour, parts.tm_min, parts.tm_sec);
        if (fraction)
            length += sprintf(text + length, ".%0*" PRId64, format.digits, fraction);
        while (fraction && text[length - 1] == '0')
            length--;
    }
    TRY(text_append(out, text, (size_t)length));
    return text_append(out, "Z", format.is_utc);
}

static KgStatus append_quoted(KgSpan text, KgText *out)
{
    TRY(text_append(out, "\"", 1));
    for (const char *quote; (quote = memchr(text.data, '"', text.length));) {
        size_t length = (size_t)(quote + 1 - text.data);
        TRY(text_append(out, text.data, length));
        TRY(text_append(out, "\"", 1));
        text = (KgSpan){quote + 1, text.length - length};
    }
    TRY(text_append(out, text.data, text.length));
    return text_append(out, "\"", 1);
}

static KgStatus append_bare(KgSpan text, KgText *out)
{
    for (size_t i = 0; i < text.length; i++)
        if ((unsigned char)text.data[i] < ' ')
            return KG_BAD_INPUT;
    return text_append(out, text.data, text.length);
}

static KgStatus append_exact(__int128_t value, Format format, KgText *out)
{
    __int128_t unit = 1;
    for (int i = 0; format.is_node && i < format.digits; i++)
        unit *= 10;
    return unit > 1 && value % unit == 0 ? append_decimal(value / unit, 0, out)
                                         : append_decimal(value, format.digits, out);
}

static KgStatus append_cell(const ArrowArray *array, Format format, int64_t at, bool as_lines,
                            KgText *out)
{
    if (format.layout == LAYOUT_NULL || is_null(array, at))
        return KG_OK;
    switch (format.layout) {
    case LAYOUT_BOOLEAN:
        return bit_at(array->buffers[1], at) ? text_append(out, "true", 4)
                                             : text_append(out, "false", 5);
    case LAYOUT_REAL:
        return append_real(array, format, at, out);
    case LAYOUT_STRING:
    case LAYOUT_STRING_VIEW:
        return (as_lines ? append_bare : append_quoted)(string_at(array, format, at), out);
    case LAYOUT_DATE:
    case LAYOUT_TIMESTAMP:
        return append_time((int64_t)integer_at(array, format, at), format, out);
    default:
        return append_exact(integer_at(array, format, at), format, out);
    }
}

/* ---- Rows ---- */

typedef struct {
    Format indices, values;
} ColumnFormat;

static KgStatus append_column_cell(const ArrowArray *array, ColumnFormat format, int64_t row,
                                   bool as_lines, KgText *out)
{
    int64_t at = array->offset + row;
    if (!array->dictionary)
        return append_cell(array, format.values, at, as_lines, out);
    if (is_null(array, at))
        return KG_OK;
    int64_t index = (int64_t)integer_at(array, format.indices, at);
    if (index < 0 || index >= array->dictionary->length)
        return KG_BAD_INPUT;
    return append_cell(array->dictionary, format.values, array->dictionary->offset + index,
                       as_lines, out);
}

static KgStatus append_batch(const ArrowArray *batch, const ColumnFormat *formats, bool as_lines,
                             KgText *out, KgError *error)
{
    for (int64_t row = batch->offset; row < batch->offset + batch->length; row++)
        for (int64_t i = 0; i < batch->n_children; i++) {
            KgStatus status =
                append_column_cell(batch->children[i], formats[i], row, as_lines, out);
            if (status == KG_UNSUPPORTED)
                return fail(error, KG_BAD_INPUT,
                            "column %" PRId64 " has a date or time that is infinite, or whose year "
                            "has over four digits; make it null, or cast the column to strings",
                            i + 1);
            if (status == KG_BAD_INPUT)
                return fail(error, status,
                            "column %" PRId64 " has a value that is out of range, or a term with "
                            "a control character",
                            i + 1);
            TRY(status);
            TRY(text_append(out, i + 1 == batch->n_children ? "\n" : as_lines ? "\t" : ",", 1));
        }
    return KG_OK;
}

KgStatus arrow_append_rows(const ArrowSchema *schema, const ArrowArray *batch, bool as_lines,
                           const char *nodes, KgText *out, KgError *error)
{
    if (batch->n_children != schema->n_children)
        return fail(error, KG_BAD_INPUT, "a batch of the Arrow stream does not fit its schema");
    ColumnFormat *formats = calloc((size_t)schema->n_children + 1, sizeof *formats);
    locale_t plain = newlocale(LC_ALL_MASK, "C", NULL); /* the program's may have a decimal comma */
    KgStatus status = KG_NO_MEMORY;
    if (formats && plain) {
        for (int64_t i = 0; i < schema->n_children; i++) {
            formats[i] = (ColumnFormat){parse_format(schema->children[i]->format),
                                        parse_format(values_of(schema->children[i])->format)};
            formats[i].values.is_node = nodes[i];
        }
        locale_t before = uselocale(plain);
        status = append_batch(batch, formats, as_lines, out, error);
        uselocale(before);
    }
    if (plain)
        freelocale(plain);
    free(formats);
    return status;
}
