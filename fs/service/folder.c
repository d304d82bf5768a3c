/* updates/ as a reader sees it. */
#include "fs/service/folder.h"

#include "fs/service/history_files.h"
#include "fs/service/mounts.h"
#include "fs/service/records/update_file.h"
#include "fs/tree/content/content.h"
#include "fs/tree/entries.h"
#include "store/base/memory.h"
#include "store/base/utf8.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const UpdatesFolder *folder_of(const Entry *entry)
{
    return entry->tree->owner;
}

/* ---- log ---- */

typedef struct {
    Content content;
    UpdateLog *log;
} LogFile;

static KgStatus log_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    return update_log_read(((LogFile *)content)->log, offset, buffer, length);
}

static void log_close(Content *content)
{
    free(content);
}

static KgStatus log_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    (void)watch;
    uint64_t size;
    TRY(update_log_size(folder_of(entry)->log, &size, error));
    LogFile *log = malloc(sizeof *log);
    if (!log)
        return KG_NO_MEMORY;
    *log = (LogFile){{size, log_read, log_close}, folder_of(entry)->log};
    *out = &log->content;
    return KG_OK;
}

static uint64_t log_time(const Entry *entry)
{
    return file_time(folder_of(entry)->store.file, UPDATES_FOLDER "/log");
}

static const EntryOps log_ops = {.open = log_open, .time = log_time, .live = true};

/* ---- rejected/. A file's `id` is its number. ---- */

static UpdateFile rejected_file(const Entry *entry, uint64_t number)
{
    return (UpdateFile){folder_of(entry)->store.file, UPDATE_REJECTED, number};
}

static KgStatus rejected_open(const Entry *entry, const KgWatch *watch, Content **out,
                              KgError *error)
{
    (void)watch;
    UpdateFile file = rejected_file(entry, entry->id);
    if (!content_of_file(update_file_open(&file), out))
        return FAIL_ERRNO(error, "cannot read the rejected file %.*s", SPAN_ARGS(entry->name));
    return KG_OK;
}

static uint64_t rejected_time(const Entry *entry)
{
    UpdateFile file = rejected_file(entry, entry->id);
    return update_file_time(&file);
}

static const EntryOps rejected_file_ops = {
    .open = rejected_open, .time = rejected_time, .live = true, .secret = true};

/* NUMBER-NAME, with "_" for what is not text. A long name loses its start and keeps its extension.
 * False if its bytes are gone, or are not this user's to see. */
static bool shown_name(const UpdateFile *file, char shown[NAME_MAX + 1])
{
    char name[NAME_MAX + 1];
    if (!update_file_size(file, &(uint64_t){0}))
        return false;
    update_file_name(file, name);
    size_t used = (size_t)sprintf(shown, "%llu-", (unsigned long long)file->number);
    size_t length = strlen(name);
    for (size_t at = used + length > NAME_MAX ? used + length - NAME_MAX : 0; at < length;) {
        uint32_t code;
        size_t step = utf8_decode(name + at, length - at, &code);
        if (!step || utf8_is_control(code) || code == '/') {
            name[at] = '_';
            step = 1;
        }
        memcpy(shown + used, name + at, step);
        used += step;
        at += step;
    }
    shown[used] = '\0';
    return true;
}

static KgStatus rejected_child(Entry *entry, KgSpan name)
{
    const char *dash = memchr(name.data, '-', name.length);
    char shown[NAME_MAX + 1];
    if (!dash || !span_to_number(span_cut(name, 0, (size_t)(dash - name.data)), &entry->id))
        return KG_NOT_FOUND;
    UpdateFile file = rejected_file(entry, entry->id);
    entry->ops = &rejected_file_ops;
    return shown_name(&file, shown) && span_equal(name, span_of(shown)) ? KG_OK : KG_NOT_FOUND;
}

typedef struct {
    const Entry *folder;
    uint64_t from; /* UINT64_MAX once the listing is full */
    Listing *listing;
} RejectedList;

static KgStatus list_rejected(void *context, uint64_t number)
{
    RejectedList *list = context;
    UpdateFile file = rejected_file(list->folder, number);
    char shown[NAME_MAX + 1];
    if (number >= list->from && shown_name(&file, shown) &&
        !listing_add(list->listing, shown, ENTRY_FILE, number + 1))
        list->from = UINT64_MAX;
    return KG_OK;
}

static KgStatus rejected_list(const Entry *entry, uint64_t from, Listing *listing)
{
    return updates_folder_each(folder_of(entry)->store, update_file_prefix(UPDATE_REJECTED),
                               list_rejected, &(RejectedList){entry, from, listing}, NULL);
}

const EntryOps rejected_ops = {
    .type = ENTRY_FOLDER, .child = rejected_child, .list = rejected_list, .secret = true};

/* ---- status and store ---- */

/* Beside a daemon, its jobs are read from its mount. */
static KgStatus print_status(const Entry *entry, KgText *text)
{
    const UpdatesFolder *folder = folder_of(entry);
    char point[PATH_MAX];
    if (folder->scheduler)
        return scheduler_print(folder->scheduler, text);
    if (!mount_of_store(folder->store.path, point))
        return KG_OK;
    int file = mount_open_file(point, "updates/status");
    bool done = file >= 0 && file_read_all(file, GIB, text);
    file_close(file);
    return done ? KG_OK : KG_IO;
}

static const EntryOps status_ops = {.print = print_status, .live = true};

/* Where the store's folder is now, as it is and without a line break: for kg_store_locate. */
static KgStatus print_store(const Entry *entry, KgText *text)
{
    char path[PATH_MAX];
    OpenFolder store = folder_of(entry)->store;
    return text_append_string(text, path_of_descriptor(store.file, path) ? path : store.path);
}

const EntryOps store_ops = {.print = print_store, .live = true};

/* ---- The rest is only written to ---- */

static KgStatus print_nothing(const Entry *entry, KgText *text)
{
    (void)entry, (void)text;
    return KG_OK;
}

const EntryOps control_ops = {.print = print_nothing, .live = true};
const EntryOps inbox_ops = {.type = ENTRY_FOLDER};

static const FixedChild children[] = {
    {.name = "add", .ops = &inbox_ops, .variant = KG_INBOX_ADD},
    {.name = "applied", .ops = &applied_ops},
    {.name = "control", .ops = &control_ops},
    {.name = "history", .ops = &history_list_ops},
    {.name = "infer", .ops = &inbox_ops, .variant = KG_INBOX_INFER},
    {.name = "log", .ops = &log_ops},
    {.name = "patch", .ops = &inbox_ops, .variant = KG_INBOX_PATCH},
    {.name = "rejected", .ops = &rejected_ops},
    {.name = "remove", .ops = &inbox_ops, .variant = KG_INBOX_REMOVE},
    {.name = "status", .ops = &status_ops},
    {.name = "store", .ops = &store_ops, .unlisted = true},
    {0},
};

const EntryOps updates_folder_ops = {.type = ENTRY_FOLDER, .children = children};

static const FixedChild inboxes[] = {
    {.name = "add", .ops = &inbox_ops, .variant = KG_INBOX_ADD},
    {.name = "infer", .ops = &inbox_ops, .variant = KG_INBOX_INFER},
    {.name = "patch", .ops = &inbox_ops, .variant = KG_INBOX_PATCH},
    {.name = "remove", .ops = &inbox_ops, .variant = KG_INBOX_REMOVE},
    {.name = "replace", .ops = &inbox_ops, .variant = KG_INBOX_REPLACE},
    {0},
};

const EntryOps inboxes_ops = {.type = ENTRY_FOLDER, .children = inboxes};

/* GRAPH/NAME, with the start cut off if that is too long for a file's name. */
static void inbox_file_title(KgSpan graph, const char *name, char title[NAME_MAX + 1])
{
    size_t room = NAME_MAX - LESSER(strlen(name) + 1, NAME_MAX);
    graph = span_cut(graph, graph.length - LESSER(graph.length, room), graph.length);
    while (graph.length && (*graph.data & 0xC0) == 0x80)
        graph = span_cut(graph, 1, graph.length);
    snprintf(title, NAME_MAX + 1, "%.*s%s%s", (int)graph.length, graph.data,
             graph.length ? "/" : "", name);
}

KgStatus update_of_inbox(const Entry *inbox, const char *name, KgUpdate **out)
{
    char title[NAME_MAX + 1];
    inbox_file_title(inbox->graph_name, name, title);
    KgUpdate *update = update_new((KgInbox)inbox->variant, SOURCE_FILE, title);
    KgStatus status = !update                    ? KG_NO_MEMORY
                      : inbox->graph_name.length ? graph_folder_label(inbox, &update->graph)
                                                 : KG_OK;
    if (status == KG_OK)
        update->needs_edges = inbox->variant == KG_INBOX_REPLACE;
    else
        kg_update_free(update);
    *out = status == KG_OK ? update : NULL;
    return status;
}

KgStatus update_drop_graph(KgUpdate *update, KgSnapshot *snapshot, KgSpan name, KgError *error)
{
    KgText label = {0};
    KgId graph = KG_ANY;
    KgStatus status = graph_find(snapshot, name, &label, &graph);
    if (status == KG_NOT_FOUND || (status == KG_OK && graph == KG_ANY))
        status =
            FAIL(error, KG_NOT_FOUND,
                 "the store has no graph %.*s; graphs/ lists those that it has", SPAN_ARGS(name));
    else if (kg_snapshot_explain(snapshot, status, error) == KG_OK)
        status = kg_update_clear(update, text_span(&label), error);
    kg_text_free(&label);
    return status;
}

unsigned entry_awaits(const EntryOps *ops)
{
    static const struct {
        const EntryOps *ops;
        unsigned acked;
    } exceptions[] = {{&root_ops, 0},
                      {&updates_ops, 0},
                      {&inbox_ops, 0},
                      {&control_ops, 0},
                      {&status_ops, 0},
                      {&store_ops, 0},
                      {&queries_ops, ACKED_QUERIES},
                      {&query_ops, ACKED_QUERIES},
                      {&log_ops, ACKED_LOG},
                      {&rejected_ops, ACKED_LOG},
                      {&rejected_file_ops, 0},
                      {&applied_file_ops, 0}};
    for (size_t i = 0; i < COUNT_OF(exceptions); i++)
        if (exceptions[i].ops == ops)
            return exceptions[i].acked;
    return ACKED_GRAPH | ACKED_QUERIES;
}
