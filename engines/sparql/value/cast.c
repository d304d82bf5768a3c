/* The casts of XPath that SPARQL takes over, and those among times and among durations. */
#include "engines/sparql/value/value.h"

static bool is_space(char byte)
{
    return byte == ' ' || byte == '\t' || byte == '\n' || byte == '\r';
}

static KgStatus cast_from_string(Value *value, KgSpan datatype, Scratch *scratch)
{
    KgSpan text = value->text;
    while (text.length && is_space(text.data[0]))
        text = span_cut(text, 1, text.length);
    while (text.length && is_space(text.data[text.length - 1]))
        text.length--;
    TRY(scratch_keep(scratch, text, &text));
    *value = value_typed(text, datatype);
    if (value->kind == VALUE_NUMBER)
        *value = value_number(value->number);
    else if (value->kind == VALUE_BOOLEAN)
        *value = value_boolean(value->truth);
    else if (value->kind == VALUE_OTHER)
        *value = value_error();
    return KG_OK;
}

static KgStatus cast_to_string(Value *value, Scratch *scratch)
{
    if (value->kind == VALUE_NUMBER) {
        *value = value_number(value->number);
        TRY(value_print(value, true, scratch));
    } else if (value->kind == VALUE_BOOLEAN) {
        *value = value_boolean(value->truth);
    }
    *value = value->kind == VALUE_BLANK ? value_error() : value_of(VALUE_STRING, value->text);
    return KG_OK;
}

static KgStatus cast_time(Value *value, TimeType type, Scratch *scratch)
{
    DateTime time = value->date_time;
    if (type == time.type)
        return KG_OK;
    if (time.type == TIME_OF_DAY || (type == TIME_OF_DAY && value->kind == VALUE_DATE) ||
        (type == TIME_STAMP && !time.zone_length)) {
        *value = value_error();
        return KG_OK;
    }
    date_time_cut(&time, type);
    return value_time(time, scratch, value);
}

static KgStatus cast_duration(Value *value, DurationType type, Scratch *scratch)
{
    Duration duration = {type == DURATION_YEAR_MONTH ? 0 : value->duration.nanoseconds,
                         type == DURATION_DAY_TIME ? 0 : value->duration.months, type};
    return value_duration(duration, scratch, value);
}

KgStatus value_cast(Value *value, KgSpan datatype, Scratch *scratch)
{
    /* "0" is a value of each datatype but those of times and durations. */
    Value target = value_typed(SPAN("0"), datatype);
    if (target.kind == VALUE_STRING)
        return cast_to_string(value, scratch);
    if (value->kind == VALUE_STRING)
        return cast_from_string(value, datatype, scratch);
    if (value_is_time(value) && value_time_type(datatype) < TIME_TYPES)
        return cast_time(value, value_time_type(datatype), scratch);
    if (value->kind == VALUE_DURATION && value_duration_type(datatype) < DURATION_TYPES)
        return cast_duration(value, value_duration_type(datatype), scratch);
    bool numeric = value->kind == VALUE_NUMBER || value->kind == VALUE_BOOLEAN;
    if (numeric && target.kind == VALUE_BOOLEAN) {
        *value = value_boolean(value_truth(value) == TRUTH_TRUE);
    } else if (numeric && target.kind == VALUE_NUMBER) {
        Number number = value->kind == VALUE_NUMBER ? value->number : number_integer(value->truth);
        *value = number_convert(&number, target.number.type) ? value_number(number) : value_error();
    } else {
        *value = value_error();
    }
    return KG_OK;
}
