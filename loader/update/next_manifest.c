/* The next version of a store. */
#include "loader/update/next_manifest.h"

#include "loader/folder/store_folder.h"
#include "store/graph/term_counts.h"

#include <assert.h>
#include <stdlib.h>

KgStatus next_manifest_begin(NextManifest *next, KgWriter *writer, const KgWatch *watch)
{
    return next_manifest_branch(next, writer, NULL, watch);
}

KgStatus next_manifest_branch(NextManifest *next, KgWriter *writer, KgSnapshot *from,
                              const KgWatch *watch)
{
    *next = (NextManifest){0};
    TRY(fair_lock_take(&writer->commit_lock, watch));
    KgSnapshot *origin = kg_writer_snapshot(writer);
    bool transient = from;
    from = from ? from : origin;
    const Manifest *old = &from->manifest;
    Manifest *manifest = &next->manifest;
    *next =
        (NextManifest){writer, *old, origin, kg_snapshot_retain(from), SIZE_MAX, false, transient};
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
static bool is_undone(const NextManifest *next)
{
    KgWriter *writer = next->writer;
    KgText bytes = {0};
    bool undone = manifest_read(writer->folder, writer->path, &bytes, NULL) == KG_OK &&
                  span_equal(text_span(&bytes), next->origin->manifest_bytes) &&
                  file_sync_folder(writer->folder);
    kg_text_free(&bytes);
    return undone;
}

void next_manifest_end(NextManifest *next)
{
    KgWriter *writer = next->writer;
    if (!next->origin)
        return;
    bool manifest_known = next->committed || (next->transient && !writer->needs_sweep);
    if (!next->committed)
        writer->needs_sweep = true;
    if (writer->needs_sweep && (manifest_known || is_undone(next))) {
        const KgSnapshot *newest = next->committed ? next->snapshot : next->origin;
        folder_sweep(writer->folder, &newest->manifest, false);
        writer->needs_sweep = false;
    }
    free(next->manifest.layers);
    free(next->manifest.attachments);
    kg_snapshot_release(next->snapshot);
    kg_snapshot_release(next->origin);
    fair_lock_release(&writer->commit_lock);
}

uint64_t next_manifest_number(NextManifest *next)
{
    uint64_t number = GREATER(next->manifest.next_number, next->writer->next_number);
    next->manifest.next_number = next->writer->next_number = number + 1;
    return number;
}

KgStatus next_manifest_splice(NextManifest *next, size_t first, size_t end, NewLayers *layers,
                              uint64_t time, KgError *error)
{
    static const KgAction actions[2] = {KG_REMOVE, KG_ADD};
    KgWriter *writer = next->writer;
    Manifest *manifest = &next->manifest;
    assert(first <= end && end <= manifest->layer_count);
    LayerRecord records[2];
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        LayerBuilder *builder = layers->builders[actions[i]];
        if (!builder)
            continue;
        manifest->settings.relative_iris |= builder->has_relative_iris;
        builder->transient = next->transient;
        records[count] = (LayerRecord){
            .number = next_manifest_number(next), .time = time, .removes = actions[i] == KG_REMOVE};
        TRY(layer_builder_publish(builder, writer->folder, writer->path, &records[count++], error));
    }
    memmove(manifest->layers + first + count, manifest->layers + end,
            (manifest->layer_count - end) * sizeof *records);
    memcpy(manifest->layers + first, records, count * sizeof *records);
    manifest->layer_count += count - (end - first);
    writer->needs_sweep |= end > first && !next->transient;
    return KG_OK;
}

KgStatus next_manifest_open(NextManifest *next, size_t counted, KgError *error)
{
    KgWriter *writer = next->writer;
    KgSnapshot *snapshot;
    TRY(snapshot_make(writer->folder, writer->path, &next->manifest, next->snapshot, &snapshot,
                      error));
    kg_snapshot_release(next->snapshot);
    next->snapshot = snapshot;
    if (counted == snapshot->layer_count)
        return KG_OK;
    return writer_explain(snapshot, term_counts_update(snapshot, counted, &next->manifest), error);
}

/* Now, but later than every change so far, even if the clock stands still or was set back. */
static uint64_t next_time(const KgWriter *writer)
{
    uint64_t now = file_clock();
    return GREATER(now, writer->last_time + 1);
}

void next_manifest_advance(NextManifest *next)
{
    next->manifest.version++;
    next->manifest.time = next_time(next->writer) / FILE_SECOND;
}

/* Gives what this commit changes the present time, in the snapshot and as a file's modification
 * time. Where a file refuses it, a reader falls back on the time at which the file was written. */
static void record_time(NextManifest *next)
{
    KgWriter *writer = next->writer;
    const Manifest *manifest = &next->manifest, *old = &next->origin->manifest;
    char name[FILE_NAME_SIZE], old_name[FILE_NAME_SIZE];
    bool advanced = manifest->version != old->version;
    writer->last_time = next_time(writer);
    snapshot_set_time(next->snapshot, advanced ? writer->last_time : next->origin->info.time_ns);
    snapshot_time_file(manifest, name);
    snapshot_time_file(old, old_name);
    if (strcmp(name, old_name) != 0) /* after a merge too, whose layer takes over the time */
        (void)file_set_time(writer->folder, name, next->snapshot->info.time_ns);
    if (next->attached != SIZE_MAX) {
        next->snapshot->attachments[next->attached]->time_ns = writer->last_time;
        attachment_file_name(manifest->attachments[next->attached].number, name);
        (void)file_set_time(writer->folder, name, writer->last_time);
    }
}

KgStatus next_manifest_commit(NextManifest *next, KgError *error)
{
    KgWriter *writer = next->writer;
    if (next->manifest.version != next->origin->manifest.version)
        next->manifest.time = next_time(writer) / FILE_SECOND;
    /* All that can fail in memory comes before the step that cannot be taken back. */
    TRY(next_manifest_open(next, next->manifest.layer_count, error));
    /* The first time is for a crash, and for other processes that look at once. The second is the
     * one that stays: whatever was made from the old version during the syncs is older than it. */
    record_time(next);
    TRY(manifest_commit(writer->folder, writer->path, next->snapshot->manifest_bytes, error));
    record_time(next);
    assert(next->snapshot->manifest.serial == next->origin->manifest.serial + 1);
    next->committed = true;
    writer_show(writer, next->snapshot);
    return KG_OK;
}
