/* Rows in columns, and the two kinds of operator that take them.
 *
 * Rows are pushed. A pipeline has a source, which is cut into numbered parts, and a chain of sinks.
 * Each part runs from the source to the last sink on one worker, and several run at once. So a sink
 * is shared, and keeps whatever it changes in an array by Worker.index. */
#ifndef ENGINES_SPARQL_BATCH_BATCH_H
#define ENGINES_SPARQL_BATCH_BATCH_H

#include "engines/sparql/batch/execution.h"

#define BATCH_ROWS 1024

/* What a sink returns when it wants no more rows. It is no public status: it ends the pipeline,
 * which then counts as a success. */
#define STATUS_STOP ((KgStatus)(KG_OK - 1))

/* A cell is a term ID (see join/terms.h), UNBOUND, or a value that the query computed. The batch
 * lives only during the call that it is passed to. */
typedef struct {
    size_t count; /* from 1 to BATCH_ROWS */

    /* Execution.width columns, by variable. None is NULL: a variable that no row binds, or that no
     * later operator reads, may have Execution.unbound. */
    const KgId **columns;
} Batch;

/* The first member of each sink's own state. */
typedef struct BatchSink {
    KgStatus (*take)(struct BatchSink *sink, Worker *worker, const Batch *batch);

    /* Follows the last batch of each part, on the same worker, unless the part has failed or was
     * stopped. Only the last sink of a pipeline is told. May be NULL. */
    KgStatus (*end_part)(struct BatchSink *sink, Worker *worker);
} BatchSink;

/* An operator that needs all its rows before it gives any: it is the last sink of one or more
 * pipelines, and then the source of others. The first member of the operator's own state. */
typedef struct Blocking {
    BatchSink sink;

    /* Called once, on the first worker and outside any pipeline, so it may use execution_run_parts.
     * Tells in how many parts the result comes, and about how many rows it has. */
    KgStatus (*finish)(struct Blocking *blocking, Worker *worker, size_t *parts, uint64_t *rows);

    /* Gives `sink` the rows of one part; it does not call `end_part`. The parts in rising order are
     * the result in its order. Each is read at most once, and several may be read at a time. */
    KgStatus (*read)(struct Blocking *blocking, Worker *worker, size_t part, BatchSink *sink);

    /* May come at any point. Frees `blocking` itself too. */
    void (*free)(struct Blocking *blocking);
} Blocking;

/* Makes `columns`, which has room for Execution.width, say that nothing is bound. */
static inline void batch_clear_columns(const Execution *execution, const KgId **columns)
{
    for (size_t i = 0; i < execution->width; i++)
        columns[i] = execution->unbound;
}

#endif
