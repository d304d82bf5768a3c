/* The casts of XPath that SPARQL takes over, and those to and from xsd:date. */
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

static KgStatus cast_moment(Value *value, KgSpan datatype, bool with_time, Scratch *scratch)
{
    if (with_time == (value->kind == VALUE_DATE_TIME))
        return KG_OK;
    const DateTime *date_time = &value->date_time;
    KgSpan text = value->text;
    TRY(text_printf(&scratch->buffer, "%s%04lld-%02d-%02d%s", date_time->year < 0 ? "-" : "",
                    (long long)(date_time->year < 0 ? -date_time->year : date_time->year),
                    date_time->month, date_time->day, with_time ? "T00:00:00" : ""));
    TRY(scratch_append(scratch, span_cut(text, text.length - date_time->zone_length, text.length)));
    TRY(scratch_finish(scratch, value));
    return cast_from_string(value, datatype, scratch);
}

KgStatus value_cast(Value *value, KgSpan datatype, Scratch *scratch)
{
    /* "0" is a value of each datatype but the two of time. */
    Value target = value_typed(SPAN("0"), datatype);
    if (target.kind == VALUE_STRING)
        return cast_to_string(value, scratch);
    if (value->kind == VALUE_STRING)
        return cast_from_string(value, datatype, scratch);
    if (target.kind == VALUE_OTHER && (value->kind == VALUE_DATE || value->kind == VALUE_DATE_TIME))
        return cast_moment(value, datatype, span_ends(datatype, SPAN("Time")), scratch);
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
