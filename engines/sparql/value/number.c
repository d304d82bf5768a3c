/* XML Schema's numbers: exact ones as scaled 128-bit integers, the others as doubles. */
#include "engines/sparql/value/number.h"

#include "engines/common/real.h"

#include "store/base/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define MOST_DIGITS 37
#define QUOTIENT_DIGITS 24

static Digits power_of_ten(int exponent)
{
    Digits power = 1;
    while (exponent-- > 0)
        power *= 10;
    return power;
}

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

static void drop_digit(Number *number)
{
    number->digits /= 10;
    number->scale--;
}

/* Brings a result into range and drops the zeros that end its fraction. */
static bool normalize(Number *number)
{
    while (number->scale > 0 && (number->scale > MOST_DIGITS || number->digits % 10 == 0 ||
                                 magnitude(number->digits) >= DIGITS_LIMIT))
        drop_digit(number);
    return magnitude(number->digits) < DIGITS_LIMIT;
}

/* ---- Text ---- */

/* The length of the signed digits, with one point among them if allowed, that `text` starts with;
 * 0 if there are no digits. */
static size_t numeral_length(KgSpan text, bool point)
{
    size_t at = text.length && (text.data[0] == '+' || text.data[0] == '-');
    size_t digits = 0;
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

static bool parse_real(KgSpan text, Number *number)
{
    size_t length = numeral_length(text, true);
    if (length && length < text.length && (text.data[length] | 0x20) == 'e') {
        size_t exponent = numeral_length(span_cut(text, length + 1, text.length), false);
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
    if (text.length == 0 || numeral_length(text, type == NUMBER_DECIMAL) < text.length)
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
    return normalize(number);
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
    Digits rest = magnitude(number.digits);
    for (int place = 0; rest || place <= number.scale; place++) {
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
    for (int precision = 1;; precision++) {
        real_print(out, NUMBER_TEXT_SIZE, "%.*E", precision, number.real);
        double back =
            number.type == NUMBER_FLOAT ? real_parse_float(out, NULL) : real_parse(out, NULL);
        if (back == number.real || precision == 16)
            break;
    }
    char *mark = out + strcspn(out, "E");
    *mark = '\0';
    return (int)strtol(mark + 1, NULL, 10);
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
    return normalize(number);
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

double number_real(Number number)
{
    if (!is_exact(number))
        return number.real;
    /* One division of two doubles that are both exact rounds correctly. */
    if (number.scale == 0 || (number.scale <= 22 && magnitude(number.digits) < (Digits)1 << 53))
        return (double)number.digits / (double)power_of_ten(number.scale);
    char text[NUMBER_TEXT_SIZE];
    return real_parse(print_exact(number, false, text).data, NULL);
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
    Digits unit = power_of_ten(number.scale);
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
    for (; coarse->scale < fine->scale && magnitude(coarse->digits) < DIGITS_LIMIT / 10;
         coarse->scale++)
        coarse->digits *= 10;
    while (coarse->scale < fine->scale)
        drop_digit(fine);
}

static bool multiply(Number *a, Number b)
{
    while (b.digits && magnitude(a->digits) > 10 * DIGITS_LIMIT / magnitude(b.digits)) {
        if (a->scale == 0 && b.scale == 0)
            return false;
        bool from_a = b.scale == 0 || (a->scale && magnitude(a->digits) > magnitude(b.digits));
        drop_digit(from_a ? a : &b);
    }
    a->digits *= b.digits;
    a->scale += b.scale;
    return normalize(a);
}

/* Long division. A quotient that does not end gets QUOTIENT_DIGITS, and at least as many after the
 * point where there is room. */
static bool divide(Number *a, Number b)
{
    if (b.digits == 0)
        return false;
    Digits rest = a->digits % b.digits;
    Digits enough = power_of_ten(QUOTIENT_DIGITS - 1);
    *a = (Number){NUMBER_DECIMAL, a->scale - b.scale, .digits = a->digits / b.digits};
    while (a->scale < 0 ||
           (rest && (a->scale < QUOTIENT_DIGITS || magnitude(a->digits) < enough))) {
        if (magnitude(a->digits) >= DIGITS_LIMIT / 10)
            break;
        a->digits = a->digits * 10 + rest * 10 / b.digits;
        rest = rest * 10 % b.digits;
        a->scale++;
    }
    return a->scale >= 0 && normalize(a);
}

static void promote(Number *a, Number *b)
{
    NumberType type = GREATER(a->type, b->type);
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
    return normalize(number);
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
