/* Carrying a store's folder updates/ over to another store. */
#include "loader/folder/updates_folder.h"

#include "store/base/memory.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#define LOG_PATH UPDATES_NAME "/log"
#define REJECTED "rejected-"
#define OUTCOME_FIELD 3 /* of a line of the log, from 0 */

typedef struct {
    OpenFolder store;
    const CopyTarget *target;
    bool backs_up;
    uint64_t last; /* the number of the last update that a backup is to know of */
    KgStatus status;
    KgError *error;
} UpdatesCopy;

static bool starts(const char *name, const char *start)
{
    return span_starts(span_of(name), span_of(start));
}

bool updates_is_kept(const char *name)
{
    return strcmp(name, "log") == 0 || starts(name, REJECTED) || starts(name, "draft-") ||
           starts(name, "applying-");
}

/* A rejected file that the backup's log does not reach would take the number of its next update. */
static bool is_backed_up(const UpdatesCopy *copy, const char *name)
{
    uint64_t number;
    return starts(name, "history-") ||
           (starts(name, REJECTED) && span_to_number(span_of(name + strlen(REJECTED)), &number) &&
            number <= copy->last);
}

static void copy_if_wanted(void *context, int folder, const char *name)
{
    (void)folder;
    UpdatesCopy *copy = context;
    char path[sizeof UPDATES_NAME + NAME_MAX + 1];
    snprintf(path, sizeof path, UPDATES_NAME "/%s", name);
    if (copy->status == KG_OK &&
        (copy->backs_up ? is_backed_up(copy, name) : updates_is_kept(name)))
        copy->status = copy_tree(copy->store, path, !copy->backs_up, copy->target, copy->error);
}

uint64_t updates_log_length(int store)
{
    struct stat about;
    return fstatat(store, LOG_PATH, &about, 0) == 0 ? (uint64_t)about.st_size : 0;
}

static bool says_applied(const char *line)
{
    for (unsigned field = 0; line && field < OUTCOME_FIELD; field++)
        line = (line = strchr(line, '\t')) ? line + 1 : NULL;
    return line && starts(line, "applied\t");
}

/* Cuts `item` to the whole lines before the first update that the version lacks. A line is written
 * after its commit, so the version has all those within `known`. */
static bool cut_log(UpdatesCopy *copy, FILE *log, uint64_t known, uint64_t receipt, CopyItem *item)
{
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length;
    item->length = 0;
    copy->last = receipt;
    while (errno = 0, (length = getline(&line, &capacity, log)) > 0 && line[length - 1] == '\n') {
        uint64_t number = strtoull(line, NULL, 10);
        if (item->length + (uint64_t)length > known && number > receipt && says_applied(line))
            break;
        item->length += (uint64_t)length;
        copy->last = GREATER(copy->last, number);
    }
    bool sound = length >= 0 || errno == 0;
    free(line);
    return sound;
}

static KgStatus copy_log(UpdatesCopy *copy, uint64_t known, uint64_t receipt)
{
    CopyItem item;
    int file = openat(copy->store.file, LOG_PATH, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0 && errno == ENOENT)
        return KG_OK;
    FILE *log = file >= 0 ? fdopen(file, "r") : NULL;
    KgStatus status =
        log && copy_item_of(file, LOG_PATH, &item) && cut_log(copy, log, known, receipt, &item)
            ? copy->target->put(copy->target->context, &item, copy->error)
            : FAIL_ERRNO(copy->error, "cannot read %s/" LOG_PATH, copy->store.path);
    if (log)
        fclose(log);
    else
        file_close(file);
    return status;
}

static KgStatus copy_entries(UpdatesCopy *copy, int folder, uint64_t known, uint64_t receipt)
{
    CopyItem item;
    if (folder < 0 || !copy_item_of(folder, UPDATES_NAME, &item))
        return FAIL_ERRNO(copy->error, "cannot read %s/" UPDATES_NAME, copy->store.path);
    TRY(copy->target->put(copy->target->context, &item, copy->error));
    if (copy->backs_up)
        TRY(copy_log(copy, known, receipt));
    if (!file_each(folder, copy_if_wanted, copy))
        return FAIL_ERRNO(copy->error, "cannot read %s/" UPDATES_NAME, copy->store.path);
    return copy->status;
}

static KgStatus copy_updates(UpdatesCopy copy, uint64_t known, uint64_t receipt)
{
    int folder = openat(copy.store.file, UPDATES_NAME, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0 && errno == ENOENT)
        return KG_OK;
    KgStatus status = copy_entries(&copy, folder, known, receipt);
    file_close(folder);
    return status;
}

KgStatus updates_keep(OpenFolder store, const CopyTarget *target, KgError *error)
{
    return copy_updates((UpdatesCopy){store, target, false, UINT64_MAX, KG_OK, error}, 0, 0);
}

KgStatus updates_back_up(OpenFolder store, uint64_t log_length, uint64_t receipt,
                         const CopyTarget *target, KgError *error)
{
    return copy_updates((UpdatesCopy){store, target, true, UINT64_MAX, KG_OK, error}, log_length,
                        receipt);
}
