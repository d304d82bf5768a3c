/* One join, run by several threads for a reader that takes its matches on one. */
#ifndef ENGINES_JOIN_PARALLEL_JOIN_H
#define ENGINES_JOIN_PARALLEL_JOIN_H

#include "engines/join/join.h"

#define JOIN_MOST_WORKERS 8

typedef struct ParallelJoin ParallelJoin;

/* `query` has atoms and variables, but no seeds, and only tests that any thread may call. `threads`
 * is at least 1. */
KgStatus parallel_join_new(const JoinQuery *query, unsigned threads, ParallelJoin **out);
void parallel_join_free(ParallelJoin *parallel);

/* Gives some more matches, which last until the next call; `*count` is 0 only at the end. The
 * threads work only during a call, and find thousands at a time. */
KgStatus parallel_join_next(ParallelJoin *parallel, const KgId **rows, size_t *count);

#endif
