/* Renumbering an encoder's edges by their final IDs, and sorting them. */
#ifndef LOADER_BUILD_EDGE_SORT_H
#define LOADER_BUILD_EDGE_SORT_H

#include "loader/encode/term_merge.h"
#include "store/base/sort/sorter.h"

/* Must not move. */
typedef struct {
    Merger merger; /* the result: edges in srd order, then by phase, which is their tag */
    const Encoder *encoder;
    const Renumbering *renumbering;
    BuildContext *work;
    unsigned threads;
    Sorter *sorters;       /* by worker */
    const KgId *first_new; /* by KgSpace: from there on, an IdEdge's ID is a temporary one */
    KgId *temp_ids;        /* the final ID of each */
    uint64_t total;
    _Atomic uint64_t done;
} EdgeSort;

/* Final IDs are below `limits`, by KgSpace. Free the sort after a failure too. */
KgStatus edge_sort_run(EdgeSort *sort, const Encoder *encoder, const Renumbering *renumbering,
                       const KgId first_new[2], const KgId limits[2], KgError *error);
void edge_sort_free(EdgeSort *sort);

#endif
