/* The options of a mount, as mount(8) and fstab write them. */
#include "fs/mount/mount.h"

#include "store/base/text.h"

#include <stdlib.h>
#include <unistd.h>

/* A name that ends in "=" or "-" stands for all that start with it. */
static const char *const for_kernel[] = {
    "allow_other", "allow_root", "auto_unmount", "debug",        "exec", "noexec",
    "context=",    "fscontext=", "defcontext=",  "rootcontext=", NULL};

/* These are for mount(8) itself, or say what holds anyway, or cannot matter to this tree. */
static const char *const ignored[] = {"",           "defaults",    "auto",
                                      "noauto",     "user",        "user=",
                                      "users",      "nouser",      "owner",
                                      "group",      "nofail",      "_netdev",
                                      "comment=",   "x-",          "X-",
                                      "suid",       "nosuid",      "dev",
                                      "nodev",      "atime",       "noatime",
                                      "diratime",   "nodiratime",  "relatime",
                                      "norelatime", "strictatime", "lazytime",
                                      "nolazytime", "sync",        "async",
                                      "dirsync",    "nonempty",    "default_permissions",
                                      NULL};

static const char *const for_library[] = {"memory=", "threads=", "io-threads=", NULL};

MountSettings mount_settings_make(void)
{
    return (MountSettings){.upkeep = true, .epochs = true, .owner = getuid(), .group = getgid()};
}

void mount_settings_free(MountSettings *settings)
{
    kg_text_free(&settings->kernel_options);
    free(settings->scratch);
}

KgStatus mount_settings_scratch(MountSettings *settings, const char *folder, KgOptions *options,
                                KgError *error)
{
    free(settings->scratch);
    settings->scratch = realpath(folder, NULL); /* the daemon leaves the working folder */
    if (!settings->scratch)
        return FAIL_ERRNO(error, "cannot use %s for temporary files", folder);
    return kg_options_set(options, "tmp", settings->scratch, error);
}

static bool is_among(const char *option, const char *const *names)
{
    for (; *names; names++) {
        KgSpan name = span_of(*names);
        if (span_ends(name, SPAN("=")) || span_ends(name, SPAN("-"))
                ? span_starts(span_of(option), name)
                : span_equal(span_of(option), name))
            return true;
    }
    return false;
}

static bool is_number(const char *option, KgSpan key, uint64_t *number)
{
    return span_starts(span_of(option), key) &&
           span_to_number(span_of(option + key.length), number) && *number < UINT32_MAX;
}

static KgStatus take(MountSettings *settings, char *option, KgOptions *options, KgError *error)
{
    uint64_t number;
    char *value = strchr(option, '=');
    if (strcmp(option, "ro") == 0 || strcmp(option, "rw") == 0) {
        settings->read_only = option[1] == 'o';
    } else if (strcmp(option, "no-upkeep") == 0) {
        settings->upkeep = false;
    } else if (strcmp(option, "no-name-cache") == 0) {
        settings->epochs = false;
    } else if (is_number(option, SPAN("uid="), &number)) {
        settings->owner = (uid_t)number;
    } else if (is_number(option, SPAN("gid="), &number)) {
        settings->group = (gid_t)number;
    } else if (value && span_starts(span_of(option), SPAN("tmp="))) {
        return mount_settings_scratch(settings, value + 1, options, error);
    } else if (value && is_among(option, for_library)) {
        *value = '\0';
        return kg_options_set(options, option, value + 1, error);
    } else if (is_among(option, for_kernel)) {
        return text_printf(&settings->kernel_options, ",%s", option);
    } else if (!is_among(option, ignored)) {
        return FAIL(error, KG_BAD_USAGE, "unknown mount option '%s'", option);
    }
    return KG_OK;
}

KgStatus mount_settings_parse(MountSettings *settings, const char *list, KgOptions *options,
                              KgError *error)
{
    char *copy = strdup(list);
    KgStatus status = copy ? KG_OK : KG_NO_MEMORY;
    for (char *rest = copy; status == KG_OK && rest;)
        status = take(settings, strsep(&rest, ","), options, error);
    free(copy);
    return status;
}
