/* Workers take turns to cut a chunk of whole rows from the stream, then parse it while it is still
 * in their cache. Lines are counted at the cut, so every chunk knows its first line. */
#include "loader/input/lines/lines.h"

#include "store/base/parallel.h"

#include <assert.h>
#include <pthread.h>
#include <stdlib.h>

#define CHUNK (256 * KIB)
#define LONG_CHUNK (4 * MIB)
#define IDLE UINT64_MAX

typedef struct {
    Parser *parser;
    KgText chunk;
    SkippedLines skipped;
    uint64_t first_line; /* of the chunk in hand, or IDLE */
} ChunkWorker;

typedef struct {
    Document *document;
    const RowReader *reader;
    const Scanner *scanner;
    ChunkWorker *workers;
    unsigned worker_count;
    size_t chunk_size;

    pthread_mutex_t cutting; /* guards the stream and these */
    KgText carried;          /* what followed the last whole row */
    uint64_t next_line;
    bool broken;

    pthread_mutex_t mutex; /* guards each worker's first_line, and the failure; taken second */
    pthread_cond_t chunk_done;
    uint64_t failed_line; /* the earliest, or IDLE */
    KgStatus status;
    Place place; /* of a fault; line 0 for any other failure */
    KgError error;
} ChunkQueue;

static size_t whole_rows(const ChunkQueue *queue, KgSpan text)
{
    const RowReader *reader = queue->reader;
    return reader->whole_rows ? reader->whole_rows(reader->context, text)
                              : scanner_whole_lines(text);
}

/* Reads until the chunk holds a whole row, and gives the length of all that it holds. */
static KgStatus fill_chunk(ChunkQueue *queue, ChunkWorker *worker, size_t *length)
{
    ByteStream *stream = queue->document->stream;
    KgText *chunk = &worker->chunk;
    for (;;) {
        size_t room = INPUT_LINE_LIMIT + 2 - LESSER(chunk->length, INPUT_LINE_LIMIT + 2);
        size_t wanted = LESSER(GREATER(queue->chunk_size, chunk->length), room);
        TRY(stream_append(stream, wanted, chunk, &worker->parser->error));
        bool last = stream_is_drained(stream);
        /* A final CR ends its line, also in a partial document, which is given whole lines only. */
        if (last && span_ends(text_span(chunk), SPAN("\r")))
            TRY(text_append_char(chunk, '\n'));
        *length =
            last && !queue->document->partial ? chunk->length : whole_rows(queue, text_span(chunk));
        if (*length || last)
            return KG_OK;
        if (room == 0) {
            /* If there is a line end, a quote was never closed: the parser will say so. */
            (void)scanner_line(text_span(chunk), length);
            return *length < chunk->length
                       ? KG_OK
                       : PARSER_FAULT(worker->parser, KG_LIMIT, NULL, LINE_TOO_LONG);
        }
    }
}

/* Leaves the worker's chunk empty at the end. */
static KgStatus cut_chunk(ChunkQueue *queue, ChunkWorker *worker)
{
    KgText *chunk = &worker->chunk;
    chunk->length = 0;
    worker->parser->line = queue->next_line;
    error_clear(&worker->parser->error);
    pthread_mutex_lock(&queue->mutex);
    bool stopped = queue->broken || queue->status != KG_OK;
    worker->first_line = queue->next_line;
    pthread_mutex_unlock(&queue->mutex);
    if (stopped)
        return KG_OK;

    size_t length = 0;
    queue->broken = true;
    TRY(text_append_span(chunk, text_span(&queue->carried)));
    TRY(fill_chunk(queue, worker, &length));
    queue->carried.length = 0;
    TRY(text_append_span(&queue->carried, span_cut(text_span(chunk), length, chunk->length)));
    chunk->length = length;
    TRY(text_reserve(chunk, STREAM_PADDING));
    memset(chunk->data + length, 0, STREAM_PADDING);
    queue->next_line += queue->scanner->count_lines(text_span(chunk));
    queue->broken = false;
    return KG_OK;
}

static Place place_of_fault(const Parser *parser, uint64_t line, KgSpan row)
{
    Place place = {line, 1};
    if (parser->fault_at)
        place_advance(&place, span_cut(row, 0, (size_t)(parser->fault_at - row.data)));
    return place;
}

static KgStatus skip_row(ChunkWorker *worker, Place place, KgSpan row)
{
    Parser *parser = worker->parser;
    /* A copy, since other threads share the document. */
    Document named = {.name = parser->document->name};
    (void)document_fail(&named, &parser->error, KG_BAD_INPUT, place, parser->error.message);
    parser->faulted = false;
    return skipped_note(&worker->skipped, &parser->error, row);
}

static KgStatus parse_chunk(const ChunkQueue *queue, ChunkWorker *worker, Place *place)
{
    const RowReader *reader = queue->reader;
    Parser *parser = worker->parser;
    for (KgSpan rest = text_span(&worker->chunk); rest.length; parser->line++) {
        size_t used = 0;
        uint64_t line = parser->line;
        KgStatus status = reader->parse(reader->context, parser, rest, &used);
        if (status != KG_OK) {
            if (!parser->faulted)
                return status;
            *place = place_of_fault(parser, line, rest);
            if (status != KG_BAD_INPUT || !queue->document->skipped)
                return status;
            TRY(skip_row(worker, *place, span_cut(rest, 0, used)));
        }
        assert(used > 0 && used <= rest.length);
        rest = span_cut(rest, used, rest.length);
    }
    return parser_flush(parser);
}

static bool is_earliest(const ChunkQueue *queue, const ChunkWorker *worker)
{
    for (unsigned i = 0; i < queue->worker_count; i++)
        if (queue->workers[i].first_line < worker->first_line)
            return false;
    return true;
}

/* Writes the chunk's skipped lines after those of all earlier chunks, and keeps its failure unless
 * an earlier one failed. So neither depends on the number of threads. */
static void retire_chunk(ChunkQueue *queue, ChunkWorker *worker, KgStatus status, Place place)
{
    Parser *parser = worker->parser;
    pthread_mutex_lock(&queue->mutex);
    if (status == KG_OK && worker->skipped.count) {
        while (!is_earliest(queue, worker))
            pthread_cond_wait(&queue->chunk_done, &queue->mutex);
        if (queue->status == KG_OK)
            status = skipped_write(queue->document->skipped, &worker->skipped, &parser->error);
    }
    /* A wait for a pipe that was ended because of a failure is no failure of its own. */
    bool echo = status == KG_CANCELLED && queue->status != KG_OK;
    if (status != KG_OK && !echo && worker->first_line < queue->failed_line) {
        queue->failed_line = worker->first_line;
        queue->status = status;
        queue->place = parser->faulted ? place : (Place){0};
        queue->error = parser->error;
        atomic_store(&queue->document->stream->origin->stopped, true);
    }
    worker->first_line = IDLE;
    pthread_cond_broadcast(&queue->chunk_done);
    pthread_mutex_unlock(&queue->mutex);
}

static void release_long_buffers(ChunkWorker *worker)
{
    kg_text_free(&worker->chunk);
    kg_text_free(&worker->parser->copies);
    for (size_t i = 0; i < SCRATCH_COUNT; i++)
        kg_text_free(&worker->parser->scratch[i]);
    for (size_t i = 0; i < COUNT_OF(worker->parser->labels); i++)
        kg_text_free(&worker->parser->labels[i]);
}

static KgStatus work(void *context, unsigned number, size_t index, KgError *error)
{
    (void)index, (void)error;
    ChunkQueue *queue = context;
    assert(number < queue->worker_count);
    ChunkWorker *worker = &queue->workers[number];
    if (!worker->parser)
        TRY(parser_new(queue->document, number, &worker->parser));
    for (bool more = true; more;) {
        pthread_mutex_lock(&queue->cutting);
        KgStatus status = cut_chunk(queue, worker);
        Place place = {worker->parser->line, 1};
        /* The others wait for a very long line, so that memory holds only one. */
        bool alone = worker->chunk.length > LONG_CHUNK;
        if (!alone)
            pthread_mutex_unlock(&queue->cutting);
        more = status == KG_OK && worker->chunk.length;
        if (more)
            status = parse_chunk(queue, worker, &place);
        retire_chunk(queue, worker, status, place);
        if (alone) {
            release_long_buffers(worker);
            pthread_mutex_unlock(&queue->cutting);
        }
    }
    return KG_OK;
}

static KgStatus report(ChunkQueue *queue, KgError *error)
{
    Document *document = queue->document;
    if (queue->place.line == 0) {
        if (error && queue->status != KG_OK && queue->error.status == queue->status)
            *error = queue->error;
        return queue->status;
    }
    if (queue->status == KG_BAD_INPUT && document_may_skip(document))
        error_set(&queue->error, KG_BAD_INPUT, "%s (--skip-bad leaves bad lines out)",
                  queue->error.message);
    return document_fail(document, error, queue->status, queue->place, queue->error.message);
}

static KgStatus finish(const ChunkQueue *queue, KgError *error)
{
    Parser *parser = queue->workers[0].parser;
    KgStatus status = queue->reader->finish(queue->reader->context, parser);
    if (parser->faulted)
        return document_fail(queue->document, error, status, (Place){parser->line, 1},
                             parser->error.message);
    return parser_pass_on(parser, status, error);
}

KgStatus lines_read(Document *document, const RowReader *reader, KgError *error)
{
    const InputJob *job = document->job;
    size_t threads = LESSER(GREATER(job->threads, 1), PARALLEL_MOST_THREADS);
    ChunkQueue queue = {.document = document,
                        .reader = reader,
                        .scanner = scanner_choose(),
                        .chunk_size =
                            LESSER(GREATER(job->memory / threads / 4, STREAM_BLOCK), CHUNK),
                        .cutting = PTHREAD_MUTEX_INITIALIZER,
                        .next_line = document->first_line,
                        .mutex = PTHREAD_MUTEX_INITIALIZER,
                        .chunk_done = PTHREAD_COND_INITIALIZER,
                        .failed_line = IDLE};
    KgSpan head;
    TRY(stream_peek(document->stream, queue.chunk_size, &head, error));
    queue.worker_count = reader->finish || document->stream->ended ? 1 : (unsigned)threads;
    queue.workers = calloc(queue.worker_count, sizeof *queue.workers);
    if (!queue.workers)
        return KG_NO_MEMORY;
    for (unsigned i = 0; i < queue.worker_count; i++)
        queue.workers[i].first_line = IDLE;

    KgStatus status = parallel_run(queue.worker_count, queue.worker_count, work, &queue, error);
    if (status == KG_OK)
        status = report(&queue, error);
    if (status == KG_OK && reader->finish)
        status = finish(&queue, error);
    for (unsigned i = 0; i < queue.worker_count; i++) {
        parser_free(queue.workers[i].parser);
        kg_text_free(&queue.workers[i].chunk);
        kg_text_free(&queue.workers[i].skipped.text);
    }
    free(queue.workers);
    kg_text_free(&queue.carried);
    pthread_mutex_destroy(&queue.cutting);
    pthread_mutex_destroy(&queue.mutex);
    pthread_cond_destroy(&queue.chunk_done);
    return status;
}

KgSpan lines_next(KgSpan *text)
{
    for (;;) {
        size_t whole;
        KgSpan rest = format_skip_space(*text);
        if (span_starts(rest, SPAN("\xEF\xBB\xBF"))) /* of a file that was joined on */
            rest = format_skip_space(span_cut(rest, 3, rest.length));
        KgSpan line = span_cut(rest, 0, scanner_line(rest, &whole));
        *text = span_cut(rest, whole, rest.length);
        if (!span_starts(line, SPAN("#")))
            return line;
    }
}

KgStatus lines_peek(Document *document, KgSpan *head, bool *all, KgError *error)
{
    ByteStream *stream = document->stream;
    /* Exact sizes, so that the outcome does not depend on how a pipe delivers. */
    for (size_t size = STREAM_BLOCK;; size *= 2) {
        TRY(stream_peek(stream, size + 1, head, error));
        *all = head->length <= size && !document->partial;
        if (head->length <= size)
            return KG_OK;
        head->length = scanner_whole_lines(span_cut(*head, 0, size));
        KgSpan rest = *head;
        if (lines_next(&rest).length)
            return KG_OK;
        if (size >= INPUT_LINE_LIMIT) {
            Place place = {document->first_line, 1};
            place_advance(&place, *head);
            return head->length > size / 2
                       ? KG_OK
                       : document_fail(document, error, KG_LIMIT, place, LINE_TOO_LONG);
        }
    }
}
