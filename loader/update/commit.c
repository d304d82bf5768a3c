/* The end of a change: working out its effect, showing that, and committing it. */
#include "loader/update/change.h"
#include "loader/update/next_manifest.h"
#include "store/graph/print.h"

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

static KgStatus give_labels(KgChange *change, Merger *merger, KgAction action, KgEffectSink sink,
                            KgError *error)
{
    KgPrinter *printer;
    LabelBatch batch = {0};
    KgStatus status = printer_new(&change->numbering.dictionary, KG_FORM_FULL, &printer);
    for (size_t count = 1; status == KG_OK && count > 0;) {
        KgEdge edges[RUNS_BATCH];
        status = merger_next(merger, edges, NULL, &count, error);
        for (size_t done = 0; status == KG_OK && done < count; done += batch.count) {
            status = printer_label_edges(printer, edges + done, count - done, &batch);
            for (size_t i = 0; status == KG_OK && i < batch.count; i++) {
                KgStatement statement = {.remove = action == KG_REMOVE};
                memcpy(statement.labels, batch.labels[i], sizeof statement.labels);
                status = sink.statements(sink.context, &statement, 1, error);
            }
        }
        if (status == KG_OK)
            status = watch_poll(change->work.watch);
    }
    kg_printer_free(printer);
    kg_text_free(&batch.text);
    return status;
}

static KgStatus give_effect(KgChange *change, size_t step, KgAction action, KgEffectSink sink,
                            KgError *error)
{
    Merger merger;
    KgStatus status = net_changes_read(&change->numbering.changes, step, action, &merger, error);
    if (status == KG_OK)
        status = give_labels(change, &merger, action, sink, error);
    merger_close(&merger);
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

static bool has_layers(const KgChange *change)
{
    return change->layers.builders[KG_ADD] || change->layers.builders[KG_REMOVE];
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
    if (has_layers(change)) {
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
    TRY(prepare(change));
    TRY(build_delta_streams(&change->work, &change->numbering.changes,
                            &change->numbering.dictionary, false, &change->layers,
                            &change->failure));
    if (!has_layers(change) && receipt == 0)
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
    if (outcome)
        *outcome = status == KG_OK ? (KgOutcome){new_layers_edges(&change->layers, KG_ADD),
                                                 new_layers_edges(&change->layers, KG_REMOVE)}
                                   : (KgOutcome){0};
    kg_change_abandon(change);
    return status;
}
