/* The order of ORDER BY, MIN and MAX, as bytes that memcmp puts in that order. */
#ifndef ENGINES_SPARQL_BLOCKING_ORDER_KEY_H
#define ENGINES_SPARQL_BLOCKING_ORDER_KEY_H

#include "engines/sparql/cell/reader.h"

/* Appends the key of a cell, which is quickest after cells_values. No key is the start of another,
 * and terms of the same value, such as 1, 01 and 1.0, have the same key. */
KgStatus order_key_append(CellReader *reader, Cell cell, bool descending, KgText *key);

/* A shorter key for a cell of a TextRun. It has the same place among the keys of values that are no
 * texts, and among these keys for the same run. */
KgStatus order_key_append_id(Cell cell, ValueKind kind, bool descending, KgText *key);

#endif
