/* What diff and sync compare: all graphs, one of them, or their union. */
#ifndef FS_CLI_COMPARISON_H
#define FS_CLI_COMPARISON_H

#include "fs/cli/command.h"

/* The value of a --graph that holds for all files, or NULL. */
const char *comparison_graph(const Call *call);

/* The edges of `from` and of `to` that are compared: those of that graph, or else all. */
KgStatus comparison_edges(const Call *call, KgSnapshot *from, KgSnapshot *to, uint64_t edges[2],
                          KgError *error);

/* As kg_diff, but as --graph and --drop-graphs say. */
KgStatus comparison_run(const Call *call, KgSnapshot *from, KgSnapshot *to, const char *tmp,
                        KgEffectSink sink, KgBudget *budget, KgError *error);

#endif
