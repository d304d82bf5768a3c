/* How commands get at a store. */
#include "fs/cli/access.h"

#include "fs/cli/console.h"
#include "fs/mount/points.h"
#include "fs/tree/updates/updater.h"
#include "fs/tree/wait.h"

#include <stdlib.h>
#include <unistd.h>

/* A daemon keeps the lock for a moment after fusermount3 -u has returned. */
#define LOCK_PATIENCE_SECONDS 2.0

static bool has_updates_under_way(const char *store)
{
    Journal *journal;
    Parcel *parcels = NULL;
    size_t count = 0;
    if (journal_new(store, &journal) != KG_OK)
        return false;
    (void)parcel_list(journal_folder(journal), &parcels, &count, NULL);
    bool any = count > 0 && parcels[0].state != PARCEL_REJECTED;
    free(parcels);
    journal_free(journal);
    return any;
}

KgStatus access_snapshot(const char *store, KgSnapshot **out, KgError *error)
{
    char point[PATH_MAX];
    if (has_updates_under_way(store) && point_of_store(store, point))
        (void)point_await_updates(point);
    return kg_snapshot_open(store, out, error);
}

KgStatus browser_open(Browser *browser, const Call *call, KgError *error)
{
    *browser = (Browser){0};
    TRY(access_snapshot(call->operands[0], &browser->snapshot, error));
    return tree_new(kg_info(browser->snapshot)->path, NULL, &browser->tree);
}

void browser_close(Browser *browser)
{
    tree_free(browser->tree);
    kg_snapshot_release(browser->snapshot);
    kg_text_free(&browser->path);
}

KgStatus browser_find(Browser *browser, const char *path, Entry *entry, KgError *error)
{
    KgStatus status = tree_follow(browser->tree, browser->snapshot, path, &browser->path, entry);
    if (status == KG_NOT_FOUND)
        return FAIL(error, status, "%s: no such file or folder in the graph; README shows the tree",
                    path);
    return kg_snapshot_explain(browser->snapshot, status, error);
}

KgStatus access_writer(const Call *call, const char *store, const char *advice, const char *path,
                       KgWriter **out, KgError *error)
{
    char point[PATH_MAX];
    KgStatus status;
    double deadline = seconds_now() + LOCK_PATIENCE_SECONDS;
    while ((status = kg_writer_open(store, call->options, out, error)) == KG_BUSY) {
        if (point_of_store(store, point))
            return FAIL(error, KG_BUSY, "%s is mounted; %s %s%s", store,
                        advice ? advice : "first run: kgfs unmount", point, advice ? path : "");
        if (seconds_now() > deadline)
            break;
        TRY(watch_poll(call->watch));
        usleep(10000);
    }
    return status;
}

/* The updates have landed whatever happens here, so a failure is only worth a notice. */
static void keep_up(const Call *call, KgWriter *writer)
{
    KgError error;
    if (!call_has(call, "no-upkeep") &&
        (kg_chore_run(writer, KG_CHORE_REBUILD, call->watch, &error) != KG_OK ||
         kg_chore_run(writer, KG_CHORE_MERGE, call->watch, &error) != KG_OK))
        watch_notice(call->watch, "the update is applied, but folding in the deltas failed: %s",
                     error.message);
}

KgStatus access_update(const Call *call, Inbox inbox, const char *folder, KgError *error)
{
    KgWriter *writer;
    Journal *journal = NULL;
    Updater *updater = NULL;
    TRY(access_writer(call, call->operands[0], "copy the file into", folder, &writer, error));
    KgStatus status = journal_new(call->operands[0], &journal);
    if (status == KG_OK)
        status = updater_new(writer, journal, &updater, error);
    for (size_t i = 1; status == KG_OK && i < call->operand_count; i++) {
        const char *file = call->operands[i];
        Update update = {inbox, file, file, call->options, call->watch};
        KgOutcome outcome;
        status = updater_apply(updater, &update, NULL, &outcome, error);
        if (status == KG_OK) {
            console_say("%s: %s added, %s removed", strcmp(file, "-") ? file : "standard input",
                        console_count(outcome.added).text, console_count(outcome.removed).text);
            keep_up(call, writer);
        }
    }
    updater_free(updater);
    journal_free(journal);
    kg_writer_close(writer);
    return status;
}
