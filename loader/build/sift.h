/* From an encoder's edges to those that change the graph: renumbered, sorted, and each once. */
#ifndef LOADER_BUILD_SIFT_H
#define LOADER_BUILD_SIFT_H

#include "loader/encode/term_merge.h"
#include "loader/sort/runs.h"

/* Edges in srd order, as one run each, by KgAction. Must not move once written to. */
typedef struct {
    Runs of[2];
} Changes;

/* IDs are below `limits`, by KgSpace. */
Changes changes_make(Workshop *shop, const KgId limits[2]);
void changes_free(Changes *changes);

/* Where an edge was both added and removed, the later phase wins. `before`, unless NULL, is the
 * graph that they change. */
KgStatus sift_edges(const Encoder *encoder, const Renumbering *renumbering, KgSnapshot *before,
                    const KgId limits[2], Changes *changes, KgError *error);

#endif
