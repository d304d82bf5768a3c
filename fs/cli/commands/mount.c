/* kgfs mount: a store, or a file, appears as a folder. */
#include "fs/cli/access.h"
#include "fs/cli/background.h"
#include "fs/cli/console.h"
#include "fs/cli/source.h"
#include "fs/mount/daemon.h"
#include "fs/mount/points.h"
#include "store/base/clock.h"
#include "store/base/file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

/* A daemon keeps the lock for a moment after fusermount3 -u has returned. */
#define LOCK_PATIENCE_SECONDS 2.0

typedef struct {
    const Call *call;
    const char *folder; /* the last operand */
    MountSettings settings;
    KgText store;
    char point[PATH_MAX];
    bool made_point;
} Mounting;

static KgStatus take_settings(Mounting *mounting, KgError *error)
{
    const Call *call = mounting->call;
    MountSettings *settings = &mounting->settings;
    settings->sloppy = call_has(call, "sloppy");
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        const char *name = given->option->name;
        if (given->option->letter == 'o')
            TRY(mount_settings_parse(settings, given->value, call->options, error));
        else if (given->group == &naming_options || given->group == &upkeep_options ||
                 strcmp(name, "tmp") == 0)
            TRY(mount_settings_set(settings, name, given->value, call->options, error));
    }
    settings->tree.read_only = settings->read_only;
    return KG_OK;
}

static KgStatus remount(Mounting *mounting, KgError *error)
{
    if (!point_resolve(mounting->folder, mounting->point) || !point_is_ours(mounting->point))
        return FAIL(error, KG_NOT_FOUND, "no graph is mounted at %s", mounting->folder);
    TRY(point_remount(mounting->point, &mounting->settings, error));
    if (mounting->settings.has_own)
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
                source_store_path(mounting->call, mounting->call->operands[0], &store) == KG_OK &&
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
    const Call *call = mounting->call;
    const char *operand = call->operands[0], *scratch = mounting->settings.tree.scratch;
    size_t count = call->operand_count - 1;
    struct stat status;
    if (stat(operand, &status) != 0)
        return FAIL_ERRNO(error, "cannot open %s", operand);
    TRY(check_not_hidden(mounting, scratch ? scratch : file_temporary_folder(), error));
    if (S_ISREG(status.st_mode)) {
        TRY(source_store_path(call, operand, &mounting->store));
        TRY(check_not_hidden(mounting, mounting->store.data, error));
        return source_provide(call, call->operands, count, mounting->store.data, error);
    }
    if (!S_ISDIR(status.st_mode))
        return FAIL(error, KG_BAD_USAGE, "%s is neither a store nor a file; use kgfs load first",
                    operand);
    if (count > 1)
        return FAIL(error, KG_BAD_USAGE,
                    "mount takes one STORE and one DIR, so '%s' is one too many",
                    call->operands[2]);
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (source_is_load_option(given) || strcmp(given->option->name, "store") == 0)
            return FAIL(error, KG_BAD_USAGE, "--%s is for loading a file, but %s is a folder",
                        given->option->name, operand);
    TRY(kg_store_locate(operand, &mounting->store, error));
    return check_not_hidden(mounting, mounting->store.data, error);
}

static KgStatus open_writer(const Mounting *mounting, KgWriter **out, KgError *error)
{
    const char *store = mounting->store.data;
    char point[PATH_MAX];
    KgStatus status;
    double deadline = seconds_now() + LOCK_PATIENCE_SECONDS;
    while ((status = kg_writer_open(store, mounting->call->options, out, error)) == KG_BUSY) {
        if (mount_of_store(store, point))
            return FAIL(error, KG_BUSY, "%s is mounted; mount it again with -o ro, or use %s",
                        store, point);
        if (seconds_now() > deadline)
            break;
        TRY(watch_poll(mounting->call->watch));
        usleep(10000);
    }
    return status;
}

/* Leaves `*writer` NULL for a read-only mount. */
static KgStatus open_store(const Mounting *mounting, KgWriter **writer, KgSnapshot **snapshot,
                           KgError *error)
{
    const char *store = mounting->store.data;
    *writer = NULL;
    if (mounting->settings.read_only)
        return kg_snapshot_open(store, snapshot, error);
    KgStatus status =
        access(store, W_OK) == 0 ? open_writer(mounting, writer, error) : KG_READ_ONLY;
    if (status == KG_OK)
        *snapshot = kg_writer_snapshot(*writer);
    if (status != KG_READ_ONLY)
        return status;
    *writer = NULL;
    TRY(kg_snapshot_open(store, snapshot, error));
    console_say("%s cannot be written, so the mount is read-only", store);
    return KG_OK;
}

/* A FILE that is loaded gets its index from the load; this is for a store that was there. */
static KgStatus index_store(const Mounting *mounting, KgError *error)
{
    KgSnapshot *snapshot;
    if (!call_has(mounting->call, "search"))
        return KG_OK;
    TRY(kg_snapshot_open(mounting->store.data, &snapshot, error));
    KgStatus status = source_index(mounting->call, snapshot, error);
    kg_snapshot_release(snapshot);
    return status;
}

static KgStatus serve(void *context, Background *background, KgError *error)
{
    const Mounting *mounting = context;
    KgWriter *writer;
    KgSnapshot *snapshot;
    Daemon *daemon;
    TRY(open_store(mounting, &writer, &snapshot, error));
    TRY(daemon_new(snapshot, writer, mounting->point, &mounting->settings, mounting->call->options,
                   &console_watch, &daemon, error));
    if (background)
        background_detach(background);
    KgStatus status = daemon_serve(daemon, error);
    daemon_free(daemon);
    return status;
}

static KgStatus mount(Mounting *mounting, KgError *error)
{
    TRY(take_settings(mounting, error));
    if (mounting->settings.remount)
        return remount(mounting, error);
    if (call_has(mounting->call, "unless-mounted") && is_mounted_already(mounting))
        return KG_OK;
    TRY(daemon_check_fuse(error));
    TRY(prepare_point(mounting, error));
    TRY(find_store(mounting, error));
    TRY(index_store(mounting, error));
    if (call_has(mounting->call, "foreground"))
        return serve(mounting, NULL, error);
    TRY(background_run(serve, mounting, error));
    if (mount_is_dead(mounting->point))
        return FAIL(error, KG_IO, "the daemon ended at once; run it with -f to see why");
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    Mounting mounting = {.call = call,
                         .folder = call->operands[call->operand_count - 1],
                         .settings = mount_settings_make()};
    KgStatus status = mount(&mounting, error);
    if (status != KG_OK && mounting.made_point)
        (void)rmdir(mounting.folder);
    mount_settings_free(&mounting.settings);
    kg_text_free(&mounting.store);
    return status;
}

static const Option own[] = {
    {.name = "foreground", .letter = 'f', .help = "stay in the foreground, and print failures"},
    {.name = "options",
     .letter = 'o',
     .value = "LIST",
     .help = "ro, allow_other and others of mount(8)"},
    {.name = "sloppy", .letter = 's', .help = "pass over options of -o that are unknown"},
    {.name = "unless-mounted", .help = "succeed at once if DIR shows this store already"},
    {0},
};

static const Option reload[] = {
    {.name = "force", .help = "load FILE anew, whatever FILE.kgfs holds"},
    {0},
};

static const Option placing[] = {
    {.name = "store", .value = "PATH", .help = "keep the store here, in place of FILE.kgfs"},
    {0},
};

static const OptionGroup store_options = {"The store of a FILE", placing, false};
static const OptionGroup own_options = {"Options", own, false};
static const OptionGroup reload_options = {"Loading a FILE", reload, true};

const Command mount_command = {
    .name = "mount",
    .operands = "STORE|FILE... DIR",
    .least = 2,
    .most = ANY_NUMBER,
    .summary = "show a store, or a file, as a folder",
    .details =
        "Mounts STORE at DIR, which is made if need be, and returns when the mount answers.\n"
        "A FILE is first loaded as FILE.kgfs, unless that is there and up to date. Several\n"
        "files are loaded together, and the store is named after the first.\n",
    .example = "kgfs mount people.ttl kg\n"
               "kgfs mount people.kgfs kg -o ro,allow_other\n",
    .groups = {&own_options, &naming_options, &search_options, &upkeep_options, &resource_options,
               &store_options, &reload_options, &input_options, &prefix_options, &graph_options,
               &layout_options},
    .run = run,
};
