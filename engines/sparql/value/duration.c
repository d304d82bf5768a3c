/* XML Schema's durations. */
#include "engines/sparql/value/duration.h"

#include "engines/sparql/value/date_time.h"
#include "store/base/error.h"
#include "store/base/memory.h"

#include <inttypes.h>
#include <stdlib.h>

#define MOST_NANOSECONDS ((Digits)INT64_MAX * SECOND_NANOSECONDS)
#define AVERAGE_MONTH_SECONDS 2629746

/* The parts, in the order in which they are written. Those of time follow a T. */
enum { FIRST_IN_SECONDS = 2, FIRST_OF_TIME = 3, SECONDS_PART = 5, PARTS = 6 };
static const char letters[PARTS] = {'Y', 'M', 'D', 'H', 'M', 'S'};
static const int64_t units[PARTS] = {12, 1, 86400, 3600, 60, 1};

bool duration_make(DurationType type, Digits months, Digits nanoseconds, Duration *duration)
{
    *duration = (Duration){nanoseconds, (int32_t)months, type};
    return months >= -INT32_MAX && months <= INT32_MAX && nanoseconds >= -MOST_NANOSECONDS &&
           nanoseconds <= MOST_NANOSECONDS && ORDER_OF(months, 0) * ORDER_OF(nanoseconds, 0) >= 0;
}

/* Takes a number and the letter of `part` from `*text`, if they come next. */
static bool take_part(KgSpan *text, size_t part, Digits *months, Digits *nanoseconds)
{
    size_t whole = 0;
    while (whole < text->length && text->data[whole] >= '0' && text->data[whole] <= '9')
        whole++;
    size_t end = whole;
    int64_t fraction = 0;
    if (part == SECONDS_PART && end + 2 < text->length && text->data[end] == '.') {
        int64_t unit = SECOND_NANOSECONDS;
        while (++end < text->length && text->data[end] >= '0' && text->data[end] <= '9')
            fraction += (text->data[end] - '0') * (unit /= 10);
    }
    uint64_t number;
    if (end == text->length || text->data[end] != letters[part] ||
        !span_to_number(span_cut(*text, 0, whole), &number))
        return false;
    if (part < FIRST_IN_SECONDS)
        *months += (Digits)number * units[part];
    else
        *nanoseconds += (Digits)number * units[part] * SECOND_NANOSECONDS + fraction;
    *text = span_cut(*text, end + 1, text->length);
    return true;
}

bool duration_parse(KgSpan text, DurationType type, Duration *duration)
{
    bool negative = span_starts(text, SPAN("-P"));
    if (!negative && !span_starts(text, SPAN("P")))
        return false;
    text = span_cut(text, 1 + (size_t)negative, text.length);
    Digits months = 0;
    Digits nanoseconds = 0;
    bool taken = false;
    size_t end = type == DURATION_YEAR_MONTH ? FIRST_IN_SECONDS : PARTS;
    for (size_t part = type == DURATION_DAY_TIME ? FIRST_IN_SECONDS : 0; part < end; part++) {
        if (part == FIRST_OF_TIME) {
            if (!span_starts(text, SPAN("T")))
                break;
            text = span_cut(text, 1, text.length);
            taken = false;
        }
        taken |= take_part(&text, part, &months, &nanoseconds);
    }
    return taken && !text.length &&
           duration_make(type, negative ? -months : months, negative ? -nanoseconds : nanoseconds,
                         duration);
}

void duration_parts(const Duration *duration, int64_t parts[6])
{
    int64_t rest = duration->months;
    for (size_t part = 0; part < PARTS; part++) {
        if (part == FIRST_IN_SECONDS)
            rest = (int64_t)(duration->nanoseconds / SECOND_NANOSECONDS);
        parts[part] = rest / units[part];
        rest %= units[part];
    }
}

KgStatus duration_print(const Duration *duration, KgText *text)
{
    if (!duration->months && !duration->nanoseconds)
        return text_append_string(text, duration->type == DURATION_YEAR_MONTH ? "P0M" : "PT0S");
    int64_t parts[PARTS];
    duration_parts(duration, parts);
    uint32_t fraction = (uint32_t)abs((int)(duration->nanoseconds % SECOND_NANOSECONDS));
    TRY(text_append_string(text, duration->months < 0 || duration->nanoseconds < 0 ? "-P" : "P"));
    for (size_t part = 0; part < PARTS; part++) {
        if (part == FIRST_OF_TIME && (parts[3] || parts[4] || parts[5] || fraction))
            TRY(text_append_char(text, 'T'));
        if (!parts[part] && (part < SECONDS_PART || !fraction))
            continue;
        TRY(text_append_number(text, (uint64_t)imaxabs(parts[part])));
        if (part == SECONDS_PART)
            TRY(date_time_print_fraction(fraction, text));
        TRY(text_append_char(text, letters[part]));
    }
    return KG_OK;
}

/* How long it is, in nanoseconds, from the start of a month. */
static Digits length_from(const Duration *duration, int64_t year, uint8_t month)
{
    DateTime start = {year, .month = month, .day = 1};
    DateTime end = start;
    date_time_add(&end, duration->months, 0);
    return (Digits)(date_time_seconds(&end) - date_time_seconds(&start)) * SECOND_NANOSECONDS +
           duration->nanoseconds;
}

Order duration_compare(const Duration *a, const Duration *b)
{
    /* XML Schema's four months, after which come the shortest and the longest runs of months. */
    static const struct {
        int64_t year;
        uint8_t month;
    } starts[] = {{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}};
    if (a->months == b->months)
        return ORDER_OF(a->nanoseconds, b->nanoseconds);
    Order order = duration_order(a, b);
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        Digits first = length_from(a, starts[i].year, starts[i].month);
        Digits second = length_from(b, starts[i].year, starts[i].month);
        if (ORDER_OF(first, second) != order)
            return ORDER_FAILED;
    }
    return order;
}

Digits duration_average(const Duration *duration)
{
    return (Digits)duration->months * AVERAGE_MONTH_SECONDS * SECOND_NANOSECONDS +
           duration->nanoseconds;
}

Order duration_order(const Duration *a, const Duration *b)
{
    Digits apart = duration_average(a) - duration_average(b);
    return apart ? ORDER_OF(apart, 0) : ORDER_OF(a->months, b->months);
}
