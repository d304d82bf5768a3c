/* Writing a layer's six streams, each on a thread with a sorter of its own. */
#include "loader/build/streams.h"

#include "loader/build/members.h"
#include "store/stream/stream_writer.h"

#include <stdlib.h>

/* The edges come in srd order and the sort is stable, so the fields that end an order as they stand
 * in srd need no sorting. The longest jobs are first. */
static const struct {
    KgOrder order;
    unsigned sorted_fields;
} jobs[KG_ORDERS] = {{KG_DRS, 2}, {KG_SDR, 2}, {KG_DSR, 1}, {KG_RDS, 2}, {KG_SRD, 0}, {KG_RSD, 1}};

typedef struct {
    BuildContext *work;
    const LayerQuads *quads;
    Members members;
    const MergedDictionary *dictionary;
    bool is_base;
    LayerBuilder *builder;
    size_t memory; /* for each thread's sorter */
    _Atomic uint64_t done;
    Sorter sorters[KG_ORDERS], position_sorters[KG_ORDERS]; /* by worker */
    size_t position_memory;
} StreamsBuild;

static KgStatus report(StreamsBuild *build, size_t count)
{
    uint64_t done = atomic_fetch_add(&build->done, count) + count;
    return watch_progress(build->work->watch, "writing tables", done / KG_ORDERS,
                          build->quads->rows);
}

/* Reads the layer's quads. Where they are listed, it tags each edge with its graphs' slots. */
typedef struct {
    Merger merger;
    const Members *members; /* NULL where the tags are as wanted */
    KgEdge last;
    KgEdge edges[RUNS_BATCH];
    uint64_t tags[RUNS_BATCH];
    size_t count;
    bool tagged, ended;
} TaggedEdges;

static KgStatus tagged_open(TaggedEdges *input, const StreamsBuild *build, const Runs *runs,
                            size_t memory, KgError *error)
{
    input->tagged = members_are_listed(&build->members);
    input->members = input->tagged && runs == &build->quads->runs ? &build->members : NULL;
    input->last = kg_edge(KG_ANY, 0, 0);
    input->ended = false;
    return merger_open_all(&input->merger, runs, memory, error);
}

static KgStatus tagged_next(TaggedEdges *input, KgError *error)
{
    TRY(merger_next(&input->merger, input->edges, input->tagged ? input->tags : NULL, &input->count,
                    error));
    input->ended = input->count == 0;
    if (input->members)
        input->count =
            members_tag(input->members, input->edges, input->tags, input->count, &input->last);
    return KG_OK;
}

static KgStatus sort_edges(StreamsBuild *build, Sorter *sorter, KgError *error)
{
    TaggedEdges input;
    KgStatus status = tagged_open(&input, build, &build->quads->runs, build->memory / 16, error);
    while (status == KG_OK && !input.ended) {
        status = tagged_next(&input, error);
        if (status == KG_OK)
            status = sorter_add(sorter, input.edges, input.tagged ? input.tags : NULL, input.count,
                                error);
        if (status == KG_OK)
            status = watch_poll(build->work->watch);
    }
    merger_close(&input.merger);
    return status == KG_OK ? sorter_finish(sorter, error) : status;
}

static KgStatus write_sorted(StreamsBuild *build, unsigned worker, KgOrder order,
                             const Runs *sorted, KgError *error)
{
    WriteContext writing = build_context_writing(build->work);
    StreamWriter writer;
    MembersWriter members;
    TaggedEdges input;
    stream_writer_start(&writer, &writing, build->dictionary, order, build->is_base,
                        &build->builder->sections[layer_stream_sections(order)]);
    members_writer_start(&members, &build->members, build->dictionary, &writing, order,
                         &build->position_sorters[worker], build->position_memory);
    write_note(&writing, tagged_open(&input, build, sorted, build->memory / 2, &writing.error));
    while (write_ok(&writing) && !input.ended) {
        write_note(&writing, tagged_next(&input, &writing.error));
        if (write_ok(&writing) && input.tagged)
            input.count = members_writer_add(&members, input.edges, input.tags, input.count);
        if (write_ok(&writing)) {
            stream_writer_add(&writer, input.edges, input.count);
            write_note(&writing, report(build, input.count));
        }
    }
    merger_close(&input.merger);
    members_writer_finish(&members);
    build->builder->contents.streams[order] = stream_writer_finish(&writer);
    return write_report(&writing, error);
}

/* After the six streams comes the list of holders. */
static KgStatus write_part(void *context, unsigned worker, size_t index, KgError *error)
{
    StreamsBuild *build = context;
    if (index == KG_ORDERS)
        return members_write_holders(&build->members, error);
    Sorter *sorter = &build->sorters[worker];
    KgOrder order = jobs[index].order;
    const Runs *quads = &build->quads->runs;
    if (jobs[index].sorted_fields == 0)
        return write_sorted(build, worker, order, quads, error);
    TRY(sorter_reopen(
        sorter, &build->work->sort,
        packing_make(order, build->dictionary->limit, build->members.indexed_count + 1),
        jobs[index].sorted_fields, runs_edges(quads), build->memory));
    TRY(sort_edges(build, sorter, error));
    return write_sorted(build, worker, order, sorter->runs, error);
}

KgStatus streams_write(BuildContext *work, const LayerQuads *quads,
                       const MergedDictionary *dictionary, bool is_base, LayerBuilder *builder,
                       KgError *error)
{
    unsigned threads = LESSER(build_context_threads(work, quads->rows), KG_ORDERS);
    StreamsBuild build = {.work = work,
                          .quads = quads,
                          .members = {.work = work, .quads = quads, .builder = builder},
                          .dictionary = dictionary,
                          .is_base = is_base,
                          .builder = builder,
                          .memory = work->memory / 4 * 3 / threads};
    KgStatus status = members_start(&build.members, error);
    build.position_memory = build.members.indexed_count > 0 ? build.memory / 4 : 0;
    build.memory -= build.position_memory;
    if (status == KG_OK)
        status = parallel_run(threads, KG_ORDERS + (size_t)members_are_listed(&build.members),
                              write_part, &build, error);
    for (unsigned i = 0; i < threads; i++) {
        sorter_free(&build.sorters[i]);
        sorter_free(&build.position_sorters[i]);
    }
    free(build.members.indexed);
    TRY(status);
    TRY(watch_progress(work->watch, "syncing", 0, 0));
    return layer_builder_sync(builder, work->folder.path, error);
}
