/* kgfs mount: a store, or a file, appears as a folder. */
#include "fs/mount/mount.h"
#include "fs/cli/access.h"
#include "fs/cli/background.h"
#include "fs/cli/console.h"
#include "fs/cli/source.h"
#include "fs/mount/points.h"
#include "store/base/file.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const Call *call;
    MountSettings settings;
    KgText store;
    char point[PATH_MAX];
    bool made_point;
} Mounting;

static KgStatus take_settings(Mounting *mounting, KgError *error)
{
    const Call *call = mounting->call;
    MountSettings *settings = &mounting->settings;
    settings->upkeep = !call_has(call, "no-upkeep");
    if (call_has(call, "tmp"))
        TRY(mount_settings_scratch(settings, call_value(call, "tmp"), call->options, error));
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (given->option->letter == 'o')
            TRY(mount_settings_parse(settings, given->value, call->options, error));
    return KG_OK;
}

static KgStatus prepare_point(Mounting *mounting, KgError *error)
{
    const char *folder = mounting->call->operands[1];
    struct stat status;
    mounting->made_point = mkdir(folder, 0777) == 0;
    if ((!mounting->made_point && errno != EEXIST && errno != ENOTCONN) ||
        !point_resolve(folder, mounting->point))
        return FAIL_ERRNO(error, "cannot mount at %s", folder);
    while (point_is_ours(mounting->point)) {
        if (!point_is_dead(mounting->point))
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
    const char *operand = call->operands[0], *scratch = mounting->settings.scratch;
    struct stat status;
    if (stat(operand, &status) != 0)
        return FAIL_ERRNO(error, "cannot open %s", operand);
    TRY(check_not_hidden(mounting, operand, error));
    TRY(check_not_hidden(mounting, scratch ? scratch : file_temporary_folder(), error));
    if (S_ISREG(status.st_mode))
        return source_provide(call, operand, &mounting->store, error);
    if (!S_ISDIR(status.st_mode))
        return FAIL(error, KG_BAD_USAGE, "%s is neither a store nor a file; use kgfs load first",
                    operand);
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (source_is_load_option(given))
            return FAIL(error, KG_BAD_USAGE, "--%s is for loading a file, but %s is a folder",
                        given->option->name, operand);
    return text_append_string(&mounting->store, operand);
}

/* Leaves `*writer` NULL for a read-only mount. */
static KgStatus open_store(const Mounting *mounting, KgWriter **writer, KgSnapshot **snapshot,
                           KgError *error)
{
    const char *store = mounting->store.data;
    *writer = NULL;
    if (mounting->settings.read_only)
        return kg_snapshot_open(store, snapshot, error);
    KgStatus status = access(store, W_OK) == 0
                          ? access_writer(mounting->call, store,
                                          "mount it again with -o ro, or use", "", writer, error)
                          : KG_READ_ONLY;
    if (status == KG_OK)
        *snapshot = kg_writer_snapshot(*writer);
    if (status != KG_READ_ONLY)
        return status;
    *writer = NULL;
    TRY(kg_snapshot_open(store, snapshot, error));
    console_say("%s cannot be written, so the mount is read-only", store);
    return KG_OK;
}

static KgStatus serve(void *context, Background *background, KgError *error)
{
    const Mounting *mounting = context;
    KgWriter *writer;
    KgSnapshot *snapshot;
    Daemon *daemon;
    TRY(open_store(mounting, &writer, &snapshot, error));
    KgStatus status = daemon_new(snapshot, writer, mounting->point, &mounting->settings,
                                 &console_watch, &daemon, error);
    kg_snapshot_release(snapshot);
    TRY(status);
    if (background)
        background_detach(background);
    status = daemon_serve(daemon, error);
    daemon_free(daemon);
    return status;
}

static KgStatus mount(Mounting *mounting, KgError *error)
{
    TRY(take_settings(mounting, error));
    TRY(mount_check_fuse(error));
    TRY(prepare_point(mounting, error));
    TRY(find_store(mounting, error));
    if (call_has(mounting->call, "foreground"))
        return serve(mounting, NULL, error);
    TRY(background_run(serve, mounting, error));
    if (point_is_dead(mounting->point))
        return FAIL(error, KG_IO, "the daemon ended at once; run it with -f to see why");
    return KG_OK;
}

static KgStatus run(const Call *call, KgError *error)
{
    Mounting mounting = {.call = call, .settings = mount_settings_make()};
    KgStatus status = mount(&mounting, error);
    if (status != KG_OK && mounting.made_point)
        (void)rmdir(call->operands[1]);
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
    {0},
};

static const Option reload[] = {
    {.name = "force", .help = "load FILE anew, whatever FILE.kgfs holds"},
    {0},
};

static const OptionGroup own_options = {"Options", own, false};
static const OptionGroup reload_options = {"Loading a FILE", reload, true};

const Command mount_command = {
    .name = "mount",
    .operands = "STORE|FILE DIR",
    .least = 2,
    .most = 2,
    .summary = "show a store, or a file, as a folder",
    .details =
        "Mounts STORE at DIR, which is made if need be, and returns when the mount answers.\n"
        "A FILE is first loaded as FILE.kgfs, unless that is there and up to date.\n",
    .example = "kgfs mount people.ttl kg\n"
               "kgfs mount people.kgfs kg -o ro,allow_other\n",
    .groups = {&own_options, &upkeep_options, &resource_options, &reload_options, &input_options,
               &prefix_options, &graph_options, &table_options},
    .run = run,
};
