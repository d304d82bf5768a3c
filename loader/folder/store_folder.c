/* A store's folder, as its writer sees it. */
#include "loader/folder/store_folder.h"

#include "loader/folder/updates_folder.h"
#include "store/base/disk/temp_file.h"
#include "store/base/file.h"
#include "store/base/text.h"
#include "store/layer/attachment.h"
#include "store/layer/layer.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

/* After a layer's name, its word index: any reader may derive that, and no manifest lists it. */
#define SEARCH_SUFFIX ".search"

KgStatus folder_lock(int folder, const char *path, KgError *error)
{
    bool taken = flock(folder, LOCK_EX | LOCK_NB) == 0;
    if (!taken && errno != EWOULDBLOCK)
        return FAIL_ERRNO(error, "cannot lock %s", path);
    /* A load may have put another folder in its place since we opened it. */
    if (!taken || !file_is_at(folder, path))
        return FAIL(error, KG_BUSY,
                    "%s is being written by another process; try again when that "
                    "has ended",
                    path);
    return KG_OK;
}

static bool number_after(const char *prefix, const char *name, uint64_t *number)
{
    size_t length = strlen(prefix);
    return strncmp(name, prefix, length) == 0 &&
           span_to_number((KgSpan){name + length, strcspn(name + length, ".")}, number);
}

/* These two take only the very names that we make, so that a user's layer-7.bak is left alone. */
static bool is_layer(const char *name, uint64_t *number)
{
    char made[FILE_NAME_SIZE];
    bool found = false, numbered = number_after(LAYER_PREFIX, name, number);
    if (numbered) {
        snprintf(made, sizeof made, LAYER_PREFIX "%" PRIu64 SEARCH_SUFFIX, *number);
        found = strcmp(name, made) == 0;
    }
    for (size_t section = 0; numbered && !found && section < LAYER_SECTIONS; section++) {
        layer_file_name(*number, section, strchr(name, '.') != NULL, made);
        found = strcmp(name, made) == 0;
    }
    return found;
}

static bool is_attachment(const char *name, uint64_t *number)
{
    char made[FILE_NAME_SIZE];
    if (!number_after(ATTACHMENT_PREFIX, name, number))
        return false;
    attachment_file_name(*number, made);
    return strcmp(name, made) == 0;
}

static bool is_temp_file(const char *name)
{
    return span_starts(span_of(name), SPAN(TEMP_FILE_PREFIX)) ||
           strcmp(name, MANIFEST_NEXT_NAME) == 0;
}

bool folder_is_store_name(const char *name)
{
    uint64_t number;
    return is_layer(name, &number) || is_attachment(name, &number) || is_temp_file(name) ||
           strcmp(name, MANIFEST_NAME) == 0 || strcmp(name, UPDATES_NAME) == 0 ||
           strcmp(name, SOURCE_NAME) == 0 || strcmp(name, BACKUP_MARK_NAME) == 0;
}

static void raise_number(void *context, int folder, const char *name)
{
    (void)folder;
    uint64_t *next = context, number;
    if (is_layer(name, &number) || is_attachment(name, &number))
        *next = GREATER(*next, number + 1);
}

bool folder_free_number(int folder, uint64_t *number)
{
    *number = 1;
    return file_each(folder, raise_number, number);
}

typedef struct {
    const Manifest *manifest;
    bool temp_files;
} Sweep;

static bool is_obsolete(const Sweep *sweep, const char *name)
{
    const Manifest *manifest = sweep->manifest;
    uint64_t number;
    size_t i = 0;
    if (is_layer(name, &number)) {
        while (i < manifest->layer_count && manifest->layers[i].number != number)
            i++;
        return i == manifest->layer_count;
    }
    if (is_attachment(name, &number)) {
        while (i < manifest->attachment_count && manifest->attachments[i].number != number)
            i++;
        return i == manifest->attachment_count;
    }
    return sweep->temp_files && is_temp_file(name);
}

static void sweep_entry(void *context, int folder, const char *name)
{
    if (is_obsolete(context, name))
        (void)unlinkat(folder, name, 0);
}

void folder_sweep(int folder, const Manifest *manifest, bool temp_files)
{
    (void)file_each(folder, sweep_entry, &(Sweep){manifest, temp_files});
}
