/* Stores for fuzz targets, in a folder that is removed at exit. */
#include "tests/fuzz/support/fuzz.h"

#include "store/base/file.h"

#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>

static char folder[512];

static int remove_entry(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)facts, (void)kind, (void)place;
    return remove(path);
}

static void remove_folder(void)
{
    nftw(folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

KgSnapshot *fuzz_store_with(const char *name, const char *content, const KgOptions *options)
{
    if (!*folder) {
        snprintf(folder, sizeof folder, "%s/kgfs-fuzz-XXXXXX", file_temporary_folder());
        fuzz_require(mkdtemp(folder) && atexit(remove_folder) == 0, "a folder can be made");
    }
    char input[1024], store[1024];
    snprintf(input, sizeof input, "%s/%s", folder, name);
    snprintf(store, sizeof store, "%s/%s.kgfs", folder, name);
    FILE *file = fopen(input, "w");
    fuzz_require(file && fputs(content, file) >= 0 && fclose(file) == 0, "a file can be written");
    KgSnapshot *snapshot = NULL;
    KgError error;
    fuzz_require(kg_load(store, (const char *[]){input}, 1, options, NULL, &error) == KG_OK &&
                     kg_snapshot_open(store, &snapshot, &error) == KG_OK,
                 error.message);
    return snapshot;
}
