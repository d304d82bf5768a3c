/* xsd:dateTime and xsd:date, in the proleptic Gregorian calendar with a year 0. */
#include "engines/sparql/value/date_time.h"

#define MOST_YEAR_DIGITS 11 /* which reach the Big Bang, and whose seconds fit in 64 bits */
#define MOST_OFFSET (14 * 60)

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
    return take_pair(text, '-', 12, &date_time->month) && date_time->month > 0 &&
           take_pair(text, '-', days_in_month(date_time), &date_time->day) && date_time->day > 0;
}

static void start_next_day(DateTime *date_time)
{
    date_time->hour = 0;
    if (++date_time->day <= days_in_month(date_time))
        return;
    date_time->day = 1;
    date_time->year += date_time->month == 12;
    date_time->month = (uint8_t)(date_time->month % 12 + 1);
}

static bool take_time(KgSpan *text, DateTime *date_time)
{
    if (!take_pair(text, 'T', 24, &date_time->hour) ||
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

bool date_time_parse(KgSpan text, bool with_time, DateTime *date_time)
{
    *date_time = (DateTime){0};
    if (!take_date(&text, date_time) || (with_time && !take_time(&text, date_time)))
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
    return text.length == 0 && offset <= MOST_OFFSET;
}

/* Since some day long ago. Years are taken to start in March, so that leap days end them. */
static int64_t seconds_of(const DateTime *date_time)
{
    int64_t year = date_time->year - (date_time->month <= 2);
    int64_t cycles = (year >= 0 ? year : year - 399) / 400;
    year -= cycles * 400;
    int64_t days = cycles * 146097 + year * 365 + year / 4 - year / 100 +
                   (153 * ((date_time->month + 9) % 12) + 2) / 5 + date_time->day;
    return ((days * 24 + date_time->hour) * 60 + date_time->minute - date_time->offset) * 60 +
           date_time->second;
}

Order date_time_compare(const DateTime *a, const DateTime *b)
{
    int64_t first = seconds_of(a);
    int64_t second = seconds_of(b);
    return first == second ? ORDER_OF(a->nanosecond, b->nanosecond) : ORDER_OF(first, second);
}

bool date_time_is_ambiguous(const DateTime *a, const DateTime *b)
{
    int64_t apart = seconds_of(a) - seconds_of(b);
    return !a->zone_length != !b->zone_length && (apart < 0 ? -apart : apart) <= MOST_OFFSET * 60;
}
