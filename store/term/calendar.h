/* XML Schema's dates and times, in the proleptic Gregorian calendar with a year 0. */
#ifndef STORE_TERM_CALENDAR_H
#define STORE_TERM_CALENDAR_H

#include "store/base/text.h"

/* As written, but 24:00:00 is the start of the next day. What a type lacks is at its start. */
typedef struct {
    int64_t year; /* of at most 11 digits, which reach the Big Bang */
    uint32_t nanosecond;
    int16_t zone; /* minutes east of UTC, or KG_NO_ZONE */
    uint8_t month, day, hour, minute, second;
    bool cut; /* digits after the nanoseconds, not all zeros, were dropped */
} CalendarTime;

/* `type` is from KG_XSD_DATE_TIME to KG_XSD_G_YEAR. False if `text` is not of that type. */
bool calendar_parse(KgSpan text, KgSuffix type, CalendarTime *time);

unsigned calendar_days_in_month(int64_t year, unsigned month);

/* Whole seconds since 1970 in UTC. A time without a zone counts as UTC. */
int64_t calendar_seconds(const CalendarTime *time);

/* The reverse: the time in `zone` at `seconds`. */
CalendarTime calendar_at(int64_t seconds, int16_t zone);

#endif
