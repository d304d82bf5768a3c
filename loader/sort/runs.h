/* Sorted runs of edges, and merging them. */
#ifndef LOADER_SORT_RUNS_H
#define LOADER_SORT_RUNS_H

#include "loader/sort/packing.h"
#include "loader/sort/tape.h"

#define RUNS_BATCH 512 /* the most edges that one call adds or gives */

/* Must not move once written to. */
typedef struct {
    Packing packing;
    Tape tape;
    uint64_t *ends; /* of the runs on the tape, in bytes */
    size_t count, capacity;
    const uint64_t *held; /* one more run, in somebody's memory */
    size_t held_count;
} Runs;

Runs runs_make(Workshop *shop, Packing packing);
void runs_free(Runs *runs);

uint64_t runs_edges(const Runs *runs);

/* Adds to the open run. */
KgStatus runs_add(Runs *runs, const KgEdge *edges, const uint64_t *tags, size_t count,
                  KgError *error);

/* Ends the open run, if it has edges. */
KgStatus runs_end_run(Runs *runs);

/* Ends the open run and the writing. */
KgStatus runs_finish(Runs *runs, KgError *error);

typedef struct {
    Packing packing;
    TapeReader *readers;
    TapeReader **heap; /* those with records left, the least first */
    size_t opened, live;
} Merger;

/* Makes room for `runs` runs of that packing. Close it after a failure too. */
KgStatus merger_open(Merger *merger, Packing packing, size_t runs);
void merger_close(Merger *merger);

/* Adds the runs from `first` up to `end`; the held one follows those on the tape. */
KgStatus merger_add(Merger *merger, const Runs *runs, size_t first, size_t end, size_t memory,
                    KgError *error);

/* Opens a merger over all of `runs`. */
KgStatus merger_open_all(Merger *merger, const Runs *runs, size_t memory, KgError *error);

/* Gives the next edges, up to RUNS_BATCH; none at the end. `tags` may be NULL. */
KgStatus merger_next(Merger *merger, KgEdge *edges, uint64_t *tags, size_t *count, KgError *error);

#endif
