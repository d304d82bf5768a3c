/* A rebuild loads one version's edges anew, by their labels. Then, with changes held up for a
 * moment, it replays those that came meanwhile on the new base, and commits all at once. */
#include "loader/update/rebuild.h"

#include "loader/options.h"
#include "loader/update/revision.h"
#include "store/graph/blend.h"

#define SLICE_EDGES ((uint64_t)1 << 18)
#define BATCH 256
#define BATCH_BYTES (256 * KIB) /* of labels, but for its last edge */

/* Must not move. */
typedef struct {
    KgWriter *writer;
    KgSnapshot *origin;
    Workshop shop;
    KgSettings settings;
    Prefixes prefixes;
    Encoder encoder;
    Layers base, later;
    _Atomic uint64_t done;
} Rebuild;

/* Appends the edge's labels to `text`, and notes their lengths in `statement`. */
static KgStatus label_edge(KgPrinter *printer, KgEdge edge, KgText *text, Statement *statement)
{
    for (KgField field = 0; field < 3; field++) {
        size_t start = text->length;
        KgStatus status = kg_print_term(printer, kg_space_of(field), edge.at[field], text);
        if (status == KG_NOT_FOUND || (status == KG_OK && text->length == start))
            return KG_CORRUPT;
        TRY(status);
        statement->labels[field].length = text->length - start;
    }
    return KG_OK;
}

static KgStatus encode_batch(Rebuild *rebuild, unsigned lane, KgPrinter *printer, KgText *text,
                             const KgEdge *edges, size_t count, bool remove, KgError *error)
{
    Statement statements[BATCH];
    for (size_t done = 0, part; done < count; done += part) {
        text->length = 0;
        for (part = 0; done + part < count && text->length < BATCH_BYTES; part++)
            TRY(label_edge(printer, edges[done + part], text, &statements[part]));
        const char *at = text->data;
        for (size_t i = 0; i < part; i++) {
            statements[i].remove = remove;
            for (KgField field = 0; field < 3; at += statements[i].labels[field++].length)
                statements[i].labels[field].data = at;
        }
        TRY(encoder_add(&rebuild->encoder, lane, statements, part, error));
    }
    return KG_OK;
}

/* Encodes up to `most` edges of `blend`, which reads `snapshot`. */
static KgStatus encode(Rebuild *rebuild, unsigned lane, KgSnapshot *snapshot, Blend *blend,
                       uint64_t most, KgError *error)
{
    KgPrinter *printer;
    KgText text = {0};
    KgStatus status = kg_printer_new(snapshot, KG_FORM_FULL, &printer);
    for (size_t count = 1; status == KG_OK && count > 0; most -= count) {
        KgEdge edges[BATCH];
        count = blend_read(blend, edges, LESSER(BATCH, most));
        status = blend->fault;
        if (status == KG_OK)
            status =
                encode_batch(rebuild, lane, printer, &text, edges, count, blend->wanted < 0, error);
        if (status == KG_OK)
            status = watch_progress(rebuild->shop.watch, "reading edges",
                                    atomic_fetch_add(&rebuild->done, count) + count,
                                    rebuild->origin->info.edges);
    }
    kg_printer_free(printer);
    kg_text_free(&text);
    return writer_explain(snapshot, status, error);
}

static KgStatus encode_slice(void *context, unsigned worker, size_t index, KgError *error)
{
    Rebuild *rebuild = context;
    Blend blend;
    TRY(blend_open(&blend, rebuild->origin->layers, rebuild->origin->layer_count, 1));
    blend_reset(&blend, (Plan){.order = KG_SRD});
    blend_jump(&blend, index * SLICE_EDGES);
    KgStatus status = encode(rebuild, worker, rebuild->origin, &blend, SLICE_EDGES, error);
    blend_close(&blend);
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
    TRY(encoder_open(&rebuild->encoder, &rebuild->shop, &rebuild->settings, false));
    TRY(parallel_run(rebuild->shop.threads, divide_up(rebuild->origin->info.edges, SLICE_EDGES),
                     encode_slice, rebuild, error));
    return build_base(&rebuild->encoder, &rebuild->prefixes, false, &rebuild->base, error);
}

/* Builds deltas on the revision's base for all that changed since the origin. */
static KgStatus replay(Rebuild *rebuild, Revision *revision, KgError *error)
{
    KgSnapshot *newest = revision->origin;
    size_t first = rebuild->origin->layer_count;
    TRY(encoder_open(&rebuild->encoder, &rebuild->shop, &rebuild->settings, false));
    for (int64_t sign = -1; sign <= 1; sign += 2) {
        Blend blend;
        TRY(blend_open(&blend, newest->layers + first, newest->layer_count - first, sign));
        blend_reset(&blend, (Plan){.order = KG_SRD});
        KgStatus status = encode(rebuild, 0, newest, &blend, UINT64_MAX, error);
        blend_close(&blend);
        TRY(status);
    }
    TRY(build_deltas(&rebuild->encoder, revision->snapshot, &rebuild->later, error));
    TRY(revision_splice(revision, 1, 1, &rebuild->later, revision->manifest.time, error));
    return revision_open(revision, 1, error);
}

static KgStatus revise(Rebuild *rebuild, Revision *revision, KgError *error)
{
    Manifest *manifest = &revision->manifest;
    rebuild->settings.terms = manifest->settings.terms; /* an empty store may have chosen since */
    manifest->settings = rebuild->settings;
    manifest->prefixes = rebuild->prefixes.items;
    manifest->prefix_count = manifest->settings.terms == KG_TERMS_RDF ? rebuild->prefixes.count : 0;
    manifest->generation++;
    manifest->nodes = rebuild->origin->manifest.nodes;
    manifest->literals = rebuild->origin->manifest.literals;
    manifest->relations = rebuild->origin->manifest.relations;
    revision_advance(revision);
    TRY(revision_splice(revision, 0, manifest->layer_count, &rebuild->base, 0, error));
    TRY(revision_open(revision, 1, error));
    if (revision->origin->layer_count > rebuild->origin->layer_count)
        TRY(replay(rebuild, revision, error));
    return revision_commit(revision, error);
}

static KgStatus commit(Rebuild *rebuild, KgError *error)
{
    KgWriter *writer = rebuild->writer;
    Revision revision;
    TRY(writer_enter(writer, GATE_MERGE, rebuild->shop.watch));
    KgStatus status = writer_enter(writer, GATE_COMMIT, rebuild->shop.watch);
    if (status == KG_OK) {
        status = revision_begin(&revision, writer);
        if (status == KG_OK)
            status = revise(rebuild, &revision, error);
        revision_end(&revision);
        writer_leave(writer, GATE_COMMIT);
    }
    writer_pin(writer, 1);
    writer_leave(writer, GATE_MERGE);
    return status;
}

KgStatus rebuild_run(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                     KgError *error)
{
    Rebuild rebuild = {.writer = writer};
    TRY(writer_enter(writer, GATE_MERGE, watch));
    rebuild.origin = kg_writer_snapshot(writer);
    writer_pin(writer, rebuild.origin->layer_count);
    writer_leave(writer, GATE_MERGE);

    workshop_open(&rebuild.shop, writer->resources, writer->path, watch);
    KgStatus status = build(&rebuild, options_or_defaults(options), error);
    if (status == KG_OK)
        status = commit(&rebuild, error);
    writer_pin(writer, 1);
    layers_free(&rebuild.base);
    layers_free(&rebuild.later);
    encoder_free(&rebuild.encoder);
    prefixes_free(&rebuild.prefixes);
    workshop_close(&rebuild.shop);
    kg_snapshot_release(rebuild.origin);
    return status;
}
