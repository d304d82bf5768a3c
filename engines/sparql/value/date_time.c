/* XML Schema's dates and times, in the proleptic Gregorian calendar with a year 0. */
#include "engines/sparql/value/date_time.h"

#include "engines/sparql/value/duration.h"
#include "store/base/error.h"
#include "store/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_YEAR_DIGITS 11 /* which reach the Big Bang, and whose seconds fit in 64 bits */
#define MOST_YEAR 99999999999
#define DAY_SECONDS 86400
#define CYCLE_DAYS 146097   /* in 400 years */
#define DAYS_TO_1970 719468 /* from March of the year 0 */

static bool take(KgSpan *text, char byte)
{
    if (text->length == 0 || text->data[0] != byte)
        return false;
    *text = span_cut(*text, 1, text->length);
    return true;
}

static size_t digit_count(KgSpan text)
{
    size_t count = 0;
    while (count < text.length && text.data[count] >= '0' && text.data[count] <= '9')
        count++;
    return count;
}

/* `before`, unless it is NUL, and then two digits that make no more than `most`. */
static bool take_pair(KgSpan *text, char before, unsigned most, uint8_t *value)
{
    if ((before && !take(text, before)) || digit_count(*text) != 2)
        return false;
    *value = (uint8_t)((text->data[0] - '0') * 10 + text->data[1] - '0');
    *text = span_cut(*text, 2, text->length);
    return *value <= most;
}

static unsigned days_in_month(const DateTime *date_time)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    int64_t year = date_time->year;
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[date_time->month - 1] + (unsigned)(date_time->month == 2 && leap);
}

static bool take_date(KgSpan *text, DateTime *date_time)
{
    bool negative = take(text, '-');
    size_t digits = digit_count(*text);
    uint64_t year;
    if (digits < 4 || digits > MOST_YEAR_DIGITS || (digits > 4 && text->data[0] == '0') ||
        !span_to_number(span_cut(*text, 0, digits), &year))
        return false;
    date_time->year = negative ? -(int64_t)year : (int64_t)year;
    *text = span_cut(*text, digits, text->length);
    if (date_time->type == TIME_YEAR)
        return true;
    return take_pair(text, '-', 12, &date_time->month) && date_time->month > 0 &&
           (date_time->type == TIME_YEAR_MONTH ||
            (take_pair(text, '-', days_in_month(date_time), &date_time->day) &&
             date_time->day > 0));
}

static void start_next_day(DateTime *date_time)
{
    date_time->hour = 0;
    if (date_time->type == TIME_OF_DAY || ++date_time->day <= days_in_month(date_time))
        return;
    date_time->day = 1;
    date_time->year += date_time->month == 12;
    date_time->month = (uint8_t)(date_time->month % 12 + 1);
}

static bool take_time(KgSpan *text, DateTime *date_time)
{
    if (!take_pair(text, date_time->type == TIME_OF_DAY ? '\0' : 'T', 24, &date_time->hour) ||
        !take_pair(text, ':', 59, &date_time->minute) ||
        !take_pair(text, ':', 59, &date_time->second))
        return false;
    if (take(text, '.')) {
        size_t digits = digit_count(*text);
        if (digits == 0)
            return false;
        for (size_t i = 0; i < 9; i++)
            date_time->nanosecond =
                date_time->nanosecond * 10 + (i < digits ? (uint32_t)(text->data[i] - '0') : 0);
        *text = span_cut(*text, digits, text->length);
    }
    if (date_time->hour < 24)
        return true;
    start_next_day(date_time);
    return !date_time->minute && !date_time->second && !date_time->nanosecond;
}

static bool has_time(TimeType type)
{
    return type <= TIME_STAMP || type == TIME_OF_DAY;
}

bool date_time_parse(KgSpan text, TimeType type, DateTime *date_time)
{
    *date_time = (DateTime){1970, .month = 1, .day = 1, .type = (uint8_t)type};
    if ((type != TIME_OF_DAY && !take_date(&text, date_time)) ||
        (has_time(type) && !take_time(&text, date_time)) || (type == TIME_STAMP && !text.length))
        return false;
    date_time->zone_length = (uint8_t)text.length;
    if (text.length == 0 || take(&text, 'Z'))
        return text.length == 0;
    bool negative = take(&text, '-');
    uint8_t hours;
    uint8_t minutes;
    if (!take_pair(&text, negative ? '\0' : '+', 14, &hours) ||
        !take_pair(&text, ':', 59, &minutes))
        return false;
    int offset = hours * 60 + minutes;
    date_time->offset = (int16_t)(negative ? -offset : offset);
    return text.length == 0 && offset <= MOST_ZONE_MINUTES;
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

/* ---- Counting. Years are taken to start in March, so that leap days end them. ---- */

static int64_t divide_down(int64_t number, int64_t divisor)
{
    return number / divisor - (number % divisor < 0);
}

int64_t date_time_seconds(const DateTime *date_time)
{
    int64_t year = date_time->year - (date_time->month <= 2);
    int64_t cycles = divide_down(year, 400);
    year -= cycles * 400;
    int64_t days = cycles * CYCLE_DAYS + year * 365 + year / 4 - year / 100 +
                   (153 * ((date_time->month + 9) % 12) + 2) / 5 + date_time->day - 1 -
                   DAYS_TO_1970;
    return ((days * 24 + date_time->hour) * 60 + date_time->minute - date_time->offset) * 60 +
           date_time->second;
}

/* Sets the fields to those that a clock in UTC shows, `seconds` after the start of 1970. */
static void set_fields(DateTime *date_time, int64_t seconds)
{
    int64_t days = divide_down(seconds, DAY_SECONDS);
    seconds -= days * DAY_SECONDS;
    date_time->hour = (uint8_t)(seconds / 3600);
    date_time->minute = (uint8_t)(seconds / 60 % 60);
    date_time->second = (uint8_t)(seconds % 60);
    int64_t cycles = divide_down(days + DAYS_TO_1970, CYCLE_DAYS);
    days += DAYS_TO_1970 - cycles * CYCLE_DAYS;
    /* The last century of a cycle and the last year of four are a day longer than the others. */
    int64_t centuries = LESSER(days / 36524, 3);
    days -= centuries * 36524;
    int64_t fours = days / 1461;
    days -= fours * 1461;
    int64_t years = LESSER(days / 365, 3);
    days -= years * 365;
    int64_t month = (5 * days + 2) / 153;
    date_time->day = (uint8_t)(days - (153 * month + 2) / 5 + 1);
    date_time->month = (uint8_t)((month + 2) % 12 + 1);
    date_time->year = cycles * 400 + centuries * 100 + fours * 4 + years + (date_time->month <= 2);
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
    date_time->year = divide_down(months, 12);
    date_time->month = (uint8_t)(months - date_time->year * 12 + 1);
    date_time->day = (uint8_t)LESSER(date_time->day, days_in_month(date_time));
    nanoseconds += date_time->nanosecond;
    Digits seconds = nanoseconds / SECOND_NANOSECONDS - (nanoseconds % SECOND_NANOSECONDS < 0);
    date_time->nanosecond = (uint32_t)(nanoseconds - seconds * SECOND_NANOSECONDS);
    seconds += date_time_seconds(date_time) + (int64_t)date_time->offset * 60;
    if (seconds < INT64_MIN / 2 || seconds > INT64_MAX / 2)
        return false;
    set_fields(date_time, (int64_t)seconds);
    date_time_cut(date_time, date_time->type);
    return imaxabs(date_time->year) <= MOST_YEAR;
}
