/* Writing a layer's six streams, each on a thread with a sorter of its own. */
#include "loader/build/streams.h"

#include "store/base/sort/sorter.h"
#include "store/stream/stream_writer.h"

/* The edges come in srd order and the sort is stable, so the fields that end an order as they stand
 * in srd need no sorting. The longest jobs are first. */
static const struct {
    KgOrder order;
    unsigned sorted_fields;
} jobs[KG_ORDERS] = {{KG_DRS, 2}, {KG_SDR, 2}, {KG_DSR, 1}, {KG_RDS, 2}, {KG_SRD, 0}, {KG_RSD, 1}};

typedef struct {
    BuildContext *work;
    const Runs *edges;
    const MergedDictionary *dictionary;
    bool is_base;
    LayerBuilder *builder;
    size_t memory; /* for each thread's sorter */
    _Atomic uint64_t done;
    Sorter sorters[KG_ORDERS]; /* by worker */
} StreamsBuild;

static KgStatus report(StreamsBuild *build, size_t count)
{
    uint64_t done = atomic_fetch_add(&build->done, count) + count;
    return watch_progress(build->work->watch, "writing tables", done / KG_ORDERS,
                          runs_edges(build->edges));
}

static KgStatus sort_edges(StreamsBuild *build, Sorter *sorter, KgError *error)
{
    Merger input;
    KgStatus status = merger_open_all(&input, build->edges, build->memory / 16, error);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        status = merger_next(&input, edges, NULL, &count, error);
        if (status == KG_OK)
            status = sorter_add(sorter, edges, NULL, count, error);
        if (status == KG_OK)
            status = watch_poll(build->work->watch);
    }
    merger_close(&input);
    return status == KG_OK ? sorter_finish(sorter, error) : status;
}

static KgStatus write_sorted(StreamsBuild *build, KgOrder order, const Runs *sorted, KgError *error)
{
    WriteContext writing = build_context_writing(build->work);
    StreamWriter writer;
    Merger input;
    stream_writer_start(&writer, &writing, build->dictionary, order, build->is_base,
                        &build->builder->sections[layer_stream_sections(order)]);
    write_note(&writing, merger_open_all(&input, sorted, build->memory / 2, &writing.error));
    for (size_t count = 1; write_ok(&writing) && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        write_note(&writing, merger_next(&input, edges, NULL, &count, &writing.error));
        if (write_ok(&writing)) {
            stream_writer_add(&writer, edges, count);
            write_note(&writing, report(build, count));
        }
    }
    merger_close(&input);
    build->builder->contents.streams[order] = stream_writer_finish(&writer);
    return write_report(&writing, error);
}

static KgStatus write_stream(void *context, unsigned worker, size_t index, KgError *error)
{
    StreamsBuild *build = context;
    Sorter *sorter = &build->sorters[worker];
    KgOrder order = jobs[index].order;
    if (jobs[index].sorted_fields == 0)
        return write_sorted(build, order, build->edges, error);
    TRY(sorter_reopen(sorter, &build->work->sort, packing_make(order, build->dictionary->limit, 0),
                      jobs[index].sorted_fields, runs_edges(build->edges), build->memory));
    TRY(sort_edges(build, sorter, error));
    return write_sorted(build, order, sorter->runs, error);
}

KgStatus streams_write(BuildContext *work, const Runs *edges, const MergedDictionary *dictionary,
                       bool is_base, LayerBuilder *builder, KgError *error)
{
    unsigned threads = LESSER(build_context_threads(work, runs_edges(edges)), KG_ORDERS);
    StreamsBuild build = {work, edges, dictionary, is_base, builder, work->memory / 4 * 3 / threads,
                          0,    {{0}}};
    KgStatus status = parallel_run(threads, KG_ORDERS, write_stream, &build, error);
    for (unsigned i = 0; i < threads; i++)
        sorter_free(&build.sorters[i]);
    TRY(status);
    TRY(watch_progress(work->watch, "syncing", 0, 0));
    return layer_builder_sync(builder, work->folder.path, error);
}
