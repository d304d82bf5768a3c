/* XML Schema's dates and times, on the calendar that the store has. */
#include "engines/sparql/value/date_time.h"

#include "engines/sparql/value/duration.h"
#include "store/base/error.h"
#include "store/base/memory.h"
#include "store/term/calendar.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_YEAR 99999999999
#define MOST_TIME_BYTES 80 /* of a time of day */

static bool has_time(TimeType type)
{
    return type <= TIME_STAMP || type == TIME_OF_DAY;
}

static void set_fields(DateTime *date_time, CalendarTime time)
{
    date_time->year = time.year;
    date_time->month = time.month;
    date_time->day = time.day;
    date_time->hour = time.hour;
    date_time->minute = time.minute;
    date_time->second = time.second;
}

bool date_time_parse(KgSpan text, TimeType type, DateTime *date_time)
{
    static const KgSuffix suffixes[TIME_TYPES] = {KG_XSD_DATE_TIME, KG_XSD_DATE_TIME_STAMP,
                                                  KG_XSD_DATE,      KG_XSD_G_YEAR_MONTH,
                                                  KG_XSD_G_YEAR,    KG_XSD_DATE_TIME};
    char dated[sizeof "1970-01-01T" + MOST_TIME_BYTES] = "1970-01-01T";
    if (type == TIME_OF_DAY) {
        size_t start = strlen(dated);
        if (text.length > MOST_TIME_BYTES)
            return false;
        memcpy(dated + start, text.data, text.length);
        text = (KgSpan){dated, start + text.length};
    }
    CalendarTime time;
    if (!calendar_parse(text, suffixes[type], &time))
        return false;
    *date_time = (DateTime){.nanosecond = time.nanosecond};
    if (time.zone != KG_NO_ZONE) {
        date_time->offset = time.zone;
        date_time->zone_length = span_ends(text, SPAN("Z")) ? 1 : sizeof "+00:00" - 1;
    }
    set_fields(date_time, time);
    date_time_cut(date_time, type);
    return true;
}

KgStatus date_time_print_fraction(uint32_t nanoseconds, KgText *text)
{
    int digits = 9;
    for (; nanoseconds && nanoseconds % 10 == 0; digits--)
        nanoseconds /= 10;
    return nanoseconds ? text_printf(text, ".%0*u", digits, nanoseconds) : KG_OK;
}

KgStatus date_time_print(const DateTime *date_time, KgText *text)
{
    TimeType type = date_time->type;
    if (type <= TIME_YEAR)
        TRY(text_printf(text, "%s%04jd", date_time->year < 0 ? "-" : "", imaxabs(date_time->year)));
    if (type <= TIME_YEAR_MONTH)
        TRY(text_printf(text, "-%02d", date_time->month));
    if (type <= TIME_DATE)
        TRY(text_printf(text, "-%02d%s", date_time->day, has_time(type) ? "T" : ""));
    if (has_time(type)) {
        TRY(text_printf(text, "%02d:%02d:%02d", date_time->hour, date_time->minute,
                        date_time->second));
        TRY(date_time_print_fraction(date_time->nanosecond, text));
    }
    int offset = date_time->offset;
    if (!offset)
        return text_append(text, "Z", date_time->zone_length > 0);
    return text_printf(text, "%c%02d:%02d", offset < 0 ? '-' : '+', abs(offset) / 60,
                       abs(offset) % 60);
}

int64_t date_time_seconds(const DateTime *date_time)
{
    return calendar_seconds(&(CalendarTime){date_time->year, 0, date_time->offset, date_time->month,
                                            date_time->day, date_time->hour, date_time->minute,
                                            .second = date_time->second});
}

Order date_time_compare(const DateTime *a, const DateTime *b)
{
    int64_t first = date_time_seconds(a);
    int64_t second = date_time_seconds(b);
    return first == second ? ORDER_OF(a->nanosecond, b->nanosecond) : ORDER_OF(first, second);
}

bool date_time_is_ambiguous(const DateTime *a, const DateTime *b)
{
    return !a->zone_length != !b->zone_length &&
           imaxabs(date_time_seconds(a) - date_time_seconds(b)) <= MOST_ZONE_MINUTES * 60;
}

void date_time_cut(DateTime *date_time, TimeType type)
{
    date_time->type = (uint8_t)type;
    if (!has_time(type))
        date_time->nanosecond = date_time->hour = date_time->minute = date_time->second = 0;
    if (type >= TIME_YEAR_MONTH)
        date_time->day = 1;
    if (type >= TIME_YEAR)
        date_time->month = 1;
    if (type == TIME_OF_DAY)
        date_time->year = 1970;
}

bool date_time_add(DateTime *date_time, int64_t months, Digits nanoseconds)
{
    months += date_time->year * 12 + date_time->month - 1;
    date_time->year = months / 12 - (months % 12 < 0);
    date_time->month = (uint8_t)(months - date_time->year * 12 + 1);
    date_time->day =
        (uint8_t)LESSER(date_time->day, calendar_days_in_month(date_time->year, date_time->month));
    nanoseconds += date_time->nanosecond;
    Digits seconds = nanoseconds / SECOND_NANOSECONDS - (nanoseconds % SECOND_NANOSECONDS < 0);
    date_time->nanosecond = (uint32_t)(nanoseconds - seconds * SECOND_NANOSECONDS);
    seconds += date_time_seconds(date_time);
    if (seconds < INT64_MIN / 2 || seconds > INT64_MAX / 2)
        return false;
    set_fields(date_time, calendar_at((int64_t)seconds, date_time->offset));
    date_time_cut(date_time, date_time->type);
    return imaxabs(date_time->year) <= MOST_YEAR;
}
