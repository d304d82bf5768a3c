/* Sums whose value does not depend on the order of their terms. Integers and decimals are added
 * without any loss, and cut or refused only at the end. Floats and doubles are added with about
 * twice a double's precision, and rounded at the end. */
#ifndef ENGINES_SPARQL_BLOCKING_SUM_H
#define ENGINES_SPARQL_BLOCKING_SUM_H

#include "engines/sparql/cell/spill.h"
#include "engines/sparql/value/number.h"

/* All zeros is the empty sum. */
typedef struct {
    Digits digits; /* at `scale`; what would overflow them moves to `wide` */
    struct WideSum *wide;
    double real, correction;
    uint8_t scale;
    uint8_t type; /* NumberType: the highest of its terms' */
} Sum;

/* Where a sum gets memory for `wide`. */
typedef struct {
    SpillArena arena;
    MemoryShare *share;
    KgError *error;
} SumMemory;

KgStatus sum_add(Sum *sum, Number number, SumMemory *memory);

/* `other` is used up. */
KgStatus sum_merge(Sum *sum, const Sum *other, SumMemory *memory);

/* False if an exact total has too many digits. */
bool sum_total(const Sum *sum, Number *total);

static inline void sum_add_real(Sum *sum, double real)
{
    /* Knuth's TwoSum gives exactly what the addition rounded away. */
    double total = sum->real + real;
    double part = total - sum->real;
    sum->correction += (sum->real - (total - part)) + (real - part);
    sum->real = total;
}

#endif
