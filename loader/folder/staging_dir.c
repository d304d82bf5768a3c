/* The place where a load puts its store. */
#include "loader/folder/staging_dir.h"

#include "loader/folder/store_folder.h"
#include "store/base/disk/temp_file.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/file/manifest.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    size_t entries;
    char foreign[NAME_MAX + 1];
} Survey;

static void survey_entry(void *context, int folder, const char *name)
{
    (void)folder;
    Survey *survey = context;
    survey->entries++;
    if (!folder_is_store_name(name))
        snprintf(survey->foreign, sizeof survey->foreign, "%s", name);
}

static KgStatus survey_folder(const StagingDir *staging, Survey *survey, KgError *error)
{
    *survey = (Survey){0};
    if (!file_each(staging->old, survey_entry, survey))
        return FAIL_ERRNO(error, "cannot read %s", staging->path.data);
    return KG_OK;
}

static KgStatus refuse_foreign(const StagingDir *staging, const Survey *survey, KgError *error)
{
    if (!survey->foreign[0])
        return KG_OK;
    return FAIL(error, KG_EXISTS,
                "%s/%s is not part of the store and would be lost; move it away first",
                staging->path.data, survey->foreign);
}

/* False also where the kernel is too old to tell; the exchange then fails instead. */
static bool is_mount_point(int folder)
{
    struct statx about;
    return statx(folder, "", AT_EMPTY_PATH, 0, &about) == 0 &&
           (about.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

static KgStatus inspect_folder(StagingDir *staging, bool force, KgError *error)
{
    const char *path = staging->path.data;
    Survey survey;
    /* The lock comes first, or another load could fill a folder that we saw empty. Its failure
     * comes last, since waiting mends none of the others. */
    KgStatus locked = folder_lock(staging->old, path, error);
    TRY(survey_folder(staging, &survey, error));
    staging->kind = survey.entries == 0 ? SITE_EMPTY_FOLDER : SITE_STORE;
    if (staging->kind == SITE_EMPTY_FOLDER)
        return locked;
    if (!manifest_marks_store(staging->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a folder but not a store, so it is never replaced; name a new one",
                    path);
    if (!force)
        return FAIL(error, KG_EXISTS,
                    "%s is a store already; --force replaces it, and kgfs add adds to it", path);
    TRY(refuse_foreign(staging, &survey, error));
    if (is_mount_point(staging->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a mount point, so it cannot be replaced in one step; empty it first, "
                    "and load into a folder inside it to avoid this",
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
    return slash ? text_append(&staging->workplace, start, GREATER((size_t)(slash - start), 1))
                 : text_append_string(&staging->workplace, ".");
}

KgStatus staging_dir_open(StagingDir *staging, const char *path, bool force, KgError *error)
{
    struct stat about;
    *staging = (StagingDir){.work_folder = -1, .old = -1, .folder = -1};
    if (!*path)
        return FAIL(error, KG_BAD_USAGE, "the store's path is empty");
    TRY(set_paths(staging, path));
    staging->old = open(staging->path.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (staging->old >= 0)
        TRY(inspect_folder(staging, force, error));
    else if (errno != ENOENT && errno != ENOTDIR)
        return FAIL_ERRNO(error, "cannot open %s", path);
    else if (lstat(staging->path.data, &about) == 0)
        return FAIL(error, KG_EXISTS,
                    "%s exists and is not a store, so it is never replaced; the "
                    "new store comes first: kgfs load STORE FILE...",
                    path);
    if (staging->kind == SITE_EMPTY_FOLDER) {
        staging->workplace.length = 0;
        TRY(text_append_span(&staging->workplace, text_span(&staging->path)));
    }
    staging->work_folder = open(staging->workplace.data, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (staging->work_folder < 0 ||
        faccessat(AT_FDCWD, staging->workplace.data, W_OK | X_OK, AT_EACCESS) != 0)
        return FAIL_ERRNO(error, "cannot make %s in %s", path, staging->workplace.data);
    return KG_OK;
}

static KgStatus name_beside(const StagingDir *staging, KgText *name)
{
    return text_printf(name, "%s/" TEMP_FILE_PREFIX "%016" PRIx64, staging->workplace.data,
                       random_seed());
}

KgStatus staging_dir_make(StagingDir *staging, KgError *error)
{
    struct stat old;
    /* An empty folder may be a mount point or somebody's working directory, so it stays. */
    if (staging->kind != SITE_EMPTY_FOLDER) {
        TRY(name_beside(staging, &staging->staging));
        if (mkdir(staging->staging.data, 0777) != 0) {
            staging->staging.length = 0;
            return FAIL_ERRNO(error, "cannot make a folder in %s", staging->workplace.data);
        }
    }
    const char *path = staging->staging.length ? staging->staging.data : staging->path.data;
    staging->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A store that was private stays so. */
    if (staging->folder < 0 ||
        (staging->kind == SITE_STORE &&
         (fstat(staging->old, &old) != 0 || fchmod(staging->folder, old.st_mode & 07777) != 0)))
        return FAIL_ERRNO(error, "cannot open %s", path);
    return KG_OK;
}

/* Swaps the staging folder with the store: in three steps where the file system cannot in one. */
static bool exchange(const StagingDir *staging, const char *aside)
{
    const char *made = staging->staging.data, *path = staging->path.data;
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
    if (staging->kind == SITE_EMPTY_FOLDER) {
        staging->done = true;
        return KG_OK;
    }
    if (staging->kind == SITE_STORE) { /* a load is long, and the lock binds only kgfs */
        Survey survey;
        TRY(survey_folder(staging, &survey, error));
        TRY(refuse_foreign(staging, &survey, error));
    }
    TRY(name_beside(staging, &aside));
    const char *made = staging->staging.data, *path = staging->path.data;
    int parent = open(staging->workplace.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool replaces = staging->kind == SITE_STORE;
    bool moved =
        parent >= 0 && (replaces ? exchange(staging, aside.data) : rename(made, path) == 0);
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

static void remove_own(void *context, int folder, const char *name)
{
    (void)context;
    if (folder_is_store_name(name))
        (void)unlinkat(folder, name, 0);
}

void staging_dir_close(StagingDir *staging)
{
    if (staging->staging.length > 0)
        (void)nftw(staging->staging.data, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    else if (staging->folder >= 0 && !staging->done)
        (void)file_each(staging->folder, remove_own, NULL);
    file_close(staging->folder);
    file_close(staging->old);
    file_close(staging->work_folder);
    kg_text_free(&staging->path);
    kg_text_free(&staging->workplace);
    kg_text_free(&staging->staging);
}
