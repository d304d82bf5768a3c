/* Opening files, and the simple sorts of content: printed, on disk and computed. */
#include "fs/tree/content/content.h"

#include "store/base/deadline.h"
#include "store/base/file.h"

#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Content content;
    KgText text;
} Printed;

static KgStatus printed_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    *length = content_clip(content->size, offset, *length);
    if (*length)
        memcpy(buffer, ((Printed *)content)->text.data + offset, *length);
    return KG_OK;
}

static void printed_close(Content *content)
{
    kg_text_free(&((Printed *)content)->text);
    free(content);
}

KgStatus content_of_text(KgStatus status, KgText *text, Content **out)
{
    Printed *printed = status == KG_OK ? malloc(sizeof *printed) : NULL;
    if (!printed) {
        kg_text_free(text);
        return status == KG_OK ? KG_NO_MEMORY : status;
    }
    *printed = (Printed){{text->length, printed_read, printed_close}, *text};
    *out = &printed->content;
    return KG_OK;
}

static KgStatus printed_open(const Entry *entry, Content **out)
{
    KgText text = {0};
    return content_of_text(entry->ops->print(entry, &text), &text, out);
}

KgStatus content_of_count(const Entry *file, const KgWatch *watch, Content **out, KgError *error)
{
    KgText text = {0};
    uint64_t lines;
    TRY(file->ops->count(file, watch, &lines, error));
    return content_of_text(text_printf(&text, "%llu\n", (unsigned long long)lines), &text, out);
}

typedef struct {
    Content content;
    int file;
} Stored;

static KgStatus stored_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    ssize_t got = pread(((Stored *)content)->file, buffer, *length, (off_t)offset);
    *length = got < 0 ? 0 : (size_t)got;
    return got < 0 ? KG_IO : KG_OK;
}

static void stored_close(Content *content)
{
    file_close(((Stored *)content)->file);
    free(content);
}

bool content_of_file(int file, Content **out)
{
    struct stat status;
    Stored *stored = file >= 0 && fstat(file, &status) == 0 ? malloc(sizeof *stored) : NULL;
    if (!stored) {
        file_close(file);
        return false;
    }
    *stored = (Stored){{(uint64_t)status.st_size, stored_read, stored_close}, file};
    *out = &stored->content;
    return true;
}

typedef struct {
    Content content;
    Result *result;
} Computed;

static KgStatus computed_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    *length = content_clip(content->size, offset, *length);
    const SpillBuffer *bytes = result_bytes(((Computed *)content)->result);
    return *length ? spill_buffer_read(bytes, offset, buffer, *length, NULL) : KG_OK;
}

static void computed_close(Content *content)
{
    result_release(((Computed *)content)->result);
    free(content);
}

KgStatus content_of_result(const Entry *entry, ResultWork *work, const KgWatch *watch,
                           Content **out, KgError *error)
{
    Result *result;
    Deadline deadline;
    deadline_start(&deadline, entry->tree->options->timeout, watch);
    KgStatus status = result_cache_get(entry, work, &deadline.watch, &result, error);
    TRY(deadline_finish(&deadline, status, error));
    Computed *computed = malloc(sizeof *computed);
    if (!computed) {
        result_release(result);
        return KG_NO_MEMORY;
    }
    *computed = (Computed){{spill_buffer_size(result_bytes(result)), computed_read, computed_close},
                           result};
    *out = &computed->content;
    return KG_OK;
}

KgStatus content_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    const EntryOps *ops = entry->ops;
    KgError unwanted;
    error = error ? error : &unwanted;
    error_clear(error);
    KgStatus status = ops->print     ? printed_open(entry, out)
                      : ops->compute ? content_of_result(entry, ops->compute, watch, out, error)
                                     : ops->open(entry, watch, out, error);
    if (status != KG_OK && error->status != status)
        kg_snapshot_explain(entry->snapshot, status, error);
    if (status != KG_OK && status != KG_CANCELLED && status != KG_NO_MEMORY)
        content_note_failure(entry, error);
    return status;
}

void content_note_failure(const Entry *entry, const KgError *failure)
{
    if (entry->ops->compute)
        result_cache_note_failure(entry, entry->ops->compute, failure);
}

KgStatus content_size(const Entry *entry, const KgWatch *watch, uint64_t *size, KgError *error)
{
    const EntryOps *ops = entry->ops;
    if (entry_is_sized_at_open(ops)) {
        *size = ops->size ? ops->size(entry) : result_cache_size(entry, ops->compute);
        return KG_OK;
    }
    Content *content;
    TRY(content_open(entry, watch, &content, error));
    *size = content->size;
    content_close(content);
    return KG_OK;
}
