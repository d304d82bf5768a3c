/* The aggregates. Each has a state of fixed size in each group, which starts as zeros and may be
 * copied. Two states of one group can be merged, and the result does not depend on how the rows
 * were shared out between them, but for the order in GROUP_CONCAT. */
#ifndef ENGINES_SPARQL_BLOCKING_AGGREGATES_H
#define ENGINES_SPARQL_BLOCKING_AGGREGATES_H

#include "engines/sparql/blocking/blocking.h"
#include "engines/sparql/blocking/sum.h"

/* One worker's memory, to which its states may point. Start from zeros, with `memory.share` set. */
typedef struct {
    SumMemory memory;
    CellReader *reader;
    KgText keys[2];
    Cell keyed;                  /* whose order key `keys[1]` is, if that is not empty */
    const AggregateSpec *spoilt; /* a SUM or AVG that met `stray`, which is no number; or NULL */
    Cell stray;
} Aggregator;

/* The rows of one aggregate in one batch. */
typedef struct {
    uint64_t *const *groups; /* each row's group, in whose words the state is at `offset` */
    size_t offset;
    const Cell *cells;  /* NULL for COUNT(*) */
    const Cell *values; /* from cells_values, if aggregate_needs_values */
    size_t count;
} AggregateRows;

size_t aggregate_words(AggregateKind kind);

static inline bool aggregate_needs_values(AggregateKind kind)
{
    return kind == SUM || kind == AVERAGE || kind == MIN_OF || kind == MAX_OF;
}

KgStatus aggregate_add(Aggregator *aggregator, const AggregateSpec *spec, AggregateRows rows);

/* The rows of `later` come after those of `state`. It is used up. */
KgStatus aggregate_merge(Aggregator *aggregator, const AggregateSpec *spec, void *state,
                         const void *later);

KgStatus aggregate_result(Aggregator *aggregator, const AggregateSpec *spec, const void *state,
                          Cell *result);

/* Gives the notice for `spoilt`, once it has proved unbound in every group. */
KgStatus aggregator_report(const Aggregator *aggregator, CellReader *reader);

void aggregator_free(Aggregator *aggregator);

#endif
