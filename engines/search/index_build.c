/* Making the word index of one layer: an external sort of (key, ID) pairs.
 *
 * The layer's IDs are cut into slices, which threads take in turn. A thread gathers the pairs of a
 * slice in memory, and writes them as a sorted run when the slice ends or its memory is full. Runs
 * therefore cover ranges of IDs that do not overlap, and the merge only has to order keys: a key's
 * list is its lists in the runs, one after another. The file depends on neither threads nor memory.
 */
#include "engines/search/index_build.h"

#include "engines/search/index_file.h"
#include "engines/search/term_texts.h"
#include "store/base/budget.h"
#include "store/base/file.h"
#include "store/base/intern.h"
#include "store/base/parallel.h"

#include <stdlib.h>

#define SLICES_PER_THREAD 8 /* the long texts lie together, so equal slices are unequal work */
#define LEAST_SLICE 4096
#define MOST_SLICE ((uint64_t)1 << 31)
#define LEAST_MEMORY MIB
#define MOST_MEMORY (64 * MIB) /* for each thread; more would only miss the caches */
#define POLL_TERMS 1024

typedef struct {
    KgId first;
    Level level;
} Run;

typedef struct {
    uint32_t key;  /* its number in `keys` */
    uint32_t term; /* less the run's first ID */
} Pair;

typedef struct {
    uint32_t pairs;
    uint32_t last_term; /* plus 1 */
} KeyUse;

/* What one thread holds. */
typedef struct {
    TermTexts texts;
    KgId first; /* of the run being gathered */
    Intern keys;
    KeyUse *uses; /* by a key's number */
    Pair *pairs;
    size_t use_capacity, pair_count, pair_capacity;
    Level scratch; /* its end is where the next run starts */
    Run *runs;
    size_t run_count, run_capacity;
} Inverter;

typedef struct {
    const KgLayerTerms *terms;
    const char *folder;
    const KgWatch *watch;
    uint64_t slice;
    size_t memory; /* for each thread */
    _Atomic uint64_t done;
    Inverter *inverters;
    unsigned threads;
} IndexBuild;

static KgStatus explain_write(const IndexBuild *build, KgStatus status, KgError *error)
{
    return status == KG_IO ? FAIL_ERRNO(error, "cannot write the search index in %s", build->folder)
                           : status;
}

/* ---- Sorted runs ---- */

static KgStatus add_pair(Inverter *inverter, KgSpan key, uint32_t term)
{
    size_t number, known = inverter->keys.count;
    TRY(ARRAY_RESERVE(inverter->uses, inverter->use_capacity, known + 1));
    TRY(intern_add(&inverter->keys, key, &number));
    KeyUse *use = &inverter->uses[number];
    if (number == known)
        *use = (KeyUse){0};
    if (use->last_term == term + 1)
        return KG_OK;
    TRY(ARRAY_RESERVE(inverter->pairs, inverter->pair_capacity, inverter->pair_count + 1));
    inverter->pairs[inverter->pair_count++] = (Pair){(uint32_t)number, term};
    *use = (KeyUse){use->pairs + 1, term + 1};
    return KG_OK;
}

static KgStatus add_term(Inverter *inverter, KgId term)
{
    TRY(term_texts_read(&inverter->texts, term));
    for (KgSpan rest = text_span(&inverter->texts.folded), word; words_next(&rest, &word);)
        for (KgSpan key; words_next_key(&word, &key);)
            TRY(add_pair(inverter, key, (uint32_t)(term - inverter->first)));
    return KG_OK;
}

/* The memory that gathering and then sorting takes, with arrays at twice what they hold. */
static size_t run_bytes(const Inverter *inverter)
{
    return intern_bytes(&inverter->keys) +
           inverter->keys.count * (2 * sizeof(KeyUse) + 2 * sizeof(KgSpan *)) +
           inverter->pair_count * (2 * sizeof(Pair) + sizeof(KgId));
}

static int compare_keys(const void *a, const void *b)
{
    return span_compare(**(const KgSpan *const *)a, **(const KgSpan *const *)b);
}

/* A counting sort by key, which keeps each key's IDs in their rising order. */
static KgStatus write_sorted(Inverter *inverter, const KgSpan **sorted, KgId *ids,
                             LevelWriter *writer)
{
    const Intern *keys = &inverter->keys;
    uint32_t start = 0;
    for (size_t i = 0; i < keys->count; i++)
        sorted[i] = &keys->keys[i];
    qsort((void *)sorted, keys->count, sizeof *sorted, compare_keys);
    for (size_t i = 0; i < keys->count; i++) {
        uint32_t *next = &inverter->uses[sorted[i] - keys->keys].pairs, pairs = *next;
        *next = start;
        start += pairs;
    }
    for (const Pair *pair = inverter->pairs; pair < inverter->pairs + inverter->pair_count; pair++)
        ids[inverter->uses[pair->key].pairs++] = inverter->first + pair->term;
    start = 0;
    for (size_t i = 0; i < keys->count; i++) {
        uint32_t end = inverter->uses[sorted[i] - keys->keys].pairs;
        TRY(level_write(writer, *sorted[i], ids + start, end - start));
        start = end;
    }
    return KG_OK;
}

static KgStatus write_run(const IndexBuild *build, Inverter *inverter)
{
    Level *scratch = &inverter->scratch;
    if (!inverter->pair_count)
        return KG_OK;
    if (scratch->file < 0 && (scratch->file = file_scratch(build->folder)) < 0)
        return KG_IO;
    TRY(ARRAY_RESERVE(inverter->runs, inverter->run_capacity, inverter->run_count + 1));
    LevelWriter writer = {.level = {scratch->file, scratch->end, scratch->end}};
    const KgSpan **sorted = (const KgSpan **)malloc(inverter->keys.count * sizeof *sorted);
    KgId *ids = malloc(inverter->pair_count * sizeof *ids);
    KgStatus status = level_writer_finish(
        &writer, sorted && ids ? write_sorted(inverter, sorted, ids, &writer) : KG_NO_MEMORY);
    free((void *)sorted);
    free(ids);
    inverter->runs[inverter->run_count++] = (Run){inverter->first, writer.level};
    scratch->end = writer.level.end;
    inverter->pair_count = 0;
    intern_free(&inverter->keys);
    return status;
}

static KgStatus invert_slice(void *context, unsigned worker, size_t index, KgError *error)
{
    IndexBuild *build = context;
    Inverter *inverter = &build->inverters[worker];
    KgId first = build->terms->first + index * build->slice;
    KgId limit = LESSER(first + build->slice, build->terms->limit);
    inverter->first = first;
    for (KgId term = first; term < limit; term++) {
        TRY(add_term(inverter, term));
        if (term + 1 == limit || run_bytes(inverter) > build->memory) {
            TRY(explain_write(build, write_run(build, inverter), error));
            inverter->first = term + 1;
        }
        if ((term - first) % POLL_TERMS == POLL_TERMS - 1)
            TRY(watch_progress(build->watch, "indexing words",
                               atomic_fetch_add(&build->done, POLL_TERMS),
                               build->terms->limit - build->terms->first));
    }
    return KG_OK;
}

/* ---- The merge ---- */

typedef struct {
    KgId first;
    LevelReader reader;
} RunCursor;

static bool comes_before(const RunCursor *a, const RunCursor *b)
{
    int order = span_compare(level_key(&a->reader), level_key(&b->reader));
    return order ? order < 0 : a->first < b->first;
}

static void sift_down(RunCursor **heap, size_t count, size_t at)
{
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += child + 1 < count && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], heap[at]))
            return;
        RunCursor *parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

static KgStatus merge_cursors(const IndexBuild *build, RunCursor *cursors, RunCursor **heap,
                              LevelWriter *writer)
{
    size_t count = 0;
    for (const Inverter *from = build->inverters; from < build->inverters + build->threads; from++)
        for (size_t i = 0; i < from->run_count; i++, count++) {
            heap[count] = &cursors[count];
            cursors[count].first = from->runs[i].first;
            cursors[count].reader.level = from->runs[i].level;
            TRY(level_next(&cursors[count].reader));
        }
    for (size_t at = count; at-- > 0;)
        sift_down(heap, count, at);
    for (size_t entries = 0; count; entries++) {
        LevelReader *reader = &heap[0]->reader;
        KgId ids[INDEX_MOST_NUMBERS];
        size_t found;
        TRY(level_numbers(reader, ids, &found));
        TRY(level_write(writer, level_key(reader), ids, found));
        TRY(level_next(reader));
        if (reader->ended)
            heap[0] = heap[--count];
        sift_down(heap, count, 0);
        if (entries % POLL_TERMS == 0)
            TRY(watch_poll(build->watch));
    }
    return KG_OK;
}

/* One pass does: a run needs one block of memory here, and took 256 times that or more to make. */
static KgStatus merge_runs(const IndexBuild *build, int file, KgError *error)
{
    size_t runs = 1;
    for (unsigned i = 0; i < build->threads; i++)
        runs += build->inverters[i].run_count;
    LevelWriter writer = {.level = {file, 0, 0}};
    RunCursor *cursors = calloc(runs, sizeof *cursors);
    RunCursor **heap = (RunCursor **)calloc(runs, sizeof *heap);
    KgStatus status = level_writer_finish(
        &writer, cursors && heap ? merge_cursors(build, cursors, heap, &writer) : KG_NO_MEMORY);
    free(cursors);
    free((void *)heap);
    if (status == KG_OK)
        status = index_file_complete(writer.level, build->terms);
    if (status == KG_CORRUPT)
        return FAIL(error, KG_IO, "a temporary file in %s does not read back as it was written",
                    build->folder);
    return explain_write(build, status, error);
}

static void inverter_free_memory(Inverter *inverter)
{
    term_texts_free(&inverter->texts);
    intern_free(&inverter->keys);
    free(inverter->uses);
    free(inverter->pairs);
}

static KgStatus sort_pairs(IndexBuild *build, KgSnapshot *snapshot, int file, KgError *error)
{
    uint64_t terms = build->terms->limit - build->terms->first;
    build->slice = terms / ((uint64_t)SLICES_PER_THREAD * build->threads);
    build->slice = LESSER(GREATER(build->slice, LEAST_SLICE), MOST_SLICE);
    for (unsigned i = 0; i < build->threads; i++)
        build->inverters[i] = (Inverter){.texts.snapshot = snapshot, .scratch.file = -1};
    KgStatus status = parallel_run(build->threads, (terms + build->slice - 1) / build->slice,
                                   invert_slice, build, error);
    for (unsigned i = 0; i < build->threads; i++)
        inverter_free_memory(&build->inverters[i]);
    if (status == KG_OK)
        status = merge_runs(build, file, error);
    for (unsigned i = 0; i < build->threads; i++) {
        file_close(build->inverters[i].scratch.file);
        free(build->inverters[i].runs);
    }
    return status;
}

KgStatus index_build(KgSnapshot *snapshot, const KgLayerTerms *terms, int file, const char *folder,
                     const KgWatch *watch, KgBudget *budget, KgError *error)
{
    size_t memory = budget_take_some(budget, LEAST_MEMORY,
                                     LESSER(budget->memory / 2, budget->threads * MOST_MEMORY));
    IndexBuild build = {.terms = terms, .folder = folder, .watch = watch};
    build.threads = (unsigned)LESSER(budget->threads, memory / LEAST_MEMORY);
    build.memory = memory / build.threads;
    build.inverters = calloc(build.threads, sizeof *build.inverters);
    KgStatus status = build.inverters ? sort_pairs(&build, snapshot, file, error) : KG_NO_MEMORY;
    free(build.inverters);
    budget_give(budget, memory);
    return status;
}
