/* What an expression evaluates to: a term taken apart, with the value that its text stands for. */
#ifndef ENGINES_SPARQL_VALUE_VALUE_H
#define ENGINES_SPARQL_VALUE_VALUE_H

#include "engines/join/table.h"
#include "engines/sparql/value/date_time.h"
#include "engines/sparql/value/duration.h"
#include "store/base/memory.h"
#include "store/term/term.h"

/* In the order of ORDER BY. */
typedef enum {
    VALUE_ERROR, /* unbound, or an expression that failed */
    VALUE_BLANK,
    VALUE_IRI,
    VALUE_NUMBER,
    VALUE_BOOLEAN,
    VALUE_DATE,      /* or a gYearMonth or gYear */
    VALUE_DATE_TIME, /* or a dateTimeStamp */
    VALUE_TIME,      /* of day */
    VALUE_DURATION,
    VALUE_STRING,
    VALUE_TAGGED, /* a string with a language */
    VALUE_OTHER   /* of an unknown datatype, or ill-formed */
} ValueKind;

typedef struct {
    ValueKind kind;
    bool ill_formed; /* a number or boolean whose text is none */
    KgId term;       /* if it is known, else KG_ANY */
    KgSpan text;     /* without escapes; NULL for a computed number until value_print */
    KgSpan tag;      /* the language, or the datatype; empty for a string */
    union {
        bool truth;
        Number number;
        DateTime date_time;
        Duration duration;
    };
} Value;

/* Where the texts of values are made. Start from {.budget = ...}. */
typedef struct {
    Arena arena;
    KgText buffer; /* for one text at a time */
    KgBudget *budget;
    size_t charged;
} Scratch;

/* Appends to the buffer. */
KgStatus scratch_append(Scratch *scratch, KgSpan text);

/* Copies `text`, which may be the buffer's, to the arena. */
KgStatus scratch_keep(Scratch *scratch, KgSpan text, KgSpan *copy);

/* Keeps the buffer's text as that of `value`, which becomes a string or whatever it was before. */
KgStatus scratch_finish(Scratch *scratch, Value *value);

/* Frees the texts in the arena. */
void scratch_clear(Scratch *scratch);

void scratch_free(Scratch *scratch);

static inline Value value_of(ValueKind kind, KgSpan text)
{
    return (Value){kind, .term = KG_ANY, .text = text, .tag = SPAN("")};
}

static inline Value value_error(void)
{
    return value_of(VALUE_ERROR, SPAN(""));
}

static inline bool value_is_literal(const Value *value)
{
    return value->kind > VALUE_IRI;
}

static inline bool value_is_text(const Value *value)
{
    return value->kind == VALUE_STRING || value->kind == VALUE_TAGGED;
}

/* Whether it has a `date_time`. */
static inline bool value_is_time(const Value *value)
{
    return value->kind >= VALUE_DATE && value->kind <= VALUE_TIME;
}

Value value_boolean(bool truth);
Value value_number(Number number);

/* The same in place, for what runs once for each row: copying a Value that was just made stalls. */
static inline void value_set(Value *value, ValueKind kind, KgSpan text)
{
    value->kind = kind;
    value->ill_formed = false;
    value->term = KG_ANY;
    value->text = text;
    value->tag = SPAN("");
}

static inline void value_set_boolean(Value *value, bool truth)
{
    value_set(value, VALUE_BOOLEAN, truth ? SPAN("true") : SPAN("false"));
    value->tag = SPAN(XSD_NAMESPACE "boolean");
    value->truth = truth;
}

void value_set_number(Value *value, Number number);

/* These two give the value its canonical text. */
KgStatus value_time(DateTime date_time, Scratch *scratch, Value *value);
KgStatus value_duration(Duration duration, Scratch *scratch, Value *value);

/* TIME_TYPES, or DURATION_TYPES, for any other datatype. */
TimeType value_time_type(KgSpan datatype);
DurationType value_duration_type(KgSpan datatype);

/* The literal with `text`, which has a NUL or a quote after it, and a datatype that is not empty.
 */
Value value_typed(KgSpan text, KgSpan datatype);

/* Takes a label apart. The value refers to it, or to a text in `scratch`. */
KgStatus value_read(KgSpan label, Scratch *scratch, Value *value);

/* Gives a computed number its text: the canonical one, or the brief one of number_print. */
KgStatus value_print(Value *value, bool brief, Scratch *scratch);

/* Appends the label of a value that is no error. */
KgStatus value_label(const Value *value, KgText *label);

/* ---- compare.c ---- */

typedef enum { TRUTH_FALSE, TRUTH_TRUE, TRUTH_ERROR } Truth;

/* The effective boolean value. */
Truth value_truth(const Value *value);

/* The operator =. Dates and dateTimes compare by their starting instants, unless `strict`: then
 * only those of one type do. In either case, a date with a zone and one without are not known to be
 * equal. */
Truth value_equal(const Value *a, const Value *b, bool strict);

/* The order that < sees; ORDER_FAILED if it does not apply. */
Order value_compare(const Value *a, const Value *b, bool strict);

/* ---- cast.c ---- */

/* Casts `value` to one of the datatypes that the parser lets through. */
KgStatus value_cast(Value *value, KgSpan datatype, Scratch *scratch);

#endif
