/* XML Schema's numbers. Integers and decimals are exact to 37 digits: a longer fraction is cut, and
 * a longer whole part is a failure. */
#ifndef ENGINES_SPARQL_VALUE_NUMBER_H
#define ENGINES_SPARQL_VALUE_NUMBER_H

#include "store/base/text.h"

/* In the order of promotion. */
typedef enum { NUMBER_INTEGER, NUMBER_DECIMAL, NUMBER_FLOAT, NUMBER_DOUBLE } NumberType;

/* Aligned as an arena's memory is. */
typedef __int128 Digits __attribute__((aligned(8)));

typedef struct {
    NumberType type;
    int scale; /* an integer or decimal is digits / 10^scale */
    union {
        Digits digits;
        double real;
    };
} Number;

typedef enum { ORDER_LESS = -1, ORDER_EQUAL, ORDER_GREATER, ORDER_NONE, ORDER_FAILED } Order;

#define ORDER_OF(a, b) ((Order)(((a) > (b)) - ((a) < (b))))

typedef enum { ROUND_DOWN, ROUND_UP, ROUND_NEAREST /* halves go up */, ROUND_INWARD } Rounding;

#define NUMBER_TEXT_SIZE 64
#define NUMBER_MOST_DIGITS 37

/* 10^exponent, for 0 to 38. */
static inline Digits number_power(int exponent)
{
    return exponent < 20 ? (Digits)text_powers_of_ten[exponent]
                         : (Digits)text_powers_of_ten[19] * text_powers_of_ten[exponent - 19];
}

/* How many decimal digits there are; none in 0. */
int number_length(Digits digits);

/* Brings an exact number into range and drops the zeros that end its fraction, as all that the
 * other calls take and give are. False if its whole part is too long. */
bool number_normalize(Number *number);

static inline Number number_integer(int64_t value)
{
    return (Number){NUMBER_INTEGER, .digits = value};
}

/* `text` must be followed by a byte that cannot continue it, such as a NUL or a quote. */
bool number_parse(KgSpan text, NumberType type, Number *number);

/* The canonical form of XML Schema 1.0, such as 2, 2.0 or 2.0E0; or, if `brief`, the form that
 * XPath casts to a string, in which all three are 2. */
KgSpan number_print(Number number, bool brief, char out[NUMBER_TEXT_SIZE]);

double number_real(Number number);

/* The same for an integer or decimal, which `*side` compares with the result. */
double number_nearest(Number number, Order *side);

bool number_convert(Number *number, NumberType type);

/* `op` is one of + - * and /. False on overflow, or if an exact number is divided by zero. */
bool number_apply(Number *number, char op, Number other);

Number number_negate(Number number);
Number number_abs(Number number);
Number number_round(Number number, Rounding rounding);

/* ORDER_NONE if either is NaN. */
Order number_compare(Number a, Number b);

#endif
