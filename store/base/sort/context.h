/* What the parts of one external sort share: a budget, a scratch folder and the I/O threads.
 *
 * Each part takes its buffers from the budget when it needs them, and gives them back when it is
 * freed. If the budget is short it makes do with less and spills sooner, so a sort never fails for
 * its budget. */
#ifndef STORE_BASE_SORT_CONTEXT_H
#define STORE_BASE_SORT_CONTEXT_H

#include "store/base/budget.h"
#include "store/base/file.h"
#include "store/base/sort/io_pool.h"

#define SORT_IO_THREADS 2 /* a good default */

/* Must not move once open. */
typedef struct {
    KgBudget budget;
    OpenFolder scratch;
    const KgWatch *watch;
    IoPool io;
} SortContext;

/* `parent`, `memory` and `threads` are as in kg_budget_new. What is passed must outlive it. */
static inline void sort_context_open(SortContext *context, KgBudget *parent, size_t memory,
                                     unsigned threads, unsigned io_threads, OpenFolder scratch,
                                     const KgWatch *watch)
{
    budget_init(&context->budget, parent, memory, threads);
    context->scratch = scratch;
    context->watch = watch;
    io_open(&context->io, io_threads);
}

/* Everything that uses it must have been freed. */
static inline void sort_context_close(SortContext *context)
{
    io_close(&context->io);
    budget_close(&context->budget);
}

#endif
