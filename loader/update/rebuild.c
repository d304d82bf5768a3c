/* A rebuild loads one version's edges anew, by their labels. Then, with changes held up for a
 * moment, it replays those that came meanwhile on the new base, and commits all at once. */
#include "loader/update/rebuild.h"

#include "loader/options.h"
#include "loader/update/next_manifest.h"
#include "store/graph/merge_iterator.h"
#include "store/graph/print.h"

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

static KgStatus encode_batch(Rebuild *rebuild, unsigned thread, KgPrinter *printer,
                             LabelBatch *batch, const KgEdge *edges, size_t count, bool remove,
                             KgError *error)
{
    Statement statements[LABEL_BATCH];
    for (size_t done = 0; done < count; done += batch->count) {
        TRY(printer_label_edges(printer, edges + done, count - done, batch));
        for (size_t i = 0; i < batch->count; i++) {
            const KgSpan *labels = batch->labels[i];
            statements[i] =
                (Statement){.labels = {labels[0], labels[1], labels[2]}, .remove = remove};
        }
        TRY(encoder_add(&rebuild->encoder, thread, statements, batch->count, error));
    }
    return KG_OK;
}

/* Encodes up to `most` edges of `iterator`, which reads `snapshot`. */
static KgStatus encode(Rebuild *rebuild, unsigned thread, KgSnapshot *snapshot,
                       MergeIterator *iterator, uint64_t most, KgError *error)
{
    KgPrinter *printer;
    LabelBatch batch = {0};
    KgStatus status = kg_printer_new(snapshot, KG_FORM_FULL, &printer);
    for (size_t count = 1; status == KG_OK && count > 0; most -= count) {
        KgEdge edges[LABEL_BATCH];
        count = merge_iterator_read(iterator, edges, LESSER(LABEL_BATCH, most));
        status = iterator->fault;
        if (status == KG_OK)
            status = encode_batch(rebuild, thread, printer, &batch, edges, count,
                                  iterator->wanted < 0, error);
        if (status == KG_OK)
            status = watch_progress(rebuild->work.watch, "reading edges",
                                    atomic_fetch_add(&rebuild->done, count) + count,
                                    rebuild->origin->info.edges);
    }
    kg_printer_free(printer);
    kg_text_free(&batch.text);
    return writer_explain(snapshot, status, error);
}

static KgStatus encode_slice(void *context, unsigned worker, size_t index, KgError *error)
{
    Rebuild *rebuild = context;
    MergeIterator iterator;
    TRY(merge_iterator_open(&iterator, rebuild->origin->layers, rebuild->origin->layer_count, 1));
    merge_iterator_reset(&iterator, (KeyPrefix){.order = KG_SRD});
    merge_iterator_jump(&iterator, index * SLICE_EDGES);
    KgStatus status = encode(rebuild, worker, rebuild->origin, &iterator, SLICE_EDGES, error);
    merge_iterator_close(&iterator);
    return status;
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

static KgStatus build(Rebuild *rebuild, const KgOptions *options, KgError *error)
{
    rebuild->settings = rebuild->origin->manifest.settings;
    options_apply(options, &rebuild->settings);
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
        MergeIterator iterator;
        TRY(merge_iterator_open(&iterator, newest->layers + first, newest->layer_count - first,
                                sign));
        merge_iterator_reset(&iterator, (KeyPrefix){.order = KG_SRD});
        KgStatus encoded = encode(rebuild, 0, newest, &iterator, UINT64_MAX, error);
        merge_iterator_close(&iterator);
        TRY(encoded);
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

KgStatus rebuild_run(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                     KgError *error)
{
    Rebuild rebuild = {.writer = writer};
    TRY(fair_lock_take(&writer->merge_lock, watch));
    rebuild.origin = kg_writer_snapshot(writer);
    writer_pin(writer, rebuild.origin->layer_count);
    fair_lock_release(&writer->merge_lock);

    writer_open_context(writer, options, watch, &rebuild.work);
    KgStatus status = build(&rebuild, options, error);
    if (status == KG_OK)
        status = commit(&rebuild, error);
    writer_pin(writer, 1);
    new_layers_free(&rebuild.base);
    new_layers_free(&rebuild.later);
    encoder_free(&rebuild.encoder);
    prefixes_free(&rebuild.prefixes);
    build_context_close(&rebuild.work);
    kg_snapshot_release(rebuild.origin);
    return status;
}
