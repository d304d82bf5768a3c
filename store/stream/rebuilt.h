/* On-the-fly reconstruction: pruned tables made again from their twins, and a cache of them. */
#ifndef STORE_STREAM_REBUILT_H
#define STORE_STREAM_REBUILT_H

#include "store/table/table.h"

/* A rebuilt table is a ROW table of this shape, in memory. */
#define REBUILT_SHAPE ((Shape){KG_ROW, 8, 8, 1})
#define REBUILT_ROW_BYTES 16

/* Fills `rows` with the rows of `twin`, swapped and sorted. */
void rebuilt_from_twin(Table *twin, uint8_t *rows);

/* Keeps a bounded number of small tables. Threads may share it. Start from {0}. */
typedef struct {
    _Atomic(struct RebuiltSlots *) slots;
} RebuiltCache;

/* Copies out the `bytes` of the table of `key`, if the cache has it. */
bool rebuilt_cache_get(RebuiltCache *cache, KgId key, uint8_t *rows, size_t bytes);

/* Keeps a copy, if there is memory for it. */
void rebuilt_cache_put(RebuiltCache *cache, KgId key, const uint8_t *rows, size_t bytes);

void rebuilt_cache_free(RebuiltCache *cache);

#endif
