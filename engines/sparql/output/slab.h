/* Printing many rows at once. The dictionary is several times quicker in the order of its IDs, and
 * columns repeat their terms. So each column's cells are sorted, each distinct one is printed once,
 * and the rows are then put together from those texts. */
#ifndef ENGINES_SPARQL_OUTPUT_SLAB_H
#define ENGINES_SPARQL_OUTPUT_SLAB_H

#include "engines/sparql/output/formats.h"

typedef struct {
    uint32_t start, length; /* in `Slab.terms`; the start is UINT32_MAX for an unbound cell */
} PrintedCell;

/* One thread's memory. Start from zeros but for the printer. */
typedef struct {
    RowPrinter printer;
    KgText terms;
    PrintedCell *cells; /* by column, then by row */
    uint32_t *space;    /* for sorting */
    size_t cell_capacity, space_capacity;
    KgText text; /* the result */
    size_t rows; /* that it holds */
} Slab;

/* The memory that a slab takes for each cell, beside its texts. */
#define SLAB_CELL_BYTES (sizeof(PrintedCell) + 2 * sizeof(uint32_t))

/* Prints the `count` rows from `first` on, none of them the answer's first. It stops early, perhaps
 * before any row, where either text passes `most_bytes`. */
KgStatus slab_print(Slab *slab, Cell *const *columns, size_t first, size_t count,
                    size_t most_bytes);

/* Frees all but the printer. */
void slab_free(Slab *slab);

#endif
