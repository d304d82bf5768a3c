/* From an encoder's edges to those that change the graph. */
#include "loader/build/sift.h"

#include "loader/sort/sorter.h"
#include "store/graph/edges.h"

#include <stdlib.h>

Changes changes_make(Workshop *shop, const KgId limits[2])
{
    Packing packing = packing_make(KG_SRD, limits, 0);
    return (Changes){{runs_make(shop, packing), runs_make(shop, packing)}};
}

void changes_free(Changes *changes)
{
    runs_free(&changes->of[KG_ADD]);
    runs_free(&changes->of[KG_REMOVE]);
}

typedef struct {
    const Encoder *encoder;
    const Renumbering *renumbering;
    Workshop *shop;
    unsigned threads;
    Sorter *sorters;       /* by worker */
    const KgId *first_new; /* by KgSpace: from there on, an ID is a stand-in */
    KgId *stand_ins;
    uint64_t total;
    _Atomic uint64_t done;
} Sift;

typedef struct {
    KgEdge edges[RUNS_BATCH];
    uint64_t phases[RUNS_BATCH];
    size_t count;
} Batch;

/* Drops the removal of an edge that has a term without an ID. */
static inline void batch_add(Batch *batch, KgEdge edge, uint64_t phase)
{
    batch->edges[batch->count] = edge;
    batch->phases[batch->count] = phase;
    batch->count += (edge.source | edge.relation | edge.destination) != KG_ANY;
}

static KgStatus sort_batch(Sift *sift, Sorter *sorter, Batch *batch, KgError *error)
{
    size_t count = batch->count;
    batch->count = 0;
    TRY(sorter_add(sorter, batch->edges, batch->phases, count, error));
    sift->done += count;
    return watch_progress(sift->shop->watch, "sorting edges", sift->done, sift->total);
}

static KgStatus sort_local(Sift *sift, Sorter *sorter, TapeReader *reader, const KgId *ids,
                           KgError *error)
{
    Batch batch;
    uint64_t phase = 0;
    batch.count = 0;
    for (;; reader->at += sizeof(LocalEdge)) {
        if (reader->at == reader->end)
            TRY(tape_reader_fill(reader, error));
        if (reader->at == reader->end)
            return sort_batch(sift, sorter, &batch, error);
        const uint32_t *local = ((const LocalEdge *)reader->at)->at;
        if (local[0] == PHASE_MARK) {
            phase = (uint64_t)local[2] << 32 | local[1];
            continue;
        }
        batch_add(&batch, kg_edge(ids[local[0]], ids[local[1]], ids[local[2]]), phase);
        if (batch.count == RUNS_BATCH)
            TRY(sort_batch(sift, sorter, &batch, error));
    }
}

static KgStatus sort_lot(Sift *sift, Sorter *sorter, size_t index, KgError *error)
{
    const LotFate *fate = &sift->renumbering->lots[index];
    size_t bytes = fate->lot->terms * sizeof(KgId);
    KgId *ids = pages_new(bytes);
    TapeReader reader = {0};
    KgStatus status = ids ? renumbering_read(sift->renumbering, index, ids, error) : KG_NO_MEMORY;
    if (status == KG_OK)
        status = tape_reader_open(&reader, &fate->lane->edges, fate->lot->edges_begin,
                                  fate->lot->edges_end, sorter->memory / 16);
    if (status == KG_OK)
        status = sort_local(sift, sorter, &reader, ids, error);
    tape_reader_close(&reader);
    pages_free(ids, bytes);
    return status;
}

/* Sorts one thread's share of the edges that came with their IDs. */
static KgStatus sort_known(Sift *sift, Sorter *sorter, size_t share, KgError *error)
{
    const Tape *tape = &sift->encoder->known;
    uint64_t count = tape_length(tape) / sizeof(KnownEdge);
    uint64_t begin = count * share / sift->threads, end = count * (share + 1) / sift->threads;
    TapeReader reader;
    Batch batch;
    batch.count = 0;
    KgStatus status = tape_reader_open(&reader, tape, begin * sizeof(KnownEdge),
                                       end * sizeof(KnownEdge), sorter->memory / 16);
    for (; status == KG_OK && begin < end; begin++) {
        KnownEdge known = {0};
        status = tape_reader_take(&reader, &known, sizeof known, error);
        for (KgField field = 0; sift->stand_ins && field < 3; field++) {
            KgId *id = &known.edge.at[field], first = sift->first_new[kg_space_of(field)];
            *id = *id < first ? *id : sift->stand_ins[*id - first];
        }
        batch_add(&batch, known.edge, known.phase);
        if (status == KG_OK && (batch.count == RUNS_BATCH || begin + 1 == end))
            status = sort_batch(sift, sorter, &batch, error);
    }
    tape_reader_close(&reader);
    return status;
}

static KgStatus sort_some(void *context, unsigned worker, size_t index, KgError *error)
{
    Sift *sift = context;
    size_t lots = sift->renumbering->count;
    return index < lots ? sort_lot(sift, &sift->sorters[worker], index, error)
                        : sort_known(sift, &sift->sorters[worker], index - lots, error);
}

static KgStatus finish_sorter(void *context, unsigned worker, size_t index, KgError *error)
{
    (void)worker;
    return sorter_finish(&((Sift *)context)->sorters[index], error);
}

static KgStatus sort_all(Sift *sift, Packing packing, Merger *merger, KgError *error)
{
    size_t memory = sift->shop->memory / 8 * 5 / sift->threads, runs = 0;
    size_t stand_ins = sift->encoder->stand_ins.keys.count;
    if (stand_ins > 0) {
        if (!(sift->stand_ins = malloc(stand_ins * sizeof *sift->stand_ins)))
            return KG_NO_MEMORY;
        TRY(renumbering_read(sift->renumbering, sift->renumbering->count - 1, sift->stand_ins,
                             error));
    }
    for (unsigned i = 0; i < sift->threads; i++)
        TRY(sorter_open(&sift->sorters[i], sift->shop, packing, PACKING_PARTS, sift->total,
                        memory));
    TRY(parallel_run(sift->threads, sift->renumbering->count + sift->threads, sort_some, sift,
                     error));
    TRY(parallel_run(sift->threads, sift->threads, finish_sorter, sift, error));
    for (unsigned i = 0; i < sift->threads; i++)
        runs += sift->sorters[i].runs->count + 1;
    TRY(merger_open(merger, packing, runs));
    for (unsigned i = 0; i < sift->threads; i++) {
        const Runs *sorted = sift->sorters[i].runs;
        TRY(merger_add(merger, sorted, 0, sorted->count + 1, memory / 2, error));
    }
    return KG_OK;
}

/* Keeps the edges that make a difference. */
typedef struct {
    KgEdges *before; /* NULL for an empty graph */
    Changes *changes;
    KgEdge kept[2][RUNS_BATCH];
    size_t counts[2];
} Sieve;

static KgStatus sieve_flush(Sieve *sieve, KgAction action, KgError *error)
{
    size_t count = sieve->counts[action];
    sieve->counts[action] = 0;
    return runs_add(&sieve->changes->of[action], sieve->kept[action], NULL, count, error);
}

static inline KgStatus sieve_add(Sieve *sieve, const KgEdge *edge, uint64_t phase, KgError *error)
{
    KgAction action = phase % 2 ? KG_REMOVE : KG_ADD;
    bool present = false;
    if (sieve->before) {
        TRY(kg_edges_reset(sieve->before, *edge, KG_SRD));
        present = blend_total(&sieve->before->blend) > 0;
    }
    if (present == (action == KG_ADD))
        return KG_OK;
    sieve->kept[action][sieve->counts[action]++] = *edge;
    return sieve->counts[action] == RUNS_BATCH ? sieve_flush(sieve, action, error) : KG_OK;
}

static KgStatus sieve_all(Sift *sift, Sieve *sieve, Merger *merger, KgError *error)
{
    Batch batch;
    KnownEdge last = {.phase = UINT64_MAX};
    uint64_t done = 0;
    do {
        TRY(merger_next(merger, batch.edges, batch.phases, &batch.count, error));
        for (size_t i = 0; i < batch.count; i++) {
            const KgEdge *edge = &batch.edges[i];
            if (last.phase != UINT64_MAX &&
                (edge->destination != last.edge.destination || edge->source != last.edge.source ||
                 edge->relation != last.edge.relation))
                TRY(sieve_add(sieve, &last.edge, last.phase, error));
            last = (KnownEdge){*edge, batch.phases[i]};
        }
        TRY(watch_progress(sift->shop->watch, "merging edges", done += batch.count, sift->total));
    } while (batch.count > 0);
    if (last.phase != UINT64_MAX)
        TRY(sieve_add(sieve, &last.edge, last.phase, error));
    for (KgAction action = KG_ADD; action <= KG_REMOVE; action++) {
        TRY(sieve_flush(sieve, action, error));
        TRY(runs_finish(&sieve->changes->of[action], error));
    }
    return KG_OK;
}

KgStatus sift_edges(const Encoder *encoder, const Renumbering *renumbering, KgSnapshot *before,
                    const KgId limits[2], Changes *changes, KgError *error)
{
    Sift sift = {.encoder = encoder,
                 .renumbering = renumbering,
                 .shop = encoder->shop,
                 .first_new = before ? before->lexicon.limit : limits,
                 .total = encoder_edges(encoder)};
    sift.threads = workshop_threads(sift.shop, sift.total);
    sift.sorters = calloc(sift.threads, sizeof *sift.sorters);
    if (!sift.sorters)
        return KG_NO_MEMORY;
    Merger merger = {0};
    Sieve sieve = {.changes = changes};
    KgStatus status =
        sort_all(&sift, packing_make(KG_SRD, limits, encoder->phase + 1), &merger, error);
    if (status == KG_OK && before)
        status = kg_edges_open(before, kg_edge(KG_ANY, KG_ANY, KG_ANY), KG_SRD, &sieve.before);
    if (status == KG_OK)
        status = sieve_all(&sift, &sieve, &merger, error);
    kg_edges_close(sieve.before);
    merger_close(&merger);
    for (unsigned i = 0; i < sift.threads; i++)
        sorter_free(&sift.sorters[i]);
    free(sift.sorters);
    free(sift.stand_ins);
    return status;
}
