/* A cell is one term of a solution, in 64 bits. Operators pass columns of them.
 *
 *   below JOIN_FOREIGN   a stored term: its ID, as in engines/join/terms.h
 *   CELL_UNBOUND         no term; also the result of an expression that failed
 *   all others           a computed term, below 2^63, so that a join takes it and matches nothing
 *
 * A computed number, boolean or time lies in the cell itself if it fits (immediate.h). Any other
 * computed term has an entry in the run's CellTable. Either way a term has exactly one computed
 * cell. So two stored cells, or two computed ones, are equal exactly when their terms are. The
 * store may hold a computed term too: cells_identify settles that, before cells that may be of both
 * sorts are compared. */
#ifndef ENGINES_SPARQL_CELL_CELL_H
#define ENGINES_SPARQL_CELL_CELL_H

#include "engines/join/terms.h"

typedef KgId Cell;

/* The most rows in any call that takes columns. */
#define BATCH_ROWS 1024

/* The number of a row in a batch. */
typedef uint16_t RowNumber;

#define CELL_UNBOUND KG_ANY

/* The top six bits of a cell. The first bit is 0, and the second is 1 for a double. */
typedef enum {
    TAG_TERM, /* stored, or in the CellTable */
    TAG_INTEGER,
    TAG_DECIMAL,
    TAG_WHOLE, /* a decimal that is written without a point */
    TAG_FLOAT,
    TAG_BOOLEAN,
    TAG_DATE,
    TAG_DATE_TIME,
    TAG_FINE_TIME, /* a dateTime with parts of a millisecond */
    TAG_DURATION,
    TAG_PLAIN,      /* only from cells_values: a stored term that equals no other */
    TAG_TEMPORARY,  /* an intermediate result, which never leaves its expression */
    TAG_DOUBLE = 16 /* up to 31 */
} CellTag;

#define CELL_TAG_SHIFT 58
#define CELL_FALSE ((Cell)TAG_BOOLEAN << CELL_TAG_SHIFT)
#define CELL_TRUE (CELL_FALSE + 1)

static inline bool cell_is_stored(Cell cell)
{
    return cell < JOIN_FOREIGN;
}

static inline bool cell_is_computed(Cell cell)
{
    return cell >= JOIN_FOREIGN && cell != CELL_UNBOUND;
}

static inline Cell cell_of_boolean(bool truth)
{
    return CELL_FALSE + truth;
}

#endif
