/* by/g: the graphs that hold the edges of a view, and how many each has. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "fs/tree/forms/term_writer.h"
#include "store/base/budget.h"
#include "store/base/memory.h"
#include "store/base/sort/compare.h"

#include <stdlib.h>

#define BATCH 256
#define LEAST_ROOM 1024

/* Counts in no order, and several for a graph, until they are combined. */
typedef struct {
    KgGraph *items;
    size_t count, capacity;
    KgBudget budget;
} GraphCounts;

static int compare_graphs(const void *a, const void *b)
{
    return compare_uint64(&((const KgGraph *)a)->id, &((const KgGraph *)b)->id);
}

static void combine(GraphCounts *counts)
{
    KgGraph *items = counts->items;
    size_t kept = 0;
    if (counts->count)
        qsort(items, counts->count, sizeof *items, compare_graphs);
    for (size_t i = 0; i < counts->count; i++) {
        if (kept && items[kept - 1].id == items[i].id)
            items[kept - 1].edges += items[i].edges;
        else
            items[kept++] = items[i];
    }
    counts->count = kept;
}

/* The array grows only while it is more than half full of different graphs. */
static KgStatus count_quad(GraphCounts *counts, KgId graph, KgError *error)
{
    if (counts->count && counts->items[counts->count - 1].id == graph) {
        counts->items[counts->count - 1].edges++;
        return KG_OK;
    }
    if (counts->count == counts->capacity) {
        size_t before = counts->capacity;
        combine(counts);
        TRY(ARRAY_RESERVE(counts->items, counts->capacity, GREATER(2 * counts->count, LEAST_ROOM)));
        if (budget_take(&counts->budget, (counts->capacity - before) * sizeof(KgGraph)) != KG_OK)
            return budget_explain(&counts->budget, "counting by so many graphs", error);
    }
    counts->items[counts->count++] = (KgGraph){graph, 1};
    return KG_OK;
}

static KgStatus count_quads(GraphCounts *counts, KgQuads *quads, const KgWatch *watch,
                            KgError *error)
{
    KgQuad batch[BATCH];
    for (size_t count = BATCH; count == BATCH;) {
        TRY(watch_poll(watch));
        TRY(kg_quads_next(quads, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++)
            TRY(count_quad(counts, batch[i].graph, error));
    }
    combine(counts);
    return KG_OK;
}

static KgStatus visit_all(KgSnapshot *snapshot, GraphVisit *visit, void *context,
                          const KgWatch *watch)
{
    KgGraph batch[BATCH];
    KgId next = 0;
    for (size_t count = BATCH; count == BATCH;) {
        TRY(watch_poll(watch));
        TRY(kg_graphs(snapshot, &next, batch, BATCH, &count));
        for (size_t i = 0; i < count; i++)
            TRY(visit(context, batch[i]));
    }
    return KG_OK;
}

KgStatus graphs_of_matches(const Entry *entry, GraphVisit *visit, void *context,
                           const KgWatch *watch, KgError *error)
{
    KgPattern pattern = entry->pattern;
    if (pattern.source == KG_ANY && pattern.relation == KG_ANY && pattern.destination == KG_ANY)
        return visit_all(entry->snapshot, visit, context, watch);
    GraphCounts counts = {0};
    KgQuads *quads;
    TRY(kg_quads_open(entry->snapshot, pattern, KG_SRD, &quads));
    budget_init(&counts.budget, entry->budget, 0, 0);
    KgStatus status = count_quads(&counts, quads, watch, error);
    kg_quads_close(quads);
    for (size_t i = 0; status == KG_OK && i < counts.count; i++) {
        status = i % BATCH ? KG_OK : watch_poll(watch);
        if (status == KG_OK)
            status = visit(context, counts.items[i]);
    }
    budget_close(&counts.budget);
    free(counts.items);
    return status;
}

typedef struct {
    TermWriter writer;
    const KgSink *out;
    KgError *error;
} CountWriter;

static KgStatus write_count(void *context, KgGraph graph)
{
    CountWriter *counts = context;
    TermWriter *writer = &counts->writer;
    TRY(graph_print(writer->printer, graph.id, &writer->out));
    TRY(text_printf(&writer->out, "\t%llu\n", (unsigned long long)graph.edges));
    return term_writer_flush(writer, counts->out, false, counts->error);
}

static KgStatus write_counts(const Entry *entry, const KgSink *out, const KgWatch *watch,
                             KgError *error)
{
    CountWriter counts = {.out = out, .error = error};
    KgStatus status = term_writer_open(&counts.writer, entry, error);
    if (status == KG_OK)
        status = graphs_of_matches(entry, write_count, &counts, watch, error);
    if (status == KG_OK)
        status = term_writer_flush(&counts.writer, out, true, error);
    term_writer_close(&counts.writer);
    return status;
}

static KgStatus open_counts(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    return content_of_result(entry, write_counts, watch, out, error);
}

const EntryOps by_graph_ops = {.open = open_counts, .columns = "n-"};
