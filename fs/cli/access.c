/* How commands get at a store. */
#include "fs/cli/access.h"

#include "fs/cli/console.h"
#include "fs/service/records/history_writer.h"

static const Option naming[] = {
    {.name = "lang", .value = "LIST", .help = "the languages of names, best first (en,none)"},
    {.name = "name-relation",
     .value = "R",
     .help = "this relation gives names too (may be repeated)"},
    {0},
};

static const Option updating[] = {
    {.name = "dry-run", .help = "print what would change as RDF Patch, and change nothing"},
    {.name = "history", .value = "SIZE", .help = "keep this much history from now on (256M)"},
    {.name = "no-upkeep", .help = "never merge or rebuild unasked"},
    {0},
};

const OptionGroup naming_options = {"Names", naming, false};
const OptionGroup update_options = {"Updating", updating, false};

static KgStatus write_output(void *context, KgSpan bytes, KgError *error)
{
    (void)context;
    return console_write(bytes, error);
}

const KgSink access_output = {write_output, NULL};

/* updates/status never waits, even for the updates that a read must see. */
static bool wants_only_status(const Call *call)
{
    return call->operand_count == 2 &&
           span_ends(span_of(call->operands[1]), SPAN("updates/status"));
}

static KgStatus open_snapshot(const Call *call, KgSnapshot **out, KgError *error)
{
    if (!wants_only_status(call))
        return kg_snapshot_open_current(call->operands[0], out, error);
    KgText store = {0};
    KgStatus status = kg_store_locate(call->operands[0], &store, error);
    if (status == KG_OK)
        status = kg_snapshot_open(store.data, out, error);
    kg_text_free(&store);
    return status;
}

KgStatus access_tree(const Call *call, KgTree **out, KgError *error)
{
    KgSnapshot *snapshot;
    TRY(open_snapshot(call, &snapshot, error));
    KgStatus status = kg_tree_open(snapshot, out, error);
    kg_snapshot_release(snapshot);
    TRY(status);
    for (size_t i = 0; status == KG_OK && i < call->given_count; i++)
        status = kg_tree_set(*out, call->given[i].option->name, call->given[i].value, error);
    if (status != KG_OK)
        kg_tree_close(*out);
    return status;
}

KgStatus access_session(const Call *call, KgSession **out, KgError *error)
{
    const char *history = call_value(call, "history");
    uint64_t limit = 0;
    if (history)
        TRY(history_parse_limit(history, &limit, error));
    TRY(kg_session_open(call->operands[0], call->options, NULL, call->watch, out, error));
    if (history)
        kg_session_limit_history(*out, limit);
    return KG_OK;
}

/* The updates have landed whatever happens here, so a failure is only worth a notice. */
static void compact_if_due(const Call *call, KgSession *session)
{
    KgError error;
    if (!call_has(call, "no-upkeep") &&
        (kg_session_compact(session, KG_COMPACT_REBUILD_IF_DUE, NULL, call->watch, &error) !=
             KG_OK ||
         kg_session_compact(session, KG_COMPACT_MERGE_IF_DUE, NULL, call->watch, &error) != KG_OK))
        watch_notice(call->watch, "the update is applied, but compacting the store failed: %s",
                     error.message);
}

KgStatus access_apply(const Call *call, KgSession *session, KgUpdate *update, const char *name,
                      KgError *error)
{
    bool dry = call_has(call, "dry-run");
    KgOutcome outcome;
    if (dry)
        kg_update_dry_run(update, access_output);
    TRY(kg_session_apply(session, update, &outcome, call->watch, error));
    console_say("%s: %s %sadded, %s removed", name, console_count(outcome.added).text,
                dry ? "would be " : "", console_count(outcome.removed).text);
    if (!dry)
        compact_if_due(call, session);
    return KG_OK;
}
