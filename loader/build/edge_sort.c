/* Renumbering an encoder's edges by their final IDs, and sorting them. */
#include "loader/build/edge_sort.h"

#include <stdlib.h>

typedef struct {
    KgEdge edges[RUNS_BATCH];
    uint64_t tags[RUNS_BATCH];
    size_t count;
} EdgeBatch;

#define NO_TAG UINT64_MAX /* for a removal from a graph that has no ID */

static inline uint64_t tag_of(const EdgeSort *sort, KgId graph, uint64_t phase)
{
    if (graph == KG_ANY && phase % 2 == 0)
        graph = KG_UNNAMED_GRAPH;
    return graph_code(sort->codes, graph) << sort->phase_bits | phase;
}

/* Drops the removal of an edge that has a term without an ID. */
static inline void batch_add(EdgeBatch *batch, KgEdge edge, uint64_t tag)
{
    batch->edges[batch->count] = edge;
    batch->tags[batch->count] = tag;
    batch->count += (edge.source | edge.relation | edge.destination | tag) != KG_ANY;
}

static uint64_t local_tag(const EdgeSort *sort, const KgId *ids, uint32_t graph, uint64_t phase)
{
    if (graph >= LOCAL_UNNAMED_GRAPH)
        return tag_of(sort, graph == LOCAL_NO_GRAPH ? KG_ANY : KG_UNNAMED_GRAPH, phase);
    return ids[graph] == KG_ANY ? NO_TAG : tag_of(sort, ids[graph], phase);
}

KgId edge_sort_final_id(const EdgeSort *sort, KgSpace space, KgId id)
{
    KgId first = sort->first_new[space];
    return sort->temp_ids && id >= first && id < KG_ID_LIMIT ? sort->temp_ids[id - first] : id;
}

static KgStatus sort_batch(EdgeSort *sort, Sorter *sorter, EdgeBatch *batch, KgError *error)
{
    size_t count = batch->count;
    batch->count = 0;
    TRY(sorter_add(sorter, batch->edges, batch->tags, count, error));
    sort->done += count;
    return watch_progress(sort->work->watch, "sorting edges", sort->done, sort->total);
}

static KgStatus sort_local(EdgeSort *sort, Sorter *sorter, RunReader *reader, const KgId *ids,
                           KgError *error)
{
    EdgeBatch batch;
    uint32_t graph = LOCAL_NO_GRAPH;
    uint64_t phase = 0, tag = local_tag(sort, ids, graph, phase);
    batch.count = 0;
    for (;; reader->at += sizeof(LocalEdge)) {
        if (reader->at == reader->end)
            TRY(run_reader_fill(reader, error));
        if (reader->at == reader->end)
            return sort_batch(sort, sorter, &batch, error);
        const uint32_t *local = ((const LocalEdge *)reader->at)->at;
        if (local[0] >= GRAPH_MARK) {
            if (local[0] == GRAPH_MARK)
                graph = local[1];
            else
                phase = (uint64_t)local[2] << 32 | local[1];
            tag = local_tag(sort, ids, graph, phase);
            continue;
        }
        batch_add(&batch, kg_edge(ids[local[0]], ids[local[1]], ids[local[2]]), tag);
        if (batch.count == RUNS_BATCH)
            TRY(sort_batch(sort, sorter, &batch, error));
    }
}

static KgStatus sort_run(EdgeSort *sort, Sorter *sorter, size_t index, KgError *error)
{
    const IdMap *map = &sort->renumbering->maps[index];
    size_t bytes = map->run->terms * sizeof(KgId);
    KgId *ids = pages_new(bytes);
    RunReader reader = {0};
    KgStatus status = ids ? renumbering_read(sort->renumbering, index, ids, error) : KG_NO_MEMORY;
    if (status == KG_OK)
        status = run_reader_open(&reader, &map->thread->edges, map->run->edges_begin,
                                 map->run->edges_end, sorter->memory / 16);
    if (status == KG_OK)
        status = sort_local(sort, sorter, &reader, ids, error);
    run_reader_close(&reader);
    pages_free(ids, bytes);
    return status;
}

/* Sorts one thread's share of the edges that came with their IDs. */
static KgStatus sort_known(EdgeSort *sort, Sorter *sorter, size_t share, KgError *error)
{
    const RunFile *file = &sort->encoder->known;
    uint64_t count = run_file_length(file) / sizeof(IdEdge);
    uint64_t begin = count * share / sort->threads, end = count * (share + 1) / sort->threads;
    RunReader reader;
    EdgeBatch batch;
    batch.count = 0;
    KgStatus status = run_reader_open(&reader, file, begin * sizeof(IdEdge), end * sizeof(IdEdge),
                                      sorter->memory / 16);
    for (; status == KG_OK && begin < end; begin++) {
        IdEdge known = {0};
        status = run_reader_take(&reader, &known, sizeof known, error);
        for (KgField field = 0; field < 3; field++)
            known.edge.at[field] =
                edge_sort_final_id(sort, kg_space_of(field), known.edge.at[field]);
        KgId graph = edge_sort_final_id(sort, KG_NODES, known.graph);
        batch_add(&batch, known.edge,
                  graph == KG_ANY && known.graph != KG_ANY ? NO_TAG
                                                           : tag_of(sort, graph, known.phase));
        if (status == KG_OK && (batch.count == RUNS_BATCH || begin + 1 == end))
            status = sort_batch(sort, sorter, &batch, error);
    }
    run_reader_close(&reader);
    return status;
}

static KgStatus sort_some(void *context, unsigned worker, size_t index, KgError *error)
{
    EdgeSort *sort = context;
    size_t runs = sort->renumbering->count;
    return index < runs ? sort_run(sort, &sort->sorters[worker], index, error)
                        : sort_known(sort, &sort->sorters[worker], index - runs, error);
}

static KgStatus finish_sorter(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    return sorter_finish(&((EdgeSort *)context)->sorters[index], error);
}

static KgStatus sort_all(EdgeSort *sort, Packing packing, KgError *error)
{
    Merger *merger = &sort->merger;
    size_t memory = sort->work->memory / 8 * 5 / sort->threads, runs = 0;
    size_t temp_ids = sort->encoder->temp_ids.keys.count;
    if (temp_ids > 0) {
        if (!(sort->temp_ids = malloc(temp_ids * sizeof *sort->temp_ids)))
            return KG_NO_MEMORY;
        TRY(renumbering_read(sort->renumbering, sort->renumbering->count - 1, sort->temp_ids,
                             error));
    }
    for (unsigned i = 0; i < sort->threads; i++)
        TRY(sorter_open(&sort->sorters[i], &sort->work->sort, packing, PACKING_PARTS, sort->total,
                        memory));
    TRY(parallel_run(sort->threads, sort->renumbering->count + sort->threads, sort_some, sort,
                     error));
    TRY(parallel_run(sort->threads, sort->threads, finish_sorter, sort, error));
    for (unsigned i = 0; i < sort->threads; i++)
        runs += sort->sorters[i].runs->count + 1;
    TRY(merger_open(merger, packing, runs));
    for (unsigned i = 0; i < sort->threads; i++) {
        const Runs *sorted = sort->sorters[i].runs;
        TRY(merger_add(merger, sorted, 0, sorted->count + 1, sort->sorters[i].memory / 2, error));
    }
    return KG_OK;
}

KgStatus edge_sort_run(EdgeSort *sort, const Encoder *encoder, const Renumbering *renumbering,
                       const KgId first_new[2], const KgId limits[2], GraphCodes codes,
                       KgError *error)
{
    uint64_t total = encoder_edges(encoder);
    *sort = (EdgeSort){.encoder = encoder,
                       .renumbering = renumbering,
                       .work = encoder->work,
                       .threads = build_context_threads(encoder->work, total),
                       .codes = codes,
                       .phase_bits = bits_needed(encoder->phase),
                       .first_new = first_new,
                       .total = total};
    if (!(sort->sorters = calloc(sort->threads, sizeof *sort->sorters)))
        return KG_NO_MEMORY;
    unsigned tag_bits = sort->phase_bits + graph_code_bits(sort->codes);
    if (tag_bits > PACKING_MOST_BITS)
        return FAIL(error, KG_LIMIT,
                    "the update turns from adding to removing too often; "
                    "divide it into several");
    return sort_all(sort, packing_make(KG_SRD, limits, (uint64_t)1 << tag_bits), error);
}

void edge_sort_free(EdgeSort *sort)
{
    merger_close(&sort->merger);
    for (unsigned i = 0; sort->sorters && i < sort->threads; i++)
        sorter_free(&sort->sorters[i]);
    free(sort->sorters);
    free(sort->temp_ids);
}
