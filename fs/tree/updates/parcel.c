/* Parcels on disk. */
#include "fs/tree/updates/parcel.h"

#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"
#include "store/base/text.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static const char *const states[] = {
    [PARCEL_DRAFT] = "draft-", [PARCEL_APPLYING] = "applying-", [PARCEL_REJECTED] = "rejected-"};

static bool fits(int length)
{
    if (length < 0 || length >= PATH_MAX)
        errno = ENAMETOOLONG;
    return length >= 0 && length < PATH_MAX;
}

static bool path_of(const Parcel *parcel, const char *part, char path[PATH_MAX])
{
    return fits(snprintf(path, PATH_MAX, "%s/%s%llu%s", parcel->shelf, states[parcel->state],
                         (unsigned long long)parcel->number, part));
}

static int open_part(const Parcel *parcel, const char *part, int flags)
{
    char path[PATH_MAX];
    return path_of(parcel, part, path) ? open(path, flags | O_CLOEXEC, 0600) : -1;
}

static bool sync_and_close(int file)
{
    bool done = file >= 0 && fsync(file) == 0;
    file_close(file);
    return done;
}

bool parcel_path(const Parcel *parcel, char path[PATH_MAX])
{
    return path_of(parcel, "/bytes", path);
}

bool parcel_create(const char *shelf, const char *name, Parcel *parcel, int *bytes)
{
    char path[PATH_MAX];
    *parcel = (Parcel){shelf, PARCEL_DRAFT, random_seed()};
    if (!path_of(parcel, "", path))
        return false;
    if (mkdir(path, 0700) != 0 &&
        (errno != ENOENT || mkdir(shelf, 0777) != 0 || mkdir(path, 0700) != 0))
        return false;
    *bytes = parcel_set_name(parcel, name) ? open_part(parcel, "/bytes", O_RDWR | O_CREAT) : -1;
    if (*bytes < 0) {
        int cause = errno;
        (void)parcel_remove(parcel);
        errno = cause;
    }
    return *bytes >= 0;
}

bool parcel_set_name(const Parcel *parcel, const char *name)
{
    int file = open_part(parcel, "/name", O_WRONLY | O_CREAT);
    bool done = file >= 0 && file_write(file, name, strlen(name)) &&
                ftruncate(file, (off_t)strlen(name)) == 0;
    file_close(file);
    return done;
}

void parcel_name(const Parcel *parcel, char name[NAME_MAX + 1])
{
    int file = open_part(parcel, "/name", O_RDONLY);
    ssize_t length = file >= 0 ? read(file, name, NAME_MAX) : 0;
    file_close(file);
    name[GREATER(length, 0)] = '\0';
    if (!name[0])
        strcpy(name, "unnamed");
}

bool parcel_sync_shelf(const char *shelf, bool and_store)
{
    char store[PATH_MAX];
    return sync_and_close(open(shelf, O_RDONLY | O_CLOEXEC)) &&
           (!and_store || (fits(snprintf(store, sizeof store, "%s/..", shelf)) &&
                           sync_and_close(open(store, O_RDONLY | O_CLOEXEC))));
}

bool parcel_sync(const Parcel *parcel)
{
    return sync_and_close(open_part(parcel, "/name", O_RDONLY)) &&
           sync_and_close(open_part(parcel, "", O_RDONLY)) &&
           parcel_sync_shelf(parcel->shelf, true);
}

bool parcel_move(Parcel *parcel, ParcelState state, uint64_t number)
{
    Parcel moved = {parcel->shelf, state, number};
    char from[PATH_MAX], to[PATH_MAX];
    if (!path_of(parcel, "", from) || !path_of(&moved, "", to) || rename(from, to) != 0)
        return false;
    *parcel = moved;
    return true;
}

bool parcel_remove(const Parcel *parcel)
{
    static const char *const parts[] = {"/bytes", "/name", ""};
    char path[PATH_MAX];
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (!path_of(parcel, parts[i], path) || (remove(path) != 0 && errno != ENOENT))
            return false;
    return true;
}

static bool parse_folder(KgSpan name, Parcel *parcel)
{
    for (size_t i = 0; i < COUNT_OF(states); i++) {
        parcel->state = (ParcelState)i;
        if (span_starts(name, span_of(states[i])))
            return span_to_number(span_cut(name, strlen(states[i]), name.length), &parcel->number);
    }
    return false;
}

static int compare_parcels(const void *left, const void *right)
{
    const Parcel *a = left, *b = right;
    if (a->state != b->state)
        return a->state < b->state ? -1 : 1;
    return (a->number > b->number) - (a->number < b->number);
}

KgStatus parcel_list(const char *shelf, Parcel **parcels, size_t *count, KgError *error)
{
    size_t capacity = 0;
    KgStatus status = KG_OK;
    *parcels = NULL;
    *count = 0;
    DIR *folder = opendir(shelf);
    if (!folder)
        return errno == ENOENT ? KG_OK : FAIL_ERRNO(error, "cannot list %s", shelf);
    while (status == KG_OK) {
        Parcel parcel = {.shelf = shelf};
        errno = 0;
        const struct dirent *entry = readdir(folder);
        if (!entry) {
            status = errno ? FAIL_ERRNO(error, "cannot list %s", shelf) : KG_OK;
            break;
        }
        if (!parse_folder(span_of(entry->d_name), &parcel))
            continue;
        status = ARRAY_RESERVE(*parcels, capacity, *count + 1);
        if (status == KG_OK)
            (*parcels)[(*count)++] = parcel;
    }
    closedir(folder);
    if (*parcels)
        qsort(*parcels, *count, sizeof **parcels, compare_parcels);
    return status;
}
