/* Backups. A snapshot holds its files open or in memory, so a version can be copied from it even
 * after a writer has deleted them. */
#include "store/kgfs/backup.h"

#include "loader/folder/staging_dir.h"
#include "loader/folder/store_folder.h"
#include "loader/folder/tar.h"
#include "loader/folder/updates_folder.h"
#include "store/check/checker.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

typedef struct {
    OpenFolder store;
    KgSnapshot *snapshot;
    uint64_t log_length; /* before the snapshot was opened */
    mode_t mode;         /* of the manifest, for files that are no longer there */
    const KgWatch *watch;
    CopyTarget target;
    uint64_t done;
} Backup;

static KgStatus backup_open(Backup *backup, const char *path, const KgWatch *watch, KgError *error)
{
    struct stat about;
    *backup = (Backup){.store = {-1, path}, .watch = watch};
    do { /* until no load has replaced the store meanwhile */
        kg_snapshot_release(backup->snapshot);
        backup->snapshot = NULL;
        file_close(backup->store.file);
        TRY(snapshot_open_folder(path, &backup->store.file, error));
        backup->log_length = updates_log_length(backup->store.file);
        TRY(kg_snapshot_open(path, &backup->snapshot, error));
        TRY(watch_poll(watch));
    } while (!file_is_at(backup->store.file, path));
    if (fstatat(backup->store.file, MANIFEST_NAME, &about, 0) != 0)
        return FAIL_ERRNO(error, "cannot read %s/" MANIFEST_NAME, path);
    backup->mode = about.st_mode;
    return check_sums(backup->snapshot, watch, error);
}

static void backup_close(Backup *backup)
{
    kg_snapshot_release(backup->snapshot);
    file_close(backup->store.file);
}

static CopyItem item_in_memory(const Backup *backup, const char *name, const void *bytes,
                               size_t length)
{
    return (CopyItem){name, backup->mode, backup->snapshot->info.time_ns, length, -1, bytes, true};
}

/* Copies a file of a layer or an attachment. `time_ns`, unless 0, is the time that it must have. */
static KgStatus put_mapped(Backup *backup, const char *name, const Mapping *mapping,
                           uint64_t time_ns, KgError *error)
{
    CopyItem item = item_in_memory(backup, name, mapping->data, mapping->length), found;
    int file = openat(backup->store.file, name, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file >= 0 && copy_item_of(file, name, &found) && found.length == item.length) {
        item.file = file;
        item.mode = found.mode;
        item.time_ns = found.time_ns;
    }
    if (time_ns != 0 && time_ns != item.time_ns) {
        item.time_ns = time_ns;
        item.immutable = false; /* a link could not have a time of its own */
    }
    KgStatus status = backup->target.put(backup->target.context, &item, error);
    file_close(file);
    mapping_evict(mapping);
    TRY(status);
    return watch_progress(backup->watch, "copying", backup->done += mapping->length,
                          backup->snapshot->info.bytes_total);
}

static KgStatus put_layer(Backup *backup, const Layer *layer, uint64_t time_ns, KgError *error)
{
    char name[FILE_NAME_SIZE];
    for (size_t i = 0; i < LAYER_SECTIONS; i++) {
        layer_file_name(layer->record.number, i, true, name);
        if (layer->sections[i].own.data)
            TRY(put_mapped(backup, name, &layer->sections[i].own, 0, error));
    }
    layer_file_name(layer->record.number, 0, false, name);
    return put_mapped(backup, name, &layer->main, time_ns, error);
}

static KgStatus put_all_but_manifest(Backup *backup, KgError *error)
{
    const KgSnapshot *snapshot = backup->snapshot;
    for (size_t i = 0; i < snapshot->layer_count; i++)
        TRY(put_layer(backup, snapshot->layers[i],
                      i + 1 == snapshot->layer_count ? snapshot->info.time_ns : 0, error));
    for (size_t i = 0; i < snapshot->manifest.attachment_count; i++) {
        char name[FILE_NAME_SIZE];
        const Attachment *attachment = snapshot->attachments[i];
        attachment_file_name(snapshot->manifest.attachments[i].number, name);
        TRY(put_mapped(backup, name, &attachment->section.own, attachment->time_ns, error));
    }
    TRY(copy_tree(backup->store, SOURCE_NAME, false, &backup->target, error));
    return updates_back_up(backup->store, backup->log_length, snapshot->info.receipt,
                           &backup->target, error);
}

static KgStatus put_manifest_as(Backup *backup, const char *name, KgError *error)
{
    KgSpan bytes = backup->snapshot->manifest_bytes;
    CopyItem item = item_in_memory(backup, name, bytes.data, bytes.length);
    return backup->target.put(backup->target.context, &item, error);
}

/* A backup has a second copy of its manifest, which any commit there makes differ from the first.
 * One that has only that copy was interrupted while it filled an empty folder. */
static KgStatus is_earlier_backup(int folder, const char *path, KgError *error)
{
    Mapping mark = {0}, manifest = {0};
    bool marked = mapping_open(folder, BACKUP_MARK_NAME, &mark);
    bool opened = marked && mapping_open(folder, MANIFEST_NAME, &manifest);
    KgStatus status = KG_OK;
    if (!opened && errno != ENOENT)
        status = FAIL_ERRNO(error, "cannot read %s", path);
    else if (!marked || (opened && (mark.length != manifest.length ||
                                    memcmp(mark.data, manifest.data, mark.length) != 0)))
        status =
            FAIL(error, KG_EXISTS, "%s is %s, so a backup does not replace it; name a new folder",
                 path, marked ? "a backup that was changed since" : "a store but not a backup");
    mapping_close(&mark);
    mapping_close(&manifest);
    return status;
}

static KgStatus back_up_to(Backup *backup, StagingDir *staging, KgError *error)
{
    const char *path = staging->path.data;
    struct stat about;
    if (file_is_at(backup->store.file, path))
        return FAIL(error, KG_EXISTS, "%s is the store itself; name a new folder", path);
    TRY(staging_dir_make(staging, error));
    /* The backup of a private store is private. Not every file system keeps modes. */
    if (staging->found == FOUND_NOTHING && fstat(backup->store.file, &about) == 0)
        (void)fchmod(staging->folder, (about.st_mode & 0777) | S_IRWXU);
    FolderCopy copy = {
        {staging->folder, path}, staging->found == FOUND_STORE ? staging->old : -1, backup->watch};
    backup->target = copy_to_folder(&copy);
    KgStatus status = put_manifest_as(backup, BACKUP_MARK_NAME, error);
    if (status == KG_OK)
        status = put_all_but_manifest(backup, error);
    backup->target = (CopyTarget){0};
    TRY(status);
    TRY(manifest_commit(staging->folder, path, backup->snapshot->manifest_bytes, error));
    return staging_dir_commit(staging, error);
}

KgStatus kg_backup(const char *store, const char *destination, const KgWatch *watch, KgError *error)
{
    static const StagingRules rules = {is_earlier_backup, "name a new folder"};
    Backup backup;
    StagingDir staging;
    error_clear(error);
    KgStatus status = backup_open(&backup, store, watch, error);
    if (status == KG_OK) {
        status = staging_dir_open(&staging, destination, &rules, error);
        if (status == KG_OK)
            status = back_up_to(&backup, &staging, error);
        staging_dir_close(&staging);
    }
    backup_close(&backup);
    return error_finish(error, status);
}

static KgStatus write_tar(Backup *backup, TarCopy *tar, KgSink sink, KgError *error)
{
    TRY(tar_open(tar, sink, backup->watch, error));
    backup->target = copy_to_tar(tar);
    TRY(put_all_but_manifest(backup, error));
    return put_manifest_as(backup, MANIFEST_NAME, error);
}

KgStatus kg_backup_tar(const char *store, KgSink sink, const KgWatch *watch, KgError *error)
{
    Backup backup;
    TarCopy tar;
    error_clear(error);
    KgStatus status = backup_open(&backup, store, watch, error);
    if (status == KG_OK)
        status = tar_close(&tar, write_tar(&backup, &tar, sink, error), error);
    backup_close(&backup);
    return error_finish(error, status);
}
