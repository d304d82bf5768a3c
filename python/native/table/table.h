/* The rows of an answer, of an algorithm's result or of a scan, as columns of 64-bit cells. A table
 * does not change once it is filled. It needs no interpreter, so any thread may read and release
 * it, as those of Arrow's consumers do. */
#ifndef PYTHON_TABLE_H
#define PYTHON_TABLE_H

#include "../text.h"

#include <stdatomic.h>

typedef enum {
    CELLS_NODES = KG_NODES, /* in these two, a cell is an ID, KG_UNBOUND or an inline term */
    CELLS_RELATIONS = KG_RELATIONS,
    CELLS_INTEGERS,
    CELLS_REALS, /* the bits of doubles */
    CELLS_TEXTS  /* KG_UNBOUND or inline text */
} CellKind;

typedef struct {
    CellKind kind;
    KgText cells;
} Column;

typedef struct {
    atomic_size_t references;
    KgSnapshot *snapshot;
    uint64_t rows;

    /* A scan holds no cells: its rows are the pattern's matches. */
    bool is_scan;
    KgPattern pattern;
    KgOrder order;

    KgText inlined; /* terms and texts that have no ID */
    size_t width;
    Column columns[];
} Table;

/* `kinds` has a letter for each column: n, r, i, f or t, in the order of CellKind. With NULL, all
 * hold nodes. */
KgStatus table_new(KgSnapshot *snapshot, const char *kinds, size_t width, Table **out);
KgStatus table_of_scan(KgSnapshot *snapshot, KgPattern pattern, KgOrder order, Table **out);
Table *table_retain(Table *table);
void table_release(Table *table);

KgStatus table_add_row(Table *table, const uint64_t *cells);

/* Adds `count` cells to one column. The last column's count as rows. */
KgStatus table_add_cells(Table *table, size_t column, const void *cells, size_t count);

typedef struct {
    KgSpan text;
    bool is_plain; /* a plain label or bare text, not a label in N-Triples */
} Inline;

KgStatus table_add_inline(Table *table, Inline term, uint64_t *cell);
Inline table_inline(const Table *table, uint64_t cell);

static inline bool has_plain_labels(const KgSnapshot *snapshot)
{
    return kg_info(snapshot)->settings->terms == KG_TERMS_PLAIN;
}

static inline uint64_t cell_of_real(double real)
{
    uint64_t cell;
    memcpy(&cell, &real, sizeof cell);
    return cell;
}

static inline double real_of_cell(uint64_t cell)
{
    double real;
    memcpy(&real, &cell, sizeof real);
    return real;
}

/* Consecutive rows of a table. Start from {0}; it can be used for one range after another. */
typedef struct {
    const Table *table;
    uint64_t start;
    size_t count;
    KgText scanned; /* a scan's three columns */
} RowRange;

/* The rows must be in the table. */
KgStatus range_read(RowRange *range, const Table *table, uint64_t start, size_t count);
const uint64_t *range_cells(const RowRange *range, size_t column);
void range_free(RowRange *range);

#endif
