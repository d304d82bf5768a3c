/* Workers take turns to cut a chunk of whole rows from the stream, then parse it while it is still
 * in their cache. Lines are counted at the cut, so every chunk knows its first line. */
#include "loader/input/lines/lines.h"

#include "store/base/parallel.h"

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
} Worker;

typedef struct {
    Document *document;
    const RowReader *reader;
    const Scanner *scanner;
    Worker *workers;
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
} Crew;

static size_t whole_rows(const Crew *crew, KgSpan text)
{
    const RowReader *reader = crew->reader;
    return reader->whole_rows ? reader->whole_rows(reader->context, text)
                              : scanner_whole_lines(text);
}

/* Reads until the chunk holds a whole row, and gives the length of all that it holds. */
static KgStatus fill_chunk(Crew *crew, Worker *worker, size_t *length)
{
    ByteStream *stream = crew->document->stream;
    KgText *chunk = &worker->chunk;
    for (;;) {
        size_t room = INPUT_LINE_LIMIT + 2 - LESSER(chunk->length, INPUT_LINE_LIMIT + 2);
        size_t wanted = LESSER(GREATER(crew->chunk_size, chunk->length), room);
        TRY(stream_append(stream, wanted, chunk, &worker->parser->error));
        bool last = stream_is_drained(stream);
        /* A partial document is whole lines, so no line feed is still to come. */
        if (last && span_ends(text_span(chunk), SPAN("\r")))
            TRY(text_append_char(chunk, '\n'));
        *length =
            last && !crew->document->partial ? chunk->length : whole_rows(crew, text_span(chunk));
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
static KgStatus cut_chunk(Crew *crew, Worker *worker)
{
    KgText *chunk = &worker->chunk;
    chunk->length = 0;
    worker->parser->line = crew->next_line;
    error_clear(&worker->parser->error);
    pthread_mutex_lock(&crew->mutex);
    bool stopped = crew->broken || crew->status != KG_OK;
    worker->first_line = crew->next_line;
    pthread_mutex_unlock(&crew->mutex);
    if (stopped)
        return KG_OK;

    size_t length = 0;
    crew->broken = true;
    TRY(text_append_span(chunk, text_span(&crew->carried)));
    TRY(fill_chunk(crew, worker, &length));
    crew->carried.length = 0;
    TRY(text_append_span(&crew->carried, span_cut(text_span(chunk), length, chunk->length)));
    chunk->length = length;
    TRY(text_reserve(chunk, STREAM_PADDING));
    memset(chunk->data + length, 0, STREAM_PADDING);
    crew->next_line += crew->scanner->count_lines(text_span(chunk));
    crew->broken = false;
    return KG_OK;
}

static Place place_of_fault(const Parser *parser, uint64_t line, KgSpan row)
{
    Place place = {line, 1};
    if (parser->fault_at)
        place_advance(&place, span_cut(row, 0, (size_t)(parser->fault_at - row.data)));
    return place;
}

static KgStatus skip_row(Worker *worker, Place place, KgSpan row)
{
    Parser *parser = worker->parser;
    /* A copy, since other threads share the document. */
    Document named = {.name = parser->document->name};
    (void)document_fail(&named, &parser->error, KG_BAD_INPUT, place, parser->error.message);
    parser->faulted = false;
    return skipped_note(&worker->skipped, &parser->error, row);
}

static KgStatus parse_chunk(const Crew *crew, Worker *worker, Place *place)
{
    const RowReader *reader = crew->reader;
    Parser *parser = worker->parser;
    for (KgSpan rest = text_span(&worker->chunk); rest.length; parser->line++) {
        size_t used = 0;
        uint64_t line = parser->line;
        KgStatus status = reader->parse(reader->context, parser, rest, &used);
        if (status != KG_OK) {
            if (!parser->faulted)
                return status;
            *place = place_of_fault(parser, line, rest);
            if (status != KG_BAD_INPUT || !crew->document->skipped)
                return status;
            TRY(skip_row(worker, *place, span_cut(rest, 0, used)));
        }
        rest = span_cut(rest, used, rest.length);
    }
    return parser_flush(parser);
}

static bool is_earliest(const Crew *crew, const Worker *worker)
{
    for (unsigned i = 0; i < crew->worker_count; i++)
        if (crew->workers[i].first_line < worker->first_line)
            return false;
    return true;
}

/* Writes the chunk's skipped lines after those of all earlier chunks, and keeps its failure unless
 * an earlier one failed. So neither depends on the number of threads. */
static void retire_chunk(Crew *crew, Worker *worker, KgStatus status, Place place)
{
    Parser *parser = worker->parser;
    pthread_mutex_lock(&crew->mutex);
    if (status == KG_OK && worker->skipped.count) {
        while (!is_earliest(crew, worker))
            pthread_cond_wait(&crew->chunk_done, &crew->mutex);
        if (crew->status == KG_OK)
            status = skipped_write(crew->document->skipped, &worker->skipped, &parser->error);
    }
    /* A wait for a pipe that was ended because of a failure is no failure of its own. */
    bool echo = status == KG_CANCELLED && crew->status != KG_OK;
    if (status != KG_OK && !echo && worker->first_line < crew->failed_line) {
        crew->failed_line = worker->first_line;
        crew->status = status;
        crew->place = parser->faulted ? place : (Place){0};
        crew->error = parser->error;
        atomic_store(&crew->document->stream->origin->stopped, true);
    }
    worker->first_line = IDLE;
    pthread_cond_broadcast(&crew->chunk_done);
    pthread_mutex_unlock(&crew->mutex);
}

static void release_long_buffers(Worker *worker)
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
    Crew *crew = context;
    Worker *worker = &crew->workers[number];
    if (!worker->parser)
        TRY(parser_new(crew->document, number, &worker->parser));
    for (bool more = true; more;) {
        pthread_mutex_lock(&crew->cutting);
        KgStatus status = cut_chunk(crew, worker);
        Place place = {worker->parser->line, 1};
        /* The others wait for a very long line, so that memory holds only one. */
        bool alone = worker->chunk.length > LONG_CHUNK;
        if (!alone)
            pthread_mutex_unlock(&crew->cutting);
        more = status == KG_OK && worker->chunk.length;
        if (more)
            status = parse_chunk(crew, worker, &place);
        retire_chunk(crew, worker, status, place);
        if (alone) {
            release_long_buffers(worker);
            pthread_mutex_unlock(&crew->cutting);
        }
    }
    return KG_OK;
}

static KgStatus report(Crew *crew, KgError *error)
{
    Document *document = crew->document;
    if (crew->place.line == 0) {
        if (error && crew->status != KG_OK && crew->error.status == crew->status)
            *error = crew->error;
        return crew->status;
    }
    if (crew->status == KG_BAD_INPUT && document_may_skip(document))
        error_set(&crew->error, KG_BAD_INPUT, "%s (--skip-bad leaves bad lines out)",
                  crew->error.message);
    return document_fail(document, error, crew->status, crew->place, crew->error.message);
}

static KgStatus finish(const Crew *crew, KgError *error)
{
    Parser *parser = crew->workers[0].parser;
    KgStatus status = crew->reader->finish(crew->reader->context, parser);
    if (parser->faulted)
        return document_fail(crew->document, error, status, (Place){parser->line, 1},
                             parser->error.message);
    return parser_pass_on(parser, status, error);
}

KgStatus lines_read(Document *document, const RowReader *reader, KgError *error)
{
    const InputJob *job = document->job;
    size_t threads = LESSER(GREATER(job->threads, 1), PARALLEL_MOST_THREADS);
    Crew crew = {.document = document,
                 .reader = reader,
                 .scanner = scanner_choose(),
                 .chunk_size = LESSER(GREATER(job->memory / threads / 4, STREAM_BLOCK), CHUNK),
                 .cutting = PTHREAD_MUTEX_INITIALIZER,
                 .next_line = document->first_line,
                 .mutex = PTHREAD_MUTEX_INITIALIZER,
                 .chunk_done = PTHREAD_COND_INITIALIZER,
                 .failed_line = IDLE};
    KgSpan head;
    TRY(stream_peek(document->stream, crew.chunk_size, &head, error));
    crew.worker_count = reader->finish || document->stream->ended ? 1 : (unsigned)threads;
    crew.workers = calloc(crew.worker_count, sizeof *crew.workers);
    if (!crew.workers)
        return KG_NO_MEMORY;
    for (unsigned i = 0; i < crew.worker_count; i++)
        crew.workers[i].first_line = IDLE;

    KgStatus status = parallel_run(crew.worker_count, crew.worker_count, work, &crew, error);
    if (status == KG_OK)
        status = report(&crew, error);
    if (status == KG_OK && reader->finish)
        status = finish(&crew, error);
    for (unsigned i = 0; i < crew.worker_count; i++) {
        parser_free(crew.workers[i].parser);
        kg_text_free(&crew.workers[i].chunk);
        kg_text_free(&crew.workers[i].skipped.text);
    }
    free(crew.workers);
    kg_text_free(&crew.carried);
    pthread_mutex_destroy(&crew.cutting);
    pthread_mutex_destroy(&crew.mutex);
    pthread_cond_destroy(&crew.chunk_done);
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
