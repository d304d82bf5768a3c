/* Accounting for the memory of work that runs side by side.
 *
 * Budgets form a tree: a daemon has one for all its jobs, and each job a child of that. Bytes are
 * taken from a budget and all its ancestors at once, or from none. A budget only counts; the caller
 * allocates. Threads may share one. */
#ifndef STORE_BASE_BUDGET_H
#define STORE_BASE_BUDGET_H

#include "store/base/error.h"

#include <stdatomic.h>

struct KgBudget {
    KgBudget *parent;
    size_t memory; /* never more than the parent's */
    unsigned threads;
    atomic_size_t used;
};

/* As kg_budget_new, in the caller's memory. */
void budget_init(KgBudget *budget, KgBudget *parent, size_t memory, unsigned threads);

/* Gives all that `budget` still holds back to its ancestors. */
void budget_close(KgBudget *budget);

/* Takes `bytes`, or returns a bare KG_LIMIT. */
KgStatus budget_take(KgBudget *budget, size_t bytes);

/* For work that spills to disk, and so can do with any amount: takes what is free, up to `most`,
 * but `least` even if that overdraws the budget. Returns the bytes taken. */
size_t budget_take_some(KgBudget *budget, size_t least, size_t most);

void budget_give(KgBudget *budget, size_t bytes);

/* Words a refused budget_take, with `what` as the subject: "the query". Returns KG_LIMIT. */
KgStatus budget_explain(const KgBudget *budget, const char *what, KgError *error);

#endif
