/* kgfs rebuild: the base and its deltas become a new base. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"

static KgStatus run(const Call *call, KgError *error)
{
    KgWriter *writer;
    /* Options cannot be given through the mount. */
    const char *advice = call->given_count ? NULL : "write rebuild to";
    TRY(access_writer(call, call->operands[0], advice, "/updates/control", &writer, error));
    KgStatus status = kg_rebuild(writer, call->options, call->watch, error);
    if (status == KG_OK) {
        KgSnapshot *snapshot = kg_writer_snapshot(writer);
        const KgInfo *info = kg_info(snapshot);
        console_say("Rebuilt %s: %s edge%s in %s", call->operands[0],
                    console_count(info->edges).text, console_plural(info->edges),
                    console_size(info->bytes_total).text);
        kg_snapshot_release(snapshot);
    }
    kg_writer_close(writer);
    return status;
}

const Command rebuild_command = {
    .name = "rebuild",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "reload the graph and its updates as a new base",
    .details = "Reloads the graph as a new base with no deltas. IDs may change. Options that are\n"
               "not given keep the values that the store has.\n",
    .example = "kgfs rebuild people.kgfs --prefix ex=http://example.org/\n",
    .groups = {&prefix_options, &table_options, &resource_options},
    .run = run,
};
