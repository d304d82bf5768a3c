/* Truth, equality and order of values. */
#include "engines/sparql/value/value.h"

Truth value_truth(const Value *value)
{
    Order sign;
    switch (value->kind) {
    case VALUE_BOOLEAN:
        return value->truth;
    case VALUE_STRING:
    case VALUE_TAGGED:
        return value->text.length > 0;
    case VALUE_NUMBER:
        sign = number_compare(value->number, number_integer(0));
        return sign == ORDER_LESS || sign == ORDER_GREATER;
    default:
        return value->ill_formed ? TRUTH_FALSE : TRUTH_ERROR;
    }
}

static Order compare_texts(KgSpan a, KgSpan b)
{
    int order = span_compare(a, b);
    return ORDER_OF(order, 0);
}

/* Strings sort together whether or not they have a language, and so do dates and dateTimes. */
static ValueKind family_of(const Value *value)
{
    return value->kind == VALUE_TAGGED ? VALUE_STRING
           : value->kind == VALUE_DATE ? VALUE_DATE_TIME
                                       : value->kind;
}

/* The kind by which two values compare, or VALUE_ERROR if they do not. */
static ValueKind common_kind(const Value *a, const Value *b, bool strict)
{
    if (a->kind == b->kind)
        return strict && a->kind == VALUE_DATE && a->date_time.type != b->date_time.type
                   ? VALUE_ERROR
                   : a->kind;
    bool instants = family_of(a) == VALUE_DATE_TIME && family_of(b) == VALUE_DATE_TIME;
    return instants && !strict ? VALUE_DATE_TIME : VALUE_ERROR;
}

Order value_compare(const Value *a, const Value *b, bool strict)
{
    switch (common_kind(a, b, strict)) {
    case VALUE_NUMBER:
        return number_compare(a->number, b->number);
    case VALUE_BOOLEAN:
        return ORDER_OF(a->truth, b->truth);
    case VALUE_STRING:
        return compare_texts(a->text, b->text);
    case VALUE_DATE:
        if (strict && date_time_is_ambiguous(&a->date_time, &b->date_time))
            return ORDER_FAILED;
        return date_time_compare(&a->date_time, &b->date_time);
    case VALUE_DATE_TIME:
    case VALUE_TIME:
        return date_time_compare(&a->date_time, &b->date_time);
    case VALUE_DURATION:
        return duration_compare(&a->duration, &b->duration);
    default:
        return ORDER_FAILED;
    }
}

Truth value_equal(const Value *a, const Value *b, bool strict)
{
    if (a->kind == VALUE_ERROR || b->kind == VALUE_ERROR)
        return TRUTH_ERROR;
    ValueKind kind = common_kind(a, b, strict);
    if (kind == VALUE_DURATION)
        return duration_order(&a->duration, &b->duration) == ORDER_EQUAL;
    if (kind >= VALUE_NUMBER && kind <= VALUE_STRING) {
        Order order = value_compare(a, b, strict);
        bool unsure = order == ORDER_EQUAL && kind == VALUE_DATE &&
                      date_time_is_ambiguous(&a->date_time, &b->date_time);
        return order == ORDER_FAILED || unsure ? TRUTH_ERROR : order == ORDER_EQUAL;
    }
    if (a->kind == b->kind && span_equal(a->text, b->text) && span_equal(a->tag, b->tag))
        return TRUTH_TRUE;
    /* A literal that is not understood might be another way to write any untagged literal. */
    bool unknown = a->kind == VALUE_OTHER || b->kind == VALUE_OTHER;
    bool comparable = value_is_literal(a) && value_is_literal(b) && a->kind != VALUE_TAGGED &&
                      b->kind != VALUE_TAGGED;
    return unknown && comparable ? TRUTH_ERROR : TRUTH_FALSE;
}
