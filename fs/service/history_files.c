/* The history in the tree. A snapshot shows the records up to its receipt. */
#include "fs/service/history_files.h"

#include "fs/service/folder.h"
#include "fs/service/records/history.h"
#include "fs/service/records/patch_rows.h"
#include "fs/tree/content/content.h"
#include "store/base/memory.h"
#include "store/term/term.h"

#include <stdio.h>
#include <stdlib.h>

#define EXTENSION ".rdfp"

static OpenFolder store_of(const Entry *entry)
{
    return ((const UpdatesFolder *)entry->tree->owner)->store;
}

/* ---- applied/N.rdfp. Its `id` is the number. ---- */

/* A header, the rows, and PATCH_END. */
typedef struct {
    Content content;
    HistoryRecord record;
    KgText header;
    pthread_mutex_t lock; /* for `chunks` */
    HistoryChunks chunks;
} PatchFile;

/* The bytes from `offset` to the end of the part that holds it. */
static KgStatus part_at(PatchFile *patch, uint64_t offset, KgSpan *part)
{
    uint64_t rows = patch->record.rows;
    *part = text_span(&patch->header);
    if (offset >= part->length + rows) {
        offset -= part->length + rows;
        *part = SPAN(PATCH_END);
    } else if (offset >= part->length) {
        offset -= part->length;
        TRY(history_chunks_move(&patch->chunks, offset / HISTORY_CHUNK));
        offset %= HISTORY_CHUNK;
        *part = text_span(&patch->chunks.rows);
    }
    *part = span_cut(*part, (size_t)offset, part->length);
    return KG_OK;
}

static KgStatus patch_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    PatchFile *patch = (PatchFile *)content;
    KgStatus status = KG_OK;
    KgSpan part;
    *length = content_clip(content->size, offset, *length);
    pthread_mutex_lock(&patch->lock);
    for (size_t done = 0;
         done < *length && (status = part_at(patch, offset + done, &part)) == KG_OK;
         done += part.length)
        memcpy(buffer + done, part.data, LESSER(part.length, *length - done));
    pthread_mutex_unlock(&patch->lock);
    return status;
}

static void patch_close(Content *content)
{
    PatchFile *patch = (PatchFile *)content;
    history_chunks_free(&patch->chunks);
    kg_text_free(&patch->header);
    file_close(patch->record.file);
    free(patch);
}

static KgStatus print_header(const HistoryRecord *record, KgText *text)
{
    char when[LOG_TIME_SIZE];
    update_log_time(record->time, when);
    TRY(text_printf(text, "H time \"%s\" .\nH user \"", when));
    TRY(term_escape(span_of(record->user), text));
    return text_append_string(text, "\" .\n" PATCH_BEGIN);
}

static KgStatus patch_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    HistoryRecord record;
    (void)watch;
    TRY(history_find(store_of(entry), entry->id, &record, error));
    PatchFile *patch = malloc(sizeof *patch);
    if (!patch) {
        file_close(record.file);
        return KG_NO_MEMORY;
    }
    *patch = (PatchFile){.content = {0, patch_read, patch_close},
                         .record = record,
                         .lock = PTHREAD_MUTEX_INITIALIZER,
                         .chunks.record = &patch->record};
    KgStatus status = print_header(&record, &patch->header);
    patch->content.size = patch->header.length + record.rows + strlen(PATCH_END);
    if (status == KG_OK)
        *out = &patch->content;
    else
        patch_close(&patch->content);
    return status;
}

static uint64_t patch_time(const Entry *entry)
{
    return entry->first * 1000000000;
}

const EntryOps applied_file_ops = {.open = patch_open, .time = patch_time, .live = true};

static KgStatus applied_child(Entry *entry, KgSpan name)
{
    HistoryRecord record;
    if (!span_ends(name, SPAN(EXTENSION)) || name.data[0] == '0' ||
        !span_to_number(span_cut(name, 0, name.length - strlen(EXTENSION)), &entry->id) ||
        entry->id > kg_info(entry->snapshot)->receipt)
        return KG_NOT_FOUND;
    TRY(history_find(store_of(entry), entry->id, &record, NULL));
    file_close(record.file);
    entry->ops = &applied_file_ops;
    entry->first = record.time;
    return record.kept ? KG_OK : KG_NOT_FOUND;
}

/* KG_LIMIT stands for a listing that is full. */
static KgStatus list_record(void *listing, const HistoryRecord *record)
{
    char name[32];
    snprintf(name, sizeof name, "%llu" EXTENSION, (unsigned long long)record->number);
    return !record->kept || listing_add(listing, name, ENTRY_FILE, record->number + 1) ? KG_OK
                                                                                       : KG_LIMIT;
}

static KgStatus applied_list(const Entry *entry, uint64_t from, Listing *listing)
{
    KgStatus status = history_each(store_of(entry), from, kg_info(entry->snapshot)->receipt,
                                   list_record, listing, NULL);
    return status == KG_LIMIT ? KG_OK : status;
}

const EntryOps applied_ops = {.type = ENTRY_FOLDER, .child = applied_child, .list = applied_list};

/* ---- history ---- */

typedef struct {
    KgText text;
    const KgWatch *watch;
} HistoryList;

static KgStatus print_record(void *context, const HistoryRecord *record)
{
    HistoryList *list = context;
    char when[LOG_TIME_SIZE], name[sizeof "\\u0000" * NAME_MAX];
    update_log_time(record->time, when);
    error_escape(name, sizeof name, span_of(record->name));
    TRY(watch_poll(list->watch));
    return text_printf(
        &list->text, "%llu\t%s\t%s\t%s\t%llu\t%llu\t%s\n", (unsigned long long)record->number, when,
        name, record->user, (unsigned long long)record->outcome.added,
        (unsigned long long)record->outcome.removed, record->kept ? "kept" : "not kept");
}

static KgStatus list_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    HistoryList list = {.watch = watch};
    KgStatus status = history_each(store_of(entry), 0, kg_info(entry->snapshot)->receipt,
                                   print_record, &list, error);
    return content_of_text(status, &list.text, out);
}

const EntryOps history_list_ops = {.open = list_open, .stamp = entry_serial};
