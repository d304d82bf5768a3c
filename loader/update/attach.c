/* kg_attach: keeping named bytes with the graph. */
#include "loader/update/next_manifest.h"

#define MOST_NAME_BYTES 1024

static KgStatus attach(NextManifest *next, const char *name, const KgSpan *bytes, KgError *error)
{
    KgWriter *writer = next->writer;
    AttachmentRecord *records = next->manifest.attachments;
    size_t *count = &next->manifest.attachment_count, at = 0;
    while (at < *count && strcmp(records[at].name, name) < 0)
        at++;
    if (at < *count && strcmp(records[at].name, name) == 0) {
        memmove(records + at, records + at + 1, (--*count - at) * sizeof *records);
        writer->needs_sweep = true;
    } else if (!bytes) {
        return FAIL(error, KG_NOT_FOUND, "%s has no attachment \"%s\"", writer->path, name);
    }
    if (bytes) {
        OpenFolder folder = {writer->folder, writer->path};
        WriteContext writing = {folder, folder, MIB, {0}};
        memmove(records + at + 1, records + at, ((*count)++ - at) * sizeof *records);
        records[at] = (AttachmentRecord){.name = name, .number = next_manifest_number(next)};
        next->attached = at;
        attachment_write(&writing, *bytes, &records[at]);
        TRY(write_report(&writing, error));
    }
    return next_manifest_commit(next, error);
}

KgStatus kg_attach(KgWriter *writer, const char *name, const KgSpan *bytes, KgError *error)
{
    NextManifest next;
    error_clear(error);
    if (!*name || strlen(name) > MOST_NAME_BYTES)
        return FAIL(error, KG_BAD_USAGE, "an attachment's name has 1 to %d bytes", MOST_NAME_BYTES);
    KgStatus status = next_manifest_begin(&next, writer, NULL);
    if (status == KG_OK)
        status = attach(&next, name, bytes, error);
    next_manifest_end(&next);
    return error_finish(error, status);
}
