/* The place where a load puts its store. */
#include "loader/build/site.h"

#include "loader/update/folder.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/file/draft.h"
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

static KgStatus survey_folder(const Site *site, Survey *survey, KgError *error)
{
    *survey = (Survey){0};
    if (!file_each(site->old, survey_entry, survey))
        return FAIL_ERRNO(error, "cannot read %s", site->path.data);
    return KG_OK;
}

static KgStatus refuse_foreign(const Site *site, const Survey *survey, KgError *error)
{
    if (!survey->foreign[0])
        return KG_OK;
    return FAIL(error, KG_EXISTS,
                "%s/%s is not part of the store and would be lost; move it away first",
                site->path.data, survey->foreign);
}

/* False also where the kernel is too old to tell; the exchange then fails instead. */
static bool is_mount_point(int folder)
{
    struct statx about;
    return statx(folder, "", AT_EMPTY_PATH, 0, &about) == 0 &&
           (about.stx_attributes & STATX_ATTR_MOUNT_ROOT);
}

static KgStatus inspect_folder(Site *site, bool force, KgError *error)
{
    const char *path = site->path.data;
    Survey survey;
    /* The lock comes first, or another load could fill a folder that we saw empty. Its failure
     * comes last, since waiting mends none of the others. */
    KgStatus locked = folder_lock(site->old, path, error);
    TRY(survey_folder(site, &survey, error));
    site->kind = survey.entries == 0 ? SITE_EMPTY_FOLDER : SITE_STORE;
    if (site->kind == SITE_EMPTY_FOLDER)
        return locked;
    if (!manifest_marks_store(site->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a folder but not a store, so it is never replaced; name a new one",
                    path);
    if (!force)
        return FAIL(error, KG_EXISTS,
                    "%s is a store already; --force replaces it, and kgfs add adds to it", path);
    TRY(refuse_foreign(site, &survey, error));
    if (is_mount_point(site->old))
        return FAIL(error, KG_EXISTS,
                    "%s is a mount point, so it cannot be replaced in one step; empty it first, "
                    "and load into a folder inside it to avoid this",
                    path);
    return locked;
}

static KgStatus set_paths(Site *site, const char *path)
{
    char real[PATH_MAX];
    struct stat about;
    KgSpan name = span_of(path);
    while (name.length > 1 && span_ends(name, SPAN("/")))
        name.length--;
    TRY(text_append_span(&site->path, name));
    /* A link, or a dot, is not what is to be renamed. */
    if (((lstat(site->path.data, &about) == 0 && S_ISLNK(about.st_mode)) ||
         span_ends(name, SPAN("."))) &&
        realpath(path, real)) {
        site->path.length = 0;
        TRY(text_append_string(&site->path, real));
    }
    const char *start = site->path.data, *slash = strrchr(start, '/');
    return slash ? text_append(&site->workplace, start, GREATER((size_t)(slash - start), 1))
                 : text_append_string(&site->workplace, ".");
}

KgStatus site_open(Site *site, const char *path, bool force, KgError *error)
{
    struct stat about;
    *site = (Site){.old = -1, .folder = -1};
    if (!*path)
        return FAIL(error, KG_BAD_USAGE, "the store's path is empty");
    TRY(set_paths(site, path));
    site->old = open(site->path.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (site->old >= 0)
        TRY(inspect_folder(site, force, error));
    else if (errno != ENOENT && errno != ENOTDIR)
        return FAIL_ERRNO(error, "cannot open %s", path);
    else if (lstat(site->path.data, &about) == 0)
        return FAIL(error, KG_EXISTS,
                    "%s exists and is not a store, so it is never replaced; the "
                    "new store comes first: kgfs load STORE FILE...",
                    path);
    if (site->kind == SITE_EMPTY_FOLDER) {
        site->workplace.length = 0;
        TRY(text_append_span(&site->workplace, text_span(&site->path)));
    }
    if (faccessat(AT_FDCWD, site->workplace.data, W_OK | X_OK, AT_EACCESS) != 0)
        return FAIL_ERRNO(error, "cannot make %s in %s", path, site->workplace.data);
    return KG_OK;
}

static KgStatus name_beside(const Site *site, KgText *name)
{
    return text_printf(name, "%s/" DRAFT_PREFIX "%016" PRIx64, site->workplace.data, random_seed());
}

KgStatus site_stage(Site *site, KgError *error)
{
    struct stat old;
    /* An empty folder may be a mount point or somebody's working directory, so it stays. */
    if (site->kind != SITE_EMPTY_FOLDER) {
        TRY(name_beside(site, &site->staging));
        if (mkdir(site->staging.data, 0777) != 0) {
            site->staging.length = 0;
            return FAIL_ERRNO(error, "cannot make a folder in %s", site->workplace.data);
        }
    }
    const char *path = site->staging.length ? site->staging.data : site->path.data;
    site->folder = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A store that was private stays so. */
    if (site->folder < 0 ||
        (site->kind == SITE_STORE &&
         (fstat(site->old, &old) != 0 || fchmod(site->folder, old.st_mode & 07777) != 0)))
        return FAIL_ERRNO(error, "cannot open %s", path);
    return KG_OK;
}

/* Swaps the staging folder with the store: in three steps where the file system cannot in one. */
static bool exchange(const Site *site, const char *aside)
{
    const char *staging = site->staging.data, *path = site->path.data;
    if (renameat2(AT_FDCWD, staging, AT_FDCWD, path, RENAME_EXCHANGE) == 0)
        return true;
    if ((errno != EINVAL && errno != ENOSYS) || rename(path, aside) != 0)
        return false;
    bool moved = rename(staging, path) == 0;
    int cause = errno;
    (void)rename(aside, moved ? staging : path); /* else the old store stays whole at `aside` */
    errno = cause;
    return moved;
}

KgStatus site_commit(Site *site, KgError *error)
{
    KgText aside = {0};
    if (site->kind == SITE_EMPTY_FOLDER) {
        site->done = true;
        return KG_OK;
    }
    if (site->kind == SITE_STORE) { /* a load is long, and the lock binds only kgfs */
        Survey survey;
        TRY(survey_folder(site, &survey, error));
        TRY(refuse_foreign(site, &survey, error));
    }
    TRY(name_beside(site, &aside));
    const char *staging = site->staging.data, *path = site->path.data;
    int parent = open(site->workplace.data, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    bool replaces = site->kind == SITE_STORE;
    bool moved =
        parent >= 0 && (replaces ? exchange(site, aside.data) : rename(staging, path) == 0);
    site->done = moved && fsync(parent) == 0;
    KgStatus status = site->done ? KG_OK : FAIL_ERRNO(error, "cannot put the store at %s", path);
    if (moved && !site->done)
        (void)(replaces ? exchange(site, aside.data) : rename(path, staging) == 0);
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

void site_close(Site *site)
{
    if (site->staging.length > 0)
        (void)nftw(site->staging.data, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    else if (site->folder >= 0 && !site->done)
        (void)file_each(site->folder, remove_own, NULL);
    file_close(site->folder);
    file_close(site->old);
    kg_text_free(&site->path);
    kg_text_free(&site->workplace);
    kg_text_free(&site->staging);
}
