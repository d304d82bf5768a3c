/* The inside of the CellTable: a set of byte strings that threads share, each with a cell. */
#ifndef ENGINES_SPARQL_CELL_TABLE_H
#define ENGINES_SPARQL_CELL_TABLE_H

#include "engines/sparql/cell/cells.h"

/* The key of a number with its canonical text is a 0 and the number's fields. Any other is a label.
 */
typedef struct {
    _Atomic Cell identity; /* what cells_identify gives, or CELL_UNBOUND until that is known */
    uint64_t hash;         /* of the key, so the same in every run */
    size_t length;
    char key[]; /* with a NUL after it */
} CellEntry;

static inline bool cell_is_entry(Cell cell)
{
    return cell - JOIN_FOREIGN < ((Cell)1 << CELL_TAG_SHIFT) - JOIN_FOREIGN;
}

KgStatus cell_table_add(CellTable *table, KgSpan key, Cell *cell, KgError *error);

/* It takes no lock, and the entry never moves. */
CellEntry *cell_table_entry(const CellTable *table, Cell cell);

/* True for the first caller in a run, for a notice that an operator gives however often it runs. */
bool cell_table_claim_notice(CellTable *table);

/* When the table was made, in microseconds since 1970: the value of NOW(). */
int64_t cell_table_time(const CellTable *table);

#endif
