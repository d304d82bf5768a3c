/* Renumbering an encoder's edges by their final IDs, and sorting them. */
#ifndef LOADER_BUILD_EDGE_SORT_H
#define LOADER_BUILD_EDGE_SORT_H

#include "loader/build/layer_quads.h"
#include "loader/encode/term_merge.h"
#include "store/base/sort/sorter.h"

/* Must not move. */
typedef struct {
    Merger merger; /* the result: edges in srd order, then by their tags, of graph and phase */
    GraphCodes codes;
    unsigned phase_bits;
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
                       const KgId first_new[2], const KgId limits[2], GraphCodes codes,
                       KgError *error);
void edge_sort_free(EdgeSort *sort);

/* The final ID for one that came to the encoder; KG_ANY for a new term that nothing added. */
KgId edge_sort_final_id(const EdgeSort *sort, KgSpace space, KgId id);

static inline uint64_t edge_sort_phase(const EdgeSort *sort, uint64_t tag)
{
    return tag & (((uint64_t)1 << sort->phase_bits) - 1);
}

/* KG_ANY for a removal from all graphs, which sorts before an edge's other mentions, unless there
 * is only the unnamed graph. */
static inline KgId edge_sort_graph(const EdgeSort *sort, uint64_t tag)
{
    if (sort->codes.limit == 0)
        return tag % 2 ? KG_ANY : KG_UNNAMED_GRAPH;
    return graph_of_code(sort->codes, tag >> sort->phase_bits);
}

#endif
