/* The writer of a store. */
#include "loader/update/writer.h"

#include "loader/options.h"
#include "loader/update/folder.h"
#include "store/base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#define POLL_NANOSECONDS 50000000

static KgStatus start(KgWriter *writer, const char *path, const Resources *asked, KgError *error)
{
    char real[PATH_MAX];
    KgText bytes = {0};
    TRY(snapshot_open_folder(path, &writer->folder, error));
    TRY(resources_check(asked, error));
    writer->resources = resources_settle(*asked);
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
    if (status == KG_OK)
        folder_sweep(writer->folder, &writer->newest->manifest, true);
    return status;
}

KgStatus kg_writer_open(const char *path, const KgOptions *options, KgWriter **out, KgError *error)
{
    KgWriter *writer = malloc(sizeof *writer);
    error_clear(error);
    *out = NULL;
    if (!writer)
        return error_finish(error, KG_NO_MEMORY);
    *writer = (KgWriter){.folder = -1,
                         .mutex = PTHREAD_MUTEX_INITIALIZER,
                         .opened = PTHREAD_COND_INITIALIZER,
                         .pinned = 1};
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
    kg_snapshot_release(writer->newest);
    file_close(writer->folder);
    pthread_cond_destroy(&writer->opened);
    pthread_mutex_destroy(&writer->mutex);
    free(writer->resources.scratch);
    free(writer->path);
    free(writer);
}

/* The link in the gate's queue that points to `waiter`, which is NULL for the end. */
static Waiter **link_to(KgWriter *writer, Gate gate, const Waiter *waiter)
{
    Waiter **link = &writer->queues[gate];
    while (*link != waiter)
        link = &(*link)->next;
    return link;
}

/* Waits a while for a gate to open, then polls. The mutex is held before and after. */
static KgStatus wait_briefly(KgWriter *writer, const KgWatch *watch)
{
    struct timespec until = {0};
    (void)clock_gettime(CLOCK_REALTIME, &until); /* without a clock, it polls at once */
    until.tv_sec += (until.tv_nsec + POLL_NANOSECONDS) / 1000000000;
    until.tv_nsec = (until.tv_nsec + POLL_NANOSECONDS) % 1000000000;
    pthread_cond_timedwait(&writer->opened, &writer->mutex, &until);
    pthread_mutex_unlock(&writer->mutex);
    KgStatus status = watch_poll(watch);
    pthread_mutex_lock(&writer->mutex);
    return status;
}

KgStatus writer_enter(KgWriter *writer, Gate gate, const KgWatch *watch)
{
    Waiter self = {NULL};
    KgStatus status = KG_OK;
    pthread_mutex_lock(&writer->mutex);
    *link_to(writer, gate, NULL) = &self;
    while (status == KG_OK && (writer->closed[gate] || writer->queues[gate] != &self))
        status = wait_briefly(writer, watch);
    *link_to(writer, gate, &self) = self.next;
    if (status == KG_OK)
        writer->closed[gate] = true;
    else
        pthread_cond_broadcast(&writer->opened); /* it may be the next one's turn */
    pthread_mutex_unlock(&writer->mutex);
    return status;
}

void writer_leave(KgWriter *writer, Gate gate)
{
    pthread_mutex_lock(&writer->mutex);
    writer->closed[gate] = false;
    pthread_cond_broadcast(&writer->opened);
    pthread_mutex_unlock(&writer->mutex);
}

KgSnapshot *writer_look(KgWriter *writer, size_t *pinned)
{
    pthread_mutex_lock(&writer->mutex);
    KgSnapshot *snapshot = kg_snapshot_retain(writer->newest);
    *pinned = LESSER(writer->pinned, snapshot->layer_count);
    pthread_mutex_unlock(&writer->mutex);
    return snapshot;
}

KgSnapshot *kg_writer_snapshot(KgWriter *writer)
{
    return writer_look(writer, &(size_t){0});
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
