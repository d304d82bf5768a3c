/* The options of a mount, as mount(8) and fstab write them. */
#ifndef FS_MOUNT_SETTINGS_H
#define FS_MOUNT_SETTINGS_H

#include "fs/tree/options.h"

#include <sys/types.h>

typedef struct {
    bool read_only;
    bool upkeep;     /* merge and rebuild when they are due */
    bool name_cache; /* let the kernel keep a read-only mount's names for a moment */
    bool allow_other, no_exec, no_symfollow;
    bool remount; /* change the flags of the mount that is there */
    bool sloppy;  /* pass over unknown options */
    bool has_own; /* some option is the daemon's, and not the kernel's */
    uid_t owner;
    gid_t group;
    bool sets_history_limit;
    uint64_t history_limit;
    KgText kernel_options; /* for libfuse, each with a comma before it */
    TreeOptions tree;
} MountSettings;

MountSettings mount_settings_make(void);
void mount_settings_free(MountSettings *settings);

/* Takes one option; `value` may be NULL. Resource limits go to `options`. */
KgStatus mount_settings_set(MountSettings *settings, const char *name, const char *value,
                            KgOptions *options, KgError *error);

#endif
