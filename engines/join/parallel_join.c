/* One join on several threads. They work in rounds, each filling a buffer from its own share, so
 * the order of the matches does not depend on their timing. */
#include "engines/join/parallel_join.h"

#include "store/base/error.h"
#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <assert.h>
#include <stdlib.h>

#define BUFFER_BYTES (256 * KIB)

typedef struct {
    Join *join;
    KgId *rows;
    size_t count;
    bool done;
} JoinWorker;

struct ParallelJoin {
    JoinWorker workers[JOIN_MOST_WORKERS];
    unsigned size;
    unsigned next;   /* the worker whose rows are to be given next */
    size_t capacity; /* of each buffer, in rows */
    KgBudget *budget;
    size_t charged; /* for the buffers */
};

static KgStatus worker_init(ParallelJoin *parallel, const JoinQuery *query, unsigned index)
{
    JoinWorker *worker = &parallel->workers[index];
    worker->rows = malloc(parallel->capacity * query->width * sizeof(KgId));
    if (!worker->rows)
        return KG_NO_MEMORY;
    TRY(join_new(query, &worker->join));
    join_partition(worker->join, index, parallel->size);
    join_start(worker->join, NULL, 0);
    return KG_OK;
}

KgStatus parallel_join_new(const JoinQuery *query, unsigned threads, ParallelJoin **out)
{
    assert(threads > 0 && query->atom_count > 0 && query->width > 0 && !query->seeded);
    ParallelJoin *parallel = calloc(1, sizeof *parallel);
    if (!parallel)
        return KG_NO_MEMORY;
    parallel->next = parallel->size = LESSER(threads, JOIN_MOST_WORKERS);
    parallel->capacity = 1 + BUFFER_BYTES / (query->width * sizeof(KgId));
    size_t bytes = parallel->size * BUFFER_BYTES;
    parallel->budget = query->budget;
    parallel->charged = budget_take_some(query->budget, bytes, bytes);
    KgStatus status = KG_OK;
    for (unsigned i = 0; i < parallel->size && status == KG_OK; i++)
        status = worker_init(parallel, query, i);
    if (status == KG_OK)
        *out = parallel;
    else
        parallel_join_free(parallel);
    return status;
}

void parallel_join_free(ParallelJoin *parallel)
{
    for (unsigned i = 0; parallel && i < parallel->size; i++) {
        join_free(parallel->workers[i].join);
        free(parallel->workers[i].rows);
    }
    if (parallel)
        budget_give(parallel->budget, parallel->charged);
    free(parallel);
}

static KgStatus fill_buffer(void *context, unsigned thread, size_t index, KgError *error)
{
    (void)thread, (void)error;
    ParallelJoin *parallel = context;
    JoinWorker *worker = &parallel->workers[index];
    size_t count = 0; /* on this thread's stack, since workers share cache lines */
    if (!worker->done)
        TRY(join_next(worker->join, worker->rows, parallel->capacity, &count));
    worker->count = count;
    worker->done = count < parallel->capacity;
    return KG_OK;
}

KgStatus parallel_join_next(ParallelJoin *parallel, const KgId **rows, size_t *count)
{
    for (*count = 0; *count == 0; parallel->next++) {
        if (parallel->next == parallel->size) {
            unsigned busy = 0;
            for (unsigned i = 0; i < parallel->size; i++)
                busy += !parallel->workers[i].done;
            if (busy == 0)
                break;
            TRY(parallel_run(busy, parallel->size, fill_buffer, parallel, NULL));
            parallel->next = 0;
        }
        *rows = parallel->workers[parallel->next].rows;
        *count = parallel->workers[parallel->next].count;
    }
    return KG_OK;
}
