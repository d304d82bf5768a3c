/* Pulling a query's rows in batches. The operators push their solutions, so the run is a coroutine
 * that pauses whenever the batch is full. */
#include "engines/sparql/output/writer.h"
#include "engines/sparql/query.h"

#include <assert.h>
#include <stdlib.h>

/* Batches start small, for a caller that wants only the first rows, and grow until the change of
 * threads between them no longer counts. */
#define FIRST_BATCH_ROWS 64
#define MOST_BATCH_CELLS 32768

struct KgRows {
    BatchSink sink;
    QueryExecution run;
    CellReader *reader; /* for the caller's questions */
    KgError failure;
    Coroutine coroutine;
    size_t width;
    KgId *cells; /* by column, then by row */
    size_t count, capacity;
    size_t charged; /* for `cells` */
    bool closing;
};

static KgStatus grow_batch(KgRows *rows)
{
    size_t capacity = rows->capacity ? 4 * rows->capacity : FIRST_BATCH_ROWS;
    size_t cells = capacity * GREATER(rows->width, 1);
    if (rows->capacity && cells > MOST_BATCH_CELLS)
        return KG_OK;
    TRY(charge_set(&rows->run.execution.budget, &rows->charged, cells * sizeof(KgId)));
    free(rows->cells);
    rows->cells = malloc(cells * sizeof(KgId));
    rows->capacity = capacity;
    return rows->cells ? KG_OK : KG_NO_MEMORY;
}

/* The run rests while the caller has the batch. */
static KgStatus hand_over(KgRows *rows, Worker *worker)
{
    worker_pause_others(worker);
    coroutine_pause(&rows->coroutine);
    worker_resume_others(worker);
    return rows->closing ? KG_CANCELLED : grow_batch(rows);
}

static KgStatus take_batch(BatchSink *sink, Worker *worker, const Batch *batch)
{
    KgRows *rows = (KgRows *)sink;
    const uint32_t *variables = rows->run.plan.answer.at;
    for (size_t first = 0, count; first < batch->count; first += count) {
        count = LESSER(batch->count - first, rows->capacity - rows->count);
        for (size_t i = 0; i < rows->width; i++) {
            Cell *cells = rows->cells + i * rows->capacity + rows->count;
            for (size_t row = 0; row < count; row++)
                cells[row] = batch_cell(batch, variables[i], first + row);
            TRY(cells_identify(worker->reader, cells, count));
        }
        if ((rows->count += count) == rows->capacity)
            TRY(hand_over(rows, worker));
    }
    return KG_OK;
}

static KgStatus produce(void *context)
{
    KgRows *rows = context;
    TRY(query_plan(&rows->run, NULL));
    TRY(grow_batch(rows));
    return plan_run(&rows->run.plan, &rows->run.execution, &rows->sink);
}

KgStatus kg_rows_open(KgQuery *query, const KgWatch *watch, KgBudget *budget, KgRows **out,
                      KgError *error)
{
    error_clear(error);
    KgRows *rows = calloc(1, sizeof *rows);
    if (!rows)
        return error_finish(error, KG_NO_MEMORY);
    Execution *execution = &rows->run.execution;
    rows->sink.take = take_batch;
    rows->coroutine = (Coroutine){.body = produce, .context = rows};
    kg_query_columns(query, &rows->width);
    KgStatus status = query_start(query, true, watch, budget, &rows->run, error);
    if (status == KG_OK)
        status = cell_reader_new(execution->cells, NULL, &rows->reader);
    if (status != KG_OK) {
        query_finish(&rows->run, status);
        free(rows);
        return status;
    }
    kg_snapshot_retain(execution->snapshot);
    execution->error = &rows->failure;
    *out = rows;
    return KG_OK;
}

KgStatus kg_rows_next(KgRows *rows, size_t *count, KgError *error)
{
    error_clear(error);
    rows->count = 0;
    KgStatus status =
        execution_describe_error(&rows->run.execution, coroutine_resume(&rows->coroutine));
    *count = status == KG_OK ? rows->count : 0;
    if (status != KG_OK && error)
        *error = rows->failure;
    return status;
}

const KgId *kg_rows_column(const KgRows *rows, size_t column)
{
    assert(column < rows->width);
    return rows->cells ? rows->cells + column * rows->capacity : NULL;
}

static KgStatus find_label(KgRows *rows, KgId cell, KgSpan *label)
{
    if (!cell_is_stored(cell) && !cell_table_knows(rows->run.execution.cells, cell))
        return KG_NOT_FOUND;
    return cell_label(rows->reader, cell, label);
}

KgStatus kg_rows_label(KgRows *rows, KgId cell, KgText *label)
{
    KgSnapshot *snapshot = rows->run.execution.snapshot;
    KgSpan found;
    if (cell_is_stored(cell))
        return kg_label(snapshot, join_term_space(cell), join_term_id(cell), label);
    TRY(find_label(rows, cell, &found));
    return answer_print_label(snapshot, KG_FORM_FULL, found, label);
}

KgStatus kg_rows_term(KgRows *rows, KgId cell, KgText *term)
{
    KgSpan label;
    TRY(find_label(rows, cell, &label));
    return text_append_span(term, label);
}

void kg_rows_close(KgRows *rows)
{
    if (!rows)
        return;
    rows->closing = true;
    while (rows->coroutine.started && !rows->coroutine.ended)
        coroutine_resume(&rows->coroutine);
    KgSnapshot *snapshot = rows->run.execution.snapshot;
    free(rows->cells);
    cell_reader_free(rows->reader);
    query_finish(&rows->run, KG_OK);
    kg_snapshot_release(snapshot);
    free(rows);
}
