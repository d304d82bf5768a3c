/* Making edges of a table's decoded columns. */
#ifndef STORE_TABLE_INTERLEAVE_H
#define STORE_TABLE_INTERLEAVE_H

#include "store/kgfs.h"

typedef struct {
    KgId key;
    const KgId *firsts, *seconds;
    bool one_first; /* all rows have firsts[0] */
} TableColumns;

/* Fills the edges' fields `fields[0..2]`. With `vectors` it may use AVX2. */
void interleave(TableColumns columns, size_t count, const KgField fields[3], bool vectors,
                KgEdge *edges);

#endif
