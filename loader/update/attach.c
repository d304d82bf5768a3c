/* kg_attach: keeping named bytes with the graph. */
#include "loader/update/revision.h"

#define MOST_NAME_BYTES 1024

static KgStatus attach(Revision *revision, const char *name, const KgSpan *bytes, KgError *error)
{
    KgWriter *writer = revision->writer;
    AttachmentRecord *records = revision->manifest.attachments;
    size_t *count = &revision->manifest.attachment_count, at = 0;
    while (at < *count && strcmp(records[at].name, name) < 0)
        at++;
    if (at < *count && strcmp(records[at].name, name) == 0) {
        memmove(records + at, records + at + 1, (--*count - at) * sizeof *records);
        writer->littered = true;
    } else if (!bytes) {
        return FAIL(error, KG_NOT_FOUND, "%s has no attachment \"%s\"", writer->path, name);
    }
    if (bytes) {
        Desk desk = {writer->path, writer->path, MIB, {0}};
        memmove(records + at + 1, records + at, ((*count)++ - at) * sizeof *records);
        records[at] = (AttachmentRecord){.name = name, .number = revision_number(revision)};
        attachment_write(&desk, writer->folder, *bytes, &records[at]);
        TRY(desk_report(&desk, error));
    }
    return revision_commit(revision, error);
}

KgStatus kg_attach(KgWriter *writer, const char *name, const KgSpan *bytes, KgError *error)
{
    Revision revision;
    error_clear(error);
    if (!*name || strlen(name) > MOST_NAME_BYTES)
        return FAIL(error, KG_BAD_USAGE, "an attachment's name has 1 to %d bytes", MOST_NAME_BYTES);
    TRY(writer_enter(writer, GATE_COMMIT, NULL));
    KgStatus status = revision_begin(&revision, writer);
    if (status == KG_OK)
        status = attach(&revision, name, bytes, error);
    revision_end(&revision);
    writer_leave(writer, GATE_COMMIT);
    return error_finish(error, status);
}
