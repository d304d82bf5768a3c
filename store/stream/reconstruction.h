/* On-the-fly reconstruction: pruned tables made again from their twins, and a cache of them. */
#ifndef STORE_STREAM_RECONSTRUCTION_H
#define STORE_STREAM_RECONSTRUCTION_H

#include "store/table/table.h"

/* A reconstructed table is a ROW table of this shape, in memory. */
#define RECONSTRUCTED_SHAPE ((TableShape){KG_ROW, 8, 8, 1, false})
#define RECONSTRUCTED_ROW_BYTES 16

/* Fills `rows` with the rows of `twin`, swapped and sorted. */
void reconstruct_from_twin(BinaryTable *twin, uint8_t *rows);

/* Keeps a bounded number of small tables. Threads may share it. Start from {0}. */
typedef struct {
    _Atomic(struct ReconstructionSlots *) slots;
} ReconstructionCache;

/* Copies out the `bytes` of the table of `key`, if the cache has it. */
bool reconstruction_cache_get(ReconstructionCache *cache, KgId key, uint8_t *rows, size_t bytes);

/* Keeps a copy, if there is memory for it. */
void reconstruction_cache_put(ReconstructionCache *cache, KgId key, const uint8_t *rows,
                              size_t bytes);

void reconstruction_cache_free(ReconstructionCache *cache);

#endif
