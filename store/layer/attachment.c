/* An attachment's file. */
#include "store/layer/attachment.h"

#include "store/file/section_writer.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

void attachment_file_name(uint64_t number, char name[FILE_NAME_SIZE])
{
    snprintf(name, FILE_NAME_SIZE, ATTACHMENT_PREFIX "%" PRIu64, number);
}

KgStatus attachment_open(int folder, const char *path, const AttachmentRecord *record,
                         Attachment **out, KgError *error)
{
    char name[FILE_NAME_SIZE];
    Attachment *attachment = calloc(1, sizeof *attachment);
    if (!attachment)
        return KG_NO_MEMORY;
    attachment->references = 1;
    attachment_file_name(record->number, name);
    uint64_t modified = file_time(folder, name), now = file_clock();
    attachment->time_ns = LESSER(modified, now);
    KgStatus status = KG_CORRUPT;
    if (mapping_open(folder, name, &attachment->section.own))
        status = section_open_own(&attachment->section, &record->section);
    else if (errno != ENOENT)
        status = FAIL_ERRNO(error, "cannot read %s/%s", path, name);
    if (status != KG_OK && status != KG_CORRUPT) {
        attachment_release(attachment);
        return status;
    }
    attachment->section.damaged = status == KG_CORRUPT;
    *out = attachment;
    return KG_OK;
}

Attachment *attachment_retain(Attachment *attachment)
{
    atomic_fetch_add(&attachment->references, 1);
    return attachment;
}

void attachment_release(Attachment *attachment)
{
    if (!attachment || atomic_fetch_sub(&attachment->references, 1) > 1)
        return;
    section_close(&attachment->section);
    free(attachment);
}

void attachment_write(WriteContext *writing, KgSpan bytes, AttachmentRecord *record)
{
    int folder = writing->folder.file;
    char name[FILE_NAME_SIZE];
    PendingSection pending = {0};
    SectionWriter writer = section_writer_make(writing, &pending);
    section_put(&writer, bytes.data, bytes.length);
    section_writer_finish(&writer);
    record->section = pending.record;
    attachment_file_name(record->number, name);
    KgSpan whole = {(const char *)pending.bytes, section_footprint(bytes.length)};
    if (write_ok(writing) &&
        !(pending.record.own_file ? temp_file_publish(&pending.temp, folder, name)
                                  : temp_file_write_whole(folder, name, whole)))
        (void)FAIL_ERRNO(&writing->error, "cannot write %s/%s", writing->folder.path, name);
    pending_section_free(&pending);
}
