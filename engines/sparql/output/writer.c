/* Writing an answer. Its first rows are printed as they come. Later ones are gathered, cut into
 * pieces that threads print side by side, and written in order. */
#include "engines/sparql/output/formats.h"

#include "engines/sparql/cell/reader.h"
#include "engines/sparql/cell/spill.h"
#include "store/base/parallel.h"

#include <stdlib.h>

#define FLUSH_BYTES (64 * KIB)
#define CELLS_ALONE 8192 /* are printed before threads are thought of */
#define PIECE_CELLS 2048
#define PIECE_BYTES (256 * KIB) /* a thread leaves the rest of a piece that is longer */
#define PIECES_PER_THREAD 8
#define MOST_THREADS 8

typedef struct {
    KgText text;
    size_t rows; /* that it holds */
} Piece;

typedef struct {
    RowPrinter printer;
    KgError error;
} PrintThread;

struct AnswerWriter {
    AnswerShape shape;
    CellTable *table;
    const KgSink *sink;
    unsigned threads;
    uint64_t rows;
    bool started; /* a row is printed */
    KgText text;  /* not yet written */
    RowPrinter printer;
    Cell *row;

    /* Once the answer has proved long, and if there are threads and memory for it. */
    bool decided;
    MemoryShare share;
    PrintThread *pool;
    Piece *pieces;
    size_t piece_count, piece_rows;
    Cell *gathered; /* by row, then by column */
    size_t gathered_rows;
};

KgStatus answer_writer_new(CellTable *table, const SyntaxTree *tree, KgResultFormat format,
                           const KgSink *sink, unsigned threads, AnswerWriter **out)
{
    size_t width = tree->form == KG_SELECT ? tree->select->projection.count
                   : tree->form == KG_ASK  ? 0
                                           : 3;
    AnswerWriter *writer = *out = malloc(sizeof *writer + width * sizeof(Cell));
    if (!writer)
        return KG_NO_MEMORY;
    *writer = (AnswerWriter){{cell_table_context(table), tree, format, width},
                             table,
                             sink,

                             threads,
                             .printer = {&writer->shape},
                             .row = (Cell *)(writer + 1),
                             .share = {cell_table_context(table)}};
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
    for (unsigned i = 0; writer->pool && i < writer->threads; i++)
        free_printer(&writer->pool[i].printer);
    for (size_t i = 0; writer->pieces && i < writer->piece_count; i++)
        kg_text_free(&writer->pieces[i].text);
    free_printer(&writer->printer);
    share_give(&writer->share, writer->share.held);
    kg_text_free(&writer->text);
    free(writer->pool);
    free(writer->pieces);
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

static KgStatus print_alone(AnswerWriter *writer, const Cell *row)
{
    TRY(format_row(&writer->printer, row, !writer->started, &writer->text));
    writer->started = true;
    return writer->text.length < FLUSH_BYTES ? KG_OK : write_text(writer, &writer->text);
}

/* ---- On threads ---- */

static KgStatus start_pool(AnswerWriter *writer)
{
    size_t width = writer->shape.width;
    unsigned threads = writer->threads ? writer->threads : parallel_cores();
    writer->decided = true;
    writer->threads = threads = LESSER(threads, MOST_THREADS);
    writer->piece_rows = GREATER(PIECE_CELLS / width, 1);
    writer->piece_count = PIECES_PER_THREAD * threads;
    size_t cell_bytes = writer->piece_count * writer->piece_rows * width * sizeof(Cell);
    if (threads < 2 || !share_take(&writer->share, cell_bytes + writer->piece_count * PIECE_BYTES))
        return KG_OK;
    writer->pool = calloc(threads, sizeof *writer->pool);
    writer->pieces = calloc(writer->piece_count, sizeof *writer->pieces);
    if (!writer->pool || !writer->pieces)
        return KG_NO_MEMORY;
    for (PrintThread *thread = writer->pool; thread < writer->pool + threads; thread++) {
        thread->printer.shape = &writer->shape;
        TRY(cell_reader_new(writer->table, &thread->error, &thread->printer.reader));
    }
    writer->gathered = malloc(cell_bytes);
    return writer->gathered ? KG_OK : KG_NO_MEMORY;
}

static const Cell *piece_row(const AnswerWriter *writer, size_t piece, size_t row)
{
    return writer->gathered + (piece * writer->piece_rows + row) * writer->shape.width;
}

static size_t piece_size(const AnswerWriter *writer, size_t piece)
{
    return LESSER(writer->piece_rows, writer->gathered_rows - piece * writer->piece_rows);
}

static KgStatus print_piece(void *context, unsigned worker, size_t index, KgError *error)
{
    AnswerWriter *writer = context;
    PrintThread *thread = &writer->pool[worker];
    Piece piece = {writer->pieces[index].text, 0}; /* a copy, since neighbours share a cache line */
    KgStatus status = KG_OK;
    for (size_t size = piece_size(writer, index);
         status == KG_OK && piece.rows < size && piece.text.length < PIECE_BYTES; piece.rows++)
        status =
            format_row(&thread->printer, piece_row(writer, index, piece.rows), false, &piece.text);
    writer->pieces[index] = piece;
    if (status != KG_OK)
        *error = thread->error;
    return status;
}

static KgStatus write_gathered(AnswerWriter *writer)
{
    size_t count = (writer->gathered_rows + writer->piece_rows - 1) / writer->piece_rows;
    TRY(parallel_run(writer->threads, count, print_piece, writer, writer->printer.reader->error));
    for (size_t index = 0; index < count; index++) {
        Piece *piece = &writer->pieces[index];
        TRY(write_text(writer, &writer->text));
        TRY(write_text(writer, &piece->text));
        if (piece->text.capacity > 4 * PIECE_BYTES)
            kg_text_free(&piece->text);
        for (size_t row = piece->rows; row < piece_size(writer, index); row++)
            TRY(print_alone(writer, piece_row(writer, index, row)));
    }
    writer->gathered_rows = 0;
    return watch_poll(writer->shape.context->watch);
}

/* ---- Either way ---- */

KgStatus answer_writer_add(AnswerWriter *writer, Cell *const *columns, size_t count, KgError *error)
{
    size_t width = writer->shape.width;
    writer->printer.reader->error = error;
    if (!writer->decided && writer->rows * width >= CELLS_ALONE)
        TRY(start_pool(writer));
    writer->rows += count;
    for (size_t at = 0; at < count && writer->shape.tree->form != KG_ASK; at++) {
        Cell *row =
            writer->gathered ? writer->gathered + writer->gathered_rows++ * width : writer->row;
        for (size_t i = 0; i < width; i++)
            row[i] = columns[i] ? columns[i][at] : CELL_UNBOUND;
        if (!writer->gathered)
            TRY(print_alone(writer, row));
        else if (writer->gathered_rows == writer->piece_count * writer->piece_rows)
            TRY(write_gathered(writer));
    }
    return KG_OK;
}

KgStatus answer_writer_finish(AnswerWriter *writer, KgError *error)
{
    writer->printer.reader->error = error;
    if (writer->gathered_rows)
        TRY(write_gathered(writer));
    TRY(format_tail(&writer->shape, writer->rows, &writer->text));
    return write_text(writer, &writer->text);
}
