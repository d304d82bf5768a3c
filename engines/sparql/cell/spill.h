/* Deciding when an operator's data leaves memory, and memory that then lies in scratch files. */
#ifndef ENGINES_SPARQL_CELL_SPILL_H
#define ENGINES_SPARQL_CELL_SPILL_H

#include "engines/sparql/cell/cells.h"

/* The memory of one operator, which its workers share. Start from {.context = ...}. */
typedef struct {
    const CellContext *context;
    atomic_size_t held;
} MemoryShare;

/* Takes `bytes` from the budget if that leaves as much free as the operator then holds. So one
 * operator gets up to half, and the next up to half of the rest. A little is always granted. */
bool share_take(MemoryShare *share, size_t bytes);

/* Takes what the work cannot go on without, even if that overdraws the budget. */
void share_force(MemoryShare *share, size_t bytes);
void share_give(MemoryShare *share, size_t bytes);

/* Fails if `bytes` more of scratch files would use up the reserve of their disk. */
KgStatus spill_check_disk(const CellContext *context, uint64_t bytes, KgError *error);

/* Zeroed memory for data that is reached by pointers, and so cannot be written out in runs. Past
 * the share it is a mapped scratch file, which the kernel pages out as it needs to. */
typedef struct {
    void *data;
    size_t bytes;
    bool mapped;
} SpillBlock;

KgStatus spill_block_new(MemoryShare *share, size_t bytes, SpillBlock *block, KgError *error);
void spill_block_free(MemoryShare *share, SpillBlock block);

/* An arena of such blocks. Start from {0}. */
typedef struct {
    SpillBlock last; /* each starts with the one before it */
    size_t used, total;
} SpillArena;

/* `*out` is aligned to 8. */
KgStatus spill_arena_alloc(SpillArena *arena, MemoryShare *share, size_t bytes, void **out,
                           KgError *error);
void spill_arena_free(SpillArena *arena, MemoryShare *share);

#endif
