/* What mount and serve share: their options, finding the store, and running its daemon. */
#ifndef FS_CLI_SERVING_H
#define FS_CLI_SERVING_H

#include "fs/cli/background.h"
#include "fs/cli/command.h"
#include "fs/http/server.h"
#include "fs/mount/settings.h"

typedef struct {
    const Call *call;
    size_t source_count; /* the first so many operands are the store, or its files */
    const char *point;   /* where to mount; NULL for HTTP alone */
    MountSettings settings;
    HttpSettings http_settings;
    HttpServer *http; /* once it listens */
    KgText store;
    bool is_loaded; /* from files */
} Serving;

/* --store and --force. */
extern const OptionGroup store_options, reload_options;

Serving serving_make(const Call *call, size_t source_count, const char *point);
void serving_free(Serving *serving);

KgStatus serving_take_options(Serving *serving, KgError *error);

/* Sets `store`; and then loads it, if the operands are files that it is not true to. */
KgStatus serving_locate_store(Serving *serving, KgError *error);
KgStatus serving_provide_store(Serving *serving, KgError *error);

/* Listens for HTTP, if that is asked for and still to do. */
KgStatus serving_listen(Serving *serving, KgError *error);

/* Serves until the mount is taken down, or until SIGINT, SIGTERM or SIGHUP. `background` is NULL in
 * the foreground. */
BackgroundWork serving_run;

#endif
