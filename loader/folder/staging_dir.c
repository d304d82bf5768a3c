/* Putting a new store at its path. */
#include "loader/folder/staging_dir.h"

#include "loader/folder/store_folder.h"
#include "loader/folder/updates_folder.h"
#include "store/base/disk/temp_file.h"
#include "store/base/file.h"
#include "store/layer/layer.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    size_t entries;
    char foreign[NAME_MAX + 1];
} Contents;

static void note_entry(void *context, int folder, const char *name)
{
    (void)folder;
    Contents *contents = context;
    contents->entries++;
    if (!folder_is_store_name(name))
        snprintf(contents->foreign, sizeof contents->foreign, "%s", name);
}

static KgStatus list_folder(const StagingDir *staging, Contents *contents, KgError *error)
{
    *contents = (Contents){0};
    if (!file_each(staging->old, note_entry, contents))
        return FAIL_ERRNO(error, "cannot read %s", staging->path.data);
    return KG_OK;
}

static KgStatus refuse_foreign(const StagingDir *staging, const Contents *contents, KgError *error)
{
    if (!contents->foreign[0])
        return KG_OK;
    return FAIL(error, KG_EXISTS,
                "%s/%s is not part of the store and would be lost; move it away first",
                staging->path.data, contents->foreign);
}

/* False also where the kernel is too old to tell; the exchange then fails instead. */
static bool is_mount_point(int folder)
{
    struct statx about;
    return statx(folder, "", AT_EMPTY_PATH, 0, &about) == 0 &&
           (about.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

static KgStatus inspect_folder(StagingDir *staging, const StagingRules *rules, KgError *error)
{
    const char *path = staging->path.data;
    Contents contents;
    /* The lock comes first, or another load could fill a folder that we saw empty. Its failure
     * comes last, since waiting mends none of the others. */
    KgStatus locked = folder_lock(staging->old, path, error);
    TRY(list_folder(staging, &contents, error));
    staging->found = contents.entries == 0 ? FOUND_EMPTY_FOLDER : FOUND_STORE;
    if (staging->found == FOUND_EMPTY_FOLDER)
        return locked;
    if (!manifest_marks_store(staging->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a folder but not a store, so it is never replaced; name a new one",
                    path);
    TRY(rules->may_replace ? rules->may_replace(staging->old, path, error) : KG_OK);
    TRY(refuse_foreign(staging, &contents, error));
    if (is_mount_point(staging->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a mount point, so it cannot be replaced in one step; empty it first, "
                    "and name a folder inside it to avoid this",
                    path);
    return locked;
}

static KgStatus set_paths(StagingDir *staging, const char *path)
{
    char real[PATH_MAX];
    struct stat about;
    KgSpan name = span_of(path);
    while (name.length > 1 && span_ends(name, SPAN("/")))
        name.length--;
    TRY(text_append_span(&staging->path, name));
    /* A link, or a dot, is not what is to be renamed. */
    if (((lstat(staging->path.data, &about) == 0 && S_ISLNK(about.st_mode)) ||
         span_ends(name, SPAN("."))) &&
        realpath(path, real)) {
        staging->path.length = 0;
        TRY(text_append_string(&staging->path, real));
    }
    const char *start = staging->path.data, *slash = strrchr(start, '/');
    return slash ? text_append(&staging->work_path, start, GREATER((size_t)(slash - start), 1))
                 : text_append_string(&staging->work_path, ".");
}

KgStatus staging_dir_open(StagingDir *staging, const char *path, const StagingRules *rules,
                          KgError *error)
{
    struct stat about;
    *staging = (StagingDir){.work_folder = -1, .old = -1, .folder = -1};
    if (!*path)
        return FAIL(error, KG_BAD_USAGE, "the store's path is empty");
    TRY(set_paths(staging, path));
    staging->old = open(staging->path.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (staging->old >= 0)
        TRY(inspect_folder(staging, rules, error));
    else if (errno != ENOENT && errno != ENOTDIR)
        return FAIL_ERRNO(error, "cannot open %s", path);
    else if (lstat(staging->path.data, &about) == 0)
        return FAIL(error, KG_EXISTS, "%s exists and is not a store, so it is never replaced; %s",
                    path, rules->advice);
    if (staging->found == FOUND_EMPTY_FOLDER) {
        staging->work_path.length = 0;
        TRY(text_append_span(&staging->work_path, text_span(&staging->path)));
    }
    staging->work_folder = open(staging->work_path.data, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (staging->work_folder < 0 ||
        faccessat(AT_FDCWD, staging->work_path.data, W_OK | X_OK, AT_EACCESS) != 0)
        return FAIL_ERRNO(error, "cannot make %s in %s", path, staging->work_path.data);
    return KG_OK;
}

static KgStatus name_beside(const StagingDir *staging, KgText *name)
{
    char last[TEMP_FILE_NAME_SIZE];
    temp_file_name(last);
    return text_printf(name, "%s/%s", staging->work_path.data, last);
}

KgStatus staging_dir_make(StagingDir *staging, KgError *error)
{
    struct stat old;
    /* An empty folder may be a mount point or somebody's working directory, so it stays. */
    if (staging->found != FOUND_EMPTY_FOLDER) {
        TRY(name_beside(staging, &staging->staged_path));
        if (mkdir(staging->staged_path.data, 0777) != 0) {
            staging->staged_path.length = 0;
            return FAIL_ERRNO(error, "cannot make a folder in %s", staging->work_path.data);
        }
    }
    const char *path = staging->staged_path.length ? staging->staged_path.data : staging->path.data;
    staging->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A store that was private stays so. */
    if (staging->folder < 0 ||
        (staging->found == FOUND_STORE &&
         (fstat(staging->old, &old) != 0 || fchmod(staging->folder, old.st_mode & 07777) != 0)))
        return FAIL_ERRNO(error, "cannot open %s", path);
    return KG_OK;
}

/* Swaps the staging folder with the store: in three steps where the file system cannot in one. */
static bool exchange(const StagingDir *staging, const char *aside)
{
    const char *made = staging->staged_path.data, *path = staging->path.data;
    if (renameat2(AT_FDCWD, made, AT_FDCWD, path, RENAME_EXCHANGE) == 0)
        return true;
    if ((errno != EINVAL && errno != ENOSYS) || rename(path, aside) != 0)
        return false;
    bool moved = rename(made, path) == 0;
    int cause = errno;
    (void)rename(aside, moved ? made : path); /* else the old store stays whole at `aside` */
    errno = cause;
    return moved;
}

KgStatus staging_dir_commit(StagingDir *staging, KgError *error)
{
    KgText aside = {0};
    if (staging->found == FOUND_EMPTY_FOLDER) {
        staging->done = true;
        return KG_OK;
    }
    if (staging->found == FOUND_STORE) { /* a load is long, and the lock binds only kgfs */
        Contents contents;
        TRY(list_folder(staging, &contents, error));
        TRY(refuse_foreign(staging, &contents, error));
    }
    TRY(name_beside(staging, &aside));
    const char *made = staging->staged_path.data, *path = staging->path.data;
    int parent = open(staging->work_path.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool replaces = staging->found == FOUND_STORE;
    bool moved =
        parent >= 0 && (replaces ? exchange(staging, aside.data) : rename(made, path) == 0);
    staging->immovable = replaces && !moved && errno == EXDEV;
    staging->done = moved && file_sync_folder(parent);
    KgStatus status = staging->done ? KG_OK : FAIL_ERRNO(error, "cannot put the store at %s", path);
    if (moved && !staging->done)
        (void)(replaces ? exchange(staging, aside.data) : rename(path, made) == 0);
    file_close(parent);
    kg_text_free(&aside);
    return status;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about;
    (void)kind;
    (void)place;
    (void)remove(path); /* what cannot be removed stays, and the rest goes */
    return 0;
}

static void delete_tree(const char *path)
{
    (void)nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

/* Removes the entry `name` of the store at `store`, or of its folder `within`. */
static void remove_in(const char *store, const char *within, const char *name)
{
    char path[PATH_MAX];
    if (snprintf(path, sizeof path, "%s/%s/%s", store, within, name) < (int)sizeof path)
        delete_tree(path);
}

static void remove_own(void *store, int folder, const char *name)
{
    (void)folder;
    if (folder_is_store_name(name))
        remove_in(store, ".", name);
}

static void remove_unless_kept(void *store, int folder, const char *name)
{
    (void)folder;
    if (!updates_is_kept(name))
        remove_in(store, UPDATES_NAME, name);
}

static void remove_old_updates(StagingDir *staging, bool keep_rejected)
{
    int updates = openat(staging->old, UPDATES_NAME, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (!keep_rejected)
        remove_in(staging->path.data, ".", UPDATES_NAME);
    else if (updates >= 0)
        (void)file_each(updates, remove_unless_kept, staging->path.data);
    file_close(updates);
}

/* Moves those files that a layer has. False with errno set. */
static bool move_layer(int from, uint64_t old_number, int to, uint64_t number)
{
    for (size_t i = 0; i <= LAYER_SECTIONS; i++) {
        char old_name[FILE_NAME_SIZE], name[FILE_NAME_SIZE];
        layer_file_name(old_number, i, i < LAYER_SECTIONS, old_name);
        layer_file_name(number, i, i < LAYER_SECTIONS, name);
        if (renameat(from, old_name, to, name) != 0 && (errno != ENOENT || i == LAYER_SECTIONS))
            return false;
    }
    return true;
}

KgStatus staging_dir_commit_inside(StagingDir *staging, Manifest *manifest, bool keep_rejected,
                                   KgError *error)
{
    const char *path = staging->path.data;
    uint64_t staged = manifest->layers[0].number, number;
    KgText bytes = {0};
    assert(staging->immovable && manifest->layer_count == 1 && manifest->attachment_count == 0);
    if (!folder_free_number(staging->old, &number))
        return FAIL_ERRNO(error, "cannot read %s", path);
    manifest->layers[0].number = number;
    manifest->next_number = number + 1;
    KgStatus status = manifest_encode(manifest, &bytes);
    /* What the old store says of its source goes first, so that it never describes the new one. If
     * the commit fails, the new layer stays until the next writer sweeps it away. */
    if (status == KG_OK &&
        (!move_layer(staging->folder, staged, staging->old, number) ||
         (renameat(staging->old, SOURCE_NAME, staging->folder, SOURCE_NAME) != 0 &&
          errno != ENOENT)))
        status = FAIL_ERRNO(error, "cannot put the store at %s", path);
    if (status == KG_OK)
        status = manifest_commit(staging->old, path, text_span(&bytes), error);
    kg_text_free(&bytes);
    if (status != KG_OK) {
        (void)renameat(staging->folder, SOURCE_NAME, staging->old, SOURCE_NAME); /* if it had one */
        return status;
    }
    folder_sweep(staging->old, manifest, true);
    remove_old_updates(staging, keep_rejected);
    file_close(staging->folder);
    staging->folder = staging->old;
    staging->old = -1;
    staging->done = true;
    return KG_OK;
}

void staging_dir_close(StagingDir *staging)
{
    if (staging->staged_path.length > 0)
        delete_tree(staging->staged_path.data);
    else if (staging->folder >= 0 && !staging->done)
        (void)file_each(staging->folder, remove_own, staging->path.data);
    file_close(staging->folder);
    file_close(staging->old);
    file_close(staging->work_folder);
    kg_text_free(&staging->path);
    kg_text_free(&staging->work_path);
    kg_text_free(&staging->staged_path);
}
