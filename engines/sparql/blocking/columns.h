/* What the blocking operators share in handling columns. */
#ifndef ENGINES_SPARQL_BLOCKING_COLUMNS_H
#define ENGINES_SPARQL_BLOCKING_COLUMNS_H

#include "engines/sparql/cell/table.h"

/* `column` may be NULL, as in blocking.h. */
static inline Cell column_cell(const Cell *column, size_t row)
{
    return column ? column[row] : CELL_UNBOUND;
}

/* A number that puts cells in the same order in every run. An entry's cell depends on which thread
 * came first, but its hash does not. The number is an entry's exactly if the cell is. */
static inline uint64_t steady_rank(const CellTable *table, Cell cell)
{
    return cell_is_entry(cell) ? JOIN_FOREIGN + (cell_table_entry(table, cell)->hash >> 8) : cell;
}

/* Takes one more cell into the hash of a row, which starts from 0. All its bits are good. */
static inline uint64_t hash_cell(uint64_t hash, Cell cell)
{
    __uint128_t product = (__uint128_t)(hash ^ cell ^ 0xA0761D6478BD642FU) * 0x9E3779B97F4A7C15U;
    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

static inline void hash_rows(Cell *const *columns, size_t width, size_t count, uint64_t *hashes)
{
    for (size_t row = 0; row < count; row++)
        hashes[row] = 0;
    for (size_t i = 0; i < width; i++)
        for (size_t row = 0; row < count; row++)
            hashes[row] = hash_cell(hashes[row], column_cell(columns[i], row));
}

#endif
