/* XML Schema's durations: a number of months and a number of nanoseconds, of the same sign. */
#ifndef ENGINES_SPARQL_VALUE_DURATION_H
#define ENGINES_SPARQL_VALUE_DURATION_H

#include "engines/sparql/value/number.h"

#define SECOND_NANOSECONDS 1000000000

typedef enum { DURATION_ANY, DURATION_DAY_TIME, DURATION_YEAR_MONTH, DURATION_TYPES } DurationType;

typedef struct {
    Digits nanoseconds;
    int32_t months;
    DurationType type;
} Duration;

/* False if the parts differ in sign, or either is too large. */
bool duration_make(DurationType type, Digits months, Digits nanoseconds, Duration *duration);

/* Digits past the nanosecond are dropped. */
bool duration_parse(KgSpan text, DurationType type, Duration *duration);

/* Appends the canonical form. */
KgStatus duration_print(const Duration *duration, KgText *text);

/* Its years, months, days, hours, minutes and whole seconds in that form, each with its sign. */
void duration_parts(const Duration *duration, int64_t parts[6]);

/* ORDER_FAILED if the lengths of months would decide, as between P1M and P30D. */
Order duration_compare(const Duration *a, const Duration *b);

/* Its length in nanoseconds, with months of average length. */
Digits duration_average(const Duration *duration);

/* A total order that agrees with duration_compare: by that length, and then by the months. */
Order duration_order(const Duration *a, const Duration *b);

#endif
