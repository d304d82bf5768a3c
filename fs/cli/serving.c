/* From the command line to the store that a daemon is to serve. */
#include "fs/cli/serving.h"

#include "fs/cli/access.h"
#include "fs/cli/source.h"

#include <stdlib.h>
#include <sys/stat.h>

static const Option reload[] = {
    {.name = "force", .help = "load FILE anew, whatever FILE.kgfs holds"},
    {0},
};

static const Option placing[] = {
    {.name = "store", .value = "PATH", .help = "keep the store here, in place of FILE.kgfs"},
    {0},
};

const OptionGroup store_options = {"The store of a FILE", placing, false};
const OptionGroup reload_options = {"Loading a FILE", reload, true};

Serving serving_make(const Call *call, size_t source_count, const char *point)
{
    return (Serving){.call = call,
                     .source_count = source_count,
                     .point = point,
                     .settings = mount_settings_make(),
                     .http_settings = http_settings_make()};
}

void serving_free(Serving *serving)
{
    http_server_free(serving->http);
    http_settings_free(&serving->http_settings);
    mount_settings_free(&serving->settings);
    kg_text_free(&serving->store);
}

/* ---- Options ---- */

static KgStatus take_option(Serving *serving, const char *name, const char *value, KgError *error)
{
    MountSettings *settings = &serving->settings;
    if (http_has_option(name)) {
        settings->has_own = true;
        return http_settings_set(&serving->http_settings, name, value, error);
    }
    TRY(mount_settings_set(settings, name, value, serving->call->options, error));
    if (strcmp(name, "timeout") == 0)
        serving->http_settings.timeout = settings->tree.timeout;
    return KG_OK;
}

static KgStatus take_list(Serving *serving, const char *list, KgError *error)
{
    char *copy = strdup(list);
    KgStatus status = copy ? KG_OK : KG_NO_MEMORY;
    for (char *rest = copy; status == KG_OK && rest;) {
        char *value = strsep(&rest, ","), *name = strsep(&value, "=");
        status = take_option(serving, name, value, error);
    }
    free(copy);
    return status;
}

KgStatus serving_take_options(Serving *serving, KgError *error)
{
    const Call *call = serving->call;
    MountSettings *settings = &serving->settings;
    settings->sloppy = call_has(call, "sloppy");
    if (!serving->point)
        TRY(take_option(serving, "http", call_value(call, "listen"), error));
    for (const Given *given = call->given; given < call->given + call->given_count; given++) {
        const char *name = given->option->name;
        if (given->option->letter == 'o')
            TRY(take_list(serving, given->value, error));
        else if (given->group == &upkeep_options || tree_has_option(name) || http_has_option(name))
            TRY(take_option(serving, name, given->value, error));
    }
    settings->tree.read_only = settings->read_only;
    return http_settings_check(&serving->http_settings, error);
}

KgStatus serving_listen(Serving *serving, KgError *error)
{
    if (serving->http || !serving->http_settings.address.length)
        return KG_OK;
    return http_server_new(&serving->http_settings, &serving->http, error);
}

/* ---- The store ---- */

KgStatus serving_locate_store(Serving *serving, KgError *error)
{
    const Call *call = serving->call;
    const char *operand = call->operands[0];
    struct stat status;
    if (stat(operand, &status) != 0)
        return FAIL_ERRNO(error, "cannot open %s", operand);
    serving->is_loaded = S_ISREG(status.st_mode);
    if (serving->is_loaded)
        return source_store_path(call, operand, &serving->store);
    if (!S_ISDIR(status.st_mode))
        return FAIL(error, KG_BAD_USAGE, "%s is neither a store nor a file; use kgfs load first",
                    operand);
    if (serving->source_count > 1)
        return FAIL(error, KG_BAD_USAGE, "%s, so '%s' is one too many",
                    serving->point ? "mount takes one STORE and one DIR" : "serve takes one STORE",
                    call->operands[serving->point ? 2 : 1]);
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (source_is_load_option(given) || given->group == &store_options)
            return FAIL(error, KG_BAD_USAGE, "--%s is for loading a file, but %s is a folder",
                        given->option->name, operand);
    return kg_store_locate(operand, &serving->store, error);
}

/* A FILE that is loaded gets its index from the load; this is for a store that was there. */
static KgStatus index_store(const Serving *serving, KgError *error)
{
    KgSnapshot *snapshot;
    if (!call_has(serving->call, "search"))
        return KG_OK;
    TRY(kg_snapshot_open(serving->store.data, &snapshot, error));
    KgStatus status = source_index(serving->call, snapshot, error);
    kg_snapshot_release(snapshot);
    return status;
}

KgStatus serving_provide_store(Serving *serving, KgError *error)
{
    const Call *call = serving->call;
    if (serving->is_loaded)
        TRY(source_provide(call, call->operands, serving->source_count, serving->store.data,
                           error));
    return index_store(serving, error);
}
