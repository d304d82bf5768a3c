/* A table's columns as typed arrays, laid out as Arrow lays them out. */
#ifndef PYTHON_COLUMNS_H
#define PYTHON_COLUMNS_H

#include "table.h"

typedef enum {
    TYPE_TERM,  /* as the tree prints it */
    TYPE_LABEL, /* in full */
    TYPE_TEXT,  /* a literal's bare text */
    TYPE_ID,
    TYPE_INTEGER,
    TYPE_REAL,
    TYPE_BOOLEAN,
    TYPE_DATE,     /* days since 1970 */
    TYPE_DATETIME, /* microseconds since 1970, without a zone */
    TYPE_INSTANT,  /* the same in UTC */
    COLUMN_TYPES
} ColumnType;

/* "term" and so on. */
const char *column_type_name(ColumnType type);

/* Its format string in Arrow's C interface. */
const char *column_type_format(ColumnType type);

static inline bool column_type_is_string(ColumnType type)
{
    return type <= TYPE_TEXT;
}

/* The type of a column that holds only this value. */
ColumnType column_type_of(const KgValue *value);

/* A value as it stands in a column of that type, or of TYPE_REAL. */
int64_t value_integer(const KgValue *value, ColumnType type);
double value_real(const KgValue *value);

/* Appends a label in N-Triples as the tree prints it. In a plain store that is a computed value,
 * which prints as its bare text. */
KgStatus print_rdf_label(const KgSnapshot *snapshot, KgSpan label, KgText *out);

/* Finds the narrowest type that holds all of a column. */
KgStatus column_find_type(const Table *table, size_t column, const KgWatch *watch,
                          ColumnType *type);

/* Whether column_encode can give the column as that type at all. */
bool column_takes_type(const Column *column, ColumnType type);

typedef struct {
    size_t nulls;
    KgText validity; /* a bit for each row */
    KgText values;   /* for strings, 64-bit offsets into `bytes` */
    KgText bytes;
} ColumnBuffers;

/* Fills `out`, which starts as {0} and is to be freed in any case. KG_BAD_USAGE if a cell has no
 * value of `type`. */
KgStatus column_encode(const RowRange *range, size_t column, ColumnType type, const KgWatch *watch,
                       ColumnBuffers *out);
void column_buffers_free(ColumnBuffers *buffers);

#endif
