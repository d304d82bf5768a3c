/* Writing an answer. Its first rows are printed as they come. Later ones are gathered in rounds,
 * and each thread prints a slab of a round; the slabs are written in order. The size of a round
 * follows the length of the rows so far. */
#include "engines/sparql/output/slab.h"

#include "engines/sparql/cell/reader.h"
#include "engines/sparql/cell/spill.h"
#include "store/base/clock.h"
#include "store/base/parallel.h"

#include <assert.h>
#include <stdlib.h>

#define FLUSH_BYTES (64 * KIB)
#define CELLS_ALONE 1024          /* are printed before any are gathered */
#define LEAST_SLAB_CELLS 2048     /* that are worth a thread */
#define MOST_SLAB_BYTES (4 * MIB) /* of text */
#define LEAST_SLAB_BYTES (128 * KIB)
#define ROUND_SECONDS 0.25 /* after which gathered rows wait no longer for more */
#define MOST_THREADS 8

typedef struct {
    Slab slab;
    KgError error;
} PrintThread;

struct AnswerWriter {
    AnswerShape shape;
    CellTable *table;
    const KgSink *sink;
    unsigned threads;
    uint64_t rows;
    uint64_t printed_rows, printed_bytes; /* of late */
    KgText text;                          /* not yet written */
    RowPrinter printer;

    /* Once the answer has proved long, and if there is memory for it. */
    bool decided;
    MemoryShare share;
    size_t slab_bytes;
    PrintThread *pool;
    Cell *gathered; /* by column, `capacity` cells each */
    size_t capacity, gathered_rows, slab_rows;
    double round_start;
    Cell *columns[]; /* of `gathered` */
};

KgStatus answer_writer_new(CellTable *table, const SyntaxTree *tree, KgResultFormat format,
                           const KgSink *sink, unsigned threads, AnswerWriter **out)
{
    const CellContext *context = cell_table_context(table);
    size_t width = tree->form == KG_SELECT ? tree->select->projection.count
                   : tree->form == KG_ASK  ? 0
                                           : 3;
    AnswerWriter *writer = *out = malloc(sizeof *writer + width * sizeof(Cell *));
    if (!writer)
        return KG_NO_MEMORY;
    *writer = (AnswerWriter){
        {context, tree, format, width}, table, sink, threads, .printer = {.shape = &writer->shape},
        .share = {.context = context}};
    KgStatus status = cell_reader_new(table, NULL, &writer->printer.reader);
    if (status == KG_OK)
        status = format_head(&writer->shape, &writer->text);
    if (status != KG_OK) {
        answer_writer_free(writer);
        *out = NULL;
    }
    return status;
}

static void free_printer(RowPrinter *printer)
{
    row_printer_free(printer);
    cell_reader_free(printer->reader);
}

void answer_writer_free(AnswerWriter *writer)
{
    if (!writer)
        return;
    for (unsigned i = 0; writer->pool && i < writer->threads; i++) {
        free_printer(&writer->pool[i].slab.printer);
        slab_free(&writer->pool[i].slab);
    }
    free_printer(&writer->printer);
    if (writer->decided)
        share_give(&writer->share, writer->share.held);
    kg_text_free(&writer->text);
    free(writer->pool);
    free(writer->gathered);
    free(writer);
}

uint64_t answer_writer_rows(const AnswerWriter *writer)
{
    return writer->rows;
}

static KgStatus write_text(AnswerWriter *writer, KgText *text)
{
    KgSpan bytes = text_span(text);
    text->length = 0;
    return bytes.length
               ? sink_write(writer->sink, bytes.data, bytes.length, writer->printer.reader->error)
               : KG_OK;
}

static KgStatus print_alone(AnswerWriter *writer, Cell *const *columns, size_t row, bool first)
{
    size_t before = writer->text.length;
    TRY(format_row(&writer->printer, columns, row, first, &writer->text));
    writer->printed_rows++;
    writer->printed_bytes += writer->text.length - before;
    return writer->text.length < FLUSH_BYTES ? KG_OK : write_text(writer, &writer->text);
}

/* ---- In rounds ---- */

/* Each thread has two texts of `slab_bytes`, and its cells get as much again. */
static KgStatus start_pool(AnswerWriter *writer)
{
    size_t width = writer->shape.width;
    unsigned threads = writer->threads ? writer->threads : parallel_cores();
    writer->decided = true;
    writer->threads = threads = LESSER(threads, MOST_THREADS);
    for (writer->slab_bytes = MOST_SLAB_BYTES;
         !share_take(&writer->share, 3 * writer->slab_bytes * threads);)
        if ((writer->slab_bytes /= 2) < LEAST_SLAB_BYTES)
            return KG_OK;
    if (!(writer->pool = calloc(threads, sizeof *writer->pool)))
        return KG_NO_MEMORY;
    for (PrintThread *thread = writer->pool; thread < writer->pool + threads; thread++) {
        thread->slab.printer.shape = &writer->shape;
        TRY(cell_reader_new(writer->table, &thread->error, &thread->slab.printer.reader));
    }
    writer->capacity = threads * (writer->slab_bytes / (sizeof(Cell) + SLAB_CELL_BYTES) / width);
    if (!(writer->gathered = malloc(writer->capacity * width * sizeof(Cell))))
        return KG_NO_MEMORY;
    for (size_t i = 0; i < width; i++)
        writer->columns[i] = writer->gathered + i * writer->capacity;
    return KG_OK;
}

/* As many as are likely to fill three quarters of the slabs' texts. */
static size_t round_rows(const AnswerWriter *writer)
{
    size_t row_bytes = writer->printed_bytes / GREATER(writer->printed_rows, 1) + 1;
    size_t rows = writer->slab_bytes / 4 * 3 / row_bytes * writer->threads;
    return LESSER(GREATER(rows, 1), writer->capacity);
}

static size_t rows_of_slab(const AnswerWriter *writer, size_t index)
{
    return LESSER(writer->slab_rows, writer->gathered_rows - index * writer->slab_rows);
}

static KgStatus print_slab(void *context, unsigned worker, size_t index, KgError *error)
{
    AnswerWriter *writer = context;
    PrintThread *thread = &writer->pool[index];
    (void)worker;
    KgStatus status = slab_print(&thread->slab, writer->columns, index * writer->slab_rows,
                                 rows_of_slab(writer, index), writer->slab_bytes);
    if (status != KG_OK)
        *error = thread->error;
    return status;
}

static KgStatus write_round(AnswerWriter *writer)
{
    size_t rows = writer->gathered_rows;
    assert(writer->threads > 0 && writer->shape.width > 0);
    writer->slab_rows = GREATER((rows + writer->threads - 1) / writer->threads,
                                LEAST_SLAB_CELLS / writer->shape.width);
    size_t count = (rows + writer->slab_rows - 1) / writer->slab_rows;
    TRY(parallel_run(writer->threads, count, print_slab, writer, writer->printer.reader->error));
    writer->printed_rows = writer->printed_bytes = 0;
    for (size_t index = 0; index < count; index++) {
        Slab *slab = &writer->pool[index].slab;
        writer->printed_rows += slab->rows;
        writer->printed_bytes += slab->text.length;
        TRY(write_text(writer, &writer->text));
        TRY(write_text(writer, &slab->text));
        for (size_t row = slab->rows; row < rows_of_slab(writer, index); row++) {
            TRY(print_alone(writer, writer->columns, index * writer->slab_rows + row, false));
            if (row % BATCH_ROWS == 0)
                TRY(watch_poll(writer->shape.context->watch));
        }
    }
    writer->gathered_rows = 0;
    return watch_poll(writer->shape.context->watch);
}

static KgStatus gather(AnswerWriter *writer, Cell *const *columns, size_t at, size_t count)
{
    while (at < count) {
        size_t most = round_rows(writer);
        size_t some = LESSER(count - at, most - writer->gathered_rows);
        double now = seconds_now();
        if (writer->gathered_rows == 0)
            writer->round_start = now;
        for (size_t i = 0; i < writer->shape.width; i++)
            for (size_t row = 0; row < some; row++)
                writer->columns[i][writer->gathered_rows + row] =
                    columns[i] ? columns[i][at + row] : CELL_UNBOUND;
        at += some;
        writer->gathered_rows += some;
        if (writer->gathered_rows == most || now - writer->round_start > ROUND_SECONDS)
            TRY(write_round(writer));
    }
    return KG_OK;
}

/* ---- Either way ---- */

KgStatus answer_writer_add(AnswerWriter *writer, Cell *const *columns, size_t count, KgError *error)
{
    uint64_t before = writer->rows;
    writer->printer.reader->error = error;
    writer->rows += count;
    for (size_t at = 0; at < count && writer->shape.tree->form != KG_ASK; at++) {
        if (!writer->decided && (before + at) * writer->shape.width >= CELLS_ALONE)
            TRY(start_pool(writer));
        if (writer->gathered)
            return gather(writer, columns, at, count);
        TRY(print_alone(writer, columns, at, before + at == 0));
    }
    return KG_OK;
}

KgStatus answer_writer_finish(AnswerWriter *writer, KgError *error)
{
    writer->printer.reader->error = error;
    if (writer->gathered_rows)
        TRY(write_round(writer));
    TRY(format_tail(&writer->shape, writer->rows, &writer->text));
    return write_text(writer, &writer->text);
}
