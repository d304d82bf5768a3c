/* The options of a mount. */
#include "fs/mount/settings.h"

#include "fs/service/records/history_writer.h"
#include "store/base/text.h"

#include <unistd.h>

/* A name that ends in "-" stands for all that start with it. */
static const char *const for_kernel[] = {
    "allow_other", "allow_root", "auto_unmount", "debug",       "exec", "noexec",
    "context",     "fscontext",  "defcontext",   "rootcontext", NULL};

/* These are for mount(8) itself, or say what holds anyway, or cannot matter to this tree. */
static const char *const ignored[] = {"",
                                      "defaults",
                                      "auto",
                                      "noauto",
                                      "user",
                                      "users",
                                      "nouser",
                                      "owner",
                                      "group",
                                      "nofail",
                                      "_netdev",
                                      "comment",
                                      "x-",
                                      "X-",
                                      "suid",
                                      "nosuid",
                                      "dev",
                                      "nodev",
                                      "atime",
                                      "noatime",
                                      "diratime",
                                      "nodiratime",
                                      "relatime",
                                      "norelatime",
                                      "strictatime",
                                      "lazytime",
                                      "nolazytime",
                                      "nostrictatime",
                                      "sync",
                                      "async",
                                      "dirsync",
                                      "nonempty",
                                      "user_id",
                                      "group_id",
                                      "silent",
                                      "loud",
                                      "iversion",
                                      "noiversion",
                                      "nomand",
                                      "default_permissions",
                                      NULL};

static const char *const for_library[] = {"memory", "threads", "io-threads", NULL};

MountSettings mount_settings_make(void)
{
    return (MountSettings){
        .upkeep = true, .name_cache = true, .owner = getuid(), .group = getgid()};
}

void mount_settings_free(MountSettings *settings)
{
    kg_text_free(&settings->kernel_options);
    tree_options_free(&settings->tree);
}

static bool is_among(const char *option, const char *const *names)
{
    for (; *names; names++) {
        KgSpan name = span_of(*names);
        if (span_ends(name, SPAN("-")) ? span_starts(span_of(option), name)
                                       : span_equal(span_of(option), name))
            return true;
    }
    return false;
}

/* Sets `*flag` if `name` is `yes`, and clears it if that is `no`. */
static bool take_flag(const char *name, const char *yes, const char *no, bool *flag)
{
    bool set = strcmp(name, yes) == 0, taken = set || (no && strcmp(name, no) == 0);
    if (taken)
        *flag = set;
    return taken;
}

static bool take_id(const char *name, const char *value, const char *key, unsigned *id)
{
    uint64_t number;
    if (strcmp(name, key) != 0 || !value || !span_to_number(span_of(value), &number) ||
        number >= UINT32_MAX)
        return false;
    *id = (unsigned)number;
    return true;
}

/* A bare KG_NOT_FOUND if the option is not the daemon's. */
static KgStatus set_own(MountSettings *settings, const char *name, const char *value,
                        KgOptions *options, KgError *error)
{
    if (!value && (take_flag(name, "upkeep", "no-upkeep", &settings->upkeep) ||
                   take_flag(name, "name-cache", "no-name-cache", &settings->name_cache)))
        return KG_OK;
    if (take_id(name, value, "uid", &settings->owner) ||
        take_id(name, value, "gid", &settings->group))
        return KG_OK;
    if (strcmp(name, "history") == 0) {
        settings->sets_history_limit = true;
        return history_parse_limit(value ? value : "", &settings->history_limit, error);
    }
    if (is_among(name, for_library))
        return kg_options_set(options, name, value, error);
    if (!tree_has_option(name))
        return KG_NOT_FOUND;
    TRY(tree_options_set(&settings->tree, name, value, error));
    return strcmp(name, "tmp") == 0 ? kg_options_set(options, name, settings->tree.scratch, error)
                                    : KG_OK;
}

KgStatus mount_settings_set(MountSettings *settings, const char *name, const char *value,
                            KgOptions *options, KgError *error)
{
    if (!value && (take_flag(name, "ro", "rw", &settings->read_only) ||
                   take_flag(name, "nosymfollow", "symfollow", &settings->no_symfollow) ||
                   take_flag(name, "remount", NULL, &settings->remount)))
        return KG_OK;
    if (is_among(name, for_kernel)) {
        (void)take_flag(name, "noexec", "exec", &settings->no_exec);
        (void)take_flag(name, "allow_other", NULL, &settings->allow_other);
        return text_printf(&settings->kernel_options, ",%s%s%s", name, value ? "=" : "",
                           value ? value : "");
    }
    if (is_among(name, ignored))
        return KG_OK;
    error_clear(error);
    KgStatus status = set_own(settings, name, value, options, error);
    settings->has_own |= status == KG_OK;
    if (status != KG_NOT_FOUND || error->status == status)
        return status;
    return settings->sloppy ? KG_OK
                            : FAIL(error, KG_BAD_USAGE, "unknown mount option '%s%s%s'", name,
                                   value ? "=" : "", value ? value : "");
}
