/* GROUP BY. Each worker aggregates its rows in a hash table of its own. When that cannot grow, and
 * in the end, its groups go to a RecordSorter under their keys, so the parts of one group meet
 * there and are merged as they are read.
 *
 * Keys are identified only then, once for each group, and not at all if it is known by then that no
 * key has both stored and computed cells.
 *
 * An aggregate with DISTINCT takes only the rows that a Distinct, over the keys and its argument,
 * lets through. */
#include "engines/sparql/blocking/aggregates.h"
#include "engines/sparql/blocking/columns.h"
#include "engines/sparql/blocking/group_table.h"
#include "engines/sparql/blocking/records.h"
#include "engines/sparql/cell/reader.h"
#include "store/base/parallel.h"

#include <assert.h>
#include <stdlib.h>

#define LEAST_FOR_THREAD 4096 /* groups */

typedef struct {
    unsigned index;
    Aggregator aggregator;

    GroupTable table;
    uint64_t flushes;

    /* For one batch. */
    Cell **columns; /* the keys, then the arguments of one aggregate */
    Cell *copies;   /* room for each of them */
    uint64_t *row_groups[BATCH_ROWS], *kept_groups[BATCH_ROWS];
    RowNumber kept[BATCH_ROWS];
    Cell cells[BATCH_ROWS], values[BATCH_ROWS];
    const Cell *converted; /* the column whose values `values` holds */
} GroupWorker;

struct Grouper {
    GroupSpec spec;
    CellTable *table;
    bool identifies; /* the last flushes must */
    MemoryShare table_share, state_share;
    size_t words;        /* of a group */
    bool *succeeded;     /* by aggregate: in some group */
    size_t *offsets;     /* by aggregate: of its state in a group */
    Distinct **distinct; /* by aggregate, or NULL */
    bool has_distinct;
    uint32_t *places;    /* 0, 1, 2... */
    size_t column_count; /* of a worker */
    RecordSorter *records;
    KgSpan next;             /* the key of the record that is read but not yet merged */
    uint64_t *merged, *part; /* a group each */
    unsigned worker_count;
    GroupWorker *workers[]; /* NULL until it is needed */
};

/* ---- Life ---- */

static bool needs_distinct(const AggregateSpec *aggregate)
{
    return aggregate->distinct && aggregate->kind != MIN_OF && aggregate->kind != MAX_OF &&
           aggregate->kind != SAMPLE;
}

static KgStatus lay_out(Grouper *grouper, CellTable *table)
{
    const GroupSpec *spec = &grouper->spec;
    size_t keys = spec->keys.count;
    grouper->offsets = calloc(spec->aggregate_count + 1, sizeof *grouper->offsets);
    grouper->distinct = calloc(spec->aggregate_count + 1, sizeof(Distinct *));
    grouper->succeeded = calloc(spec->aggregate_count + 1, sizeof *grouper->succeeded);
    if (!grouper->succeeded || !grouper->offsets || !grouper->distinct)
        return KG_NO_MEMORY;
    grouper->words = keys;
    grouper->column_count = keys + 1;
    for (size_t i = 0; i < spec->aggregate_count; i++) {
        grouper->offsets[i] = grouper->words;
        grouper->words += aggregate_words(spec->aggregates[i].kind);
        grouper->column_count =
            GREATER(grouper->column_count, keys + spec->aggregates[i].arguments.count);
    }
    grouper->places = malloc(grouper->column_count * sizeof *grouper->places);
    grouper->merged = calloc(2 * grouper->words + 1, sizeof *grouper->merged);
    if (!grouper->places || !grouper->merged)
        return KG_NO_MEMORY;
    grouper->part = grouper->merged + grouper->words;
    for (uint32_t i = 0; i < grouper->column_count; i++)
        grouper->places[i] = i;
    for (size_t i = 0; i < spec->aggregate_count; i++) {
        VariableList places = {grouper->places, keys + spec->aggregates[i].arguments.count};
        grouper->has_distinct |= needs_distinct(&spec->aggregates[i]);
        if (needs_distinct(&spec->aggregates[i]))
            TRY(distinct_new(table, places, grouper->worker_count, &grouper->distinct[i]));
    }
    return records_new(cell_table_context(table), (grouper->words - keys) * sizeof(uint64_t),
                       UINT64_MAX, grouper->worker_count, &grouper->records);
}

KgStatus grouper_new(CellTable *table, const GroupSpec *spec, unsigned workers, Grouper **out)
{
    Grouper *grouper = *out = calloc(1, sizeof *grouper + workers * sizeof(GroupWorker *));
    if (!grouper)
        return KG_NO_MEMORY;
    grouper->spec = *spec;
    grouper->table = table;
    grouper->table_share.context = grouper->state_share.context = cell_table_context(table);
    grouper->worker_count = workers;
    KgStatus status = lay_out(grouper, table);
    if (status != KG_OK) {
        grouper_free(grouper);
        *out = NULL;
    }
    return status;
}

void grouper_free(Grouper *grouper)
{
    if (!grouper)
        return;
    for (unsigned i = 0; i < grouper->worker_count; i++) {
        GroupWorker *own = grouper->workers[i];
        if (!own)
            continue;
        group_table_free(&own->table);
        aggregator_free(&own->aggregator);
        free(own->columns);
        free(own->copies);
        free(own);
    }
    for (size_t i = 0; grouper->distinct && i < grouper->spec.aggregate_count; i++)
        distinct_free(grouper->distinct[i]);
    records_free(grouper->records);
    free(grouper->succeeded);
    free(grouper->offsets);
    free(grouper->distinct);
    free(grouper->places);
    free(grouper->merged);
    free(grouper);
}

static KgStatus worker_at(Grouper *grouper, unsigned index, CellReader *reader, GroupWorker **out)
{
    GroupWorker *own = grouper->workers[index];
    if (!own) {
        if (!(own = grouper->workers[index] = malloc(sizeof *own)))
            return KG_NO_MEMORY;
        memset(own, 0, offsetof(GroupWorker, row_groups));
        own->index = index;
        own->table =
            (GroupTable){.share = &grouper->table_share, grouper->spec.keys.count, grouper->words};
        own->aggregator.memory.share = &grouper->state_share;
        own->columns = malloc(grouper->column_count * sizeof(Cell *));
        own->copies = malloc(grouper->column_count * BATCH_ROWS * sizeof(Cell));
    }
    own->aggregator.reader = reader;
    own->aggregator.memory.error = reader->error;
    own->converted = NULL;
    *out = own;
    return own->columns && own->copies ? KG_OK : KG_NO_MEMORY;
}

/* ---- The table ---- */

/* A record's key has each cell's steady_rank, and after an entry's its cell. It ends with the
 * number of the flush, which keeps GROUP_CONCAT in order. */
static KgStatus flush(Grouper *grouper, GroupWorker *own, CellReader *reader, bool identify)
{
    size_t keys = grouper->spec.keys.count;
    uint64_t key[2 * SPARQL_MOST_VARIABLES + 1];
    assert(keys <= SPARQL_MOST_VARIABLES);
    for (size_t number = 0; number < own->table.count; number++) {
        uint64_t *group = own->table.groups + number * grouper->words;
        size_t words = 0;
        if (identify)
            TRY(cells_identify(reader, group, keys));
        for (size_t i = 0; i < keys; i++) {
            key[words++] = key_word(steady_rank(grouper->table, group[i]));
            if (cell_is_entry(group[i]))
                key[words++] = key_word(group[i]);
        }
        key[words++] = key_word(own->flushes);
        TRY(records_add(grouper->records, own->index, (KgSpan){(char *)key, words * sizeof *key},
                        group + keys, reader->error));
    }
    own->flushes++;
    group_table_clear(&own->table);
    return KG_OK;
}

/* Sets `row_groups` for the keys in `columns`. */
static KgStatus find_groups(Grouper *grouper, GroupWorker *own, size_t count)
{
    bool full;
    TRY(group_table_reserve(&own->table, count, &full));
    if (full)
        TRY(flush(grouper, own, own->aggregator.reader, true));
    group_table_find(&own->table, own->columns, count, own->row_groups);
    return KG_OK;
}

/* ---- Adding ---- */

/* Sets `columns[place]`. A Distinct would change computed cells, so for one they are copied. */
static void take_column(const Grouper *grouper, GroupWorker *own, size_t place, Cell *column,
                        size_t count)
{
    size_t ready = grouper->has_distinct ? 0 : count;
    while (column && ready < count && !cell_is_computed(column[ready]))
        ready++;
    own->columns[place] = column;
    if (column && ready == count)
        return;
    Cell *copy = own->columns[place] = own->copies + place * BATCH_ROWS;
    for (size_t row = 0; row < count; row++)
        copy[row] = column_cell(column, row);
}

static KgStatus accumulate(Grouper *grouper, GroupWorker *own, size_t index,
                           uint64_t *const *groups, const Cell *cells, size_t count)
{
    const AggregateSpec *aggregate = &grouper->spec.aggregates[index];
    if (aggregate_needs_values(aggregate->kind) && own->converted != cells) {
        TRY(cells_values(own->aggregator.reader, cells, count, own->values));
        own->converted = cells == own->cells ? NULL : cells;
    }
    return aggregate_add(&own->aggregator, aggregate,
                         (AggregateRows){groups, grouper->offsets[index],
                                         aggregate->star ? NULL : cells, own->values, count});
}

static KgStatus accumulate_distinct(Grouper *grouper, GroupWorker *own, size_t index,
                                    Cell *const *columns, size_t count)
{
    const AggregateSpec *aggregate = &grouper->spec.aggregates[index];
    size_t keys = grouper->spec.keys.count;
    for (size_t i = 0; i < aggregate->arguments.count; i++)
        take_column(grouper, own, keys + i, columns[aggregate->arguments.at[i]], count);
    TRY(distinct_add(grouper->distinct[index], own->index, own->aggregator.reader, own->columns,
                     count, own->kept, &count));
    for (size_t i = 0; i < count; i++) {
        own->kept_groups[i] = own->row_groups[own->kept[i]];
        own->cells[i] = aggregate->star ? CELL_UNBOUND : own->columns[keys][own->kept[i]];
    }
    return accumulate(grouper, own, index, own->kept_groups, own->cells, count);
}

KgStatus grouper_add(Grouper *grouper, unsigned worker, CellReader *reader, Cell *const *columns,
                     size_t count)
{
    const GroupSpec *spec = &grouper->spec;
    GroupWorker *own;
    TRY(worker_at(grouper, worker, reader, &own));
    for (size_t i = 0; i < spec->keys.count; i++)
        take_column(grouper, own, i, columns[spec->keys.at[i]], count);
    TRY(find_groups(grouper, own, count));
    for (size_t i = 0; i < spec->aggregate_count; i++) {
        const AggregateSpec *aggregate = &spec->aggregates[i];
        if (grouper->distinct[i]) {
            TRY(accumulate_distinct(grouper, own, i, columns, count));
            continue;
        }
        const Cell *cells = aggregate->star ? NULL : columns[aggregate->arguments.at[0]];
        if (!cells && !aggregate->star)
            cells = memset(own->cells, 0xFF, count * sizeof *cells); /* CELL_UNBOUND */
        TRY(accumulate(grouper, own, i, own->row_groups, cells, count));
    }
    return KG_OK;
}

/* ---- Finishing ---- */

/* Adds the rows that an aggregate's Distinct has held back. */
static KgStatus drain_distinct(Grouper *grouper, GroupWorker *own, size_t index)
{
    CellReader *reader = own->aggregator.reader;
    for (size_t i = 0; i < grouper->column_count; i++)
        own->columns[i] = own->copies + i * BATCH_ROWS;
    TRY(distinct_finish(grouper->distinct[index], reader));
    for (size_t count;;) {
        TRY(distinct_read(grouper->distinct[index], reader, own->columns, &count));
        if (count == 0)
            break;
        TRY(find_groups(grouper, own, count));
        own->converted = NULL;
        TRY(accumulate(grouper, own, index, own->row_groups, own->columns[grouper->spec.keys.count],
                       count));
    }
    distinct_free(grouper->distinct[index]);
    grouper->distinct[index] = NULL;
    return KG_OK;
}

static KgStatus flush_task(void *context, unsigned thread, size_t worker, KgError *error)
{
    Grouper *grouper = context;
    GroupWorker *own = grouper->workers[worker];
    (void)thread;
    if (!own)
        return KG_OK;
    CellReader *reader;
    TRY(cell_reader_new(grouper->table, error, &reader));
    KgStatus status = flush(grouper, own, reader, grouper->identifies);
    cell_reader_free(reader);
    group_table_free(&own->table);
    return status;
}

/* Whether one term may be a key in both its forms. What was flushed before is identified. */
static bool has_mixed_keys(const Grouper *grouper)
{
    for (size_t key = 0; key < grouper->spec.keys.count; key++) {
        bool stored = false, computed = false;
        for (unsigned i = 0; i < grouper->worker_count; i++) {
            const GroupWorker *own = grouper->workers[i];
            stored |= own && own->flushes;
            for (size_t number = 0; own && number < own->table.count; number++) {
                stored |= cell_is_stored(own->table.groups[number * grouper->words + key]);
                computed |= cell_is_computed(own->table.groups[number * grouper->words + key]);
            }
        }
        if (stored && computed)
            return true;
    }
    return false;
}

KgStatus grouper_finish(Grouper *grouper, CellReader *reader)
{
    GroupWorker *first;
    TRY(worker_at(grouper, 0, reader, &first));
    if (grouper->spec.keys.count == 0)
        TRY(find_groups(grouper, first, 0));
    for (size_t i = 0; i < grouper->spec.aggregate_count; i++)
        if (grouper->distinct[i])
            TRY(drain_distinct(grouper, first, i));
    grouper->identifies = has_mixed_keys(grouper);
    unsigned threads = 0, end = 0;
    for (unsigned i = 0; i < grouper->worker_count; i++) {
        threads += grouper->workers[i] && grouper->workers[i]->table.count >= LEAST_FOR_THREAD;
        end = grouper->workers[i] ? i + 1 : end;
    }
    TRY(parallel_run(GREATER(threads, 1), end, flush_task, grouper, reader->error));
    TRY(records_finish(grouper->records, reader->error));
    return records_next(grouper->records, &grouper->next, reader->error);
}

/* Copies the next record into `group`. */
static void copy_record(const Grouper *grouper, uint64_t *group)
{
    size_t keys = grouper->spec.keys.count;
    KgSpan key = grouper->next;
    const char *at = key.data;
    for (size_t i = 0; i < keys; i++, at += sizeof *group) {
        at += cell_is_entry(key_number(at)) ? sizeof *group : 0;
        group[i] = key_number(at);
    }
    memcpy(group + keys, key.data + key.length, (grouper->words - keys) * sizeof *group);
}

/* Leaves the next group in `merged`. */
static KgStatus merge_group(Grouper *grouper, Aggregator *aggregator)
{
    const GroupSpec *spec = &grouper->spec;
    copy_record(grouper, grouper->merged);
    for (;;) {
        TRY(records_next(grouper->records, &grouper->next, aggregator->memory.error));
        if (!grouper->next.data)
            return KG_OK;
        copy_record(grouper, grouper->part);
        if (memcmp(grouper->merged, grouper->part, spec->keys.count * sizeof(Cell)) != 0)
            return KG_OK;
        for (size_t i = 0; i < spec->aggregate_count; i++)
            TRY(aggregate_merge(aggregator, &spec->aggregates[i],
                                grouper->merged + grouper->offsets[i],
                                grouper->part + grouper->offsets[i]));
    }
}

static KgStatus report(const Grouper *grouper, CellReader *reader)
{
    for (unsigned i = 0; i < grouper->worker_count; i++) {
        const Aggregator *each = grouper->workers[i] ? &grouper->workers[i]->aggregator : NULL;
        if (each && each->spoilt && !grouper->succeeded[each->spoilt - grouper->spec.aggregates])
            return aggregator_report(each, reader);
    }
    return KG_OK;
}

KgStatus grouper_read(Grouper *grouper, CellReader *reader, Cell *const *columns, size_t *count)
{
    const GroupSpec *spec = &grouper->spec;
    GroupWorker *own;
    TRY(worker_at(grouper, 0, reader, &own));
    for (*count = 0; *count < BATCH_ROWS && grouper->next.data; ++*count) {
        TRY(merge_group(grouper, &own->aggregator));
        for (size_t i = 0; i < spec->keys.count; i++)
            if (columns[spec->keys.at[i]])
                columns[spec->keys.at[i]][*count] = grouper->merged[i];
        for (size_t i = 0; i < spec->aggregate_count; i++) {
            Cell *results = columns[spec->aggregates[i].result];
            if (results)
                TRY(aggregate_result(&own->aggregator, &spec->aggregates[i],
                                     grouper->merged + grouper->offsets[i], &results[*count]));
            grouper->succeeded[i] |= !results || results[*count] != CELL_UNBOUND;
        }
    }
    return *count ? KG_OK : report(grouper, reader);
}
