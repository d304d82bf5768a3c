/* Values from labels, and labels from values. */
#include "engines/sparql/value/value.h"

#include "engines/common/charge.h"
#include "store/term/term.h"

#define CHARGE_AHEAD (32 * KIB)

/* Charges a little ahead, since other threads share the budget's counters. The first bytes are
 * never refused: an operator that spills may have taken all there is, and still needs its values.
 */
static KgStatus charge_for(Scratch *scratch, size_t bytes)
{
    size_t needed = scratch->arena.bytes + scratch->buffer.capacity + bytes;
    if (needed <= scratch->charged)
        return KG_OK;
    size_t more = needed + CHARGE_AHEAD - scratch->charged;
    if (needed > 2 * CHARGE_AHEAD)
        return charge_set(scratch->budget, &scratch->charged, needed + CHARGE_AHEAD);
    scratch->charged += budget_take_some(scratch->budget, more, more);
    return KG_OK;
}

KgStatus scratch_append(Scratch *scratch, KgSpan text)
{
    TRY(charge_for(scratch, text.length));
    return text_append_span(&scratch->buffer, text);
}

KgStatus scratch_keep(Scratch *scratch, KgSpan text, KgSpan *copy)
{
    TRY(charge_for(scratch, text.length));
    *copy = (KgSpan){arena_copy(&scratch->arena, text), text.length};
    return copy->data ? KG_OK : KG_NO_MEMORY;
}

KgStatus scratch_finish(Scratch *scratch, Value *value)
{
    KgSpan text = text_span(&scratch->buffer);
    scratch->buffer.length = 0;
    value->term = KG_ANY;
    return scratch_keep(scratch, text, &value->text);
}

void scratch_clear(Scratch *scratch)
{
    arena_free(&scratch->arena);
    size_t kept = LESSER(scratch->charged, scratch->buffer.capacity + CHARGE_AHEAD);
    charge_set(scratch->budget, &scratch->charged, kept);
}

void scratch_free(Scratch *scratch)
{
    arena_free(&scratch->arena);
    kg_text_free(&scratch->buffer);
    charge_set(scratch->budget, &scratch->charged, 0);
}

Value value_boolean(bool truth)
{
    Value value;
    value_set_boolean(&value, truth);
    return value;
}

void value_set_number(Value *value, Number number)
{
    value_set(value, VALUE_NUMBER, (KgSpan){0});
    value->tag = number.type == NUMBER_INTEGER   ? SPAN(XSD_NAMESPACE "integer")
                 : number.type == NUMBER_DECIMAL ? SPAN(XSD_NAMESPACE "decimal")
                 : number.type == NUMBER_FLOAT   ? SPAN(XSD_NAMESPACE "float")
                                                 : SPAN(XSD_NAMESPACE "double");
    value->number = number;
}

Value value_number(Number number)
{
    Value value;
    value_set_number(&value, number);
    return value;
}

static const char *const time_types[TIME_TYPES] = {
    XSD_NAMESPACE "dateTime",   XSD_NAMESPACE "dateTimeStamp", XSD_NAMESPACE "date",
    XSD_NAMESPACE "gYearMonth", XSD_NAMESPACE "gYear",         XSD_NAMESPACE "time"};
static const char *const duration_types[DURATION_TYPES] = {
    XSD_NAMESPACE "duration", XSD_NAMESPACE "dayTimeDuration", XSD_NAMESPACE "yearMonthDuration"};

static size_t find_type(const char *const *types, size_t count, KgSpan datatype)
{
    size_t type = 0;
    while (type < count && !span_equal(datatype, span_of(types[type])))
        type++;
    return type;
}

TimeType value_time_type(KgSpan datatype)
{
    return (TimeType)find_type(time_types, TIME_TYPES, datatype);
}

DurationType value_duration_type(KgSpan datatype)
{
    return (DurationType)find_type(duration_types, DURATION_TYPES, datatype);
}

static ValueKind kind_of_time(TimeType type)
{
    return type <= TIME_STAMP ? VALUE_DATE_TIME : type == TIME_OF_DAY ? VALUE_TIME : VALUE_DATE;
}

KgStatus value_time(DateTime date_time, Scratch *scratch, Value *value)
{
    date_time.zone_length =
        (uint8_t)(date_time.offset ? sizeof "+00:00" - 1 : date_time.zone_length > 0);
    *value = (Value){kind_of_time(date_time.type), .tag = span_of(time_types[date_time.type]),
                     .date_time = date_time};
    TRY(date_time_print(&date_time, &scratch->buffer));
    return scratch_finish(scratch, value);
}

KgStatus value_duration(Duration duration, Scratch *scratch, Value *value)
{
    *value = (Value){VALUE_DURATION, .tag = span_of(duration_types[duration.type]),
                     .duration = duration};
    TRY(duration_print(&duration, &scratch->buffer));
    return scratch_finish(scratch, value);
}

#define ENDLESS ((Digits)1 << 126)

typedef struct {
    const char *name;
    NumberType type;
    Digits least, most;
} NumericType;

static const NumericType numeric_types[] = {
    {"integer", NUMBER_INTEGER, -ENDLESS, ENDLESS},
    {"decimal", NUMBER_DECIMAL, 0, 0},
    {"double", NUMBER_DOUBLE, 0, 0},
    {"float", NUMBER_FLOAT, 0, 0},
    {"long", NUMBER_INTEGER, INT64_MIN, INT64_MAX},
    {"int", NUMBER_INTEGER, INT32_MIN, INT32_MAX},
    {"short", NUMBER_INTEGER, INT16_MIN, INT16_MAX},
    {"byte", NUMBER_INTEGER, INT8_MIN, INT8_MAX},
    {"nonNegativeInteger", NUMBER_INTEGER, 0, ENDLESS},
    {"positiveInteger", NUMBER_INTEGER, 1, ENDLESS},
    {"nonPositiveInteger", NUMBER_INTEGER, -ENDLESS, 0},
    {"negativeInteger", NUMBER_INTEGER, -ENDLESS, -1},
    {"unsignedLong", NUMBER_INTEGER, 0, UINT64_MAX},
    {"unsignedInt", NUMBER_INTEGER, 0, UINT32_MAX},
    {"unsignedShort", NUMBER_INTEGER, 0, UINT16_MAX},
    {"unsignedByte", NUMBER_INTEGER, 0, UINT8_MAX},
};

static void read_number(const NumericType *type, Value *value)
{
    Number *number = &value->number;
    bool parsed = number_parse(value->text, type->type, number);
    Number unbounded;
    if (!parsed && type->type <= NUMBER_DECIMAL && number->digits > 0 &&
        number_parse(value->text, NUMBER_DOUBLE, &unbounded))
        return; /* it is a number, but too long to work with */
    value->ill_formed = !parsed || (type->type == NUMBER_INTEGER &&
                                    (number->digits < type->least || number->digits > type->most));
    value->kind = value->ill_formed ? VALUE_OTHER : VALUE_NUMBER;
}

Value value_typed(KgSpan text, KgSpan datatype)
{
    Value value = {VALUE_OTHER, .term = KG_ANY, .text = text, .tag = datatype};
    if (!span_starts(datatype, SPAN(XSD_NAMESPACE)))
        return value;
    KgSpan name = span_cut(datatype, sizeof XSD_NAMESPACE - 1, datatype.length);
    for (size_t i = 0; i < COUNT_OF(numeric_types); i++) {
        if (span_equal(name, span_of(numeric_types[i].name))) {
            read_number(&numeric_types[i], &value);
            return value;
        }
    }
    if (span_equal(name, SPAN("string")))
        return value_of(VALUE_STRING, text);
    if (span_equal(name, SPAN("boolean"))) {
        value.truth = span_equal(text, SPAN("true")) || span_equal(text, SPAN("1"));
        value.ill_formed =
            !value.truth && !span_equal(text, SPAN("false")) && !span_equal(text, SPAN("0"));
        value.kind = value.ill_formed ? VALUE_OTHER : VALUE_BOOLEAN;
        return value;
    }
    TimeType time = value_time_type(datatype);
    if (time < TIME_TYPES) {
        value.kind =
            date_time_parse(text, time, &value.date_time) ? kind_of_time(time) : VALUE_OTHER;
        return value;
    }
    DurationType duration = value_duration_type(datatype);
    if (duration < DURATION_TYPES && duration_parse(text, duration, &value.duration))
        value.kind = VALUE_DURATION;
    return value;
}

KgStatus value_read(KgSpan label, Scratch *scratch, Value *value)
{
    TermParts parts = term_split(label);
    if (parts.kind != TERM_LITERAL) {
        value_set(value, parts.kind == TERM_IRI ? VALUE_IRI : VALUE_BLANK, parts.text);
        return KG_OK;
    }
    value_set(value, parts.language.length ? VALUE_TAGGED : VALUE_STRING, parts.text);
    value->tag = parts.language;
    if (memchr(parts.text.data, '\\', parts.text.length)) {
        TRY(term_unescape(parts.text, &scratch->buffer));
        TRY(scratch_finish(scratch, value));
    }
    if (parts.datatype.length)
        *value = value_typed(value->text, parts.datatype);
    return KG_OK;
}

KgStatus value_print(Value *value, bool brief, Scratch *scratch)
{
    char text[NUMBER_TEXT_SIZE];
    if (value->text.data)
        return KG_OK;
    return scratch_keep(scratch, number_print(value->number, brief, text), &value->text);
}

KgStatus value_label(const Value *value, KgText *label)
{
    if (!value_is_literal(value)) {
        TRY(text_append_string(label, value->kind == VALUE_IRI ? "<" : "_:"));
        TRY(text_append_span(label, value->text));
        return value->kind == VALUE_IRI ? text_append_char(label, '>') : KG_OK;
    }
    char digits[NUMBER_TEXT_SIZE];
    KgSpan text = value->text.data ? value->text : number_print(value->number, false, digits);
    bool tagged = value->kind == VALUE_TAGGED;
    return term_append_literal(label, text, tagged ? value->tag : SPAN(""),
                               tagged ? SPAN("") : value->tag);
}
