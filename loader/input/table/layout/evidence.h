/* What the first rows of a table show about each column: the shapes of its cells, how many differ,
 * and how many it shares with another column. */
#ifndef LOADER_INPUT_TABLE_LAYOUT_EVIDENCE_H
#define LOADER_INPUT_TABLE_LAYOUT_EVIDENCE_H

#include "loader/input/table/cursor.h"
#include "loader/input/table/values.h"

typedef struct {
    size_t filled;              /* cells that are not SHAPE_MISSING */
    size_t shapes[SHAPE_COUNT]; /* cells of each */
    size_t distinct;
    size_t curies, with_digits, quoted;
    size_t phrases;   /* cells of more than four words */
    KgSpan stem;      /* what precedes the digits in every cell, as Q does in Q42; or empty */
    bool counts_rows; /* it is 0, 1, 2... or 1, 2, 3... */
} ColumnEvidence;

typedef struct {
    size_t rows, width;
    ColumnEvidence *columns;
    KgSpan *cells;    /* row after row */
    uint64_t *hashes; /* column after column: those of its distinct cells, sorted */
} Evidence;

/* Weighs `width` columns of the rows in `text`. `evidence` is to be freed after a failure too. */
KgStatus evidence_gather(const Document *document, Dialect dialect, KgSpan text, size_t width,
                         Evidence *evidence);
void evidence_free(Evidence *evidence);

static inline KgSpan evidence_cell(const Evidence *evidence, size_t row, size_t column)
{
    return evidence->cells[row * evidence->width + column];
}

/* Whether `text` stands in any of the columns. */
bool evidence_has(const Evidence *evidence, KgSpan text);

/* The number of distinct cells that two columns share. */
size_t evidence_shared(const Evidence *evidence, size_t a, size_t b);

/* Whether two rows that agree in the columns `a` and `b` differ in `other`. */
bool evidence_tells_apart(const Evidence *evidence, size_t a, size_t b, size_t other);

/* Whether `column` is one, and holds only Directed and Undirected, as Gephi's Type does. */
bool evidence_is_directions(const Evidence *evidence, size_t column);

size_t evidence_numbers(const ColumnEvidence *column);

/* Whether all its filled cells are numbers, dates, booleans or dictionaries. */
bool evidence_is_values(const ColumnEvidence *column);

/* The type that most of its cells have. */
ValueType evidence_type(const ColumnEvidence *column);

#endif
