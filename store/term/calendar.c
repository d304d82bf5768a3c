/* Reading dates and times, and counting their seconds. */
#include "store/term/calendar.h"

#define MOST_YEAR_DIGITS 11 /* whose seconds fit in 64 bits */
#define MOST_ZONE (14 * 60)
#define DAY_SECONDS 86400
#define CYCLE_DAYS 146097 /* in 400 years */
#define EPOCH_DAY 719468  /* from 0000-03-01 to 1970-01-01 */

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

/* `before`, and then two digits that make no more than `most`. */
static bool take_pair(KgSpan *text, char before, unsigned most, uint8_t *value)
{
    if (!take(text, before) || digit_count(*text) != 2)
        return false;
    *value = (uint8_t)((text->data[0] - '0') * 10 + text->data[1] - '0');
    *text = span_cut(*text, 2, text->length);
    return *value <= most;
}

unsigned calendar_days_in_month(int64_t year, unsigned month)
{
    static const uint8_t days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return days[month - 1] + (unsigned)(month == 2 && leap);
}

static bool take_date(KgSpan *text, KgSuffix type, CalendarTime *time)
{
    bool negative = take(text, '-');
    size_t digits = digit_count(*text);
    uint64_t year;
    if (digits < 4 || digits > MOST_YEAR_DIGITS || (digits > 4 && text->data[0] == '0') ||
        !span_to_number(span_cut(*text, 0, digits), &year))
        return false;
    time->year = negative ? -(int64_t)year : (int64_t)year;
    *text = span_cut(*text, digits, text->length);
    if (type == KG_XSD_G_YEAR)
        return true;
    if (!take_pair(text, '-', 12, &time->month) || time->month == 0)
        return false;
    return type == KG_XSD_G_YEAR_MONTH ||
           (take_pair(text, '-', calendar_days_in_month(time->year, time->month), &time->day) &&
            time->day > 0);
}

static void start_next_day(CalendarTime *time)
{
    time->hour = 0;
    if (++time->day <= calendar_days_in_month(time->year, time->month))
        return;
    time->day = 1;
    time->year += time->month == 12;
    time->month = (uint8_t)(time->month % 12 + 1);
}

static bool take_time(KgSpan *text, CalendarTime *time)
{
    if (!take_pair(text, 'T', 24, &time->hour) || !take_pair(text, ':', 59, &time->minute) ||
        !take_pair(text, ':', 59, &time->second))
        return false;
    if (take(text, '.')) {
        size_t digits = digit_count(*text);
        if (digits == 0)
            return false;
        for (size_t i = 0; i < 9; i++)
            time->nanosecond =
                time->nanosecond * 10 + (i < digits ? (uint32_t)(text->data[i] - '0') : 0);
        for (size_t i = 9; i < digits; i++)
            time->cut |= text->data[i] != '0';
        *text = span_cut(*text, digits, text->length);
    }
    if (time->hour < 24)
        return true;
    start_next_day(time);
    return !time->minute && !time->second && !time->nanosecond && !time->cut;
}

static bool read_zone(KgSpan text, int16_t *zone)
{
    *zone = 0;
    if (take(&text, 'Z'))
        return text.length == 0;
    bool negative = text.data[0] == '-';
    uint8_t hours, minutes;
    if (!take_pair(&text, negative ? '-' : '+', 14, &hours) || !take_pair(&text, ':', 59, &minutes))
        return false;
    int offset = hours * 60 + minutes;
    *zone = (int16_t)(negative ? -offset : offset);
    return text.length == 0 && offset <= MOST_ZONE;
}

bool calendar_parse(KgSpan text, KgSuffix type, CalendarTime *time)
{
    *time = (CalendarTime){.zone = KG_NO_ZONE, .month = 1, .day = 1};
    if (!take_date(&text, type, time) ||
        (type <= KG_XSD_DATE_TIME_STAMP && !take_time(&text, time)))
        return false;
    return text.length ? read_zone(text, &time->zone) : type != KG_XSD_DATE_TIME_STAMP;
}

static int64_t divide_down(int64_t number, int64_t divisor)
{
    return number / divisor - (number % divisor < 0);
}

/* Here years start in March, so that leap days end them. */
int64_t calendar_seconds(const CalendarTime *time)
{
    int64_t year = time->year - (time->month <= 2), cycles = divide_down(year, 400);
    year -= cycles * 400;
    int64_t days = cycles * CYCLE_DAYS + year * 365 + year / 4 - year / 100 +
                   (153 * ((time->month + 9) % 12) + 2) / 5 + time->day - 1 - EPOCH_DAY;
    int zone = time->zone == KG_NO_ZONE ? 0 : time->zone;
    return ((days * 24 + time->hour) * 60 + time->minute - zone) * 60 + time->second;
}

CalendarTime calendar_at(int64_t seconds, int16_t zone)
{
    seconds += zone == KG_NO_ZONE ? 0 : zone * 60;
    int64_t days = divide_down(seconds, DAY_SECONDS);
    unsigned second = (unsigned)(seconds - days * DAY_SECONDS);
    int64_t cycles = divide_down(days + EPOCH_DAY, CYCLE_DAYS);
    unsigned day = (unsigned)(days + EPOCH_DAY - cycles * CYCLE_DAYS);
    unsigned year = (day - day / 1460 + day / 36524 - day / (CYCLE_DAYS - 1)) / 365;
    day -= year * 365 + year / 4 - year / 100;
    unsigned month = (5 * day + 2) / 153;
    return (CalendarTime){.year = cycles * 400 + year + (month >= 10),
                          .zone = zone,
                          .month = (uint8_t)((month + 2) % 12 + 1),
                          .day = (uint8_t)(day - (153 * month + 2) / 5 + 1),
                          .hour = (uint8_t)(second / 3600),
                          .minute = (uint8_t)(second / 60 % 60),
                          .second = (uint8_t)(second % 60)};
}
