/* A rebuild loads one version's edges anew, by their labels. Then, with changes held up for a
 * moment, it replays those that came meanwhile on the new base, and commits all at once. */
#include "loader/update/rebuild.h"

#include "loader/options.h"
#include "loader/update/next_manifest.h"
#include "loader/update/quad_labels.h"
#include "store/graph/merge_iterator.h"

#include <assert.h>

#define SLICE_EDGES ((uint64_t)1 << 18)

/* Must not move. */
typedef struct {
    KgWriter *writer;
    KgSnapshot *origin;
    BuildContext work;
    KgSettings settings;
    Prefixes prefixes;
    Encoder encoder;
    NewLayers base, later;
    _Atomic uint64_t done;
} Rebuild;

/* One thread's pass over some layers. Must not move. */
typedef struct {
    Rebuild *rebuild;
    unsigned thread;
    int64_t sign; /* of the quads that it encodes */
    MergeIterator edges;
    Holders holders; /* has no layers if all is in the unnamed graph */
    QuadLabels labels;
} Pass;

static KgStatus take_statements(void *context, const KgStatement *batch, size_t count,
                                KgError *error)
{
    Pass *pass = context;
    return encoder_add(&pass->rebuild->encoder, pass->thread, batch, count, error);
}

static KgStatus encode_edge(Pass *pass, const KgEdge *edge, KgError *error)
{
    int64_t sum;
    if (pass->holders.layer_count == 0)
        return quad_labels_add(&pass->labels, edge, KG_UNNAMED_GRAPH, error);
    holders_find(&pass->holders, edge);
    for (KgId graph; (graph = holders_next(&pass->holders, &sum)) != KG_ANY;)
        if (sum == pass->sign)
            TRY(quad_labels_add(&pass->labels, edge, graph, error));
    return pass->holders.fault;
}

static KgStatus encode_edges(Pass *pass, uint64_t most, KgError *error)
{
    Rebuild *rebuild = pass->rebuild;
    for (size_t count = 1; count > 0; most -= count) {
        KgEdge edges[LABEL_BATCH];
        count = merge_iterator_read(&pass->edges, edges, LESSER(LABEL_BATCH, most));
        TRY(pass->edges.fault);
        for (size_t i = 0; i < count; i++)
            TRY(encode_edge(pass, &edges[i], error));
        TRY(watch_progress(rebuild->work.watch, "reading edges",
                           atomic_fetch_add(&rebuild->done, count) + count,
                           rebuild->origin->info.edges));
    }
    return KG_OK;
}

/* Encodes what the layers from `first` on add, or remove. For all layers, it does one slice. */
static KgStatus encode(Pass *pass, KgSnapshot *snapshot, size_t first, size_t slice, KgError *error)
{
    Layer *const *layers = snapshot->layers + first;
    size_t count = snapshot->layer_count - first;
    pass->labels = (QuadLabels){.dictionary = &snapshot->dictionary,
                                .sink = {take_statements, pass},
                                .remove = pass->sign < 0,
                                .names_unnamed = pass->sign < 0};
    TRY(merge_iterator_open(&pass->edges, layers, count, first == 0 ? 1 : ANY_SUM));
    merge_iterator_reset(&pass->edges, (KeyPrefix){.order = KG_SRD});
    if (first == 0)
        merge_iterator_jump(&pass->edges, slice * SLICE_EDGES);
    KgStatus status = KG_OK;
    if (first > 0 || snapshot->info.graphs > 0)
        status = holders_open(&pass->holders, layers, count);
    if (status == KG_OK)
        status = encode_edges(pass, first == 0 ? SLICE_EDGES : UINT64_MAX, error);
    status = quad_labels_finish(&pass->labels, status, error);
    holders_close(&pass->holders);
    merge_iterator_close(&pass->edges);
    return writer_explain(snapshot, status, error);
}

static KgStatus encode_slice(void *context, unsigned worker, size_t index, KgError *error)
{
    Pass pass = {.rebuild = context, .thread = worker, .sign = 1};
    return encode(&pass, pass.rebuild->origin, 0, index, error);
}

/* A prefix that the options give replaces those with its name or its namespace. */
static KgStatus choose_prefixes(Rebuild *rebuild, const Prefixes *given)
{
    const Manifest *old = &rebuild->origin->manifest;
    TRY(prefixes_add_all(&rebuild->prefixes, given->items, given->count));
    for (size_t i = 0; i < old->prefix_count; i++)
        if (!prefixes_has_iri(given, span_of(old->prefixes[i].iri)))
            TRY(prefixes_add_all(&rebuild->prefixes, &old->prefixes[i], 1));
    return KG_OK;
}

static KgStatus build(Rebuild *rebuild, const KgOptions *options, bool migrate, KgError *error)
{
    rebuild->settings = rebuild->origin->manifest.settings;
    if (migrate)
        rebuild->settings.format = KG_FORMAT;
    options_apply(options, &rebuild->settings);
    if (rebuild->settings.format < rebuild->origin->info.format)
        return FAIL(error, KG_BAD_USAGE,
                    "a store cannot go back to format 1; export its edges, and load them with "
                    "--store-format 1");
    TRY(choose_prefixes(rebuild, &options->prefixes));
    TRY(encoder_open(&rebuild->encoder, &rebuild->work, &rebuild->settings, false));
    TRY(parallel_run(rebuild->work.threads, divide_up(rebuild->origin->info.edges, SLICE_EDGES),
                     encode_slice, rebuild, error));
    return build_base(&rebuild->encoder, &rebuild->prefixes, false, &rebuild->base, error);
}

/* Builds deltas on the new base for all that changed since the origin. */
static KgStatus replay(Rebuild *rebuild, NextManifest *next, KgError *error)
{
    KgSnapshot *newest = next->origin;
    size_t first = rebuild->origin->layer_count;
    assert(newest->layers[first - 1] == rebuild->origin->layers[first - 1]); /* it was pinned */
    TRY(encoder_open(&rebuild->encoder, &rebuild->work, &rebuild->settings, false));
    for (int64_t sign = -1; sign <= 1; sign += 2) {
        Pass pass = {.rebuild = rebuild, .sign = sign};
        TRY(encode(&pass, newest, first, 0, error));
    }
    Numbering numbering;
    KgStatus status =
        build_delta_terms(&numbering, &rebuild->encoder, next->snapshot, &rebuild->later, error);
    if (status == KG_OK)
        status = build_delta_streams(&rebuild->work, &numbering.changes, &numbering.dictionary,
                                     false, &rebuild->later, error);
    numbering_free(&numbering);
    TRY(status);
    TRY(next_manifest_splice(next, 1, 1, &rebuild->later, next->manifest.time, error));
    return next_manifest_open(next, 1, error);
}

static KgStatus revise(Rebuild *rebuild, NextManifest *next, KgError *error)
{
    Manifest *manifest = &next->manifest;
    rebuild->settings.terms = manifest->settings.terms; /* an empty store may have chosen since */
    manifest->settings = rebuild->settings;
    manifest->prefixes = rebuild->prefixes.items;
    manifest->prefix_count = manifest->settings.terms == KG_TERMS_RDF ? rebuild->prefixes.count : 0;
    manifest->generation++;
    manifest->nodes = rebuild->origin->manifest.nodes;
    manifest->literals = rebuild->origin->manifest.literals;
    manifest->relations = rebuild->origin->manifest.relations;
    manifest->graphs = rebuild->origin->manifest.graphs;
    next_manifest_advance(next);
    TRY(next_manifest_splice(next, 0, manifest->layer_count, &rebuild->base, 0, error));
    TRY(next_manifest_open(next, 1, error));
    if (next->origin->layer_count > rebuild->origin->layer_count)
        TRY(replay(rebuild, next, error));
    return next_manifest_commit(next, error);
}

static KgStatus commit(Rebuild *rebuild, KgError *error)
{
    KgWriter *writer = rebuild->writer;
    NextManifest next;
    TRY(fair_lock_take(&writer->merge_lock, rebuild->work.watch));
    KgStatus status = fair_lock_take(&writer->change_lock, rebuild->work.watch);
    if (status == KG_OK) {
        status = next_manifest_begin(&next, writer, rebuild->work.watch);
        if (status == KG_OK)
            status = revise(rebuild, &next, error);
        next_manifest_end(&next);
        fair_lock_release(&writer->change_lock);
    }
    writer_pin(writer, 1);
    fair_lock_release(&writer->merge_lock);
    return status;
}

KgStatus rebuild_run(KgWriter *writer, const KgOptions *options, bool migrate, const KgWatch *watch,
                     KgError *error)
{
    Rebuild rebuild = {.writer = writer};
    TRY(fair_lock_take(&writer->merge_lock, watch));
    rebuild.origin = kg_writer_snapshot(writer);
    writer_pin(writer, rebuild.origin->layer_count);
    fair_lock_release(&writer->merge_lock);

    writer_open_context(writer, options, watch, &rebuild.work);
    KgStatus status = build(&rebuild, options, migrate, error);
    if (status == KG_OK)
        status = commit(&rebuild, error);
    if (status == KG_OK && rebuild.settings.format != rebuild.origin->info.format)
        watch_notice(watch, "the store is now of format %u, which release 1 of kgfs cannot open",
                     rebuild.settings.format);
    writer_pin(writer, 1);
    new_layers_free(&rebuild.base);
    new_layers_free(&rebuild.later);
    encoder_free(&rebuild.encoder);
    prefixes_free(&rebuild.prefixes);
    build_context_close(&rebuild.work);
    kg_snapshot_release(rebuild.origin);
    return status;
}
