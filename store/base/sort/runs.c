/* Sorted runs of edges, and merging them. */
#include "store/base/sort/runs.h"

#include "store/base/cpu.h"
#include "store/base/memory.h"

#include <assert.h>
#include <stdlib.h>

Runs runs_make(SortContext *context, Packing packing)
{
    return (Runs){.packing = packing, .file = run_file_make(context)};
}

void runs_free(Runs *runs)
{
    run_file_free(&runs->file);
    free(runs->ends);
    *runs = runs_make(runs->file.context, runs->packing);
}

uint64_t runs_edges(const Runs *runs)
{
    return run_file_length(&runs->file) / (8 * runs->packing.words) + runs->held_count;
}

KgStatus runs_add(Runs *runs, const KgEdge *edges, const uint64_t *tags, size_t count,
                  KgError *error)
{
    assert(count <= RUNS_BATCH);
    uint64_t records[RUNS_BATCH * PACKING_PARTS];
    packing_pack(&runs->packing, edges, tags, count, records);
    return run_file_append(&runs->file, records, count * runs->packing.words * 8, error);
}

KgStatus runs_end_run(Runs *runs)
{
    if (run_file_length(&runs->file) == (runs->count ? runs->ends[runs->count - 1] : 0))
        return KG_OK;
    TRY(ARRAY_RESERVE(runs->ends, runs->capacity, runs->count + 1));
    runs->ends[runs->count++] = run_file_length(&runs->file);
    return KG_OK;
}

KgStatus runs_finish(Runs *runs, KgError *error)
{
    TRY(runs_end_run(runs));
    return run_file_finish(&runs->file, error);
}

KgStatus merger_open(Merger *merger, Packing packing, size_t runs)
{
    *merger = (Merger){.packing = packing,
                       .readers = calloc(runs + 1, sizeof *merger->readers),
                       .heap = calloc(runs + 1, sizeof *merger->heap)};
    return merger->readers && merger->heap ? KG_OK : KG_NO_MEMORY;
}

void merger_close(Merger *merger)
{
    for (size_t i = 0; i < merger->opened; i++)
        run_reader_close(&merger->readers[i]);
    free(merger->readers);
    free(merger->heap);
    *merger = (Merger){0};
}

static ALWAYS_INLINE bool precedes(const RunReader *a, const RunReader *b, size_t words)
{
    const uint64_t *left = (const uint64_t *)a->at, *right = (const uint64_t *)b->at;
    size_t word = 0;
    while (word + 1 < words && left[word] == right[word])
        word++;
    return left[word] < right[word];
}

KgStatus merger_add(Merger *merger, const Runs *runs, size_t first, size_t end, size_t memory,
                    KgError *error)
{
    assert(end <= runs->count + 1 && runs->packing.words == merger->packing.words);
    for (size_t run = first; run < end; run++) {
        RunReader *reader = &merger->readers[merger->opened++];
        if (run < runs->count) {
            TRY(run_reader_open(reader, &runs->file, run ? runs->ends[run - 1] : 0, runs->ends[run],
                                memory / (end - first)));
            TRY(run_reader_fill(reader, error));
        } else if (runs->held_count > 0) {
            reader->at = (const uint8_t *)runs->held;
            reader->end = (const uint8_t *)(runs->held + runs->held_count * runs->packing.words);
        } else {
            continue;
        }
        size_t at = merger->live++;
        for (; at > 0 && precedes(reader, merger->heap[(at - 1) / 2], runs->packing.words);
             at = (at - 1) / 2)
            merger->heap[at] = merger->heap[(at - 1) / 2];
        merger->heap[at] = reader;
    }
    return KG_OK;
}

KgStatus merger_open_all(Merger *merger, const Runs *runs, size_t memory, KgError *error)
{
    TRY(merger_open(merger, runs->packing, runs->count + 1));
    return merger_add(merger, runs, 0, runs->count + 1, memory, error);
}

KgStatus merger_open_range(Merger *merger, const Runs *runs, uint64_t first, uint64_t count,
                           size_t memory, KgError *error)
{
    assert(runs->count <= 1 && runs->held_count == 0 && first + count <= runs_edges(runs));
    uint64_t record = runs->packing.words * sizeof(uint64_t);
    TRY(merger_open(merger, runs->packing, 1));
    RunReader *reader = merger->heap[0] = &merger->readers[merger->opened++];
    TRY(run_reader_open(reader, &runs->file, first * record, (first + count) * record, memory));
    merger->live = count > 0;
    return run_reader_fill(reader, error);
}

static ALWAYS_INLINE void sift_down(Merger *merger, size_t words)
{
    RunReader **heap = merger->heap, *moved = heap[0];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < merger->live; at = child) {
        child += child + 1 < merger->live && precedes(heap[child + 1], heap[child], words);
        if (!precedes(heap[child], moved, words))
            break;
        heap[at] = heap[child];
    }
    heap[at] = moved;
}

/* Gives the least reader its next block, or drops it. */
static KgStatus refill(Merger *merger, KgError *error)
{
    RunReader *reader = merger->heap[0];
    TRY(run_reader_fill(reader, error));
    if (reader->at == reader->end)
        merger->heap[0] = merger->heap[--merger->live];
    return KG_OK;
}

static ALWAYS_INLINE KgStatus merge(Merger *merger, size_t words, uint64_t *records, size_t *count,
                                    KgError *error)
{
    size_t done = 0;
    for (; done < RUNS_BATCH && merger->live > 0; done++) {
        RunReader *least = merger->heap[0];
        memcpy(records + done * words, least->at, words * 8);
        least->at += words * 8;
        if (least->at == least->end)
            TRY(refill(merger, error));
        sift_down(merger, words);
    }
    *count = done;
    return KG_OK;
}

KgStatus merger_next(Merger *merger, KgEdge *edges, uint64_t *tags, size_t *count, KgError *error)
{
    size_t words = merger->packing.words;
    if (merger->live == 1) {
        RunReader *only = merger->heap[0];
        *count = LESSER(RUNS_BATCH, (size_t)(only->end - only->at) / (words * 8));
        packing_unpack(&merger->packing, (const uint64_t *)only->at, *count, edges, tags);
        only->at += *count * words * 8;
        return refill(merger, error);
    }
    uint64_t records[RUNS_BATCH * PACKING_PARTS];
    TRY(words == 1 ? merge(merger, 1, records, count, error)
                   : merge(merger, words, records, count, error));
    packing_unpack(&merger->packing, records, *count, edges, tags);
    return KG_OK;
}
