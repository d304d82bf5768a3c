/* Running tasks on several cores. */
#ifndef STORE_BASE_PARALLEL_H
#define STORE_BASE_PARALLEL_H

#include "store/kgfs.h"

#define PARALLEL_MOST_THREADS 256

/* The cores that this process may run on, or fewer under a cgroup's quota. This and
 * memory_available read several files, so ask once for a piece of work. */
unsigned parallel_cores(void);

/* `worker` is below the number of threads, and no two running tasks have the same one. */
typedef KgStatus ParallelTask(void *context, unsigned worker, size_t index, KgError *error);

/* Runs `task` for each index below `count`, started in rising order, on up to `threads` threads of
 * which the caller's is one. After a failure no more are started, and the failure with the lowest
 * index is returned. Where the system refuses a thread the others do its share, so tasks must not
 * wait for later ones. */
KgStatus parallel_run(unsigned threads, size_t count, ParallelTask *task, void *context,
                      KgError *error);

#endif
