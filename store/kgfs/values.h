/* Terms taken apart, for a program that works on columns: the kinds and values of many IDs, the
 * text of one, and the IDs whose values lie in a range.
 *
 * In a store of format 2 nothing is parsed, and each layer numbers its literals in the order of
 * their values. A store of format 1 gives the same answers from its labels, more slowly. */
#ifndef KGFS_VALUES_H
#define KGFS_VALUES_H

#include "graph.h"

KG_BEGIN_DECLARATIONS

typedef enum {
    KG_VALUE_NONE, /* of an ID that no term has, such as KG_ANY */
    KG_VALUE_BLANK,
    KG_VALUE_IRI,     /* and every label of a plain store */
    KG_VALUE_INTEGER, /* xsd:integer and the types derived from it */
    KG_VALUE_DECIMAL,
    KG_VALUE_FLOAT,
    KG_VALUE_DOUBLE,
    KG_VALUE_BOOLEAN,
    KG_VALUE_TIME, /* xsd:dateTime, dateTimeStamp, date, gYearMonth and gYear */
    KG_VALUE_STRING,
    KG_VALUE_TAGGED, /* a string with a language */
    KG_VALUE_OTHER   /* of another datatype, ill-formed, or with a value too wide for a KgValue */
} KgValueKind;

/* A literal's suffix is its datatype or its language. These codes never change. */
typedef enum {
    KG_SUFFIX_NONE, /* of a simple string, an IRI or a blank node */
    KG_XSD_INTEGER,
    KG_XSD_LONG,
    KG_XSD_INT,
    KG_XSD_SHORT,
    KG_XSD_BYTE,
    KG_XSD_NON_NEGATIVE_INTEGER,
    KG_XSD_POSITIVE_INTEGER,
    KG_XSD_NON_POSITIVE_INTEGER,
    KG_XSD_NEGATIVE_INTEGER,
    KG_XSD_UNSIGNED_LONG,
    KG_XSD_UNSIGNED_INT,
    KG_XSD_UNSIGNED_SHORT,
    KG_XSD_UNSIGNED_BYTE,
    KG_XSD_DECIMAL,
    KG_XSD_FLOAT,
    KG_XSD_DOUBLE,
    KG_XSD_BOOLEAN,
    KG_XSD_DATE_TIME,
    KG_XSD_DATE_TIME_STAMP,
    KG_XSD_DATE,
    KG_XSD_G_YEAR_MONTH,
    KG_XSD_G_YEAR,
    /* Languages and other datatypes get codes from here on, as they are met. Within one snapshot,
     * in all its layers and for all its readers, equal codes mean equal suffixes and the reverse.
     */
    KG_FIXED_SUFFIXES
} KgSuffix;

#define KG_MOST_SCALE 18
#define KG_NO_ZONE INT16_MIN

/* Fields that a kind does not use are 0. A value is too wide if its digits, without the point, do
 * not fit `integer`; if it has more than KG_MOST_SCALE after the point; or if it is a time with a
 * year of more than five digits or with a part of a microsecond. */
typedef struct {
    union {
        /* INTEGER and DECIMAL: the value times 10^scale. BOOLEAN: 0 or 1. TIME: its starting
         * instant, in microseconds since 1970 in UTC; one without a zone counts as UTC. */
        int64_t integer;
        double real; /* FLOAT and DOUBLE */
    };
    uint32_t suffix; /* KgSuffix, or a later code */
    uint8_t kind;    /* KgValueKind */
    uint8_t scale;   /* DECIMAL: the digits after the point, as written */
    int16_t zone;    /* TIME: minutes east of UTC, or KG_NO_ZONE */
} KgValue;

/* The value of an RDF label, which no store need have. A suffix without a fixed code is given as
 * KG_FIXED_SUFFIXES. Appends what kg_values_text would give to `text`, unless that is NULL.
 * KG_BAD_INPUT if it is no label. */
KgStatus kg_value_of_label(KgSpan label, KgValue *value, KgText *text);

/* Keeps `snapshot` alive, and belongs to one thread at a time. Cheap to make. */
typedef struct KgValues KgValues;

KgStatus kg_values_open(KgSnapshot *snapshot, KgValues **out);
void kg_values_close(KgValues *values);

/* Fills `out` with the values of `count` IDs, which may come in any order. */
KgStatus kg_values_get(KgValues *values, KgSpace space, const KgId *ids, size_t count,
                       KgValue *out);

/* Gives a literal's text without quotes or escapes, an IRI without brackets, a blank node's name,
 * or a plain label. A NUL follows it, and it lives until the next call. Quickest where IDs rise. */
KgStatus kg_values_text(KgValues *values, KgSpace space, KgId id, KgSpan *text);

/* Gives the language, or the datatype's IRI without brackets, that a code stands for. The other
 * is empty, as both are for KG_SUFFIX_NONE. They live as long as the snapshot. */
KgStatus kg_values_suffix(KgValues *values, uint32_t suffix, KgSpan *language, KgSpan *datatype);

/* The code of a language in lower case, or else of a datatype. The store need not have it. */
KgStatus kg_values_suffix_code(KgValues *values, KgSpan language, KgSpan datatype,
                               uint32_t *suffix);

/* ---- Ranges ---------------------------------------------------------------------------------
 *
 * A search gives ranges of node IDs, rising and apart, that hold every term sought. Seek a cursor
 * to each: the matches of (?, r, ?) in the order rds, for one, lie in a range side by side.
 *
 * A sorted range holds only terms that were sought, and a higher ID never has a lower value. Each
 * layer has its own for exact numbers, floats and doubles. Any other range may hold any terms in
 * any order, so each must be tested: values that are too wide, a delta that was merged from others,
 * and all of a store of format 1. Terms whose edges are gone are among both. */

typedef struct {
    KgId first, limit;
    bool sorted;
} KgIdRange;

/* Lives until the reader's next search. */
typedef struct {
    const KgIdRange *ranges;
    size_t count;
} KgIdRanges;

typedef struct {
    KgValue value; /* of KG_VALUE_NONE for no bound */
    bool strict;   /* the value itself lies outside */
} KgValueBound;

/* Finds the numbers, the booleans or the times between two bounds, as `kind` says; any of the four
 * kinds of number stands for all. Numbers compare as in SPARQL, after promotion. NaN is found only
 * without bounds, in ranges that are not sorted. KG_BAD_USAGE for a bound that does not compare. */
KgStatus kg_values_between(KgValues *values, KgValueKind kind, KgValueBound low, KgValueBound high,
                           KgIdRanges *out);

/* Finds the literals that have `suffix` and whose text starts with `prefix`, which may be empty.
 * Here a sorted range is in the order of the texts' code points, and no two in it are equal.
 * `suffix` is KG_SUFFIX_NONE, for simple strings, or a code that is not fixed. */
KgStatus kg_values_starting(KgValues *values, uint32_t suffix, KgSpan prefix, KgIdRanges *out);

/* Gives IDs around `id` whose terms have its kind and suffix, and whose texts rise with the IDs in
 * the order of their code points. That may be `id` alone, as it is for every value. */
KgStatus kg_values_text_order(KgValues *values, KgSpace space, KgId id, KgIdRange *range);

KG_END_DECLARATIONS

#endif
