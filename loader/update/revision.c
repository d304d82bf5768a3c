/* The next version of a store. */
#include "loader/update/revision.h"

#include "loader/update/folder.h"
#include "store/graph/census.h"

#include <stdlib.h>
#include <time.h>
#include <unistd.h>

KgStatus revision_begin(Revision *revision, KgWriter *writer)
{
    KgSnapshot *origin = kg_writer_snapshot(writer);
    const Manifest *old = &origin->manifest;
    Manifest *manifest = &revision->manifest;
    *revision = (Revision){writer, *old, origin, kg_snapshot_retain(origin), false};
    manifest->serial++;
    manifest->layers = malloc((old->layer_count + 3) * sizeof *old->layers);
    manifest->attachments = malloc((old->attachment_count + 1) * sizeof *old->attachments);
    if (!manifest->layers || !manifest->attachments)
        return KG_NO_MEMORY;
    memcpy(manifest->layers, old->layers, old->layer_count * sizeof *old->layers);
    memcpy(manifest->attachments, old->attachments,
           old->attachment_count * sizeof *old->attachments);
    return KG_OK;
}

/* Whether the disk is sure to have the manifest that we had before a failed commit. */
static bool is_undone(const Revision *revision)
{
    KgWriter *writer = revision->writer;
    KgText bytes = {0};
    bool undone = manifest_read(writer->folder, writer->path, &bytes, NULL) == KG_OK &&
                  span_equal(text_span(&bytes), revision->origin->manifest_bytes) &&
                  fsync(writer->folder) == 0;
    kg_text_free(&bytes);
    return undone;
}

void revision_end(Revision *revision)
{
    KgWriter *writer = revision->writer;
    if (!revision->committed)
        writer->littered = true;
    if (writer->littered && (revision->committed || is_undone(revision))) {
        const KgSnapshot *newest = revision->committed ? revision->snapshot : revision->origin;
        folder_sweep(writer->folder, &newest->manifest, false);
        writer->littered = false;
    }
    free(revision->manifest.layers);
    free(revision->manifest.attachments);
    kg_snapshot_release(revision->snapshot);
    kg_snapshot_release(revision->origin);
}

uint64_t revision_number(Revision *revision)
{
    uint64_t number = GREATER(revision->manifest.next_number, revision->writer->next_number);
    revision->manifest.next_number = revision->writer->next_number = number + 1;
    return number;
}

KgStatus revision_splice(Revision *revision, size_t first, size_t end, Layers *layers,
                         uint64_t time, KgError *error)
{
    static const KgAction actions[2] = {KG_REMOVE, KG_ADD};
    KgWriter *writer = revision->writer;
    Manifest *manifest = &revision->manifest;
    LayerRecord records[2];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        LayerDraft *draft = layers->drafts[actions[i]];
        if (!draft)
            continue;
        records[count] = (LayerRecord){
            .number = revision_number(revision), .time = time, .removes = actions[i] == KG_REMOVE};
        TRY(layer_draft_publish(draft, writer->folder, writer->path, &records[count++], error));
    }
    memmove(manifest->layers + first + count, manifest->layers + end,
            (manifest->layer_count - end) * sizeof *records);
    memcpy(manifest->layers + first, records, count * sizeof *records);
    manifest->layer_count += count - (end - first);
    writer->littered |= end > first;
    return KG_OK;
}

KgStatus revision_open(Revision *revision, size_t settled, KgError *error)
{
    KgWriter *writer = revision->writer;
    KgSnapshot *snapshot;
    TRY(snapshot_make(writer->folder, writer->path, &revision->manifest, revision->snapshot,
                      &snapshot, error));
    kg_snapshot_release(revision->snapshot);
    revision->snapshot = snapshot;
    if (settled == snapshot->layer_count)
        return KG_OK;
    return writer_explain(snapshot, census_take(snapshot, settled, &revision->manifest), error);
}

void revision_advance(Revision *revision)
{
    revision->manifest.version++;
    revision->manifest.time = (uint64_t)time(NULL);
}

KgStatus revision_commit(Revision *revision, KgError *error)
{
    KgWriter *writer = revision->writer;
    /* All that can fail in memory comes before the step that cannot be taken back. */
    TRY(revision_open(revision, revision->manifest.layer_count, error));
    TRY(manifest_commit(writer->folder, writer->path, revision->snapshot->manifest_bytes, error));
    revision->committed = true;
    writer_show(writer, revision->snapshot);
    return KG_OK;
}
