/* The files that a command's operands stand for. */
#include "loader/input/files.h"

#include "loader/input/formats.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static KgStatus add(FileList *files, const char *path)
{
    TRY(ARRAY_RESERVE(files->paths, files->capacity, files->count + 1));
    files->paths[files->count] = arena_copy(&files->arena, span_of(path));
    if (!files->paths[files->count])
        return KG_NO_MEMORY;
    files->count++;
    return KG_OK;
}

bool files_is_note(const char *name)
{
    static const char *const names[] = {"readme",    "license", "licence",   "copying",
                                        "changelog", "md5sums", "sha256sums"};
    static const char *const extensions[] = {"md", "md5", "sha1", "sha256", "asc"};
    KgSpan extension = format_extension(name);
    if (strstr(name, ".hdt.index"))
        return true;
    /* KONECT describes out.NAME in meta.NAME. */
    if (span_starts(span_of(name), SPAN("meta.")) && !word_equal(extension, "txt"))
        return format_named(extension) == FORMAT_UNKNOWN;
    for (size_t i = 0; i < COUNT_OF(extensions); i++)
        if (word_equal(extension, extensions[i]))
            return true;
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (word_equal((KgSpan){name, strcspn(name, ".")}, names[i]))
            return format_named(extension) == FORMAT_UNKNOWN;
    return false;
}

/* Links to folders are not followed, since they may lead in a circle. */
static KgStatus add_entry(const char *path, const char *name, const KgWatch *watch,
                          FileList *folders, FileList *files, KgError *error)
{
    struct stat link, target;
    if (lstat(path, &link) != 0 || stat(path, &target) != 0)
        return FAIL_ERRNO(error, "%s: cannot open it", path);
    if (S_ISDIR(link.st_mode))
        return add(folders, path);
    if (S_ISREG(target.st_mode) && !files_is_note(name))
        return add(files, path);
    watch_notice(watch, "%s: left out, as it is no data file; name it to read it", path);
    return KG_OK;
}

static KgStatus list(const char *folder, const KgWatch *watch, FileList *folders, FileList *files,
                     KgError *error)
{
    DIR *listing = opendir(folder);
    if (!listing)
        return FAIL_ERRNO(error, "%s: cannot list it", folder);
    KgText path = {0};
    KgStatus status = KG_OK;
    while (status == KG_OK) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry) {
            status = errno ? FAIL_ERRNO(error, "%s: cannot list it", folder) : KG_OK;
            break;
        }
        if (entry->d_name[0] == '.')
            continue;
        path.length = 0;
        status = text_printf(&path, "%s%s%s", folder,
                             span_ends(span_of(folder), SPAN("/")) ? "" : "/", entry->d_name);
        if (status == KG_OK)
            status = add_entry(path.data, entry->d_name, watch, folders, files, error);
    }
    kg_text_free(&path);
    closedir(listing);
    return status;
}

/* Neo4j's movies_header.csv must come before its rows, in movies.csv or movies_1.csv. */
static int rank_at(const char *path)
{
    if (*path && strchr("_-.", *path) && strncasecmp(path + 1, "header", 6) == 0)
        return 1;
    return *path ? (uint8_t)*path + 1 : 0;
}

static int by_path(const void *a, const void *b)
{
    const char *first = *(const char *const *)a, *second = *(const char *const *)b;
    size_t at = 0;
    while (first[at] && rank_at(first + at) == rank_at(second + at))
        at++;
    int order = rank_at(first + at) - rank_at(second + at);
    return order ? order : strcmp(first, second);
}

static int by_number(const void *a, const void *b)
{
    return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

static KgStatus add_folder(const char *folder, bool numbered, const KgWatch *watch, FileList *files,
                           KgError *error)
{
    FileList folders = {0};
    size_t start = files->count;
    KgStatus status = add(&folders, folder);
    for (size_t i = 0; status == KG_OK && i < folders.count; i++)
        status = list(folders.paths[i], watch, &folders, files, error);
    files_free(&folders);
    TRY(status);
    if (files->count == start)
        return FAIL(error, KG_NOT_FOUND, "%s: the folder holds no files to read", folder);
    qsort(files->paths + start, files->count - start, sizeof *files->paths,
          numbered ? by_number : by_path);
    return KG_OK;
}

static int look_at(const char *path, struct stat *facts)
{
    return strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, facts) : stat(path, facts);
}

KgStatus files_find(const char *const *operands, size_t count, bool numbered, const KgWatch *watch,
                    FileList *files, KgError *error)
{
    struct stat facts;
    for (size_t i = 0; i < count; i++) {
        if (look_at(operands[i], &facts) != 0)
            return FAIL_ERRNO(error, "%s: cannot open it", operands[i]);
        bool folder = S_ISDIR(facts.st_mode) && strcmp(operands[i], "-") != 0;
        TRY(folder ? add_folder(operands[i], numbered, watch, files, error)
                   : add(files, operands[i]));
    }
    for (size_t i = 0; i < files->count; i++) {
        if (look_at(files->paths[i], &facts) != 0 || !S_ISREG(facts.st_mode)) {
            files->bytes = 0;
            break;
        }
        files->bytes += (uint64_t)facts.st_size;
    }
    return KG_OK;
}

void files_free(FileList *files)
{
    free(files->paths);
    arena_free(&files->arena);
}
