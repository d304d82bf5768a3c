/* The numbers and times that lie in a cell itself, in the 58 bits below its tag.
 *
 *   integer, decimal   53 bits of digits, with their sign, and 5 of scale; no fraction ends in 0
 *   float              its 32 bits, if it is finite
 *   double             62 bits: zero, or any whose exponent is within about 256 of 0
 *   date, dateTime     51 bits of milliseconds since 1970 in UTC, and 7 of zone in quarter hours
 *   fine dateTime      57 bits of microseconds, and one that tells Z from no zone
 *   dayTimeDuration    58 bits of microseconds
 *
 * As a term, each stands for its value's canonical text. The calls that make one give CELL_UNBOUND
 * for a value that does not fit. */
#ifndef ENGINES_SPARQL_CELL_IMMEDIATE_H
#define ENGINES_SPARQL_CELL_IMMEDIATE_H

#include "engines/sparql/cell/cell.h"
#include "engines/sparql/value/number.h"
#include "store/kgfs/values.h"

#define CELL_PAYLOAD (((Cell)1 << CELL_TAG_SHIFT) - 1)
#define IMMEDIATE_MOST_SCALE 18
#define DOUBLE_OFFSET ((uint64_t)768 << 52)
#define DOUBLE_MAGNITUDE (((uint64_t)1 << 61) - 1)

static inline unsigned cell_tag(Cell cell)
{
    return (unsigned)(cell >> CELL_TAG_SHIFT);
}

static inline Cell cell_tagged(CellTag tag, uint64_t payload)
{
    return (Cell)tag << CELL_TAG_SHIFT | (payload & CELL_PAYLOAD);
}

/* The payload without its last `low` bits, as a signed number. */
static inline int64_t cell_signed(Cell cell, unsigned low)
{
    return (int64_t)(cell << (64 - CELL_TAG_SHIFT)) >> (64 - CELL_TAG_SHIFT + low);
}

static inline bool fits_bits(int64_t value, unsigned bits)
{
    return ((uint64_t)value + ((uint64_t)1 << (bits - 1))) >> bits == 0;
}

/* ---- Integers and decimals ---- */

static inline bool cell_is_exact(Cell cell)
{
    return cell_tag(cell) - TAG_INTEGER <= TAG_WHOLE - TAG_INTEGER;
}

static inline int64_t cell_digits(Cell cell)
{
    return cell_signed(cell, 5);
}

static inline int cell_scale(Cell cell)
{
    return (int)(cell & 31);
}

static inline Cell cell_of_exact(CellTag tag, int64_t digits, int scale)
{
    for (; scale > 0 && digits % 10 == 0; scale--)
        digits /= 10;
    return fits_bits(digits, 53) && scale <= IMMEDIATE_MOST_SCALE
               ? cell_tagged(tag, (uint64_t)digits << 5 | (uint64_t)scale)
               : CELL_UNBOUND;
}

/* The digits at a scale that is no less than the cell's. */
static inline Digits cell_digits_at(Cell cell, int scale)
{
    return (Digits)cell_digits(cell) * (int64_t)text_powers_of_ten[scale - cell_scale(cell)];
}

/* ---- Floats and doubles ---- */

static inline bool cell_is_double(Cell cell)
{
    return cell >> 62 == 1;
}

static inline double cell_double(Cell cell)
{
    uint64_t size = cell & DOUBLE_MAGNITUDE;
    uint64_t bits = (size ? size + DOUBLE_OFFSET : 0) | (cell >> 61) << 63;
    double real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline Cell cell_of_double(double real)
{
    uint64_t bits;
    memcpy(&bits, &real, sizeof bits);
    uint64_t size = bits << 1 >> 1;
    if (size && size - DOUBLE_OFFSET - 1 >= DOUBLE_MAGNITUDE)
        return CELL_UNBOUND;
    return (Cell)1 << 62 | (bits >> 63) << 61 | (size ? size - DOUBLE_OFFSET : 0);
}

static inline float cell_float(Cell cell)
{
    uint32_t bits = (uint32_t)cell;
    float real;
    memcpy(&real, &bits, sizeof real);
    return real;
}

static inline Cell cell_of_float(float real)
{
    uint32_t bits;
    memcpy(&bits, &real, sizeof bits);
    return (bits >> 23 & 255) == 255 ? CELL_UNBOUND : cell_tagged(TAG_FLOAT, bits);
}

/* ---- Any number ---- */

static inline bool cell_is_number(Cell cell)
{
    return cell_tag(cell) - TAG_INTEGER <= TAG_FLOAT - TAG_INTEGER || cell_is_double(cell);
}

/* The nearest double. Both sides of the division are exact, so it rounds correctly. */
static inline double cell_real(Cell cell)
{
    if (cell_is_exact(cell))
        return (double)cell_digits(cell) / (double)(int64_t)text_powers_of_ten[cell_scale(cell)];
    return cell_is_double(cell) ? cell_double(cell) : cell_float(cell);
}

static inline Number cell_number(Cell cell)
{
    if (cell_is_exact(cell))
        return (Number){cell_tag(cell) == TAG_INTEGER ? NUMBER_INTEGER : NUMBER_DECIMAL,
                        cell_scale(cell), .digits = cell_digits(cell)};
    return (Number){cell_is_double(cell) ? NUMBER_DOUBLE : NUMBER_FLOAT, .real = cell_real(cell)};
}

static inline Cell cell_of_small_number(Number number)
{
    if (number.type > NUMBER_DECIMAL)
        return number.type == NUMBER_DOUBLE ? cell_of_double(number.real)
                                            : cell_of_float((float)number.real);
    if (number.digits != (int64_t)number.digits)
        return CELL_UNBOUND;
    return cell_of_exact(number.type == NUMBER_INTEGER ? TAG_INTEGER : TAG_DECIMAL,
                         (int64_t)number.digits, number.scale);
}

/* ---- Dates and dateTimes ---- */

static inline bool cell_is_time(Cell cell)
{
    return cell_tag(cell) - TAG_DATE <= TAG_FINE_TIME - TAG_DATE;
}

/* Its starting instant, in microseconds since 1970. One without a zone counts as UTC. */
static inline int64_t cell_instant(Cell cell)
{
    return cell_tag(cell) == TAG_FINE_TIME ? cell_signed(cell, 1) : cell_signed(cell, 7) * 1000;
}

/* The same in whole seconds, and the nanoseconds after them. */
static inline int64_t cell_seconds(Cell cell)
{
    int64_t instant = cell_instant(cell);
    return instant / 1000000 - (instant % 1000000 < 0);
}

static inline uint32_t cell_nanosecond(Cell cell)
{
    return (uint32_t)(cell_instant(cell) - cell_seconds(cell) * 1000000) * 1000;
}

/* In minutes, or KG_NO_ZONE. */
static inline int cell_zone(Cell cell)
{
    if (cell_tag(cell) == TAG_FINE_TIME)
        return cell & 1 ? 0 : KG_NO_ZONE;
    return cell & 127 ? ((int)(cell & 127) - 64) * 15 : KG_NO_ZONE;
}

static inline Cell cell_of_time(bool date, int64_t instant, int zone)
{
    bool zoned = zone != KG_NO_ZONE;
    if (instant % 1000)
        return fits_bits(instant, 57) && (!zoned || zone == 0)
                   ? cell_tagged(TAG_FINE_TIME, (uint64_t)instant << 1 | zoned)
                   : CELL_UNBOUND;
    if (!fits_bits(instant / 1000, 51) || (zoned && zone % 15))
        return CELL_UNBOUND;
    return cell_tagged(date ? TAG_DATE : TAG_DATE_TIME,
                       (uint64_t)(instant / 1000) << 7 | (uint64_t)(zoned ? zone / 15 + 64 : 0));
}

/* ---- Durations ---- */

static inline bool cell_is_duration(Cell cell)
{
    return cell_tag(cell) == TAG_DURATION;
}

static inline int64_t cell_microseconds(Cell cell)
{
    return cell_signed(cell, 0);
}

static inline Cell cell_of_microseconds(int64_t microseconds)
{
    return fits_bits(microseconds, CELL_TAG_SHIFT)
               ? cell_tagged(TAG_DURATION, (uint64_t)microseconds)
               : CELL_UNBOUND;
}

#endif
