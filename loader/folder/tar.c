/* Writing a tar archive, in the pax format, which keeps times to the nanosecond. */
#include "loader/folder/tar.h"

#include "store/base/text.h"

#include <errno.h>
#include <unistd.h>

static la_ssize_t write_block(struct archive *archive, void *context, const void *data,
                              size_t length)
{
    (void)archive;
    TarCopy *tar = context;
    if (tar->failure.status == KG_OK)
        (void)error_finish(&tar->failure, sink_write(&tar->sink, data, length, &tar->failure));
    /* libarchive is not told of a failure, since it does not free all its memory after one. */
    return (la_ssize_t)length;
}

/* The status after a call of libarchive. */
static KgStatus outcome(const TarCopy *tar, bool done, KgError *error)
{
    if (tar->failure.status != KG_OK)
        return FAIL(error, tar->failure.status, "%s", tar->failure.message);
    if (done)
        return KG_OK;
    const char *cause = tar->lib.archive_error_string(tar->archive);
    return FAIL(error, tar->lib.archive_errno(tar->archive) == ENOMEM ? KG_NO_MEMORY : KG_IO,
                "cannot write the archive: %s", cause ? cause : "unknown error");
}

KgStatus tar_open(TarCopy *tar, KgSink sink, const KgWatch *watch, KgError *error)
{
    *tar = (TarCopy){.sink = sink, .watch = watch};
    TRY(libarchive_load(&tar->lib, error));
    if (!(tar->archive = tar->lib.archive_write_new()))
        return KG_NO_MEMORY;
    return outcome(tar,
                   tar->lib.archive_write_set_format_pax(tar->archive) == ARCHIVE_OK &&
                       tar->lib.archive_write_open(tar->archive, tar, NULL, write_block, NULL) ==
                           ARCHIVE_OK,
                   error);
}

static KgStatus write_content(void *context, KgSpan bytes, KgError *error)
{
    TarCopy *tar = context;
    return outcome(tar,
                   tar->lib.archive_write_data(tar->archive, bytes.data, bytes.length) ==
                       (la_ssize_t)bytes.length,
                   error);
}

static KgStatus put_in_tar(void *context, const CopyItem *item, KgError *error)
{
    TarCopy *tar = context;
    struct archive_entry *entry = tar->lib.archive_entry_new();
    if (!entry)
        return KG_NO_MEMORY;
    tar->lib.archive_entry_copy_pathname(entry, item->path);
    tar->lib.archive_entry_set_mode(entry, item->mode);
    tar->lib.archive_entry_set_uid(entry, geteuid());
    tar->lib.archive_entry_set_gid(entry, getegid());
    tar->lib.archive_entry_set_size(entry, (la_int64_t)item->length);
    tar->lib.archive_entry_set_mtime(entry, (time_t)(item->time_ns / FILE_SECOND),
                                     (long)(item->time_ns % FILE_SECOND));
    int result = tar->lib.archive_write_header(tar->archive, entry);
    tar->lib.archive_entry_free(entry);
    TRY(outcome(tar, result >= ARCHIVE_WARN, error));
    return copy_item_read(item, &(KgSink){write_content, tar}, tar->watch, error);
}

CopyTarget copy_to_tar(TarCopy *tar)
{
    return (CopyTarget){put_in_tar, tar};
}

KgStatus tar_close(TarCopy *tar, KgStatus status, KgError *error)
{
    if (status == KG_OK)
        status = outcome(tar, tar->lib.archive_write_close(tar->archive) == ARCHIVE_OK, error);
    else
        tar->failure.status = status;
    if (tar->archive)
        tar->lib.archive_write_free(tar->archive);
    return status;
}
