/* The external sort. */
#include "store/base/sort/sorter.h"

#include "store/base/memory.h"

#include <assert.h>

/* With less for each run, a merge would spend its time seeking. */
#define LEAST_RUN_MEMORY (128 * KIB)

/* Taken even from a budget that is used up. */
#define LEAST_MEMORY (2 * MIB)

static size_t buffer_bytes(const Sorter *sorter)
{
    return sorter->capacity * sorter->packing.words * sizeof(uint64_t);
}

KgStatus sorter_open(Sorter *sorter, SortContext *context, Packing packing, unsigned parts,
                     uint64_t most, size_t memory)
{
    assert(parts >= 1 && parts <= PACKING_PARTS);
    size_t record = 2 * sizeof(uint64_t) * packing.words;
    size_t wanted = LESSER(most, memory / record) * record;
    size_t taken = budget_take_some(&context->budget, LESSER(wanted, LEAST_MEMORY), wanted);
    *sorter = (Sorter){.context = context,
                       .packing = packing,
                       .parts = parts,
                       .memory = taken < wanted ? taken : memory,
                       .taken = taken,
                       .capacity = GREATER(1, taken / record),
                       .both = {runs_make(context, packing), runs_make(context, packing)},
                       .runs = sorter->both};
    sorter->records = pages_new(buffer_bytes(sorter));
    sorter->spare = pages_new(buffer_bytes(sorter));
    return sorter->records && sorter->spare ? KG_OK : KG_NO_MEMORY;
}

KgStatus sorter_reopen(Sorter *sorter, SortContext *context, Packing packing, unsigned parts,
                       uint64_t most, size_t memory)
{
    if (!sorter->spare || sorter->packing.words != packing.words) {
        sorter_free(sorter);
        return sorter_open(sorter, context, packing, parts, most, memory);
    }
    runs_free(sorter->runs);
    sorter->packing = sorter->both[0].packing = sorter->both[1].packing = packing;
    sorter->parts = parts;
    sorter->count = 0;
    return KG_OK;
}

void sorter_free(Sorter *sorter)
{
    pages_free(sorter->records, buffer_bytes(sorter));
    pages_free(sorter->spare, buffer_bytes(sorter));
    if (sorter->taken > 0)
        budget_give(&sorter->context->budget, sorter->taken);
    runs_free(&sorter->both[0]);
    runs_free(&sorter->both[1]);
    *sorter = (Sorter){0};
}

static void sort_buffer(Sorter *sorter)
{
    uint64_t *sorted = packing_sort(&sorter->packing, sorter->parts, sorter->records, sorter->spare,
                                    sorter->count);
    if (sorted == sorter->spare) {
        sorter->spare = sorter->records;
        sorter->records = sorted;
    }
}

KgStatus sorter_add(Sorter *sorter, const KgEdge *edges, const uint64_t *tags, size_t count,
                    KgError *error)
{
    assert(sorter->spare && !sorter->runs->held); /* not finished yet */
    for (size_t done = 0, part; done < count; done += part) {
        if (sorter->count == sorter->capacity) {
            sort_buffer(sorter);
            TRY(run_file_append(&sorter->runs->file, sorter->records, buffer_bytes(sorter), error));
            TRY(runs_end_run(sorter->runs));
            sorter->count = 0;
        }
        part = LESSER(count - done, sorter->capacity - sorter->count);
        packing_pack(&sorter->packing, edges + done, tags ? tags + done : NULL, part,
                     sorter->records + sorter->count * sorter->packing.words);
        sorter->count += part;
    }
    return KG_OK;
}

/* Merges the runs from `first` up to `end` into one of `merged`. */
static KgStatus merge_some(Sorter *sorter, size_t first, size_t end, Runs *merged, KgError *error)
{
    Merger merger;
    KgStatus status = merger_open(&merger, sorter->packing, end - first);
    if (status == KG_OK)
        status = merger_add(&merger, sorter->runs, first, end, sorter->memory / 2, error);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        uint64_t tags[RUNS_BATCH];
        status = merger_next(&merger, edges, tags, &count, error);
        if (status == KG_OK)
            status = runs_add(merged, edges, tags, count, error);
        if (status == KG_OK)
            status = watch_poll(sorter->context->watch);
    }
    merger_close(&merger);
    return status == KG_OK ? runs_end_run(merged) : status;
}

KgStatus sorter_finish(Sorter *sorter, KgError *error)
{
    size_t fan_in = GREATER(2, sorter->memory / 2 / LEAST_RUN_MEMORY);
    sort_buffer(sorter);
    if (sorter->runs->count > 0) {
        pages_free(sorter->spare, buffer_bytes(sorter));
        sorter->spare = NULL;
        budget_give(&sorter->context->budget, sorter->taken / 2);
        sorter->taken -= sorter->taken / 2;
    }
    TRY(runs_finish(sorter->runs, error));
    while (sorter->runs->count > fan_in) {
        Runs *merged = &sorter->both[sorter->runs == sorter->both];
        size_t count = sorter->runs->count;
        for (size_t first = 0; first < count; first += fan_in)
            TRY(merge_some(sorter, first, LESSER(first + fan_in, count), merged, error));
        TRY(runs_finish(merged, error));
        runs_free(sorter->runs);
        sorter->runs = merged;
    }
    sorter->runs->held = sorter->records;
    sorter->runs->held_count = sorter->count;
    return KG_OK;
}
