/* Pulling a query's rows in batches. The operators push their solutions, so the run is a coroutine
 * that pauses whenever the batch is full. */
#include "engines/sparql/missing.h"
#include "engines/sparql/query.h"
#include "engines/sparql/results.h"

#include <assert.h>
#include <stdlib.h>

/* Batches start small, for a caller that wants only the first rows, and grow until the change of
 * threads between them no longer counts. */
#define FIRST_BATCH_ROWS 64
#define MOST_BATCH_CELLS 32768

struct KgRows {
    RowSink solutions;
    EdgeSink edges;
    QueryRun run;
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
    TRY(charge_set(&rows->run.budget, &rows->charged, cells * sizeof(KgId)));
    free(rows->cells);
    rows->cells = malloc(cells * sizeof(KgId));
    rows->capacity = capacity;
    return rows->cells ? KG_OK : KG_NO_MEMORY;
}

static KgStatus end_row(KgRows *rows)
{
    if (++rows->count < rows->capacity)
        return KG_OK;
    coroutine_pause(&rows->coroutine);
    return rows->closing ? KG_CANCELLED : grow_batch(rows);
}

static KgStatus take_solution(RowSink *sink)
{
    KgRows *rows = (KgRows *)sink;
    const uint32_t *variables = rows->run.tree.select->projection.at;
    for (size_t i = 0; i < rows->width; i++)
        rows->cells[i * rows->capacity + rows->count] = rows->run.row[variables[i]];
    return end_row(rows);
}

static KgStatus take_edge(EdgeSink *sink, const KgId edge[3])
{
    KgRows *rows = (KgRows *)((char *)sink - offsetof(KgRows, edges));
    for (size_t i = 0; i < 3; i++)
        rows->cells[i * rows->capacity + rows->count] = edge[i];
    return end_row(rows);
}

static KgStatus produce(void *context)
{
    KgRows *rows = context;
    QueryRun *run = &rows->run;
    TRY(sparql_note_missing(run, NULL));
    TRY(grow_batch(rows));
    return run->tree.form == KG_SELECT || run->tree.form == KG_ASK
               ? run_select(run, run->tree.select, &rows->solutions)
               : run_graph(run, &rows->edges);
}

KgStatus kg_rows_open(KgQuery *query, const KgWatch *watch, KgBudget *budget, KgRows **out,
                      KgError *error)
{
    error_clear(error);
    KgRows *rows = calloc(1, sizeof *rows);
    if (!rows)
        return error_finish(error, KG_NO_MEMORY);
    rows->solutions.take = take_solution;
    rows->edges.take = take_edge;
    rows->coroutine = (Coroutine){.body = produce, .context = rows};
    kg_query_columns(query, &rows->width);
    KgStatus status = query_start(query, watch, budget, &rows->run, error);
    if (status != KG_OK) {
        run_finish(&rows->run, status);
        free(rows);
        return status;
    }
    kg_snapshot_retain(rows->run.snapshot);
    rows->run.error = &rows->failure;
    *out = rows;
    return KG_OK;
}

KgStatus kg_rows_next(KgRows *rows, size_t *count, KgError *error)
{
    error_clear(error);
    rows->count = 0;
    KgStatus status = run_describe_error(&rows->run, coroutine_resume(&rows->coroutine));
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

KgStatus kg_rows_label(KgRows *rows, KgId cell, KgText *label)
{
    const QueryRun *run = &rows->run;
    if (cell < JOIN_FOREIGN)
        return kg_label(run->snapshot, join_term_space(cell), join_term_id(cell), label);
    if (cell - JOIN_FOREIGN >= run->tree.labels.count)
        return KG_NOT_FOUND;
    return results_print_label(run, KG_FORM_FULL, run->tree.labels.keys[cell - JOIN_FOREIGN],
                               label);
}

KgStatus kg_rows_term(KgRows *rows, KgId cell, KgText *term)
{
    KgSpan label;
    if (cell >= JOIN_FOREIGN && cell - JOIN_FOREIGN >= rows->run.tree.labels.count)
        return KG_NOT_FOUND;
    TRY(run_label(&rows->run, cell, &label));
    return text_append(term, label.data, label.length);
}

void kg_rows_close(KgRows *rows)
{
    if (!rows)
        return;
    rows->closing = true;
    while (rows->coroutine.started && !rows->coroutine.ended)
        coroutine_resume(&rows->coroutine);
    KgSnapshot *snapshot = rows->run.snapshot;
    free(rows->cells);
    run_finish(&rows->run, KG_OK);
    kg_snapshot_release(snapshot);
    free(rows);
}
