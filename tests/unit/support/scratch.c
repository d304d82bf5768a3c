/* A folder for one test program. */
#include "tests/unit/support/support.h"

#include "store/base/file.h"

#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char folder[PATH_MAX / 2];
static pid_t owner;
static Arena paths;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void remove_tree(const char *path)
{
    nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static void remove_folder(void)
{
    if (getpid() == owner)
        remove_tree(folder);
    arena_free(&paths);
}

const char *scratch_path(const char *name)
{
    if (!folder[0]) {
        snprintf(folder, sizeof folder, "%s/kgfs-test-XXXXXX", file_temporary_folder());
        assert_non_null(mkdtemp(folder));
        owner = getpid();
        atexit(remove_folder);
    }
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    const char *copy = arena_copy(&paths, span_of(path));
    assert_non_null(copy);
    return copy;
}

const char *scratch_write(const char *name, KgSpan content)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(fwrite(content.data, 1, content.length, file), content.length);
    assert_int_equal(fclose(file), 0);
    return path;
}
