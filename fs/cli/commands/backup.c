/* kgfs backup: a whole store of one version, while updates go on. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"

#include <unistd.h>

static KgStatus run(const Call *call, KgError *error)
{
    const char *destination = call->operands[1];
    bool as_tar = strcmp(destination, "-") == 0;
    KgSnapshot *snapshot; /* so that the backup has every update whose file was closed */
    if (as_tar && isatty(STDOUT_FILENO))
        return FAIL(error, KG_BAD_USAGE, "a tar is not for the terminal; redirect it to a file");
    TRY(kg_snapshot_open_current(call->operands[0], &snapshot, error));
    const char *store = kg_info(snapshot)->path;
    KgStatus status = as_tar ? kg_backup_tar(store, access_output, call->watch, error)
                             : kg_backup(store, destination, call->watch, error);
    kg_snapshot_release(snapshot);
    if (status == KG_OK && !as_tar)
        console_say("Backed up %s to %s", call->operands[0], destination);
    return status;
}

const Command backup_command = {
    .name = "backup",
    .operands = "STORE DEST",
    .least = 2,
    .most = 2,
    .summary = "copy a store whole, while it is in use",
    .details =
        "Makes the folder DEST a store of the newest version, with its queries, model, log,\n"
        "history and rejected files. If DEST is an earlier backup, only new files are copied.\n"
        "A DEST of - writes a tar to standard output.\n",
    .example = "kgfs backup people.kgfs /mnt/safe/people.kgfs\n"
               "kgfs backup people.kgfs - | zstd > people.tar.zst\n",
    .run = run,
};
