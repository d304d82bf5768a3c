/* What a cell's text looks like, and the literal that it stands for. */
#ifndef LOADER_INPUT_TABLE_VALUES_H
#define LOADER_INPUT_TABLE_VALUES_H

#include "store/base/memory.h"
#include "store/base/text.h"

typedef enum {
    SHAPE_TEXT,
    SHAPE_MISSING, /* empty, or a word such as NA */
    SHAPE_DIGITS,  /* with a leading zero, so a code rather than a quantity */
    SHAPE_INTEGER,
    SHAPE_FRACTION,
    SHAPE_DATE, /* ISO 8601, with or without a time */
    SHAPE_BOOLEAN,
    SHAPE_DICTIONARY, /* {} or {'key': ...} */
    SHAPE_COUNT
} CellShape;

CellShape shape_of(KgSpan text);

/* Whether `text` is a decimal number, with or without a sign, a fraction and an exponent. */
bool value_is_number(KgSpan text);

/* Whether `text` seems to be a number or a date in some country's spelling: 1,5 or 02/01/2020. */
bool value_is_local(KgSpan text);

/* Whether `text` is a prefix, a colon and a name without spaces, as HGNC:10848 is. */
bool value_is_curie(KgSpan text);

typedef enum {
    VALUE_STRING,
    VALUE_NODE,
    VALUE_NUMBER, /* an integer, decimal or double, as it is written */
    VALUE_INTEGER,
    VALUE_DOUBLE,
    VALUE_BOOLEAN,
    VALUE_DATE, /* with or without a time */
    VALUE_TIME,
    VALUE_DURATION,
    VALUE_KGTK,      /* each cell tells its own type */
    VALUE_DICTIONARY /* each entry is a property */
} ValueType;

/* The type that Neo4j, Gremlin or GraphML calls `name`, in any letter case. */
bool value_type_named(KgSpan name, ValueType *type);

/* A word for people, in static storage. */
const char *value_type_word(ValueType type);

/* Appends the literal for `text`. KG_BAD_INPUT, with `label` as it was, if it is no such value;
 * for VALUE_KGTK that means a symbol. */
KgStatus value_append(ValueType type, KgSpan text, KgText *label);

/* Whether KGTK takes `text` for a literal. */
bool value_is_kgtk_literal(KgSpan text);

/* Takes the next item from a `list` with `separator` between its items. In KGTK a backslash or
 * quotes protect one. */
KgSpan value_next_item(KgSpan *list, char separator, ValueType type);

/* Takes the next entry from what stands between a dictionary's braces. The key has no quotes; the
 * value is as it is written. False at the end, or with `*entries` left where it is malformed. */
bool value_next_entry(KgSpan *entries, KgSpan *key, KgSpan *value);

/* Appends the literal for such a value. */
KgStatus value_append_entry(KgSpan value, KgText *label);

#endif
