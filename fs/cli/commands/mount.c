/* kgfs mount: a store, or a file, appears as a folder. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "fs/cli/serving.h"
#include "fs/cli/source.h"
#include "fs/mount/daemon.h"
#include "fs/mount/points.h"
#include "store/base/file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Serving serving;
    const char *folder; /* the last operand */
    char point[PATH_MAX];
    bool made_point;
} Mounting;

static KgStatus remount(Mounting *mounting, KgError *error)
{
    if (!point_resolve(mounting->folder, mounting->point) || !point_is_ours(mounting->point))
        return FAIL(error, KG_NOT_FOUND, "no graph is mounted at %s", mounting->folder);
    TRY(point_remount(mounting->point, &mounting->serving.settings, error));
    if (mounting->serving.settings.has_own)
        console_say("A remount changes only ro, noexec and nosymfollow; the daemon's own options "
                    "stay as they were");
    return KG_OK;
}

/* Whether the folder shows the store that the operands name. */
static bool is_mounted_already(const Mounting *mounting)
{
    KgText store = {0}, shown = {0};
    char point[PATH_MAX];
    struct stat a, b;
    bool same = point_resolve(mounting->folder, point) && point_is_ours(point) &&
                source_store_path(mounting->serving.call, mounting->serving.call->operands[0],
                                  &store) == KG_OK &&
                kg_store_locate(point, &shown, NULL) == KG_OK && stat(store.data, &a) == 0 &&
                stat(shown.data, &b) == 0 && a.st_dev == b.st_dev && a.st_ino == b.st_ino;
    kg_text_free(&store);
    kg_text_free(&shown);
    return same;
}

static KgStatus prepare_point(Mounting *mounting, KgError *error)
{
    const char *folder = mounting->folder;
    struct stat status;
    mounting->made_point = mkdir(folder, 0777) == 0;
    if ((!mounting->made_point && errno != EEXIST && errno != ENOTCONN) ||
        !point_resolve(folder, mounting->point))
        return FAIL_ERRNO(error, "cannot mount at %s", folder);
    while (point_is_ours(mounting->point)) {
        if (!mount_is_dead(mounting->point))
            return FAIL(error, KG_BUSY,
                        "a graph is mounted at %s already; first run: kgfs unmount %s", folder,
                        folder);
        console_say("Clearing the mount at %s, whose daemon is gone", folder);
        TRY(point_unmount(mounting->point, true, error));
    }
    if (stat(mounting->point, &status) != 0)
        return FAIL_ERRNO(error, "cannot mount at %s", folder);
    if (!S_ISDIR(status.st_mode))
        return FAIL(error, KG_BAD_USAGE,
                    "%s is not a folder; the store comes first, then the folder", folder);
    return KG_OK;
}

/* The daemon would wait for itself. */
static KgStatus check_not_hidden(const Mounting *mounting, const char *path, KgError *error)
{
    char real[PATH_MAX];
    size_t length = strlen(mounting->point);
    if (realpath(path, real) && strncmp(real, mounting->point, length) == 0 &&
        (length == 1 || real[length] == '/' || !real[length]))
        return FAIL(error, KG_BAD_USAGE, "a mount at %s would hide %s; choose another folder",
                    mounting->point, path);
    return KG_OK;
}

static KgStatus find_store(Mounting *mounting, KgError *error)
{
    Serving *serving = &mounting->serving;
    const char *scratch = serving->settings.tree.scratch;
    TRY(serving_locate_store(serving, error));
    TRY(check_not_hidden(mounting, scratch ? scratch : file_temporary_folder(), error));
    TRY(check_not_hidden(mounting, serving->store.data, error));
    return serving_provide_store(serving, error);
}

static KgStatus mount(Mounting *mounting, KgError *error)
{
    TRY(serving_take_options(&mounting->serving, error));
    if (mounting->serving.settings.remount)
        return remount(mounting, error);
    if (call_has(mounting->serving.call, "unless-mounted") && is_mounted_already(mounting))
        return KG_OK;
    TRY(daemon_check_fuse(error));
    TRY(prepare_point(mounting, error));
    TRY(find_store(mounting, error));
    if (call_has(mounting->serving.call, "foreground"))
        return serving_run(&mounting->serving, NULL, error);
    TRY(background_run(serving_run, &mounting->serving, error));
    if (mount_is_dead(mounting->point))
        return FAIL(error, KG_IO, "the daemon ended at once; run it with -f to see why");
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    Mounting mounting = {.folder = call->operands[call->operand_count - 1]};
    mounting.serving = serving_make(call, call->operand_count - 1, mounting.point);
    KgStatus status = mount(&mounting, error);
    if (status != KG_OK && mounting.made_point)
        (void)rmdir(mounting.folder);
    serving_free(&mounting.serving);
    return status;
}

static const Option own[] = {
    {.name = "foreground", .letter = 'f', .help = "stay in the foreground, and print failures"},
    {.name = "options",
     .letter = 'o',
     .value = "LIST",
     .help = "ro, allow_other, http=HOST:PORT and others"},
    {.name = "sloppy", .letter = 's', .help = "pass over options of -o that are unknown"},
    {.name = "unless-mounted", .help = "succeed at once if DIR shows this store already"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};

const Command mount_command = {
    .name = "mount",
    .operands = "STORE|FILE... DIR",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "show a store, or a file, as a folder",
    .details =
        "Mounts STORE at DIR, which is made if need be, and returns when the mount answers.\n"
        "A FILE is first loaded as FILE.kgfs, unless that is there and up to date. Several\n"
        "files are loaded together, and the store is named after the first.\n"
        "With -o http=HOST:PORT it is served as by kgfs serve too, whose options -o takes.\n",
    .example = "kgfs mount people.ttl kg\n"
               "kgfs mount people.kgfs kg -o ro,allow_other\n",
    .groups = {&own_options, &naming_options, &search_options, &upkeep_options, &resource_options,
               &store_options, &reload_options, &input_options, &prefix_options, &graph_options,
               &layout_options},
    .run = run,
};
