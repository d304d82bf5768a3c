/* ORDER BY. Each key's distinct terms are decoded once and ranked, and rows are sorted by those
 * ranks. Under a LIMIT, rows that can no longer be among the first are dropped as it goes. */
#include "engines/sparql/run/run.h"

#include "store/base/sort/order.h"

#include <assert.h>
#include <stdlib.h>

#define LEAST_BATCH 8192

typedef struct {
    RowSink sink;
    QueryRun *run;
    const Select *select;
    JoinTable rows; /* the keys, then the projection */
    KgId *row;
    size_t wanted; /* rows that may be read */
} RowSorter;

/* Memory from the budget, for one sort. */
typedef struct {
    QueryRun *run;
    void *blocks[4];
    size_t count, bytes;
} Reservation;

static KgStatus reserve(Reservation *reservation, size_t bytes, void *pointer)
{
    assert(reservation->count < COUNT_OF(reservation->blocks));
    TRY(budget_take(&reservation->run->budget, bytes));
    reservation->bytes += bytes;
    void *block = reservation->blocks[reservation->count++] = calloc(1, bytes + 1);
    memcpy(pointer, &block, sizeof block);
    return block ? KG_OK : KG_NO_MEMORY;
}

static void release(Reservation *reservation)
{
    while (reservation->count)
        free(reservation->blocks[--reservation->count]);
    budget_give(&reservation->run->budget, reservation->bytes);
}

static bool value_precedes(const void *context, uint32_t a, uint32_t b)
{
    const Value *values = context;
    return value_order(&values[a], &values[b]) == ORDER_LESS;
}

typedef struct {
    uint32_t *ranks; /* by row, then by key */
    size_t keys;
} Ranks;

static bool row_precedes(const void *context, uint32_t a, uint32_t b)
{
    const Ranks *all = context;
    const uint32_t *first = all->ranks + a * all->keys;
    const uint32_t *second = all->ranks + b * all->keys;
    size_t key = 0;
    while (key + 1 < all->keys && first[key] == second[key])
        key++;
    return first[key] < second[key];
}

static KgStatus rank_terms(RowSorter *sorter, size_t key, Ranks *all, JoinTable *terms,
                           Scratch *scratch, Reservation *reservation)
{
    QueryRun *run = sorter->run;
    for (size_t row = 0; row < sorter->rows.count; row++) {
        size_t number;
        TRY(run_tick(run));
        TRY(join_table_add(terms, join_table_row(&sorter->rows, row) + key, &number));
        all->ranks[row * all->keys + key] = (uint32_t)number;
    }
    Value *values;
    uint32_t *order;
    uint32_t *rank_of;
    TRY(reserve(reservation, terms->count * sizeof *values, &values));
    TRY(reserve(reservation, 2 * terms->count * sizeof *order, &order));
    TRY(reserve(reservation, terms->count * sizeof *rank_of, &rank_of));
    for (size_t i = 0; i < terms->count; i++) {
        TRY(run_tick(run));
        TRY(run_value(run, terms->cells[i], scratch, &values[i]));
    }
    TRY(order_by_comparing(value_precedes, values, terms->count, run->request.watch, order,
                           &order));
    for (size_t i = 1; i < terms->count; i++)
        rank_of[order[i]] = rank_of[order[i - 1]] + value_precedes(values, order[i - 1], order[i]);
    bool descending = set_has(&sorter->select->descending, key);
    for (size_t row = 0; row < sorter->rows.count; row++) {
        uint32_t *rank = &all->ranks[row * all->keys + key];
        *rank = descending ? ~rank_of[*rank] : rank_of[*rank];
    }
    return KG_OK;
}

/* `*order` lists the rows' numbers, sorted. */
static KgStatus sort_rows(RowSorter *sorter, Reservation *reservation, uint32_t **order)
{
    QueryRun *run = sorter->run;
    Ranks all = {NULL, sorter->select->order.count};
    TRY(reserve(reservation, sorter->rows.count * all.keys * sizeof *all.ranks, &all.ranks));
    for (size_t key = 0; key < all.keys; key++) {
        JoinTable terms = run_table(run, 1);
        Scratch scratch = {.budget = &run->budget};
        Reservation inner = {.run = run};
        KgStatus status = rank_terms(sorter, key, &all, &terms, &scratch, &inner);
        release(&inner);
        scratch_free(&scratch);
        join_table_free(&terms);
        TRY(status);
    }
    TRY(reserve(reservation, 2 * sorter->rows.count * sizeof **order, order));
    return order_by_comparing(row_precedes, &all, sorter->rows.count, run->request.watch, *order,
                              order);
}

static KgStatus keep_the_first(RowSorter *sorter)
{
    Reservation reservation = {.run = sorter->run};
    JoinTable kept = run_table(sorter->run, sorter->rows.width);
    uint32_t *order;
    KgStatus status = sort_rows(sorter, &reservation, &order);
    for (size_t i = 0; status == KG_OK && i < sorter->wanted; i++)
        status = join_table_append(&kept, join_table_row(&sorter->rows, order[i]), 1);
    release(&reservation);
    join_table_free(&sorter->rows);
    sorter->rows = kept;
    return status;
}

static KgStatus take_into_sorter(RowSink *sink)
{
    RowSorter *sorter = (RowSorter *)sink;
    const Select *select = sorter->select;
    KgId *cell = sorter->row;
    for (size_t i = 0; i < select->order.count; i++)
        *cell++ = sorter->run->row[select->order.at[i]];
    for (size_t i = 0; i < select->projection.count; i++)
        *cell++ = sorter->run->row[select->projection.at[i]];
    TRY(join_table_append(&sorter->rows, sorter->row, 1));
    size_t count = sorter->rows.count;
    return count >= LEAST_BATCH && count / 2 > sorter->wanted ? keep_the_first(sorter) : KG_OK;
}

static KgStatus emit_sorted(RowSorter *sorter, Reservation *reservation, RowSink *sink)
{
    const Select *select = sorter->select;
    uint32_t *order;
    TRY(sort_rows(sorter, reservation, &order));
    for (size_t at = 0; at < sorter->rows.count; at++) {
        const KgId *values = join_table_row(&sorter->rows, order[at]) + select->order.count;
        for (size_t i = 0; i < select->projection.count; i++)
            sorter->run->row[select->projection.at[i]] = values[i];
        TRY(run_emit(sorter->run, sink));
    }
    return KG_OK;
}

KgStatus run_ordered(QueryRun *run, Select *select,
                     KgStatus (*source)(QueryRun *, Select *, RowSink *), RowSink *sink)
{
    size_t width = select->order.count + select->projection.count;
    RowSorter sorter = {{take_into_sorter},
                        run,
                        select,
                        run_table(run, width),
                        run_allocate(run, width * sizeof(KgId), NULL),
                        0};
    if (!sorter.row)
        return KG_NO_MEMORY;
    if (select->distinct || __builtin_add_overflow(select->offset, select->limit, &sorter.wanted))
        sorter.wanted = SIZE_MAX;
    Reservation reservation = {.run = run};
    KgStatus status = source(run, select, &sorter.sink);
    if (status == KG_OK)
        status = emit_sorted(&sorter, &reservation, sink);
    release(&reservation);
    join_table_free(&sorter.rows);
    return status;
}
