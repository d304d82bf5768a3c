/* XML Schema's dates and times, to the nanosecond. */
#ifndef ENGINES_SPARQL_VALUE_DATE_TIME_H
#define ENGINES_SPARQL_VALUE_DATE_TIME_H

#include "engines/sparql/value/number.h"

typedef enum {
    TIME_DATE_TIME,
    TIME_STAMP, /* a dateTime that must have a zone */
    TIME_DATE,
    TIME_YEAR_MONTH,
    TIME_YEAR,
    TIME_OF_DAY,
    TIME_TYPES
} TimeType;

#define MOST_ZONE_MINUTES (14 * 60)

/* As written, but 24:00:00 is the start of the next day. The fields that its type lacks are those
 * of 1970-01-01T00:00:00, so it is its own starting instant. */
typedef struct {
    int64_t year;
    uint32_t nanosecond;
    int16_t offset; /* of its time zone, in minutes; 0 if it has none */
    uint8_t month, day, hour, minute, second;
    uint8_t zone_length; /* in the text: 0 for none, 1 for Z, or 6 */
    uint8_t type;        /* TimeType */
} DateTime;

bool date_time_parse(KgSpan text, TimeType type, DateTime *date_time);

/* Appends the canonical form. */
KgStatus date_time_print(const DateTime *date_time, KgText *text);

/* Appends the point and the digits of a part of a second, or nothing for 0. */
KgStatus date_time_print_fraction(uint32_t nanoseconds, KgText *text);

/* Since 1970 in UTC. A value without a time zone counts as UTC, here and in comparisons. */
int64_t date_time_seconds(const DateTime *date_time);
Order date_time_compare(const DateTime *a, const DateTime *b);

/* Whether only one has a time zone, and the other's could decide their order. */
bool date_time_is_ambiguous(const DateTime *a, const DateTime *b);

/* Resets the fields that `type` lacks. */
void date_time_cut(DateTime *date_time, TimeType type);

/* Adds the months, staying within the month that they lead to, then the rest; and cuts the result
 * to its type. False if the year gets too long. */
bool date_time_add(DateTime *date_time, int64_t months, Digits nanoseconds);

#endif
