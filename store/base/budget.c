/* Accounting for the memory of work that runs side by side. */
#include "store/base/budget.h"

#include "store/base/memory.h"
#include "store/base/parallel.h"

#include <assert.h>
#include <stdlib.h>

void budget_init(KgBudget *budget, KgBudget *parent, size_t memory, unsigned threads)
{
    budget->parent = parent;
    if (parent)
        budget->memory = memory ? LESSER(memory, parent->memory) : parent->memory;
    else
        budget->memory = memory ? memory : (size_t)(memory_available() / 2);
    if (threads == 0)
        threads = parent ? parent->threads : parallel_cores();
    budget->threads = LESSER(threads, PARALLEL_MOST_THREADS);
    atomic_init(&budget->used, 0);
}

void budget_close(KgBudget *budget)
{
    budget_give(budget, budget->used);
}

KgStatus kg_budget_new(KgBudget *parent, size_t memory, unsigned threads, KgBudget **out)
{
    if (!(*out = malloc(sizeof **out)))
        return KG_NO_MEMORY;
    budget_init(*out, parent, memory, threads);
    return KG_OK;
}

void kg_budget_free(KgBudget *budget)
{
    if (budget)
        budget_close(budget);
    free(budget);
}

size_t kg_budget_used(const KgBudget *budget)
{
    return budget->used;
}

static size_t room_after(const KgBudget *budget, size_t used)
{
    return budget->memory - LESSER(used, budget->memory);
}

KgStatus budget_take(KgBudget *budget, size_t bytes)
{
    for (KgBudget *level = budget; level; level = level->parent) {
        size_t used = level->used;
        while (bytes <= room_after(level, used) &&
               !atomic_compare_exchange_weak(&level->used, &used, used + bytes))
            continue;
        if (bytes > room_after(level, used)) {
            for (KgBudget *taken = budget; taken != level; taken = taken->parent)
                taken->used -= bytes;
            return KG_LIMIT;
        }
    }
    return KG_OK;
}

size_t budget_take_some(KgBudget *budget, size_t least, size_t most)
{
    size_t bytes;
    do {
        bytes = most;
        for (const KgBudget *level = budget; level; level = level->parent) {
            size_t room = room_after(level, level->used);
            bytes = LESSER(bytes, room);
        }
    } while (bytes > least && budget_take(budget, bytes) != KG_OK);
    if (bytes > least)
        return bytes;
    for (KgBudget *level = budget; level; level = level->parent)
        level->used += least;
    return least;
}

void budget_give(KgBudget *budget, size_t bytes)
{
    for (KgBudget *level = budget; level; level = level->parent) {
        assert(level->used >= bytes);
        level->used -= bytes;
    }
}

KgStatus budget_explain(const KgBudget *budget, const char *what, KgError *error)
{
    const KgBudget *root = budget;
    while (root->parent)
        root = root->parent;
    size_t own = budget->used, all = root->used, others = all - LESSER(own, all);
    if (others >= MIB && room_after(root, others) < budget->memory)
        return FAIL(error, KG_LIMIT,
                    "%s needs more memory than other jobs leave of the %zu MiB that they share; "
                    "try again when they have ended, or mount with a larger -o memory=",
                    what, root->memory / MIB);
    return FAIL(error, KG_LIMIT,
                "%s needs more than its %zu MiB of memory; allow more with --memory, or in a "
                "mount with -o memory=",
                what, budget->memory / MIB);
}
