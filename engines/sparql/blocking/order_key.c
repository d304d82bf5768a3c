/* A key is a byte for the value's family, and then:
 *
 *   number           its nearest double, and its side of that (see put_exact); NaN comes first
 *   boolean          0 or 1
 *   date or time     seconds and nanoseconds
 *   duration         its length with months of average length, and its months
 *   any other        its text, with 0xFF after each NUL; a NUL; its language or datatype; a NUL */
#include "engines/sparql/blocking/order_key.h"

#include "engines/sparql/blocking/records.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#define SIGN_BIT ((uint64_t)1 << 63)
#define MOST_FIXED_BYTES 56 /* in the key of anything but a text */

/* Strings sort together whether or not they have a language, and so do dates and dateTimes. */
static ValueKind family_of(ValueKind kind)
{
    return kind == VALUE_TAGGED ? VALUE_STRING : kind == VALUE_DATE ? VALUE_DATE_TIME : kind;
}

/* These write where there is room already. */
static void put_byte(KgText *key, int byte)
{
    key->data[key->length++] = (char)byte;
}

static void put_word(KgText *key, uint64_t number)
{
    uint64_t word = key_word(number);
    memcpy(key->data + key->length, &word, sizeof word);
    key->length += sizeof word;
}

static void put_digits(KgText *key, Digits digits)
{
    put_word(key, (uint64_t)(digits >> 64) ^ SIGN_BIT);
    put_word(key, (uint64_t)digits);
}

static void put_real(KgText *key, double real, Order side)
{
    uint64_t bits;
    real += 0.0; /* turns -0 into 0 */
    memcpy(&bits, &real, sizeof bits);
    put_byte(key, VALUE_NUMBER);
    put_word(key, isnan(real) ? 0 : bits & SIGN_BIT ? ~bits : bits | SIGN_BIT);
    put_byte(key, side + 1);
}

/* Many decimals have the same nearest double, and one of them counts as equal to it: the one of at
 * most 15 significant digits if there is one, so that 0.1 ties with 0.1e0, and else its exact
 * value. The others lie on either side of that, and their keys go on with all their digits. */
static void put_exact(KgText *key, Number number)
{
    Order side;
    double real = number_nearest(number, &side);
    Digits unit = number_power(GREATER(number_length(number.digits) - DBL_DIG, 0));
    Number brief = number;
    brief.digits = (number.digits + (number.digits < 0 ? -unit : unit) / 2) / unit * unit;
    if (number_real(brief) == real)
        side = ORDER_OF(number.digits, brief.digits);
    put_real(key, real, side);
    if (side == ORDER_EQUAL)
        return;
    Digits whole = number.digits / number_power(number.scale);
    put_digits(key, whole);
    put_digits(key, (number.digits - whole * number_power(number.scale)) *
                        number_power(NUMBER_MOST_DIGITS - number.scale));
}

static void put_instant(KgText *key, ValueKind family, int64_t seconds, uint32_t nanosecond)
{
    put_byte(key, (int)family);
    put_word(key, (uint64_t)seconds ^ SIGN_BIT);
    put_word(key, (uint64_t)nanosecond << 32);
    key->length -= sizeof nanosecond;
}

static void put_duration(KgText *key, Duration duration)
{
    put_byte(key, VALUE_DURATION);
    put_digits(key, duration_average(&duration));
    put_word(key, (uint64_t)duration.months ^ SIGN_BIT);
}

static KgStatus put_text(KgText *key, const Value *value)
{
    put_byte(key, (int)family_of(value->kind));
    KgSpan rest = value->text;
    for (const char *nul; rest.length && (nul = memchr(rest.data, '\0', rest.length));) {
        size_t through = (size_t)(nul - rest.data) + 1;
        TRY(text_append(key, rest.data, through));
        TRY(text_append_char(key, '\xFF'));
        rest = span_cut(rest, through, rest.length);
    }
    TRY(text_reserve(key, rest.length + value->tag.length + 2 + sizeof(uint64_t)));
    TRY(text_append_span(key, rest));
    put_byte(key, 0);
    TRY(text_append_span(key, value->tag));
    put_byte(key, 0);
    return KG_OK;
}

static KgStatus put_value(KgText *key, const Value *value)
{
    if (value->kind == VALUE_NUMBER && value->number.type <= NUMBER_DECIMAL) {
        put_exact(key, value->number);
    } else if (value->kind == VALUE_NUMBER) {
        put_real(key, value->number.real, ORDER_EQUAL);
    } else if (value->kind == VALUE_BOOLEAN) {
        put_byte(key, VALUE_BOOLEAN);
        put_byte(key, value->truth);
    } else if (value_is_time(value)) {
        put_instant(key, family_of(value->kind), date_time_seconds(&value->date_time),
                    value->date_time.nanosecond);
    } else if (value->kind == VALUE_DURATION) {
        put_duration(key, value->duration);
    } else {
        return put_text(key, value);
    }
    return KG_OK;
}

/* Turns over the bytes from `start` on, and up to seven more, for which there is room. */
static void invert(KgText *key, size_t start)
{
    for (char *at = key->data + start, *end = key->data + key->length; at < end;
         at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        word = ~word;
        memcpy(at, &word, sizeof word);
    }
}

KgStatus order_key_append(CellReader *reader, Cell cell, bool descending, KgText *key)
{
    size_t start = key->length;
    TRY(text_reserve(key, MOST_FIXED_BYTES));
    if (cell_is_number(cell) &&
        (!cell_is_exact(cell) ||
         imaxabs(cell_digits(cell)) < (int64_t)text_powers_of_ten[DBL_DIG])) {
        put_real(key, cell_real(cell), ORDER_EQUAL);
    } else if (cell_is_time(cell)) {
        put_instant(key, VALUE_DATE_TIME, cell_seconds(cell), cell_nanosecond(cell));
    } else if (cell_is_duration(cell)) {
        put_duration(key, cell_duration(cell));
    } else {
        Value value;
        TRY(cell_view(reader, cell, reader_scratch(reader), &value));
        TRY(put_value(key, &value));
    }
    if (descending)
        invert(key, start);
    return KG_OK;
}

KgStatus order_key_append_id(Cell cell, ValueKind kind, bool descending, KgText *key)
{
    TRY(text_reserve(key, MOST_FIXED_BYTES));
    uint64_t word = (uint64_t)family_of(kind) << 56 | (cell & CELL_PAYLOAD) << 16;
    put_word(key, descending ? ~word : word);
    key->length -= 2; /* an ID has five bytes */
    return KG_OK;
}
