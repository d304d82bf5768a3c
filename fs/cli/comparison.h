/* What diff and sync compare: all graphs, some of them, or their union. */
#ifndef FS_CLI_COMPARISON_H
#define FS_CLI_COMPARISON_H

#include "fs/cli/command.h"

typedef struct {
    const Call *call;
    KgSnapshot *from, *to;
    KgSnapshot *files; /* the one of them whose graphs --graph-per-file means; NULL for all */
} Compared;

/* Whether the options name graphs, and so confine the comparison to those. */
bool comparison_is_confined(const Call *call);

/* The edges of `from` and of `to` that are compared. */
KgStatus comparison_edges(const Compared *compared, uint64_t edges[2], KgError *error);

/* As kg_diff, but as the options about graphs say. */
KgStatus comparison_run(const Compared *compared, const char *tmp, KgEffectSink sink,
                        KgBudget *budget, KgError *error);

#endif
