/* From an encoder's edges to those that change the graph, and to what each step contributes.
 *
 * The sort brings together all mentions of an edge in one graph, in the order in which they were
 * made. The last mention within a step says whether the edge is there after that step. For an edge
 * that the graph lacks:
 *
 *     step 0: add          it is added
 *     step 1: remove, add  no effect
 *     step 2: remove       it is removed, and the net change is none
 *
 * A removal from all graphs, and the clearing of a graph, count as mentions too. */
#ifndef LOADER_BUILD_NET_CHANGES_H
#define LOADER_BUILD_NET_CHANGES_H

#include "loader/build/layer_quads.h"
#include "loader/encode/term_merge.h"

/* Must not move once started. */
typedef struct {
    LayerQuads of[2]; /* by KgAction: the net change */

    /* Only if there are several steps: one run of step 0's removals, its additions, step 1's
     * removals and so on; and the position at which each of those parts starts, and the end. */
    Runs effects;
    uint64_t *starts;
    size_t steps;
} NetChanges;

/* IDs are below `limits`, by KgSpace. Without `has_graphs`, all is in the unnamed graph. */
void net_changes_start(NetChanges *changes, BuildContext *work, const KgId limits[2],
                       bool has_graphs);

/* Takes a zeroed one too. */
void net_changes_free(NetChanges *changes);

/* Ends an edge, after its graphs have been added to `of`. If there were any, it is a row of the
 * removals if it was in the union, and of the additions if it is now. */
static inline KgStatus net_changes_end_edge(NetChanges *changes, const KgEdge *edge, bool was,
                                            bool is, KgError *error)
{
    if (changes->of[KG_ADD].row_quads + changes->of[KG_REMOVE].row_quads == 0)
        return KG_OK;
    if ((!was && changes->of[KG_REMOVE].row_quads > 0) ||
        (!is && changes->of[KG_ADD].row_quads > 0))
        return KG_CORRUPT;
    if (was)
        TRY(layer_quads_end_row(&changes->of[KG_REMOVE], edge, error));
    return is ? layer_quads_end_row(&changes->of[KG_ADD], edge, error) : KG_OK;
}

KgStatus net_changes_finish(NetChanges *changes, KgError *error);

/* `before`, unless NULL, is the graph that the edges change. */
KgStatus net_changes_find(const Encoder *encoder, const Renumbering *renumbering,
                          KgSnapshot *before, const KgId limits[2], NetChanges *changes,
                          KgError *error);

/* The quads that `step` really adds, or removes: how many, and a merger over them, which is to be
 * closed after a failure too. Its tags are graphs' codes; those of KG_ANY are to be skipped. */
uint64_t net_changes_count(const NetChanges *changes, size_t step, KgAction action);
KgStatus net_changes_read(const NetChanges *changes, size_t step, KgAction action, Merger *merger,
                          KgError *error);

#endif
