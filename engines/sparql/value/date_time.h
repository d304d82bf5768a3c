/* xsd:dateTime and xsd:date, to the nanosecond. */
#ifndef ENGINES_SPARQL_VALUE_DATE_TIME_H
#define ENGINES_SPARQL_VALUE_DATE_TIME_H

#include "engines/sparql/value/number.h"

/* As written, but 24:00:00 is the start of the next day. */
typedef struct {
    int64_t year;
    uint32_t nanosecond;
    int16_t offset; /* of its time zone, in minutes; 0 if it has none */
    uint8_t month, day, hour, minute, second;
    uint8_t zone_length; /* in the text: 0 for none, 1 for Z, or 6 */
} DateTime;

bool date_time_parse(KgSpan text, bool with_time, DateTime *date_time);

/* A value without a time zone counts as UTC. */
Order date_time_compare(const DateTime *a, const DateTime *b);

/* Whether only one has a time zone, and the other's could decide their order. */
bool date_time_is_ambiguous(const DateTime *a, const DateTime *b);

#endif
