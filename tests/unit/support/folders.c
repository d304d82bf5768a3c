/* Looking at and filling folders. */
#include "tests/unit/support/folders.h"

#include "store/base/file.h"
#include "store/base/hash.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static Arena kept;

static const char *keep(KgText *text)
{
    const char *copy = arena_copy(&kept, text_span(text));
    assert_non_null(copy);
    kg_text_free(text);
    return copy;
}

const char *path_in(const char *folder, const char *name)
{
    KgText path = {0};
    assert_ok(text_printf(&path, "%s/%s", folder, name));
    return keep(&path);
}

void write_in(const char *folder, const char *name, const char *content)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    for (char *slash = path + strlen(folder); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        assert_true(mkdir(path, 0700) == 0 || errno == EEXIST);
        *slash = '/';
    }
    int file = creat(path, 0600);
    assert_true(file_write(file, content, strlen(content)));
    close(file);
}

const char *read_in(const char *folder, const char *name)
{
    KgText text = {0};
    int file = open(path_in(folder, name), O_RDONLY);
    assert_true(file_read_all(file, GIB, &text));
    close(file);
    return keep(&text);
}

static void list_files(const char *folder, size_t skip, KgText *text)
{
    struct dirent **entries;
    int count = scandir(folder, &entries, NULL, alphasort);
    assert_true(count >= 0);
    for (int i = 0; i < count; free(entries[i++])) {
        const char *name = entries[i]->d_name, *path = path_in(folder, name);
        struct stat about;
        assert_int_equal(lstat(path, &about), 0);
        if (!S_ISDIR(about.st_mode))
            assert_ok(text_printf(text, "%s ", path + skip));
        else if (strcmp(name, ".") != 0 && strcmp(name, "..") != 0)
            list_files(path, skip, text);
    }
    free((void *)entries);
}

const char *files_in(const char *folder)
{
    KgText text = {0};
    list_files(folder, strlen(folder) + 1, &text);
    return keep(&text);
}

static void digest_file(void *digest, int folder, const char *name)
{
    KgText bytes = {0};
    int file = openat(folder, name, O_RDONLY);
    if (!file_read_all(file, GIB, &bytes))
        assert_true(errno == EISDIR && file_each(file, digest_file, digest));
    *(uint64_t *)digest += hash_bytes(bytes.data, bytes.length, hash_bytes(name, strlen(name), 0));
    close(file);
    kg_text_free(&bytes);
}

uint64_t digest_of(const char *folder)
{
    uint64_t digest = 0;
    int file = open(folder, O_RDONLY);
    assert_true(file_each(file, digest_file, &digest));
    close(file);
    return digest;
}
