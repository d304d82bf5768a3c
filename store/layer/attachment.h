/* An attachment's file: one section. Snapshots share it by counting references. */
#ifndef STORE_LAYER_ATTACHMENT_H
#define STORE_LAYER_ATTACHMENT_H

#include "store/file/manifest.h"
#include "store/file/write_context.h"

typedef struct {
    atomic_size_t references;
    Section section;  /* damaged from the start if the file is missing or has the wrong size */
    uint64_t time_ns; /* its file's; 0 if that is missing */
} Attachment;

void attachment_file_name(uint64_t number, char name[FILE_NAME_SIZE]);

/* A damaged or missing file is no failure yet: the graph can be read without it. */
KgStatus attachment_open(int folder, const char *path, const AttachmentRecord *record,
                         Attachment **out, KgError *error);
Attachment *attachment_retain(Attachment *attachment);
void attachment_release(Attachment *attachment);

/* Writes and syncs the file of `record->number`, and completes the record. */
void attachment_write(WriteContext *writing, KgSpan bytes, AttachmentRecord *record);

#endif
