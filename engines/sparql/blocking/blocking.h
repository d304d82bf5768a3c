/* The operators that keep rows: GROUP BY, ORDER BY and DISTINCT. They share one protocol:
 *
 *   new      for up to a number of workers
 *   add      each worker passes batches, side by side with the others, under its own number
 *   finish   once, when all have stopped; it starts threads of its own where that pays
 *   read     batches of up to BATCH_ROWS, by one thread at a time, until `*count` is 0
 *
 * `columns` is indexed by variable, and NULL stands for a column that is unbound in every row.
 * Cells need not be identified. `read` fills the caller's columns, where they are not NULL. What
 * does not fit in the budget goes to scratch files. */
#ifndef ENGINES_SPARQL_BLOCKING_BLOCKING_H
#define ENGINES_SPARQL_BLOCKING_BLOCKING_H

#include "engines/sparql/cell/cells.h"
#include "engines/sparql/syntax/tree.h"

/* ---- GROUP BY ---- */

typedef struct {
    AggregateKind kind;
    bool distinct;
    /* One variable; for COUNT(*) none, and for COUNT(DISTINCT *) all that are visible. */
    VariableList arguments;
    bool star; /* it is one of those two */
    /* The argument holds an expression's results, so CELL_UNBOUND is an error, and is not just left
     * out. */
    bool computed;
    KgSpan separator;
    uint32_t result; /* a variable */
} AggregateSpec;

/* The arrays must outlive the grouper. Without keys there is exactly one group. GROUP_CONCAT keeps
 * the order of its rows if there is one worker. */
typedef struct {
    VariableList keys;
    const AggregateSpec *aggregates;
    size_t aggregate_count;
} GroupSpec;

typedef struct Grouper Grouper;

KgStatus grouper_new(CellTable *table, const GroupSpec *spec, unsigned workers, Grouper **out);
KgStatus grouper_add(Grouper *grouper, unsigned worker, CellReader *reader, Cell *const *columns,
                     size_t count);
KgStatus grouper_finish(Grouper *grouper, CellReader *reader);

/* Fills the keys and the results, which need not be identified. Groups come in an order that
 * depends only on their keys and on whether any spilled. */
KgStatus grouper_read(Grouper *grouper, CellReader *reader, Cell *const *columns, size_t *count);
void grouper_free(Grouper *grouper);

/* ---- ORDER BY ---- */

/* Rows with equal keys come in the order of their cells, whatever the number of workers. */
typedef struct {
    VariableList keys;
    VariableSet descending; /* by place in `keys` */
    VariableList carried;   /* the variables that are read back; keys may be among them */
    uint64_t wanted;        /* only so many rows will be read; or UINT64_MAX */
} SortSpec;

typedef struct RowSorter RowSorter;

KgStatus row_sorter_new(CellTable *table, const SortSpec *spec, unsigned workers, RowSorter **out);
KgStatus row_sorter_add(RowSorter *sorter, unsigned worker, CellReader *reader,
                        Cell *const *columns, size_t count);

/* Once a worker has `wanted` rows: a first key that no row of the result comes after. So a source
 * in the order of that key may stop at the first row that does. */
KgStatus row_sorter_is_past(RowSorter *sorter, unsigned worker, CellReader *reader, Cell first_key,
                            bool *past);

KgStatus row_sorter_finish(RowSorter *sorter, CellReader *reader);
KgStatus row_sorter_read(RowSorter *sorter, CellReader *reader, Cell *const *columns,
                         size_t *count);
void row_sorter_free(RowSorter *sorter);

/* ---- DISTINCT ---- */

typedef struct Distinct Distinct;

/* With one worker, the rows that `add` keeps and then those of `read` are in the order in which
 * they first came. */
KgStatus distinct_new(CellTable *table, VariableList variables, unsigned workers, Distinct **out);

/* Identifies the cells in place, and lists the rows that are new, which the caller passes on. Once
 * memory is full it lists none, and holds new rows back for `read`. */
KgStatus distinct_add(Distinct *distinct, unsigned worker, CellReader *reader, Cell *const *columns,
                      size_t count, RowNumber *kept, size_t *kept_count);
KgStatus distinct_finish(Distinct *distinct, CellReader *reader);
KgStatus distinct_read(Distinct *distinct, CellReader *reader, Cell *const *columns, size_t *count);
void distinct_free(Distinct *distinct);

#endif
