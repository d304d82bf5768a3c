/* The end of a change: working out its effect, showing that, and committing it. */
#include "loader/update/change.h"
#include "loader/update/next_manifest.h"
#include "loader/update/quad_labels.h"

#include <assert.h>

static KgStatus prepare(KgChange *change)
{
    TRY(change->failure.status);
    if (change->prepared)
        return KG_OK;
    TRY(build_delta_terms(&change->numbering, &change->encoder, change->before, &change->layers,
                          &change->failure));
    change->prepared = true;
    return KG_OK;
}

KgStatus kg_change_prepare(KgChange *change, KgError *error)
{
    return change_conclude(change, prepare(change), error);
}

KgOutcome kg_change_outcome(const KgChange *change, size_t step)
{
    const NetChanges *changes = &change->numbering.changes;
    if (!change->prepared || step >= changes->steps)
        return (KgOutcome){0};
    return (KgOutcome){net_changes_count(changes, step, KG_ADD),
                       net_changes_count(changes, step, KG_REMOVE)};
}

static KgStatus give_quads(KgChange *change, Merger *merger, QuadLabels *labels, KgError *error)
{
    GraphCodes codes = change->numbering.changes.of[KG_ADD].codes;
    for (size_t count = 1; count > 0;) {
        KgEdge edges[RUNS_BATCH];
        uint64_t tags[RUNS_BATCH];
        TRY(merger_next(merger, edges, tags, &count, error));
        for (size_t i = 0; i < count; i++) {
            KgId graph = graph_of_code(codes, tags[i]);
            if (graph != KG_ANY)
                TRY(quad_labels_add(labels, &edges[i], graph, error));
        }
        TRY(watch_poll(change->work.watch));
    }
    return KG_OK;
}

static KgStatus give_effect(KgChange *change, size_t step, KgAction action, KgEffectSink sink,
                            KgError *error)
{
    Merger merger;
    QuadLabels labels = {.dictionary = &change->numbering.dictionary,
                         .sink = sink,
                         .remove = action == KG_REMOVE,
                         .names_unnamed = change->graph_names.has_named};
    KgStatus status = net_changes_read(&change->numbering.changes, step, action, &merger, error);
    if (status == KG_OK)
        status = give_quads(change, &merger, &labels, error);
    merger_close(&merger);
    status = quad_labels_finish(&labels, status, error);
    return writer_explain(change->before, status, error);
}

KgStatus kg_change_effect(KgChange *change, size_t step, KgEffectSink sink, KgError *error)
{
    TRY(kg_change_prepare(change, error));
    if (step >= change->numbering.changes.steps)
        return FAIL(error, KG_BAD_USAGE, "the change has no step %zu", step);
    TRY(give_effect(change, step, KG_REMOVE, sink, error));
    return give_effect(change, step, KG_ADD, sink, error);
}

KgStatus change_build_layers(KgChange *change)
{
    TRY(prepare(change));
    return build_delta_streams(&change->work, &change->numbering.changes,
                               &change->numbering.dictionary, false, &change->layers,
                               &change->failure);
}

static KgStatus revise(KgChange *change, NextManifest *next, uint64_t receipt)
{
    Manifest *manifest = &next->manifest;
    KgError *error = &change->failure;
    size_t end = manifest->layer_count;
    assert(manifest->version == change->before->manifest.version);
    if (receipt != 0) {
        KgOutcome last = kg_change_outcome(change, change->numbering.changes.steps - 1);
        manifest->receipt = receipt;
        manifest->receipt_added = last.added;
        manifest->receipt_removed = last.removed;
    }
    if (change_has_layers(change)) {
        manifest->settings.terms = change->settings.terms;
        if (manifest->settings.terms == KG_TERMS_PLAIN)
            manifest->prefix_count = 0;
        next_manifest_advance(next);
        TRY(next_manifest_splice(next, end, end, &change->layers, manifest->time, error));
        TRY(next_manifest_open(next, end, error));
    }
    TRY(watch_poll(change->work.watch));
    return next_manifest_commit(next, error);
}

static KgStatus commit(KgChange *change, uint64_t receipt)
{
    NextManifest next;
    if (change->first_drafted)
        return FAIL(&change->failure, KG_BAD_USAGE, "a draft cannot be committed");
    TRY(change_build_layers(change));
    if (!change_has_layers(change) && receipt == 0)
        return KG_OK;
    KgStatus status = next_manifest_begin(&next, change->writer, change->work.watch);
    if (status == KG_OK)
        status = revise(change, &next, receipt);
    next_manifest_end(&next);
    return status;
}

KgStatus kg_change_commit(KgChange *change, uint64_t receipt, KgOutcome *outcome, KgError *error)
{
    KgStatus status = change_conclude(change, commit(change, receipt), error);
    const LayerQuads *net = change->numbering.changes.of;
    if (outcome)
        *outcome =
            status == KG_OK ? (KgOutcome){net[KG_ADD].quads, net[KG_REMOVE].quads} : (KgOutcome){0};
    kg_change_abandon(change);
    return status;
}
