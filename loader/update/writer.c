/* The writer of a store. */
#include "loader/update/writer.h"

#include "loader/folder/store_folder.h"
#include "loader/options.h"
#include "store/base/file.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static uint64_t latest_time(const KgSnapshot *snapshot)
{
    uint64_t time = snapshot->info.time_ns;
    for (size_t i = 0; i < snapshot->manifest.attachment_count; i++)
        time = GREATER(time, snapshot->attachments[i]->time_ns);
    return time;
}

static KgStatus start(KgWriter *writer, const char *path, const Resources *asked, KgError *error)
{
    char real[PATH_MAX];
    KgText bytes = {0};
    TRY(snapshot_open_folder(path, &writer->folder, error));
    TRY(resources_check(asked, error));
    writer->resources = resources_resolve(*asked);
    writer->resources.scratch = NULL;
    /* Absolute paths, for a caller that changes its directory. */
    if (!(writer->path = strdup(realpath(path, real) ? real : path)) ||
        (asked->scratch && !(writer->resources.scratch =
                                 strdup(realpath(asked->scratch, real) ? real : asked->scratch))))
        return KG_NO_MEMORY;
    if (manifest_marks_store(writer->folder) &&
        faccessat(writer->folder, ".", W_OK, AT_EACCESS) != 0) {
        bool denied = errno != EROFS;
        return FAIL(error, KG_READ_ONLY, "%s cannot be changed: %s", path,
                    denied ? "you may not write there" : "its file system is read-only");
    }
    TRY(folder_lock(writer->folder, path, error));
    KgStatus status = manifest_read(writer->folder, path, &bytes, error);
    if (status == KG_OK)
        status = snapshot_load(writer->folder, writer->path, text_span(&bytes), NULL,
                               &writer->newest, error);
    kg_text_free(&bytes);
    TRY(status);
    writer->last_time = latest_time(writer->newest);
    folder_sweep(writer->folder, &writer->newest->manifest, true);
    return KG_OK;
}

KgStatus kg_writer_open(const char *path, const KgOptions *options, KgWriter **out, KgError *error)
{
    KgWriter *writer = malloc(sizeof *writer);
    error_clear(error);
    *out = NULL;
    if (!writer)
        return error_finish(error, KG_NO_MEMORY);
    *writer = (KgWriter){.folder = -1, .mutex = PTHREAD_MUTEX_INITIALIZER, .pinned = 1};
    fair_lock_init(&writer->rebuild_lock);
    fair_lock_init(&writer->merge_lock);
    fair_lock_init(&writer->change_lock);
    fair_lock_init(&writer->commit_lock);
    KgStatus status = start(writer, path, &options_or_defaults(options)->resources, error);
    if (status == KG_OK)
        *out = writer;
    else
        kg_writer_close(writer);
    return error_finish(error, status);
}

void kg_writer_close(KgWriter *writer)
{
    if (!writer)
        return;
    assert(!writer->rebuild_lock.held && !writer->merge_lock.held);
    kg_snapshot_release(writer->newest);
    file_close(writer->folder);
    fair_lock_destroy(&writer->rebuild_lock);
    fair_lock_destroy(&writer->merge_lock);
    fair_lock_destroy(&writer->change_lock);
    fair_lock_destroy(&writer->commit_lock);
    pthread_mutex_destroy(&writer->mutex);
    free(writer->resources.scratch);
    free(writer->path);
    free(writer);
}

int kg_writer_folder(const KgWriter *writer)
{
    return writer->folder;
}

void writer_open_context(KgWriter *writer, const KgOptions *options, const KgWatch *watch,
                         BuildContext *work)
{
    build_context_open(work, resources_override(writer->resources, &options->resources),
                       (OpenFolder){writer->folder, writer->path}, watch);
}

KgSnapshot *writer_newest(KgWriter *writer, size_t *pinned)
{
    pthread_mutex_lock(&writer->mutex);
    KgSnapshot *snapshot = kg_snapshot_retain(writer->newest);
    *pinned = LESSER(writer->pinned, snapshot->layer_count);
    pthread_mutex_unlock(&writer->mutex);
    return snapshot;
}

KgSnapshot *kg_writer_snapshot(KgWriter *writer)
{
    return writer_newest(writer, &(size_t){0});
}

void writer_pin(KgWriter *writer, size_t layers)
{
    pthread_mutex_lock(&writer->mutex);
    writer->pinned = layers;
    pthread_mutex_unlock(&writer->mutex);
}

void writer_show(KgWriter *writer, KgSnapshot *snapshot)
{
    pthread_mutex_lock(&writer->mutex);
    KgSnapshot *old = writer->newest;
    assert(snapshot->info.serial > old->info.serial && snapshot->info.time_ns >= old->info.time_ns);
    writer->newest = kg_snapshot_retain(snapshot);
    pthread_mutex_unlock(&writer->mutex);
    kg_snapshot_release(old);
}

KgStatus writer_explain(const KgSnapshot *snapshot, KgStatus status, KgError *error)
{
    if (status == KG_CORRUPT && error && (error->status != status || !error->message[0]))
        kg_snapshot_explain(snapshot, status, error);
    return error_finish(error, status);
}
