/* A select's pipeline: patterns, groups, expressions, order, DISTINCT, OFFSET and LIMIT. */
#include "engines/sparql/run/run.h"

typedef struct {
    RowSink sink;
    QueryRun *run;
    Select *select;
    RowSink *next;
    JoinTable seen;
    KgId *projected;
    uint64_t skipped, given;
} SelectStage;

static KgStatus take_into_after(RowSink *sink)
{
    SelectStage *stage = (SelectStage *)sink;
    return run_sequence(stage->run, stage->select->after, stage->next);
}

static KgStatus make_solutions(QueryRun *run, Select *select, RowSink *sink)
{
    SelectStage after = {{take_into_after}, run, select, .next = sink};
    RowSink *next = select->after ? &after.sink : sink;
    if (run_can_count(run, select))
        return run_counts(run, select, next);
    return select->grouped ? run_groups(run, select, next) : run_sequence(run, select->where, next);
}

static KgStatus take_into_slice(RowSink *sink)
{
    SelectStage *stage = (SelectStage *)sink;
    const Select *select = stage->select;
    if (select->distinct) {
        size_t before = stage->seen.count;
        size_t number;
        for (size_t i = 0; i < select->projection.count; i++)
            stage->projected[i] = stage->run->row[select->projection.at[i]];
        TRY(join_table_add(&stage->seen, stage->projected, &number));
        if (number < before)
            return KG_OK;
    }
    if (stage->skipped < select->offset) {
        stage->skipped++;
        return KG_OK;
    }
    TRY(stage->next->take(stage->next));
    return ++stage->given < select->limit ? KG_OK : STATUS_STOP;
}

KgStatus run_select(QueryRun *run, Select *select, RowSink *sink)
{
    if (select->limit == 0)
        return KG_OK;
    size_t width = select->projection.count;
    KgId *row = run_allocate(run, (run->width + width) * sizeof *row, NULL);
    if (!row)
        return KG_NO_MEMORY;
    for (size_t i = 0; i < run->width; i++)
        row[i] = UNBOUND;
    SelectStage slice = {
        {take_into_slice}, run, select, sink, run_table(run, width), .projected = row + run->width};
    KgId *outer_row = run->row;
    const KgId *outer_pinned = run->pinned;
    bool outer_thorough = run->reads_all;
    run->reads_all = select->limit == UINT64_MAX || select->grouped || select->order.count;
    run->row = row;
    run->pinned = NULL;
    run->solution = ++run->serial;
    KgStatus status = select->order.count ? run_ordered(run, select, make_solutions, &slice.sink)
                                          : make_solutions(run, select, &slice.sink);
    run->reads_all = outer_thorough;
    run->row = outer_row;
    run->pinned = outer_pinned;
    join_table_free(&slice.seen);
    return status == STATUS_STOP ? KG_OK : status;
}
