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

Order value_compare(const Value *a, const Value *b)
{
    switch (a->kind == b->kind ? a->kind : VALUE_ERROR) {
    case VALUE_NUMBER:
        return number_compare(a->number, b->number);
    case VALUE_BOOLEAN:
        return ORDER_OF(a->truth, b->truth);
    case VALUE_STRING:
        return compare_texts(a->text, b->text);
    case VALUE_DATE:
        if (date_time_is_ambiguous(&a->date_time, &b->date_time))
            return ORDER_FAILED;
        return date_time_compare(&a->date_time, &b->date_time);
    case VALUE_DATE_TIME:
        return date_time_compare(&a->date_time, &b->date_time);
    default:
        return ORDER_FAILED;
    }
}

Truth value_equal(const Value *a, const Value *b)
{
    if (a->kind == VALUE_ERROR || b->kind == VALUE_ERROR)
        return TRUTH_ERROR;
    if (a->kind == b->kind && a->kind >= VALUE_NUMBER && a->kind <= VALUE_STRING) {
        Order order = value_compare(a, b);
        return order == ORDER_FAILED ? TRUTH_ERROR : order == ORDER_EQUAL;
    }
    if (a->kind == b->kind && span_equal(a->text, b->text) && span_equal(a->tag, b->tag))
        return TRUTH_TRUE;
    /* A literal that is not understood might be another way to write any untagged literal. */
    bool unknown = a->kind == VALUE_OTHER || b->kind == VALUE_OTHER;
    bool comparable = value_is_literal(a) && value_is_literal(b) && a->kind != VALUE_TAGGED &&
                      b->kind != VALUE_TAGGED;
    return unknown && comparable ? TRUTH_ERROR : TRUTH_FALSE;
}

/* Strings sort together whether or not they have a language, and so do dates and times. */
static ValueKind family_of(const Value *value)
{
    return value->kind == VALUE_TAGGED ? VALUE_STRING
           : value->kind == VALUE_DATE ? VALUE_DATE_TIME
                                       : value->kind;
}

static bool is_nan(const Value *value)
{
    return number_compare(value->number, number_integer(0)) == ORDER_NONE;
}

Order value_order(const Value *a, const Value *b)
{
    ValueKind family = family_of(a);
    if (family != family_of(b))
        return ORDER_OF(family, family_of(b));
    if (family == VALUE_DATE_TIME)
        return date_time_compare(&a->date_time, &b->date_time);
    if (family == VALUE_NUMBER || family == VALUE_BOOLEAN) {
        Order order = value_compare(a, b);
        return order == ORDER_NONE ? ORDER_OF(is_nan(b), is_nan(a)) : order;
    }
    Order order = compare_texts(a->text, b->text);
    return order == ORDER_EQUAL ? compare_texts(a->tag, b->tag) : order;
}
