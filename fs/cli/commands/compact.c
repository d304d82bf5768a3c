/* kgfs merge and kgfs rebuild: minor and major compaction. */
#include "fs/cli/access.h"
#include "fs/cli/console.h"
#include "fs/cli/source.h"

static KgStatus compact(const Call *call, KgCompaction which, KgSnapshot **result, KgError *error)
{
    KgSession *session;
    TRY(access_session(call, &session, error));
    KgStatus status = kg_session_compact(session, which, call->options, call->watch, error);
    if (status == KG_OK)
        status = kg_session_snapshot(session, result, error);
    kg_session_close(session);
    return status;
}

static KgStatus run_merge(const Call *call, KgError *error)
{
    KgSnapshot *snapshot;
    TRY(compact(call, KG_COMPACT_MERGE, &snapshot, error));
    const KgInfo *info = kg_info(snapshot);
    console_say("Merged %s: %s added and %s removed since its base was built", call->operands[0],
                console_count(info->deltas_added).text, console_count(info->deltas_removed).text);
    kg_snapshot_release(snapshot);
    return KG_OK;
}

static KgStatus run_rebuild(const Call *call, KgError *error)
{
    KgSnapshot *snapshot;
    TRY(compact(call, KG_COMPACT_REBUILD, &snapshot, error));
    const KgInfo *info = kg_info(snapshot);
    console_say("Rebuilt %s: %s edge%s in %s", call->operands[0], console_count(info->edges).text,
                console_plural(info->edges), console_size(info->bytes_total).text);
    KgStatus status = source_index(call, snapshot, error);
    kg_snapshot_release(snapshot);
    return status;
}

const Command merge_command = {
    .name = "merge",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "merge the updates' layers, so that reads are faster",
    .details =
        "Merges the deltas into one of additions and one of removals. IDs stay as they are.\n",
    .example = "kgfs merge people.kgfs\n",
    .groups = {&resource_options},
    .run = run_merge,
};

static const Option format[] = {
    {.name = "store-format", .value = "N", .help = "1 keeps a store of format 1 as that"},
    {0},
};

static const OptionGroup format_options = {"Format", format, true};

const Command rebuild_command = {
    .name = "rebuild",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .summary = "reload the graph and its updates as a new base",
    .details = "Reloads the graph as a new base with no deltas. IDs may change. Options that are\n"
               "not given keep the values that the store has. A store of format 1 is brought to\n"
               "format 2, which has named graphs but which the first release cannot open.\n",
    .example = "kgfs rebuild people.kgfs --prefix ex=http://example.org/\n",
    .groups = {&format_options, &prefix_options, &search_options, &layout_options,
               &resource_options},
    .run = run_rebuild,
};
