/* Sums without loss. */
#include "engines/sparql/blocking/sum.h"

#include <math.h>

#define BASE number_power(NUMBER_MOST_DIGITS)

/* The value is high * BASE + whole + fraction / BASE. The last two are less than BASE in size. */
typedef struct WideSum {
    Digits high, whole, fraction;
} WideSum;

static void carry(WideSum *wide)
{
    wide->whole += wide->fraction / BASE;
    wide->fraction %= BASE;
    wide->high += wide->whole / BASE;
    wide->whole %= BASE;
}

static void wide_add(WideSum *wide, Digits digits, int scale)
{
    Digits whole = digits / number_power(scale);
    wide->high += whole / BASE;
    wide->whole += whole % BASE;
    wide->fraction += digits % number_power(scale) * number_power(NUMBER_MOST_DIGITS - scale);
    carry(wide);
}

static KgStatus add_exact(Sum *sum, Digits digits, int scale, SumMemory *memory)
{
    int common = GREATER(scale, sum->scale);
    __int128 own, other;
    if (!__builtin_mul_overflow(sum->digits, number_power(common - sum->scale), &own) &&
        !__builtin_mul_overflow(digits, number_power(common - scale), &other) &&
        !__builtin_add_overflow(own, other, &own) && own > -4 * BASE && own < 4 * BASE) {
        sum->digits = own;
        sum->scale = (uint8_t)common;
        return KG_OK;
    }
    if (!sum->wide) {
        void *wide;
        TRY(spill_arena_alloc(&memory->arena, memory->share, sizeof(WideSum), &wide,
                              memory->error));
        sum->wide = wide;
    }
    wide_add(sum->wide, sum->digits, sum->scale);
    sum->digits = digits;
    sum->scale = (uint8_t)scale;
    return KG_OK;
}

KgStatus sum_add(Sum *sum, Number number, SumMemory *memory)
{
    sum->type = (uint8_t)GREATER(sum->type, number.type);
    if (number.type <= NUMBER_DECIMAL)
        return add_exact(sum, number.digits, number.scale, memory);
    sum_add_real(sum, number.real);
    return KG_OK;
}

KgStatus sum_merge(Sum *sum, const Sum *other, SumMemory *memory)
{
    sum->type = GREATER(sum->type, other->type);
    sum_add_real(sum, other->real);
    sum->correction += other->correction;
    if (sum->wide && other->wide) {
        sum->wide->high += other->wide->high;
        sum->wide->whole += other->wide->whole;
        sum->wide->fraction += other->wide->fraction;
        carry(sum->wide);
    } else if (other->wide) {
        sum->wide = other->wide;
    }
    return add_exact(sum, other->digits, other->scale, memory);
}

/* Gives all three parts the sign of the total. */
static void unify_signs(WideSum *wide)
{
    Digits leading = wide->high ? wide->high : wide->whole;
    int sign = leading < 0 ? -1 : 1;
    if (leading && wide->fraction * sign < 0) {
        wide->fraction += sign * BASE;
        wide->whole -= sign;
    }
    if (wide->whole * sign < 0) {
        wide->whole += sign * BASE;
        wide->high -= sign;
    }
}

/* The integers and decimals together: `*high` times BASE, and the result, whose fraction is cut to
 * fit. */
static Number exact_part(const Sum *sum, Digits *high)
{
    Number number = {NUMBER_DECIMAL, sum->scale, .digits = sum->digits};
    *high = 0;
    if (!sum->wide && number_normalize(&number))
        return number;
    WideSum wide = sum->wide ? *sum->wide : (WideSum){0};
    wide_add(&wide, sum->digits, sum->scale);
    unify_signs(&wide);
    int length = number_length(wide.whole);
    number.scale = NUMBER_MOST_DIGITS - length;
    number.digits = wide.whole * number_power(number.scale) + wide.fraction / number_power(length);
    number_normalize(&number);
    *high = wide.high;
    return number;
}

bool sum_total(const Sum *sum, Number *total)
{
    Digits high;
    *total = exact_part(sum, &high);
    if (sum->type <= NUMBER_DECIMAL) {
        total->type = (NumberType)sum->type;
        return high == 0;
    }
    Sum all = *sum;
    sum_add_real(&all, number_real(*total));
    sum_add_real(&all, (double)high * (double)BASE);
    *total =
        (Number){NUMBER_DOUBLE, .real = isfinite(all.real) ? all.real + all.correction : all.real};
    return number_convert(total, (NumberType)sum->type);
}
