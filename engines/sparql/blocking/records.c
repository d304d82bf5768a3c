/* The external sort of records: gathering them, writing runs, and merging those. */
#include "engines/sparql/blocking/records.h"

#include "engines/common/charge.h"
#include "engines/sparql/blocking/key_sort.h"
#include "engines/sparql/cell/spill.h"
#include "store/base/parallel.h"
#include "store/base/spill_buffer.h"

#include <assert.h>
#include <stdlib.h>

#define FILE_BUFFER (16 * KIB) /* for writing, and for each run that is read */
#define LEAST_RUN (32 * KIB)
#define LEAST_FAN_IN 8
#define MOST_FAN_IN 512
#define LEAST_FOR_THREAD 8192 /* records */
#define RECORDS_PER_POLL 4096

/* Each record in memory has an entry, and a spare one for the sort. */
#define ENTRY_BYTES (2 * sizeof(SortEntry))

typedef struct {
    SpillBuffer *file;
    uint64_t at, end;
} FileRun;

/* One worker's records. They lie from the start of `block`, and the entries are made after them
 * when they are sorted. */
typedef struct {
    char *block;
    size_t capacity, used, count;
    SortEntry *entries; /* once sorted */
    KgText threshold;
    SpillBuffer file;
    FileRun *runs;
    size_t run_count, run_capacity;
} Gatherer;

/* A run that is being merged: a gatherer's sorted records, or a part of a file. */
typedef struct {
    KgSpan key; /* of its current record; NULL data at the end */
    const Gatherer *memory;
    size_t next; /* entry, or byte of `buffer` */
    FileRun run;
    KgText buffer;
} RunCursor;

struct RecordSorter {
    MemoryShare share;
    size_t payload_bytes;
    uint64_t wanted;
    RunCursor *cursors;
    RunCursor **heap; /* the least key first */
    size_t cursor_count, heap_count;
    uint64_t merged; /* records given by this merge */
    unsigned workers;
    Gatherer *gatherers[]; /* NULL until its worker adds */
};

KgStatus records_new(const CellContext *context, size_t payload_bytes, uint64_t wanted,
                     unsigned workers, RecordSorter **out)
{
    RecordSorter *sorter = *out = calloc(1, sizeof *sorter + workers * sizeof(Gatherer *));
    if (!sorter)
        return KG_NO_MEMORY;
    sorter->share.context = context;
    sorter->payload_bytes = payload_bytes;
    sorter->wanted = GREATER(wanted, 1);
    sorter->workers = workers;
    return KG_OK;
}

static void end_merge(RecordSorter *sorter)
{
    for (size_t i = 0; i < sorter->cursor_count; i++) {
        share_give(&sorter->share, sorter->cursors[i].buffer.capacity);
        kg_text_free(&sorter->cursors[i].buffer);
    }
    free(sorter->cursors);
    free(sorter->heap);
    sorter->cursors = NULL;
    sorter->heap = NULL;
    sorter->cursor_count = sorter->heap_count = sorter->merged = 0;
}

static void free_block(RecordSorter *sorter, Gatherer *gatherer)
{
    free(gatherer->block);
    share_give(&sorter->share, gatherer->capacity);
    gatherer->block = NULL;
    gatherer->capacity = 0;
}

void records_free(RecordSorter *sorter)
{
    if (!sorter)
        return;
    end_merge(sorter);
    for (unsigned i = 0; i < sorter->workers; i++) {
        Gatherer *gatherer = sorter->gatherers[i];
        if (!gatherer)
            continue;
        free_block(sorter, gatherer);
        kg_text_free(&gatherer->threshold);
        spill_buffer_free(&gatherer->file);
        free(gatherer->runs);
        free(gatherer);
    }
    free(sorter);
}

/* ---- Gathering ---- */

static KgSpan whole_record(const RecordSorter *sorter, KgSpan key)
{
    return (KgSpan){key.data - sizeof(KeyLength),
                    sizeof(KeyLength) + key.length + sorter->payload_bytes};
}

static KgSpan sorted_key(const Gatherer *gatherer, size_t place)
{
    return record_key(gatherer->block + gatherer->entries[place].offset);
}

/* Sorts the records, forgets those that are not wanted, and lowers the threshold. */
static KgStatus sort_gathered(RecordSorter *sorter, Gatherer *gatherer)
{
    if (gatherer->count == 0)
        return KG_OK;
    SortEntry *entries = (SortEntry *)(gatherer->block + (gatherer->used + 7) / 8 * 8);
    for (size_t i = 0, offset = 0; i < gatherer->count; i++) {
        entries[i] = (SortEntry){.offset = offset};
        offset += whole_record(sorter, record_key(gatherer->block + offset)).length;
    }
    gatherer->entries = entries;
    TRY(key_sort(gatherer->block, entries, entries + gatherer->count, gatherer->count,
                 sorter->share.context->watch));
    if (gatherer->count < sorter->wanted)
        return KG_OK;
    gatherer->count = sorter->wanted;
    gatherer->threshold.length = 0;
    return text_append_span(&gatherer->threshold, sorted_key(gatherer, gatherer->count - 1));
}

/* Keeps only the wanted records, which move to the start of the block. */
static KgStatus prune(RecordSorter *sorter, Gatherer *gatherer)
{
    TRY(sort_gathered(sorter, gatherer));
    KgSpan threshold = text_span(&gatherer->threshold);
    size_t ties = 0; /* among the wanted, with the threshold */
    while (ties < gatherer->count &&
           span_equal(sorted_key(gatherer, gatherer->count - 1 - ties), threshold))
        ties++;
    size_t kept = 0;
    for (size_t at = 0; at < gatherer->used;) {
        KgSpan key = record_key(gatherer->block + at);
        KgSpan record = whole_record(sorter, key);
        int order = span_compare(key, threshold);
        at += record.length;
        if (order > 0 || (order == 0 && ties == 0))
            continue;
        ties -= order == 0;
        memmove(gatherer->block + kept, record.data, record.length);
        kept += record.length;
    }
    gatherer->used = kept;
    return KG_OK;
}

static KgStatus end_run(Gatherer *gatherer, uint64_t start)
{
    TRY(ARRAY_RESERVE(gatherer->runs, gatherer->run_capacity, gatherer->run_count + 1));
    gatherer->runs[gatherer->run_count++] =
        (FileRun){&gatherer->file, start, spill_buffer_size(&gatherer->file)};
    return KG_OK;
}

static KgStatus write_run(RecordSorter *sorter, Gatherer *gatherer, KgError *error)
{
    TRY(spill_check_disk(sorter->share.context, gatherer->used, error));
    TRY(sort_gathered(sorter, gatherer));
    uint64_t start = spill_buffer_size(&gatherer->file);
    for (size_t i = 0; i < gatherer->count; i++) {
        KgSpan record = whole_record(sorter, sorted_key(gatherer, i));
        TRY(spill_buffer_append(&gatherer->file, record.data, record.length, error));
    }
    gatherer->used = gatherer->count = 0;
    TRY(end_run(gatherer, start));
    return watch_poll(sorter->share.context->watch);
}

static size_t bytes_with(const Gatherer *gatherer, size_t record_bytes)
{
    return gatherer->used + record_bytes + 8 + (gatherer->count + 1) * ENTRY_BYTES;
}

static KgStatus make_room(RecordSorter *sorter, Gatherer *gatherer, size_t record_bytes,
                          KgError *error)
{
    size_t capacity = 2 * bytes_with(gatherer, record_bytes) + 256;
    if (capacity > 64 * MIB)
        capacity = capacity / 8 * 5;
    if (gatherer->count >= INT32_MAX ||
        !share_take(&sorter->share, capacity - gatherer->capacity)) {
        if (gatherer->count && gatherer->capacity >= LEAST_RUN)
            TRY(write_run(sorter, gatherer, error));
        if (bytes_with(gatherer, record_bytes) <= gatherer->capacity)
            return KG_OK;
        capacity = GREATER(bytes_with(gatherer, record_bytes), LEAST_RUN);
        share_force(&sorter->share, capacity - gatherer->capacity);
    }
    char *block = realloc(gatherer->block, capacity);
    if (!block) {
        share_give(&sorter->share, capacity - gatherer->capacity);
        return KG_NO_MEMORY;
    }
    gatherer->block = block;
    gatherer->capacity = capacity;
    return KG_OK;
}

KgStatus records_add(RecordSorter *sorter, unsigned worker, KgSpan key, const void *payload,
                     KgError *error)
{
    Gatherer *gatherer = sorter->gatherers[worker];
    if (!gatherer) {
        if (!(gatherer = sorter->gatherers[worker] = calloc(1, sizeof *gatherer)))
            return KG_NO_MEMORY;
        gatherer->file = spill_buffer_make(NULL, FILE_BUFFER);
    }
    if (key.length > UINT32_MAX)
        return FAIL(error, KG_LIMIT, "%s: the keys of one row to sort take more than 4 GiB",
                    sorter->share.context->name);
    KeyLength length = (KeyLength)key.length;
    size_t bytes = sizeof length + length + sorter->payload_bytes;
    if (bytes_with(gatherer, bytes) > gatherer->capacity)
        TRY(make_room(sorter, gatherer, bytes, error));
    assert(gatherer->block);
    char *record = gatherer->block + gatherer->used;
    memcpy(record, &length, sizeof length);
    memcpy(record + sizeof length, key.data, length);
    if (sorter->payload_bytes)
        memcpy(record + sizeof length + length, payload, sorter->payload_bytes);
    gatherer->used += bytes;
    gatherer->count++;
    size_t enough = gatherer->threshold.length ? gatherer->count / 2 : gatherer->count;
    return enough >= sorter->wanted ? prune(sorter, gatherer) : KG_OK;
}

KgSpan records_threshold(const RecordSorter *sorter, unsigned worker)
{
    const Gatherer *gatherer = sorter->gatherers[worker];
    return gatherer ? text_span(&gatherer->threshold) : SPAN("");
}

/* ---- Merging ---- */

/* Makes the buffer hold `bytes` from `next` on. */
static KgStatus fill(RecordSorter *sorter, RunCursor *cursor, size_t bytes, KgError *error)
{
    KgText *buffer = &cursor->buffer;
    size_t have = buffer->length - cursor->next;
    if (have >= bytes)
        return KG_OK;
    if (have)
        memmove(buffer->data, buffer->data + cursor->next, have);
    buffer->length = have;
    cursor->next = 0;
    size_t more = LESSER(GREATER(bytes, FILE_BUFFER - 1) - have, cursor->run.end - cursor->run.at);
    size_t capacity = buffer->capacity;
    TRY(text_reserve(buffer, more));
    share_force(&sorter->share, buffer->capacity - capacity);
    TRY(spill_buffer_read(cursor->run.file, cursor->run.at, buffer->data + have, more, error));
    cursor->run.at += more;
    buffer->length += more;
    return buffer->length >= bytes ? KG_OK : FAIL(error, KG_IO, "a temporary file is damaged");
}

static KgStatus advance(RecordSorter *sorter, RunCursor *cursor, KgError *error)
{
    const Gatherer *memory = cursor->memory;
    cursor->key = (KgSpan){0};
    if (memory) {
        if (cursor->next + 8 < memory->count)
            __builtin_prefetch(memory->block + memory->entries[cursor->next + 8].offset);
        if (cursor->next < memory->count)
            cursor->key = sorted_key(memory, cursor->next++);
    } else if (cursor->next < cursor->buffer.length || cursor->run.at < cursor->run.end) {
        TRY(fill(sorter, cursor, sizeof(KeyLength), error));
        size_t bytes = whole_record(sorter, record_key(cursor->buffer.data + cursor->next)).length;
        TRY(fill(sorter, cursor, bytes, error));
        cursor->key = record_key(cursor->buffer.data + cursor->next);
        cursor->next += bytes;
    }
    return KG_OK;
}

static void sift_down(RecordSorter *sorter, size_t at)
{
    RunCursor **heap = sorter->heap;
    for (size_t child; (child = 2 * at + 1) < sorter->heap_count; at = child) {
        child += child + 1 < sorter->heap_count &&
                 span_compare(heap[child + 1]->key, heap[child]->key) < 0;
        if (span_compare(heap[at]->key, heap[child]->key) <= 0)
            return;
        RunCursor *parent = heap[at];
        heap[at] = heap[child];
        heap[child] = parent;
    }
}

static KgStatus new_cursors(RecordSorter *sorter, size_t most)
{
    sorter->cursors = calloc(most + 1, sizeof *sorter->cursors);
    sorter->heap = calloc(most + 1, sizeof(RunCursor *));
    return sorter->cursors && sorter->heap ? KG_OK : KG_NO_MEMORY;
}

static KgStatus start_merge(RecordSorter *sorter, KgError *error)
{
    for (size_t i = 0; i < sorter->cursor_count; i++) {
        TRY(advance(sorter, &sorter->cursors[i], error));
        if (sorter->cursors[i].key.data)
            sorter->heap[sorter->heap_count++] = &sorter->cursors[i];
    }
    for (size_t at = sorter->heap_count / 2; at-- > 0;)
        sift_down(sorter, at);
    return KG_OK;
}

KgStatus records_next(RecordSorter *sorter, KgSpan *key, KgError *error)
{
    *key = (KgSpan){0};
    if (sorter->heap_count == 0 || sorter->merged == sorter->wanted)
        return KG_OK;
    if (sorter->merged++) {
        TRY(advance(sorter, sorter->heap[0], error));
        if (!sorter->heap[0]->key.data)
            sorter->heap[0] = sorter->heap[--sorter->heap_count];
        sift_down(sorter, 0);
    }
    *key = sorter->heap[0]->key;
    return sorter->merged % RECORDS_PER_POLL ? KG_OK : watch_poll(sorter->share.context->watch);
}

static KgStatus start_file_merge(RecordSorter *sorter, const FileRun *runs, size_t count,
                                 KgError *error)
{
    TRY(new_cursors(sorter, count));
    for (; sorter->cursor_count < count; sorter->cursor_count++)
        sorter->cursors[sorter->cursor_count].run = runs[sorter->cursor_count];
    return start_merge(sorter, error);
}

/* Merges `count` of the gatherer's runs, from `first` on, into a new last one. */
static KgStatus merge_runs(RecordSorter *sorter, Gatherer *gatherer, size_t first, size_t count,
                           KgError *error)
{
    uint64_t bytes = 0;
    for (size_t i = first; i < first + count; i++)
        bytes += gatherer->runs[i].end - gatherer->runs[i].at;
    TRY(spill_check_disk(sorter->share.context, bytes, error));
    TRY(start_file_merge(sorter, gatherer->runs + first, count, error));
    uint64_t start = spill_buffer_size(&gatherer->file);
    for (;;) {
        KgSpan key;
        TRY(records_next(sorter, &key, error));
        if (!key.data)
            break;
        KgSpan record = whole_record(sorter, key);
        TRY(spill_buffer_append(&gatherer->file, record.data, record.length, error));
    }
    end_merge(sorter);
    return end_run(gatherer, start);
}

/* `all` is a gatherer that has spilled, and takes over the others' runs. */
static KgStatus merge_from_files(RecordSorter *sorter, Gatherer *all, KgError *error)
{
    for (unsigned i = 0; i < sorter->workers; i++) {
        const Gatherer *other = sorter->gatherers[i];
        for (size_t run = 0; other && other != all && run < other->run_count; run++) {
            TRY(ARRAY_RESERVE(all->runs, all->run_capacity, all->run_count + 1));
            all->runs[all->run_count++] = other->runs[run];
        }
    }
    size_t fan_in = charge_room(sorter->share.context->budget) / 4 / FILE_BUFFER;
    fan_in = LESSER(GREATER(fan_in, LEAST_FAN_IN), MOST_FAN_IN);
    size_t first = 0;
    while (all->run_count - first > fan_in) {
        size_t count = LESSER(fan_in, all->run_count - first - fan_in + 1);
        TRY(merge_runs(sorter, all, first, count, error));
        first += count;
    }
    return start_file_merge(sorter, all->runs + first, all->run_count - first, error);
}

static KgStatus sort_task(void *context, unsigned thread, size_t worker, KgError *error)
{
    RecordSorter *sorter = context;
    (void)thread;
    (void)error;
    return sorter->gatherers[worker] ? sort_gathered(sorter, sorter->gatherers[worker]) : KG_OK;
}

static KgStatus spill_task(void *context, unsigned thread, size_t worker, KgError *error)
{
    RecordSorter *sorter = context;
    Gatherer *gatherer = sorter->gatherers[worker];
    (void)thread;
    if (!gatherer)
        return KG_OK;
    TRY(write_run(sorter, gatherer, error));
    free_block(sorter, gatherer);
    return KG_OK;
}

KgStatus records_finish(RecordSorter *sorter, KgError *error)
{
    Gatherer *spilled = NULL;
    unsigned threads = 0, active = 0, end = 0;
    for (unsigned i = 0; i < sorter->workers; i++) {
        Gatherer *gatherer = sorter->gatherers[i];
        if (!gatherer)
            continue;
        spilled = gatherer->run_count ? gatherer : spilled;
        threads += gatherer->count >= LEAST_FOR_THREAD;
        active++;
        end = i + 1;
    }
    TRY(parallel_run(GREATER(threads, 1), end, spilled ? spill_task : sort_task, sorter, error));
    if (spilled)
        return merge_from_files(sorter, spilled, error);
    TRY(new_cursors(sorter, active));
    for (unsigned i = 0; i < end; i++)
        if (sorter->gatherers[i])
            sorter->cursors[sorter->cursor_count++].memory = sorter->gatherers[i];
    return start_merge(sorter, error);
}
