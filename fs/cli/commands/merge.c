/* kgfs merge: the deltas become one of additions and one of removals. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"

static KgStatus run(const Call *call, KgError *error)
{
    KgWriter *writer;
    TRY(access_writer(call, call->operands[0], "write merge to", "/updates/control", &writer,
                      error));
    KgStatus status = kg_merge(writer, call->watch, error);
    if (status == KG_OK) {
        KgSnapshot *snapshot = kg_writer_snapshot(writer);
        const KgInfo *info = kg_info(snapshot);
        console_say("Merged %s: %s added and %s removed since its base was built",
                    call->operands[0], console_count(info->deltas_added).text,
                    console_count(info->deltas_removed).text);
        kg_snapshot_release(snapshot);
    }
    kg_writer_close(writer);
    return status;
}

const Command merge_command = {
    .name = "merge",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "fold the updates together, so that reads are faster",
    .details =
        "Folds the deltas into one of additions and one of removals. IDs stay as they are.\n",
    .example = "kgfs merge people.kgfs\n",
    .groups = {&resource_options},
    .run = run,
};
