/* Loading files into a store that is deleted as soon as it is open. */
#include "fs/cli/temporary_store.h"

#include "fs/cli/console.h"
#include "fs/cli/shell_words.h"
#include "fs/cli/source_note.h"
#include "store/base/file.h"
#include "store/base/hash.h"
#include "store/base/memory.h"

#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

const char *temporary_folder(const Call *call)
{
    const char *chosen = getenv("TMPDIR");
    if (call_has(call, "tmp"))
        return call_value(call, "tmp");
    return (!chosen || !*chosen) && access("/var/tmp", W_OK | X_OK) == 0 ? "/var/tmp"
                                                                         : file_temporary_folder();
}

KgStatus temporary_store_recall(const Call *call, const KgSnapshot *store, const char *file,
                                KgText *read_options)
{
    const char *path = kg_info(store)->path;
    for (const Given *given = call->given; given < call->given + call->given_count; given++)
        if (given->group == &input_options || given->group == &prefix_options)
            return KG_OK;
    SourceNote note;
    KgText words = {0};
    KgStatus status = note_read(path, &note);
    if (status == KG_OK)
        status = shell_append_options(&words, &note.read_options);
    if (status == KG_OK && words.length && note_is_of_file(&note, file)) {
        console_say("Reading %s as before, with%s", file, words.data);
        status = text_append_span(read_options, text_span(&note.read_options));
    } else if (status == KG_OK && words.length) {
        console_say("Reading %s without options, although %s was read with%s", file, note.file.data,
                    words.data);
    }
    kg_text_free(&words);
    note_free(&note);
    return status == KG_NOT_FOUND ? KG_OK : status;
}

/* What a load is given. Start from {store}. */
typedef struct {
    const TemporaryStore *store;
    KgOptions *options;
    KgText path, room;
} TemporaryLoad;

/* The usual list of skipped lines is named after the store, and would never be found. */
static KgStatus set_option(TemporaryLoad *load, const char *name, const char *value, KgError *error)
{
    if (strcmp(name, "skip-bad") != 0 || value)
        return kg_options_set(load->options, name, value, error);
    KgText list = {0};
    KgStatus status = text_printf(&list, "%s.skipped", load->store->skipped);
    if (status == KG_OK)
        status = kg_options_set(load->options, name, list.data, error);
    kg_text_free(&list);
    return status;
}

static KgStatus take_settings(TemporaryLoad *load, const KgSnapshot *like, KgError *error)
{
    const KgSettings *settings = kg_info(like)->settings;
    if (settings->undirected)
        TRY(set_option(load, "undirected", NULL, error));
    if (settings->encoded)
        TRY(set_option(load, "encoded", NULL, error));
    return settings->relative_iris ? set_option(load, "relative-iris", NULL, error) : KG_OK;
}

/* A prefix that the call has given already is refused, and so the call's stands. */
static KgStatus take_prefixes(TemporaryLoad *load, const KgSnapshot *like)
{
    size_t count;
    const KgPrefix *prefixes = kg_prefixes(like, &count);
    for (size_t i = 0; i < count; i++) {
        text_truncate(&load->room, 0);
        TRY(text_printf(&load->room, "%s=%s", prefixes[i].name, prefixes[i].iri));
        if (set_option(load, "prefix", load->room.data, NULL) == KG_NO_MEMORY)
            return KG_NO_MEMORY;
    }
    return KG_OK;
}

/* The store's settings come first, where no --for can limit them. */
static KgStatus choose_options(TemporaryLoad *load, const Call *call, KgError *error)
{
    const TemporaryStore *store = load->store;
    const char *name, *value;
    TRY(kg_options_new(&load->options));
    if (store->like)
        TRY(take_settings(load, store->like, error));
    for (size_t i = 0; (name = kg_options_given(call->options, i, &value)); i++)
        TRY(set_option(load, name, value, error));
    for (const char *option = NULL;
         store->read_options && (option = note_next_option(store->read_options, option));) {
        size_t length = strcspn(option, "=");
        text_truncate(&load->room, 0);
        TRY(text_append(&load->room, option, length));
        TRY(set_option(load, load->room.data, option[length] ? option + length + 1 : NULL, error));
    }
    return store->like && kg_info(store->like)->settings->terms == KG_TERMS_RDF
               ? take_prefixes(load, store->like)
               : KG_OK;
}

static void remove_entry(void *context, int folder, const char *name)
{
    (void)context;
    (void)unlinkat(folder, name, 0);
}

/* A load names no file until its last moment, and an open snapshot needs no names. Signals are
 * caught for that moment's sake, even in a command that otherwise dies of them at once. */
static KgStatus load_and_unlink(const TemporaryLoad *load, const KgWatch *watch, KgSnapshot **out,
                                KgError *error)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    struct sigaction before[COUNT_OF(signals)];
    const char *path = load->path.data;
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        (void)sigaction(signals[i], NULL, &before[i]);
    console_catch_signals();
    mode_t mask = umask(077); /* the folder may be everyone's */
    KgStatus status =
        kg_load(path, load->store->files, load->store->count, load->options, watch, error);
    umask(mask);
    if (status == KG_OK) {
        status = kg_snapshot_open(path, out, error);
        int folder = open(path, O_PATH | O_NOFOLLOW | O_CLOEXEC);
        (void)file_each(folder, remove_entry, NULL);
        file_close(folder);
        if (rmdir(path) != 0)
            watch_notice(watch, "the temporary store %s could not be removed", path);
    }
    for (size_t i = 0; watch_poll(watch) == KG_OK && i < COUNT_OF(signals); i++)
        (void)sigaction(signals[i], &before[i], NULL);
    return status;
}

KgStatus temporary_store_open(const Call *call, const TemporaryStore *store, KgSnapshot **out,
                              KgError *error)
{
    if (access(store->folder, W_OK | X_OK) != 0)
        return FAIL_ERRNO(error, "cannot make a temporary store in %s", store->folder);
    TemporaryLoad load = {.store = store};
    KgStatus status = choose_options(&load, call, error);
    if (status == KG_OK)
        status = text_printf(&load.path, "%s/.kgfs-%016" PRIx64, store->folder, random_seed());
    if (status == KG_OK)
        status = load_and_unlink(&load, call->watch, out, error);
    kg_options_free(load.options);
    kg_text_free(&load.path);
    kg_text_free(&load.room);
    return status;
}
