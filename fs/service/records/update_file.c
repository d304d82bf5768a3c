/* The files of updates, on disk. */
#include "fs/service/records/update_file.h"

#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/sort/compare.h"
#include "store/base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    char text[64];
} Path;

const char *update_file_prefix(UpdateState state)
{
    return state == UPDATE_DRAFT ? "draft-" : state == UPDATE_APPLYING ? "applying-" : "rejected-";
}

static Path path_of(const UpdateFile *file, const char *part)
{
    Path path;
    snprintf(path.text, sizeof path.text, UPDATES_FOLDER "/%s%llu%s",
             update_file_prefix(file->state), (unsigned long long)file->number, part);
    return path;
}

static int open_part(const UpdateFile *file, const char *part, int flags)
{
    return openat(file->store, path_of(file, part).text, flags | O_CLOEXEC, 0600);
}

static bool sync_folder_at(int store, const char *path)
{
    int folder = openat(store, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool done = folder >= 0 && file_sync_folder(folder);
    file_close(folder);
    return done;
}

bool updates_folder_make(int store)
{
    return mkdirat(store, UPDATES_FOLDER, 0777) == 0 ? file_sync_folder(store) : errno == EEXIST;
}

bool updates_folder_sync(int store)
{
    return sync_folder_at(store, UPDATES_FOLDER);
}

typedef struct {
    KgSpan prefix;
    uint64_t *items;
    size_t count, capacity;
    KgStatus status;
} NumberList;

static void take_number(void *context, int folder, const char *name)
{
    NumberList *list = context;
    uint64_t number;
    (void)folder;
    if (list->status == KG_OK && span_starts(span_of(name), list->prefix) &&
        span_to_number(span_of(name + list->prefix.length), &number) &&
        (list->status = ARRAY_RESERVE(list->items, list->capacity, list->count + 1)) == KG_OK)
        list->items[list->count++] = number;
}

KgStatus updates_folder_each(OpenFolder store, const char *prefix,
                             KgStatus (*visit)(void *context, uint64_t number), void *context,
                             KgError *error)
{
    NumberList list = {.prefix = span_of(prefix)};
    int folder = openat(store.file, UPDATES_FOLDER, O_PATH | O_CLOEXEC);
    if (folder >= 0 ? !file_each(folder, take_number, &list) : errno != ENOENT)
        list.status = FAIL_ERRNO(error, "cannot list %s/" UPDATES_FOLDER, store.path);
    file_close(folder);
    if (list.items)
        qsort(list.items, list.count, sizeof *list.items, compare_uint64);
    for (size_t i = 0; list.items && list.status == KG_OK && i < list.count; i++)
        list.status = visit(context, list.items[i]);
    free(list.items);
    return list.status;
}

UpdateFile update_file_draft(int store)
{
    return (UpdateFile){store, UPDATE_DRAFT, random_seed()};
}

bool update_file_create(const UpdateFile *file, const char *name, int *bytes)
{
    int store = file->store;
    Path path = path_of(file, "");
    if (mkdirat(store, path.text, 0700) != 0 &&
        (errno != ENOENT || !updates_folder_make(store) || mkdirat(store, path.text, 0700) != 0))
        return false;
    *bytes = update_file_set_name(file, name) ? open_part(file, "/bytes", O_RDWR | O_CREAT) : -1;
    if (*bytes < 0) {
        int cause = errno;
        (void)update_file_remove(file);
        errno = cause;
    }
    return *bytes >= 0;
}

int update_file_open(const UpdateFile *file)
{
    return open_part(file, "/bytes", O_RDONLY);
}

bool update_file_size(const UpdateFile *file, uint64_t *size)
{
    struct stat status;
    if (fstatat(file->store, path_of(file, "/bytes").text, &status, 0) != 0)
        return false;
    *size = (uint64_t)status.st_size;
    return true;
}

uint64_t update_file_time(const UpdateFile *file)
{
    return file_time(file->store, path_of(file, "/bytes").text);
}

bool update_file_set_name(const UpdateFile *file, const char *name)
{
    int part = open_part(file, "/name", O_WRONLY | O_CREAT);
    off_t length = (off_t)strlen(name);
    bool done = part >= 0 && file_write(part, name, (size_t)length) &&
                (lseek(part, 0, SEEK_END) == length || ftruncate(part, length) == 0);
    file_close(part);
    return done;
}

void update_file_name(const UpdateFile *file, char name[NAME_MAX + 1])
{
    int part = open_part(file, "/name", O_RDONLY);
    ssize_t length = part >= 0 ? read(part, name, NAME_MAX) : 0;
    file_close(part);
    name[GREATER(length, 0)] = '\0';
    if (!name[0])
        strcpy(name, "unnamed");
}

bool update_file_sync(const UpdateFile *file)
{
    int name = open_part(file, "/name", O_RDONLY);
    bool done = name >= 0 && fsync(name) == 0;
    file_close(name);
    return done && sync_folder_at(file->store, path_of(file, "").text) &&
           updates_folder_sync(file->store);
}

bool update_file_move(UpdateFile *file, UpdateState state, uint64_t number)
{
    UpdateFile moved = {file->store, state, number};
    if ((file->state != state || file->number != number) &&
        renameat(file->store, path_of(file, "").text, file->store, path_of(&moved, "").text) != 0)
        return false;
    *file = moved;
    return true;
}

bool update_file_remove(const UpdateFile *file)
{
    static const char *const parts[] = {"/bytes", "/name", ""};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (unlinkat(file->store, path_of(file, parts[i]).text, *parts[i] ? 0 : AT_REMOVEDIR) !=
                0 &&
            errno != ENOENT)
            return false;
    return true;
}
