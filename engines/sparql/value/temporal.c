/* The operators and functions on dates, times and durations, after XPath's. */
#include "engines/sparql/value/temporal.h"

#define MINUTE_NANOSECONDS ((Digits)60 * SECOND_NANOSECONDS)

static KgStatus fail(Value *value)
{
    *value = value_error();
    return KG_OK;
}

static KgStatus give_duration(DurationType type, Digits months, Digits nanoseconds,
                              Scratch *scratch, Value *value)
{
    Duration duration;
    if (!duration_make(type, months, nanoseconds, &duration))
        return fail(value);
    return value_duration(duration, scratch, value);
}

/* ---- Parts ---- */

static KgStatus give_part(Operator op, const int64_t parts[6], int32_t nanoseconds,
                          Scratch *scratch, Value *value)
{
    if (op != OP_SECONDS) {
        *value = value_number(number_integer(parts[op - OP_YEAR]));
        return KG_OK;
    }
    Number seconds = {NUMBER_DECIMAL, 9, .digits = nanoseconds};
    number_apply(&seconds, '+', number_integer(parts[op - OP_YEAR]));
    *value = value_number(seconds);
    return value_print(value, true, scratch);
}

KgStatus temporal_part(Operator op, Value *value, Scratch *scratch)
{
    if (value->kind == VALUE_DURATION && op <= OP_SECONDS) {
        int64_t parts[6];
        duration_parts(&value->duration, parts);
        return give_part(op, parts, (int32_t)(value->duration.nanoseconds % SECOND_NANOSECONDS),
                         scratch, value);
    }
    if (!value_is_time(value) || (value->kind == VALUE_TIME && op <= OP_DAY))
        return fail(value);
    DateTime time = value->date_time;
    KgSpan text = value->text;
    if (op == OP_TZ) {
        *value =
            value_of(VALUE_STRING, span_cut(text, text.length - time.zone_length, text.length));
        return KG_OK;
    }
    if (op == OP_TIMEZONE)
        return time.zone_length ? give_duration(DURATION_DAY_TIME, 0,
                                                time.offset * MINUTE_NANOSECONDS, scratch, value)
                                : fail(value);
    int64_t parts[] = {time.year, time.month, time.day, time.hour, time.minute, time.second};
    return give_part(op, parts, (int32_t)time.nanosecond, scratch, value);
}

KgStatus temporal_adjust(Value *value, const Value *zone, Scratch *scratch)
{
    if (!value_is_time(value))
        return fail(value);
    DateTime time = value->date_time;
    if (zone->kind == VALUE_STRING && !zone->text.length) {
        time.offset = time.zone_length = 0;
        time.type = time.type == TIME_STAMP ? TIME_DATE_TIME : time.type;
        return value_time(time, scratch, value);
    }
    if (zone->kind != VALUE_DURATION || zone->duration.months ||
        zone->duration.nanoseconds % MINUTE_NANOSECONDS)
        return fail(value);
    Digits minutes = zone->duration.nanoseconds / MINUTE_NANOSECONDS;
    /* A year or a month stays the one that it is. */
    bool moves = time.zone_length && time.type != TIME_YEAR && time.type != TIME_YEAR_MONTH;
    if (minutes < -MOST_ZONE_MINUTES || minutes > MOST_ZONE_MINUTES ||
        (moves && !date_time_add(&time, 0, (minutes - time.offset) * MINUTE_NANOSECONDS)))
        return fail(value);
    time.offset = (int16_t)minutes;
    time.zone_length = 1;
    return value_time(time, scratch, value);
}

/* ---- Arithmetic ---- */

static KgStatus subtract_times(Value *value, const Value *other, Scratch *scratch)
{
    const DateTime *end = &value->date_time;
    const DateTime *start = &other->date_time;
    if ((value->kind == VALUE_TIME) != (other->kind == VALUE_TIME))
        return fail(value);
    Digits seconds = (Digits)date_time_seconds(end) - date_time_seconds(start);
    return give_duration(DURATION_DAY_TIME, 0,
                         seconds * SECOND_NANOSECONDS + end->nanosecond - start->nanosecond,
                         scratch, value);
}

static KgStatus shift_time(DateTime time, int sign, Duration by, Scratch *scratch, Value *value)
{
    if ((time.type == TIME_OF_DAY && by.type == DURATION_YEAR_MONTH) ||
        !date_time_add(&time, (int64_t)sign * by.months, sign * by.nanoseconds))
        return fail(value);
    return value_time(time, scratch, value);
}

static Number exact(Digits digits)
{
    return (Number){NUMBER_INTEGER, .digits = digits};
}

/* Multiplies or divides `*amount`, and rounds it to the nearest. */
static bool scale(Digits *amount, char op, Number factor)
{
    Number number = exact(*amount);
    if (!number_apply(&number, op, factor))
        return false;
    number = number_round(number, ROUND_NEAREST);
    if (!number_convert(&number, NUMBER_INTEGER))
        return false;
    *amount = number.digits;
    return true;
}

static KgStatus scale_duration(Duration duration, char op, Number factor, Scratch *scratch,
                               Value *value)
{
    Digits months = duration.months;
    Digits nanoseconds = duration.nanoseconds;
    /* A double would lose nanoseconds of anything over three months. INF stays as it is. */
    Number decimal = factor;
    factor = number_convert(&decimal, NUMBER_DECIMAL) ? decimal : factor;
    if (!scale(&months, op, factor) || !scale(&nanoseconds, op, factor))
        return fail(value);
    return give_duration(duration.type, months, nanoseconds, scratch, value);
}

static KgStatus combine_durations(Value *value, char op, Duration other, Scratch *scratch)
{
    Duration own = value->duration;
    if (op == '+' || op == '-') {
        Digits sign = op == '+' ? 1 : -1;
        return give_duration(own.type == other.type ? own.type : DURATION_ANY,
                             own.months + sign * other.months,
                             own.nanoseconds + sign * other.nanoseconds, scratch, value);
    }
    bool in_months = own.months || other.months;
    Number ratio = exact(in_months ? own.months : own.nanoseconds);
    if (op == '*' || (in_months && (own.nanoseconds || other.nanoseconds)) ||
        !number_apply(&ratio, '/', exact(in_months ? other.months : other.nanoseconds)))
        return fail(value);
    *value = value_number(ratio);
    return KG_OK;
}

KgStatus value_arithmetic(Value *value, char op, const Value *other, Scratch *scratch)
{
    if (value->kind == VALUE_NUMBER && other->kind == VALUE_NUMBER) {
        Number number = value->number;
        *value = number_apply(&number, op, other->number) ? value_number(number) : value_error();
        return KG_OK;
    }
    bool additive = op == '+' || op == '-';
    if (value_is_time(value) && value_is_time(other) && op == '-')
        return subtract_times(value, other, scratch);
    if (value_is_time(value) && other->kind == VALUE_DURATION && additive)
        return shift_time(value->date_time, op == '+' ? 1 : -1, other->duration, scratch, value);
    if (value->kind == VALUE_NUMBER && other->kind == VALUE_DURATION && op == '*')
        return scale_duration(other->duration, op, value->number, scratch, value);
    if (value->kind != VALUE_DURATION)
        return fail(value);
    if (value_is_time(other) && op == '+')
        return shift_time(other->date_time, 1, value->duration, scratch, value);
    if (other->kind == VALUE_NUMBER && !additive)
        return scale_duration(value->duration, op, other->number, scratch, value);
    return other->kind == VALUE_DURATION ? combine_durations(value, op, other->duration, scratch)
                                         : fail(value);
}

KgStatus temporal_negate(Value *value, Scratch *scratch)
{
    if (value->kind != VALUE_DURATION)
        return fail(value);
    Duration duration = value->duration;
    return give_duration(duration.type, -duration.months, -duration.nanoseconds, scratch, value);
}
