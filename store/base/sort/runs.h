/* Sorted runs of edges, and merging them. */
#ifndef STORE_BASE_SORT_RUNS_H
#define STORE_BASE_SORT_RUNS_H

#include "store/base/sort/packing.h"
#include "store/base/sort/run_file.h"

#define RUNS_BATCH 512 /* the most edges that one call adds or gives */

/* Must not move once written to. */
typedef struct {
    Packing packing;
    RunFile file;
    uint64_t *ends; /* of the runs in the file, in bytes */
    size_t count, capacity;
    const uint64_t *held; /* one more run, in somebody's memory */
    size_t held_count;
} Runs;

Runs runs_make(SortContext *context, Packing packing);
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
    RunReader *readers;
    RunReader **heap; /* those with records left, the least first */
    size_t opened, live;
} Merger;

/* Makes room for `runs` runs of that packing. Close it after a failure too. */
KgStatus merger_open(Merger *merger, Packing packing, size_t runs);
void merger_close(Merger *merger);

/* Adds the runs from `first` up to `end`; the held one follows those in the file. */
KgStatus merger_add(Merger *merger, const Runs *runs, size_t first, size_t end, size_t memory,
                    KgError *error);

/* Opens a merger over all of `runs`. */
KgStatus merger_open_all(Merger *merger, const Runs *runs, size_t memory, KgError *error);

/* Opens a merger over `count` edges from position `first` of `runs`, which is a single run. */
KgStatus merger_open_range(Merger *merger, const Runs *runs, uint64_t first, uint64_t count,
                           size_t memory, KgError *error);

/* Gives the next edges, up to RUNS_BATCH; none at the end. `tags` may be NULL. */
KgStatus merger_next(Merger *merger, KgEdge *edges, uint64_t *tags, size_t *count, KgError *error);

#endif
