/* From an encoder's edges to those that change the graph, and to what each step contributes.
 *
 * The sort brings all mentions of an edge together, in the order in which they were made. The last
 * mention within a step says whether the edge is there after that step. For an edge that the graph
 * lacks:
 *
 *     step 0: add          it is added
 *     step 1: remove, add  no effect
 *     step 2: remove       it is removed, and the net change is none
 */
#ifndef LOADER_BUILD_NET_CHANGES_H
#define LOADER_BUILD_NET_CHANGES_H

#include "loader/encode/term_merge.h"
#include "store/base/sort/runs.h"

/* Must not move once written to. */
typedef struct {
    Runs of[2]; /* by KgAction: the net change, in srd order, as one run each */

    /* Only if there are several steps: one run of step 0's removals, its additions, step 1's
     * removals and so on; and the position at which each of those parts starts, and the end. */
    Runs effects;
    uint64_t *starts;
    size_t steps;
} NetChanges;

/* IDs are below `limits`, by KgSpace. */
NetChanges net_changes_make(BuildContext *work, const KgId limits[2]);
void net_changes_free(NetChanges *changes);

/* `before`, unless NULL, is the graph that the edges change. */
KgStatus net_changes_find(const Encoder *encoder, const Renumbering *renumbering,
                          KgSnapshot *before, const KgId limits[2], NetChanges *changes,
                          KgError *error);

/* The edges that `step` really adds, or removes: how many, and a merger over them, which is to be
 * closed after a failure too. */
uint64_t net_changes_count(const NetChanges *changes, size_t step, KgAction action);
KgStatus net_changes_read(const NetChanges *changes, size_t step, KgAction action, Merger *merger,
                          KgError *error);

#endif
