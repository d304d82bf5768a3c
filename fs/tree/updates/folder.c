/* updates/ as a reader sees it: the inboxes, the log and the rejected files. */
#include "fs/tree/kinds.h"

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

static KgStatus log_open(const Place *place, const KgWatch *watch, Content **out, KgError *error)
{
    (void)watch;
    uint64_t size;
    TRY(journal_size(place->tree->journal, &size, error));
    Log *log = malloc(sizeof *log);
    if (!log)
        return KG_NO_MEMORY;
    *log = (Log){{size, log_read, log_close}, place->tree->journal};
    *out = &log->content;
    return KG_OK;
}

static const Kind log_kind = {.open = log_open, .live = true};

/* ---- rejected/. A file's `id` is the number of its parcel. ---- */

static Parcel rejected_parcel(const Place *place, uint64_t number)
{
    return (Parcel){journal_folder(place->tree->journal), PARCEL_REJECTED, number};
}

static KgStatus rejected_open(const Place *place, const KgWatch *watch, Content **out,
                              KgError *error)
{
    (void)watch;
    Parcel parcel = rejected_parcel(place, place->id);
    char path[PATH_MAX];
    if (!parcel_path(&parcel, path) || !content_of_file(open(path, O_RDONLY | O_CLOEXEC), out))
        return FAIL_ERRNO(error, "cannot read %s", path);
    return KG_OK;
}

static const Kind rejected_file_kind = {.open = rejected_open, .live = true, .secret = true};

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

static KgStatus rejected_child(Place *place, KgSpan name)
{
    const char *dash = memchr(name.data, '-', name.length);
    char shown[NAME_MAX + 1];
    if (!dash || !span_to_number(span_cut(name, 0, (size_t)(dash - name.data)), &place->id))
        return KG_NOT_FOUND;
    Parcel parcel = rejected_parcel(place, place->id);
    place->kind = &rejected_file_kind;
    return shown_name(&parcel, shown) && span_equal(name, span_of(shown)) ? KG_OK : KG_NOT_FOUND;
}

static KgStatus rejected_list(const Place *place, uint64_t from, Listing *listing)
{
    Parcel *parcels;
    size_t count;
    char shown[NAME_MAX + 1];
    KgStatus status = parcel_list(journal_folder(place->tree->journal), &parcels, &count, NULL);
    for (size_t i = 0; status == KG_OK && i < count; i++)
        if (parcels[i].state == PARCEL_REJECTED && parcels[i].number >= from &&
            shown_name(&parcels[i], shown) &&
            !listing_add(listing, shown, PLACE_FILE, parcels[i].number + 1))
            break;
    free(parcels);
    return status;
}

const Kind rejected_kind = {
    .type = PLACE_FOLDER, .child = rejected_child, .list = rejected_list, .secret = true};

/* ---- The rest is only written to ---- */

static KgStatus print_nothing(const Place *place, KgText *text)
{
    (void)place, (void)text;
    return KG_OK;
}

const Kind control_kind = {.print = print_nothing, .live = true};
const Kind inbox_kind = {.type = PLACE_FOLDER};

static const Entry entries[] = {
    {.name = "add", .kind = &inbox_kind, .variant = INBOX_ADD},
    {.name = "control", .kind = &control_kind},
    {.name = "infer", .kind = &inbox_kind, .variant = INBOX_INFER},
    {.name = "log", .kind = &log_kind},
    {.name = "patch", .kind = &inbox_kind, .variant = INBOX_PATCH},
    {.name = "rejected", .kind = &rejected_kind},
    {.name = "remove", .kind = &inbox_kind, .variant = INBOX_REMOVE},
    {0},
};

const Kind updates_kind = {.type = PLACE_FOLDER, .entries = entries};
