/* updates/ as a reader sees it: the inboxes, the log and the rejected files. */
#include "fs/tree/entries.h"

#include "fs/tree/content/content.h"
#include "fs/tree/updates/updater.h"
#include "store/base/utf8.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

/* ---- log ---- */

typedef struct {
    Content content;
    Journal *journal;
} Log;

static KgStatus log_read(Content *content, uint64_t offset, char *buffer, size_t *length)
{
    return journal_read(((Log *)content)->journal, offset, buffer, length);
}

static void log_close(Content *content)
{
    free(content);
}

static KgStatus log_open(const Entry *entry, const KgWatch *watch, Content **out, KgError *error)
{
    (void)watch;
    uint64_t size;
    TRY(journal_size(entry->tree->journal, &size, error));
    Log *log = malloc(sizeof *log);
    if (!log)
        return KG_NO_MEMORY;
    *log = (Log){{size, log_read, log_close}, entry->tree->journal};
    *out = &log->content;
    return KG_OK;
}

static const EntryOps log_ops = {.open = log_open, .live = true};

/* ---- rejected/. A file's `id` is the number of its parcel. ---- */

static Parcel rejected_parcel(const Entry *entry, uint64_t number)
{
    return (Parcel){journal_folder(entry->tree->journal), PARCEL_REJECTED, number};
}

static KgStatus rejected_open(const Entry *entry, const KgWatch *watch, Content **out,
                              KgError *error)
{
    (void)watch;
    Parcel parcel = rejected_parcel(entry, entry->id);
    char path[PATH_MAX];
    if (!parcel_path(&parcel, path) || !content_of_file(open(path, O_RDONLY | O_CLOEXEC), out))
        return FAIL_ERRNO(error, "cannot read %s", path);
    return KG_OK;
}

static const EntryOps rejected_file_ops = {.open = rejected_open, .live = true, .secret = true};

/* NUMBER-NAME, with "_" for what is not text. A long name loses its start and keeps its extension.
 * False if the parcel's bytes are gone, or are not this user's to see. */
static bool shown_name(const Parcel *parcel, char shown[NAME_MAX + 1])
{
    char name[NAME_MAX + 1], path[PATH_MAX];
    struct stat status;
    if (!parcel_path(parcel, path) || stat(path, &status) != 0)
        return false;
    parcel_name(parcel, name);
    size_t used = (size_t)sprintf(shown, "%llu-", (unsigned long long)parcel->number);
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
    Parcel parcel = rejected_parcel(entry, entry->id);
    entry->ops = &rejected_file_ops;
    return shown_name(&parcel, shown) && span_equal(name, span_of(shown)) ? KG_OK : KG_NOT_FOUND;
}

static KgStatus rejected_list(const Entry *entry, uint64_t from, Listing *listing)
{
    Parcel *parcels;
    size_t count;
    char shown[NAME_MAX + 1];
    KgStatus status = parcel_list(journal_folder(entry->tree->journal), &parcels, &count, NULL);
    for (size_t i = 0; status == KG_OK && i < count; i++)
        if (parcels[i].state == PARCEL_REJECTED && parcels[i].number >= from &&
            shown_name(&parcels[i], shown) &&
            !listing_add(listing, shown, ENTRY_FILE, parcels[i].number + 1))
            break;
    free(parcels);
    return status;
}

const EntryOps rejected_ops = {
    .type = ENTRY_FOLDER, .child = rejected_child, .list = rejected_list, .secret = true};

/* ---- The rest is only written to ---- */

static KgStatus print_nothing(const Entry *entry, KgText *text)
{
    (void)entry, (void)text;
    return KG_OK;
}

const EntryOps control_ops = {.print = print_nothing, .live = true};
const EntryOps inbox_ops = {.type = ENTRY_FOLDER};

static const FixedChild children[] = {
    {.name = "add", .ops = &inbox_ops, .variant = INBOX_ADD},
    {.name = "control", .ops = &control_ops},
    {.name = "infer", .ops = &inbox_ops, .variant = INBOX_INFER},
    {.name = "log", .ops = &log_ops},
    {.name = "patch", .ops = &inbox_ops, .variant = INBOX_PATCH},
    {.name = "rejected", .ops = &rejected_ops},
    {.name = "remove", .ops = &inbox_ops, .variant = INBOX_REMOVE},
    {0},
};

const EntryOps updates_ops = {.type = ENTRY_FOLDER, .children = children};
