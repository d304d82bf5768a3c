/* XML Schema's numbers: exact ones as scaled 128-bit integers, the others as doubles. */
#include "engines/sparql/value/number.h"

#include "store/base/memory.h"
#include "store/term/literal.h"
#include "store/term/real.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_DIGITS NUMBER_MOST_DIGITS
#define QUOTIENT_DIGITS 24

/* Digits stay below this, so that ten times as much still fits. */
#define DIGITS_LIMIT ((Digits)1000000000000000000 * 1000000000000000000 * 10)

static Digits magnitude(Digits digits)
{
    return digits < 0 ? -digits : digits;
}

static bool is_exact(Number number)
{
    return number.type <= NUMBER_DECIMAL;
}

static int bit_length(__uint128_t bits)
{
    uint64_t high = (uint64_t)(bits >> 64);
    return high ? 128 - __builtin_clzll(high) : 64 - __builtin_clzll((uint64_t)bits | 1);
}

int number_length(Digits digits)
{
    int guess = bit_length((__uint128_t)magnitude(digits)) * 1233 >> 12; /* log10(2) */
    return guess + (magnitude(digits) >= number_power(guess));
}

/* 2^64 leaves 6 when divided by 10, and this avoids a division of 128 bits. */
static bool ends_in_zero(Digits digits)
{
    __uint128_t bits = (__uint128_t)magnitude(digits);
    return ((uint64_t)(bits >> 64) % 10 * 6 + (uint64_t)bits % 10) % 10 == 0;
}

static void drop_digit(Number *number)
{
    number->digits /= 10;
    number->scale--;
}

bool number_normalize(Number *number)
{
    while (number->scale > 0 &&
           (number->scale > MOST_DIGITS || magnitude(number->digits) >= DIGITS_LIMIT))
        drop_digit(number);
    for (int step = 16; step && number->scale > 0 && ends_in_zero(number->digits); step /= 2) {
        while (step <= number->scale && number->digits % number_power(step) == 0) {
            number->digits /= number_power(step);
            number->scale -= step;
        }
    }
    return magnitude(number->digits) < DIGITS_LIMIT;
}

/* ---- Text ---- */

static bool parse_real(KgSpan text, Number *number)
{
    size_t length = literal_numeral_length(text, true);
    if (length && length < text.length && (text.data[length] | 0x20) == 'e') {
        size_t exponent = literal_numeral_length(span_cut(text, length + 1, text.length), false);
        length += exponent ? 1 + exponent : 0;
    }
    bool special = span_equal(text, SPAN("INF")) || span_equal(text, SPAN("+INF")) ||
                   span_equal(text, SPAN("-INF")) || span_equal(text, SPAN("NaN"));
    if (!special && (length == 0 || length < text.length))
        return false;
    number->real = number->type == NUMBER_FLOAT ? real_parse_float(text.data, NULL)
                                                : real_parse(text.data, NULL);
    return true;
}

bool number_parse(KgSpan text, NumberType type, Number *number)
{
    *number = (Number){.type = type};
    if (!is_exact(*number))
        return parse_real(text, number);
    if (text.length == 0 || literal_numeral_length(text, type == NUMBER_DECIMAL) < text.length)
        return false;
    bool fraction = false;
    for (size_t at = 0; at < text.length; at++) {
        fraction |= text.data[at] == '.';
        if (text.data[at] < '0')
            continue;
        if (number->digits >= DIGITS_LIMIT / 10 || number->scale == MOST_DIGITS) {
            if (!fraction)
                return false;
            break;
        }
        number->digits = number->digits * 10 + (text.data[at] - '0');
        number->scale += fraction;
    }
    if (text.data[0] == '-')
        number->digits = -number->digits;
    return number_normalize(number);
}

static KgSpan print_exact(Number number, bool point, char out[NUMBER_TEXT_SIZE])
{
    char *end = out + NUMBER_TEXT_SIZE - 1;
    char *at = end;
    *at = '\0';
    if (point && number.scale == 0) {
        *--at = '0';
        *--at = '.';
    }
    /* In two halves, since dividing 64 bits is much quicker. */
    Digits all = magnitude(number.digits);
    uint64_t high = all < number_power(19) ? 0 : (uint64_t)(all / number_power(19));
    uint64_t rest = (uint64_t)(all - high * number_power(19));
    for (int place = 0; rest || high || place <= number.scale; place++) {
        if (place == 19) {
            rest = high;
            high = 0;
        }
        if (place == number.scale && place)
            *--at = '.';
        *--at = (char)('0' + (int)(rest % 10));
        rest /= 10;
    }
    if (number.digits < 0)
        *--at = '-';
    return (KgSpan){at, (size_t)(end - at)};
}

/* Writes the fewest digits that read back as the finite `number`, without their exponent, and
 * returns that. */
static int print_shortest(Number number, char out[NUMBER_TEXT_SIZE])
{
    /* No two numerals of DIG digits read as the same normal number, so a shorter one that fits
     * shows as zeros at the end of that. */
    bool single = number.type == NUMBER_FLOAT;
    bool normal = fabs(number.real) >= (single ? FLT_MIN : DBL_MIN);
    for (int precision = normal ? (single ? FLT_DIG : DBL_DIG) - 1 : 1;; precision++) {
        real_print(out, NUMBER_TEXT_SIZE, "%.*E", precision, number.real);
        double back = single ? real_parse_float(out, NULL) : real_parse(out, NULL);
        if (back == number.real || precision == 16)
            break;
    }
    char *mark = out + strcspn(out, "E");
    int exponent = (int)strtol(mark + 1, NULL, 10);
    while (mark[-1] == '0' && mark[-2] != '.')
        mark--;
    *mark = '\0';
    return exponent;
}

static bool make_exact(Number *number)
{
    char text[NUMBER_TEXT_SIZE];
    if (!isfinite(number->real))
        return false;
    int exponent = print_shortest(*number, text);
    number_parse(span_of(text), NUMBER_DECIMAL, number);
    for (number->scale -= exponent; number->scale < 0; number->scale++) {
        if (magnitude(number->digits) >= DIGITS_LIMIT)
            return false;
        number->digits *= 10;
    }
    return number_normalize(number);
}

KgSpan number_print(Number number, bool brief, char out[NUMBER_TEXT_SIZE])
{
    if (is_exact(number))
        return print_exact(number, number.type == NUMBER_DECIMAL && !brief, out);
    if (!isfinite(number.real))
        return isnan(number.real) ? SPAN("NaN") : number.real > 0 ? SPAN("INF") : SPAN("-INF");
    if (brief && number.real == 0)
        return signbit(number.real) ? SPAN("-0") : SPAN("0");
    if (brief && fabs(number.real) >= 1e-6 && fabs(number.real) < 1e6 && make_exact(&number))
        return print_exact(number, false, out);
    int exponent = print_shortest(number, out);
    size_t length = strlen(out);
    snprintf(out + length, NUMBER_TEXT_SIZE - length, "E%d", exponent);
    return span_of(out);
}

/* ---- Conversions ---- */

/* Divides by 5^scale to at least 64 bits, of which the last tells of any remainder, so that the one
 * rounding is right. */
double number_nearest(Number number, Order *side)
{
    __uint128_t bits = (__uint128_t)magnitude(number.digits);
    __uint128_t fives = (__uint128_t)number_power(number.scale) >> number.scale;
    int shift = 127 - bit_length(bits);
    bits <<= shift;
    __uint128_t quotient = bits / fives;
    __uint128_t rest = bits - quotient * fives;
    if (bit_length(quotient) < 64) {
        quotient = quotient << 32 | (rest << 32) / fives;
        rest = (rest << 32) % fives;
        shift += 32;
    }
    quotient |= rest != 0;
    double rounded = (double)quotient;
    *side = ORDER_OF(quotient, (__uint128_t)rounded);
    if (number.digits < 0)
        *side = (Order)(-*side);
    return ldexp(number.digits < 0 ? -rounded : rounded, -shift - number.scale);
}

double number_real(Number number)
{
    if (!is_exact(number))
        return number.real;
    /* One division of two doubles that are both exact rounds correctly. */
    if (number.scale == 0 || (number.scale <= 22 && magnitude(number.digits) < (Digits)1 << 53))
        return (double)number.digits / (double)number_power(number.scale);
    return number_nearest(number, &(Order){0});
}

bool number_convert(Number *number, NumberType type)
{
    if (type > NUMBER_DECIMAL) {
        double real = number_real(*number);
        *number = (Number){type, .real = type == NUMBER_FLOAT ? (float)real : real};
        return true;
    }
    if (!is_exact(*number) && !make_exact(number))
        return false;
    if (type == NUMBER_INTEGER)
        *number = number_round(*number, ROUND_INWARD);
    number->type = type;
    return true;
}

Number number_negate(Number number)
{
    if (is_exact(number))
        number.digits = -number.digits;
    else
        number.real = -number.real;
    return number;
}

Number number_abs(Number number)
{
    bool negative = is_exact(number) ? number.digits < 0 : signbit(number.real);
    return negative ? number_negate(number) : number;
}

static double round_real(double real, Rounding rounding)
{
    if (rounding == ROUND_NEAREST)
        return copysign(real - floor(real) >= 0.5 ? ceil(real) : floor(real), real);
    return rounding == ROUND_DOWN ? floor(real) : rounding == ROUND_UP ? ceil(real) : trunc(real);
}

Number number_round(Number number, Rounding rounding)
{
    if (!is_exact(number)) {
        number.real = round_real(number.real, rounding);
        return number;
    }
    if (number.scale == 0)
        return number;
    Digits unit = number_power(number.scale);
    if (rounding == ROUND_NEAREST)
        number.digits += unit / 2;
    Digits rest = number.digits % unit;
    number.digits /= unit;
    number.scale = 0;
    if (rounding == ROUND_UP)
        number.digits += rest > 0;
    else if (rounding != ROUND_INWARD)
        number.digits -= rest < 0;
    return number;
}

/* ---- Arithmetic ---- */

/* Gives both one scale, cutting the finer where the coarser has no room. */
static void align(Number *a, Number *b)
{
    Number *coarse = a->scale < b->scale ? a : b;
    Number *fine = coarse == a ? b : a;
    int step = LESSER(fine->scale - coarse->scale, MOST_DIGITS - number_length(coarse->digits));
    coarse->digits *= number_power(step);
    coarse->scale += step;
    while (coarse->scale < fine->scale)
        drop_digit(fine);
}

static bool multiply(Number *a, Number b)
{
    bool small = number_length(a->digits) + number_length(b.digits) <= MOST_DIGITS;
    while (!small && b.digits && magnitude(a->digits) > 10 * DIGITS_LIMIT / magnitude(b.digits)) {
        if (a->scale == 0 && b.scale == 0)
            return false;
        bool from_a = b.scale == 0 || (a->scale && magnitude(a->digits) > magnitude(b.digits));
        drop_digit(from_a ? a : &b);
    }
    a->digits *= b.digits;
    a->scale += b.scale;
    return number_normalize(a);
}

/* Long division. A quotient that does not end gets QUOTIENT_DIGITS, and at least as many after the
 * point where there is room. */
static bool divide(Number *a, Number b)
{
    if (b.digits == 0)
        return false;
    Digits rest = a->digits % b.digits;
    Digits enough = number_power(QUOTIENT_DIGITS - 1);
    *a = (Number){NUMBER_DECIMAL, a->scale - b.scale, .digits = a->digits / b.digits};
    while (a->scale < 0 ||
           (rest && (a->scale < QUOTIENT_DIGITS || magnitude(a->digits) < enough))) {
        if (magnitude(a->digits) >= DIGITS_LIMIT / 10)
            break;
        /* As many digits at once as are sure to be wanted, and as fit. */
        int length = number_length(a->digits);
        int step = GREATER(QUOTIENT_DIGITS - a->scale, QUOTIENT_DIGITS - length);
        step = LESSER(step, MOST_DIGITS - GREATER(length, number_length(rest)));
        step = GREATER(step, 1);
        rest *= number_power(step);
        Digits more = rest / b.digits;
        a->digits = a->digits * number_power(step) + more;
        rest -= more * b.digits;
        a->scale += step;
    }
    return a->scale >= 0 && number_normalize(a);
}

static void promote(Number *a, Number *b)
{
    NumberType type = GREATER(a->type, b->type);
    if (type <= NUMBER_DECIMAL) {
        a->type = b->type = type;
        return;
    }
    number_convert(a, type);
    number_convert(b, type);
}

bool number_apply(Number *number, char op, Number other)
{
    promote(number, &other);
    if (op == '-')
        other = number_negate(other);
    if (!is_exact(*number)) {
        double a = number->real;
        double b = other.real;
        number->real = op == '*' ? a * b : op == '/' ? a / b : a + b;
        return number_convert(number, number->type);
    }
    if (op == '*' || op == '/')
        return op == '*' ? multiply(number, other) : divide(number, other);
    align(number, &other);
    number->digits += other.digits;
    return number_normalize(number);
}

Order number_compare(Number a, Number b)
{
    promote(&a, &b);
    if (!is_exact(a))
        return isunordered(a.real, b.real) ? ORDER_NONE : ORDER_OF(a.real, b.real);
    /* Where one must be cut to fit the other, it has fewer digits and so stays the smaller. */
    align(&a, &b);
    return ORDER_OF(a.digits, b.digits);
}
