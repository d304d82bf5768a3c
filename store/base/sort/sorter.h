/* The external sort. Edges gather in a buffer, which is radix-sorted and written out as a run each
 * time that it is full; the last run stays in memory. If there are more runs than one merge can
 * give a useful read buffer each, passes of merging make them fewer. The caller does the last merge
 * itself, with a Merger, so the result is never written. */
#ifndef STORE_BASE_SORT_SORTER_H
#define STORE_BASE_SORT_SORTER_H

#include "store/base/sort/runs.h"

/* Must not move once open. */
typedef struct {
    SortContext *context;
    Packing packing;
    unsigned parts;
    size_t memory; /* less than was asked for, if the budget was short */
    size_t taken;  /* from the budget, for the two buffers */
    uint64_t *records, *spare;
    size_t count, capacity;
    Runs both[2]; /* a pass of merging goes from one to the other */
    Runs *runs;   /* the result */
} Sorter;

/* The edges, `most` at most, must come in the order of all but the first `parts` parts. Free the
 * sorter after a failure too. */
KgStatus sorter_open(Sorter *sorter, SortContext *context, Packing packing, unsigned parts,
                     uint64_t most, size_t memory);

/* The same for a sorter that is zeroed or was opened with the same `most` and `memory`. It keeps
 * its buffers where it can, as fresh memory costs about as much as a pass of the sort. */
KgStatus sorter_reopen(Sorter *sorter, SortContext *context, Packing packing, unsigned parts,
                       uint64_t most, size_t memory);

/* Takes a zeroed sorter too. */
void sorter_free(Sorter *sorter);

KgStatus sorter_add(Sorter *sorter, const KgEdge *edges, const uint64_t *tags, size_t count,
                    KgError *error);

/* Completes `sorter->runs`. If it spilled, half the sorter's memory is then free, for merging. */
KgStatus sorter_finish(Sorter *sorter, KgError *error);

#endif
